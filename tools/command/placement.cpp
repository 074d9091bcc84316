#include "placement.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "arpdc/error.hpp"
#include "load.hpp"
#include "parallel/cores.hpp"
#include "problems/shares.hpp"

namespace arpdc::command {
namespace {

/// A text file that every rank must read whole gets a note from this many entries on.
constexpr Index notable_entries = 10'000'000;

bool wants_remote_workers(const Options& options) {
  return options.preset == Preset::paper && options.method == Method::async &&
         !options.study.simulated_delay && !options.study.simulated_threads;
}

/// Standard input and pipes reach the master alone.
bool reads_a_stream(const Request& request) {
  std::vector<std::string> paths = request.files;
  for (const GivenFlag& flag : request.given) {
    if (flag.role == Role::input) paths.insert(paths.end(), flag.values.begin(), flag.values.end());
  }
  return request.world().agreed(std::ranges::any_of(paths, [](const std::string& path) {
    std::error_code ignored;
    return path == "-" || std::filesystem::is_other(path, ignored);
  }));
}

/// What the command line alone says against using the other ranks.
std::optional<std::string> obstacle_in_flags(const Request& request) {
  if (reads_a_stream(request)) return "only it can read standard input or a pipe";
  if (request.divide == Divide::never) return "--divide never was given";
  if (request.has_flag("--cv") || request.has_flag("--folds"))
    return "a cross-validation is not divided";
  if (wants_remote_workers(request.options)) return std::nullopt;
  return obstacle_to_dividing(request.options);
}

std::string_view obstacle_in_problem(const Request& request, const ReadProblem& read) {
  const Sharing sharing = read.family.sharing(read.data);
  if (wants_remote_workers(request.options))
    return sharing.has_fixed_stages ? "" : "other ranks could not follow its stages";
  return sharing.obstacle.empty() && request.divide == Divide::automatic ? sharing.drawback
                                                                         : sharing.obstacle;
}

/// A share's vectors are cut from whole ones, which must therefore fit before the solve checks
/// them.
void check_row_vectors(const Request& request, const ProblemData& data, Index rows) {
  const auto check = [&](const std::vector<double>& vector, std::string_view name, bool optional) {
    if (std::ssize(vector) == rows || (optional && vector.empty())) return;
    throw InputError(fmt::format("{}: {} has {} entries, but {} are needed", source_name(request),
                                 name, vector.size(), rows));
  };
  if (const auto* svm = std::get_if<SvmData>(&data)) {
    check(svm->labels, "labels", false);
    check(svm->sample_weights, "sample_weights", true);
  } else if (const auto* regression = std::get_if<RegressionData>(&data)) {
    check(regression->response, "response", false);
    check(regression->sample_weights, "sample_weights", true);
    check(regression->offsets, "offsets", true);
  } else if (const auto* pursuit = std::get_if<BasisPursuitData>(&data)) {
    check(pursuit->rhs, "rhs", false);
  }
}

void note_binding(const Request& request, io::Notes& notes) {
  const int fair = cores_of_job() / request.ranks->neighbours();
  if (request.options.threads || fair < 2 || usable_cores() > 1) return;
  notes.push_back(fmt::format(
      "rank 0 is bound to one core, though the job has {} for each rank; use mpirun --bind-to "
      "none, or srun --cpus-per-task",
      fair));
}

}  // namespace

Placement place_problem(const Request& request, const Families& families, io::Notes& notes) {
  Ranks& world = request.world();
  if (request.ranks != nullptr) note_binding(request, notes);
  if (!world.many()) return {&load_problem(request, families, notes), &world};
  const auto note_alone = [&](std::string_view reason) {
    notes.push_back(fmt::format("rank 0 solved the problem alone, since {}", reason));
  };
  if (const std::optional<std::string> obstacle = obstacle_in_flags(request)) {
    note_alone(*obstacle);
    return {world.is_master() ? &load_problem(request, families, notes) : nullptr, &Ranks::alone()};
  }

  const bool copied = wants_remote_workers(request.options);
  ReadProblem read = read_files(request, families, copied ? Ranks::alone() : world, notes);
  Matrix* const matrix = divisible_matrix(read.data);
  Placement placement{&read.family, &world};
  if (const std::string_view obstacle = obstacle_in_problem(request, read); !obstacle.empty()) {
    note_alone(obstacle);
    if (matrix != nullptr && matrix->share) *matrix = gather_rows(matrix->view(), world, false);
    if (!world.is_master()) return {nullptr, &Ranks::alone()};
    placement.ranks = &Ranks::alone();
  } else if (!copied) {
    if (!matrix->share && matrix->whole_entries() >= notable_entries) {
      notes.push_back(
          source_name(request) +
          ": every rank had to read all of it; after arpdc convert, each reads only its share");
    }
    if (!matrix->share) keep_own_rows(*matrix, world);
    check_row_vectors(request, read.data, matrix->whole_rows());
  }
  if (matrix != nullptr) {
    placement.first_row = matrix->first_row();
    placement.rows = matrix->rows;
    placement.entries = std::ssize(matrix->values);
  }
  read.family.adopt(std::move(read.data), request, notes);
  return placement;
}

}  // namespace arpdc::command
