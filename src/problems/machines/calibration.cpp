#include "problems/machines/calibration.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "kernels/random.hpp"
#include "problems/machines/probability.hpp"
#include "problems/machines/selection.hpp"

namespace arpdc {
namespace {

constexpr Index calibration_folds = 5;
/// Bounds the memory for the folds' results, however many pairs of classes there are.
constexpr std::size_t most_tasks_at_once = 2000;

/// What the folds of one task share. Each writes the scores of its own samples alone.
struct Calibration {
  std::vector<bool> positive;
  std::vector<Index> fold;
  Vector scores;
};

/// Deals the shuffled samples to the folds, one class after the other.
Calibration deal_folds(const KernelMachine& machine, const DualTask& task, Random random) {
  const Index count = std::ssize(task.members);
  Calibration dealt{std::vector<bool>(count), std::vector<Index>(count), Vector(count)};
  std::vector<Index> order(count);
  for (Index k = 0; k < count; ++k) {
    dealt.positive[k] =
        is_classifier(machine.type) && machine.labels[task.members[k]] == task.positive;
    order[k] = k;
    std::swap(order[k], order[random.below(k + 1)]);
  }
  std::stable_partition(order.begin(), order.end(), [&](Index k) { return dealt.positive[k]; });
  for (Index k = 0; k < count; ++k) dealt.fold[order[k]] = k % calibration_folds;
  return dealt;
}

/// Trains without the fold, from the answer on all samples, and scores the fold.
Result score_fold(KernelMachine machine, const Training& training, const DualTask& whole,
                  const Result& whole_run, Index fold, double cache_bytes, Calibration& calibration,
                  Session& stage) {
  const std::size_t count = whole.members.size();
  DualTask task{{}, whole.positive};
  std::vector<Index> held_out;
  for (std::size_t k = 0; k < count; ++k) {
    (calibration.fold[k] == fold ? held_out : task.members).push_back(whole.members[k]);
  }
  Vector start;
  for (std::size_t k = 0; k < whole_run.x.size(); ++k) {
    if (calibration.fold[k % count] != fold) start.push_back(whole_run.x[k]);
  }

  DualFit fit{{}, 0, {.status = Status::optimal}};
  Vector scores(held_out.size());
  const bool classifier = is_classifier(machine.type);
  if (held_out.empty() || task.members.empty()) {
    stage.close_stage(fit.run);
  } else if (classifier && largest_nu(machine, task) == 0) {
    // The fold holds all of one class, so the rest can only answer with the other.
    scores.assign(scores.size(), machine.labels[task.members[0]] == task.positive ? 1 : -1);
    stage.close_stage(fit.run);
  } else if (!skip_if_stopped(machine, task, stage, fit)) {
    if (classifier) machine.nu = std::min(machine.nu, largest_nu(machine, task));
    fit = fit_dual(machine, training.samples, task, cache_bytes, {start, whole_run.multipliers},
                   stage);
    const SharedColumns targets = select_columns(training.samples, held_out, stage.team);
    Scores(machine.kernel, training.samples, {score_of(task, fit)}, stage.team)
        .visit(*targets, stage.team, [&](Index k, VectorView score) { scores[k] = score[0]; });
  }
  for (std::size_t k = 0, next = 0; k < count; ++k) {
    if (calibration.fold[k] == fold) calibration.scores[k] = scores[next++];
  }
  return {
      .status = fit.run.status, .message = fit.run.message, .solve_seconds = fit.run.solve_seconds};
}

void pass_on(Status fold_status, std::string_view message, Result& run) {
  if (run.status != Status::optimal || fold_status == Status::optimal) return;
  run.status = fold_status;
  run.message =
      fmt::format("the scores are optimal, but not a fold behind the probabilities: {}", message);
}

/// Runs the folds of some tasks, of which the first has the number `first`, and adds their time and
/// their shortfalls to the tasks' runs.
std::vector<Calibration> score_tasks(const KernelMachine& machine, const Training& training,
                                     std::span<const DualTask> tasks, std::size_t first,
                                     std::span<Result> runs, Session& session) {
  std::vector<Calibration> calibrations;
  for (const DualTask& task : tasks) {
    calibrations.push_back(
        deal_folds(machine, task, Random(session.options.seed, first + calibrations.size())));
  }
  std::vector<Result> folds(tasks.size() * calibration_folds);
  const double cache_bytes = training.cache_bytes / session.lanes(std::ssize(folds));
  session.side_by_side(std::ssize(folds), [&](Index k, Session& stage) {
    const Index task = k / calibration_folds;
    folds[k] = score_fold(machine, training, tasks[task], runs[task], k % calibration_folds,
                          cache_bytes, calibrations[task], stage);
  });
  session.share_time(folds);
  for (Index k = 0; k < std::ssize(folds); ++k) {
    Result& run = runs[k / calibration_folds];
    run.solve_seconds += folds[k].solve_seconds;
    run.seconds.setup += folds[k].solve_seconds;
    pass_on(folds[k].status, folds[k].message, run);
  }
  return calibrations;
}

/// Why a classifier's probabilities may contradict its votes, if they may.
std::optional<std::string> doubt_probabilities(const KernelMachine& machine,
                                               const Training& training, const KernelModel& model) {
  std::map<double, Index> sizes;
  for (const Index j : training.members) ++sizes[machine.labels[j]];
  Index least = calibration_folds;
  for (const auto& [label, size] : sizes) least = std::min(least, size);
  if (least < calibration_folds) {
    return fmt::format(
        "a class has only {} sample{}, too small for the five folds that fit the probabilities, so "
        "they mean little and may contradict the labels predicted without them",
        least, least == 1 ? "" : "s");
  }
  if (std::ranges::max(model.platt_slopes) <= 0) return std::nullopt;
  return "on the five folds that fit the probabilities, a pair of classes was told apart no better "
         "than by chance, so they may contradict the labels predicted without them";
}

}  // namespace

void calibrate(const KernelMachine& machine, const Training& training,
               std::span<const DualTask> tasks, KernelResult& result, Session& session) {
  KernelModel& model = result.model;
  if (is_regressor(machine.type)) {
    Vector errors = score_tasks(machine, training, tasks, 0, result.runs, session)[0].scores;
    for (std::size_t k = 0; k < errors.size(); ++k)
      errors[k] -= machine.labels[tasks[0].members[k]];
    model.error_scale = fit_laplace(errors);
    return;
  }
  model.platt_slopes = model.platt_offsets = Vector(tasks.size());
  for (std::size_t first = 0; first < tasks.size(); first += most_tasks_at_once) {
    const std::size_t count = std::min(most_tasks_at_once, tasks.size() - first);
    const std::span<Result> runs = std::span(result.runs).subspan(first, count);
    if (first > 0 && session.deadline.expired()) {
      for (Result& run : runs) pass_on(session.stopped_status(), "it was not reached", run);
      continue;
    }
    const std::vector<Calibration> calibrations =
        score_tasks(machine, training, tasks.subspan(first, count), first, runs, session);
    session.team.for_each(std::ssize(calibrations), [&](Index task) {
      const Sigmoid sigmoid = fit_sigmoid(calibrations[task].scores, calibrations[task].positive);
      model.platt_slopes[first + task] = sigmoid.slope;
      model.platt_offsets[first + task] = sigmoid.offset;
    });
  }
  if (session.deadline.expired()) return;
  if (auto note = doubt_probabilities(machine, training, model)) {
    result.runs.front().notes.push_back(std::move(*note));
  }
}

}  // namespace arpdc
