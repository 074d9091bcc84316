#include "problems/machines/training.hpp"

#include <algorithm>
#include <atomic>
#include <iterator>
#include <map>

#include "model/checks.hpp"
#include "problems/machines/calibration.hpp"
#include "problems/machines/divided.hpp"
#include "problems/machines/memory.hpp"
#include "problems/machines/support.hpp"
#include "problems/machines/validation.hpp"

namespace arpdc {
namespace {

/// Half a million pairs. More classes than this are far more likely to be a regression target.
constexpr std::size_t most_paired_classes = 1000;

/// The members of each class, in the order that the model will have.
std::vector<std::vector<Index>> group_by_class(const KernelMachine& machine,
                                               std::span<const Index> members) {
  std::map<double, std::vector<Index>> by_label;
  for (const Index j : members) by_label[machine.labels[j]].push_back(j);
  require(by_label.size() > 1,
          "the samples have only one class, but at least 2 classes are needed");
  require(by_label.size() <= most_paired_classes,
          "the labels have {} different values, too many to train one against one; for a numeric "
          "target, use the type epsilon-svr",
          by_label.size());
  const bool signs = by_label.size() == 2 && by_label.contains(-1) && by_label.contains(1);
  std::vector<std::vector<Index>> groups;
  groups.reserve(by_label.size());
  for (auto& entry : by_label) groups.push_back(std::move(entry.second));
  if (machine.sort_classes) return groups;
  // LIBSVM lists labels as it meets them, but always 1 before -1.
  if (signs) {
    std::swap(groups[0], groups[1]);
  } else {
    std::sort(groups.begin(), groups.end());
  }
  return groups;
}

std::vector<DualTask> pair_classes(const KernelMachine& machine, VectorView classes,
                                   std::span<const std::vector<Index>> groups) {
  std::vector<DualTask> tasks;
  tasks.reserve(groups.size() * (groups.size() - 1) / 2);
  double tightest = infinity;
  std::pair<double, double> culprits;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    for (std::size_t j = i + 1; j < groups.size(); ++j) {
      DualTask& task = tasks.emplace_back(DualTask{{}, classes[i]});
      task.members.reserve(groups[i].size() + groups[j].size());
      std::merge(groups[i].begin(), groups[i].end(), groups[j].begin(), groups[j].end(),
                 std::back_inserter(task.members));
      if (const double limit = largest_nu(machine, task); limit < tightest) {
        tightest = limit;
        culprits = {classes[i], classes[j]};
      }
    }
  }
  require(machine.type != MachineType::nu_svc || machine.nu <= tightest * (1 + 1e-14),
          "the specified nu is infeasible: it is {}, but classes {} and {} are so unequal in size "
          "that it can be at most {:.6g}",
          machine.nu, culprits.first, culprits.second, tightest);
  return tasks;
}

}  // namespace

Pairing pair_up(const KernelMachine& machine, const std::vector<Index>& members) {
  if (!is_classifier(machine.type)) return {{}, {members}, {{members}}};
  Pairing pairing{.groups = group_by_class(machine, members)};
  for (const auto& group : pairing.groups) pairing.classes.push_back(machine.labels[group[0]]);
  pairing.tasks = pair_classes(machine, pairing.classes, pairing.groups);
  return pairing;
}

double work_of(const KernelMachine& machine) {
  check_shape(machine.samples, "the samples");
  const auto entries = static_cast<double>(stored_entries(machine.samples));
  const auto count = static_cast<double>(machine.samples.rows);
  const KernelType type = machine.kernel.type;
  if (type == KernelType::linear || type == KernelType::precomputed) return entries;
  return count * (entries + 10 * count) / 10;  // products of matrices run ten times as fast
}

Training prepare_training(const KernelMachine& machine, Team& team) {
  check_machine_data(machine);
  const bool precomputed = machine.kernel.type == KernelType::precomputed;
  Training training;
  training.samples = Columns::of_transposed(
      machine.samples, precomputed ? "the precomputed kernel" : "the samples", team);
  for (Index j = 0; j < machine.samples.rows; ++j) {
    if (weight_of(machine, j) > 0) training.members.push_back(j);
  }
  if (precomputed) check_precomputed(*training.samples, training.members, team);
  require(machine.cache_mb.value_or(1) > 0, "the cache is {} MB, but must be positive",
          machine.cache_mb.value_or(1));
  training.cache_bytes =
      machine.cache_mb ? std::min(*machine.cache_mb * 0x1p20, 0x1p60) : available_memory() / 2;
  return training;
}

KernelResult train_machine(const KernelMachine& machine, const Training& training,
                           Session& session) {
  check_machine_settings(machine, training);
  const Pairing pairing = pair_up(machine, training.members);
  const std::vector<DualTask>& tasks = pairing.tasks;
  KernelResult result{{.type = machine.type, .kernel = machine.kernel, .classes = pairing.classes},
                      {}};
  const Options& options = session.options;
  require(tasks.size() == 1 || (options.initial_x.empty() && options.initial_multipliers.empty()),
          "a starting point suits one pair of classes, but there are {}", tasks.size());

  // There may be half a million pairs, so nothing is held twice.
  std::vector<ScoreSum> scores(tasks.size());
  result.runs.resize(tasks.size());
  std::atomic<bool> skipped{false};
  const double cache_bytes = training.cache_bytes / session.lanes(std::ssize(tasks));
  session.side_by_side(std::ssize(tasks), [&](Index k, Session& stage) {
    DualFit fit;
    if (k == 0 || !skip_if_stopped(machine, tasks[k], stage, fit)) {
      const Start start{options.initial_x, options.initial_multipliers};
      fit = fit_dual(machine, training.samples, tasks[k], cache_bytes, start, stage);
    } else if (skipped.exchange(true)) {
      fit.run.notes = std::vector<std::string>();  // they speak for all such pairs
    }
    scores[k] = score_of(tasks[k], fit);
    result.runs[k] = std::move(fit.run);
  });
  gather_support(*training.samples, pairing.groups, scores, result.model, session.team);
  session.share_time(result.runs);
  if (machine.probability) calibrate(machine, training, tasks, result, session);
  return result;
}

Index count_described(std::span<const Result> runs) {
  constexpr Index least = 1000;
  Index count = std::ssize(runs);
  const auto unreached = [&](Index k) { return runs[k].blocks == 0; };
  while (count > least && unreached(count - 1) && unreached(count - 2)) --count;
  return count;
}

KernelResult train_whole_machine(const KernelMachine& machine, const Options& options) {
  KernelResult result;
  Session::run(options, work_of(machine), [&](Session& session) {
    const Training training = prepare_training(machine, session.team);
    Ranks& ranks = holders(options);
    if (!ranks.is_master())
      return serve_kernels(training.samples, machine.kernel, training.cache_bytes, ranks,
                           session.team);
    result = train_machine(machine, training, session);
    dismiss_kernel_servers(ranks);
    std::vector<std::string>& notes = result.runs.front().notes;
    if (auto note = note_on_gamma(machine.kernel, training, session.team)) {
      notes.push_back(std::move(*note));
    }
    if (!machine.class_weights.empty() && machine.type != MachineType::c_svc) {
      notes.push_back(
          fmt::format("as in LIBSVM, class weights have no effect on {}; only c-svc "
                      "uses them",
                      name(machine.type)));
    }
  });
  return result;
}

}  // namespace arpdc
