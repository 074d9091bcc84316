#include "checkpoints.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "arpdc/error.hpp"
#include "io/file/output_file.hpp"
#include "io/hdf5/digest.hpp"
#include "load.hpp"

namespace arpdc::command {
namespace {

/// With one file for both flags, a batch script can use one command line for every attempt.
bool is_first_attempt(const Request& request) {
  std::error_code error;
  return !request.checkpoint.empty() && io::same_file(request.checkpoint, request.resume) &&
         !std::filesystem::exists(request.resume, error);
}

}  // namespace

Checkpoints::Checkpoints(const Request& request, const Family& family, const io::Run& run,
                         io::Notes& notes)
    : path_(request.checkpoint), interval_(request.options.checkpoint_seconds) {
  if (path_.empty() && request.resume.empty()) return;
  file_ = {run.family,
           io::fingerprint(family.problem(), family.sequence().identity, request.world()),
           run.problem,
           run.options,
           {}};
  if (request.resume.empty() || !request.world().is_master()) return;
  if (is_first_attempt(request)) {
    notes.push_back(fmt::format("{} did not exist yet, so the solve began afresh", request.resume));
    return;
  }
  io::CheckpointFile earlier = io::read_checkpoint(request.resume);
  if (earlier.fingerprint != file_.fingerprint) {
    throw InputError(fmt::format(
        "{}: is a checkpoint of another problem: its data or parameters differ from those of {}",
        request.resume, source_name(request)));
  }
  resumed_ = std::move(earlier.stages);
  if (path_.empty()) return;
  file_.stages = resumed_;
  unwritten_ = true;
}

bool Checkpoints::keep(const Checkpoint& checkpoint) {
  std::vector<Checkpoint>& stages = file_.stages;
  const auto place = std::ranges::lower_bound(stages, checkpoint.stage, {}, &Checkpoint::stage);
  if (place != stages.end() && place->stage == checkpoint.stage) {
    *place = checkpoint;
  } else {
    stages.insert(place, checkpoint);
  }
  unwritten_ = true;
  return since_write_.seconds() >= interval_;
}

void Checkpoints::write() {
  if (!unwritten_) return;
  since_write_ = {};
  io::write_checkpoint(path_, file_);
  unwritten_ = false;
}

}  // namespace arpdc::command
