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

/// Between two writes the solve gets at least this many times as long as the first took.
constexpr double solving_per_writing = 10;
/// A stage takes about a millisecond to write. So beyond this many, one is kept only if it would
/// take much longer than that to solve again, and the last write cannot dwarf the time limit.
constexpr std::size_t stages_always_kept = 100;
constexpr double least_kept_seconds = 0.01;

bool took_long(const Checkpoint& checkpoint) {
  const std::vector<double>& seconds = checkpoint.history.seconds;
  return !seconds.empty() && seconds.back() >= least_kept_seconds;
}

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
  } else if (stages.size() < stages_always_kept || took_long(checkpoint)) {
    stages.insert(place, checkpoint);
  } else {
    return unwritten_ && is_due();
  }
  unwritten_ = true;
  return is_due();
}

bool Checkpoints::is_due() const {
  // The clock has run since the last write began.
  const double idle = since_write_.seconds() - write_seconds_;
  return idle >= std::max(interval_, solving_per_writing * write_seconds_);
}

void Checkpoints::write() {
  if (!unwritten_) return;
  since_write_ = {};
  write_seconds_ = 0;
  const ScopedTimer timer(write_seconds_);
  io::write_checkpoint(path_, file_);
  unwritten_ = false;
}

}  // namespace arpdc::command
