#include "problems/machines/dual.hpp"

#include <algorithm>
#include <array>

#include "model/checks.hpp"
#include "model/composed.hpp"
#include "model/kernel_matrix.hpp"
#include "problems/machines/audit.hpp"
#include "problems/machines/divided.hpp"
#include "problems/machines/parameters.hpp"
#include "problems/machines/selection.hpp"
#include "solver/checks/duality_gap.hpp"

namespace arpdc {
namespace {

/// Below this, the squares of the dual variables do not overflow.
constexpr double largest_dual_bound = 1e100;

/// min x'Kx / 2 + linear'x + the pieces, where the variables of each group sum to its total.
struct Dual {
  std::vector<Index> samples;  ///< The sample behind each variable.
  Vector linear;
  std::vector<Piece> pieces;
  std::vector<Entry> groups;
  Vector totals;

  void reserve(std::size_t count) {
    samples.reserve(count);
    linear.reserve(count);
    pieces.reserve(count);
    groups.reserve(count);
  }
  void add(Index sample, double slope, Piece piece, Index group) {
    groups.push_back({group, std::ssize(samples), 1});
    samples.push_back(sample);
    linear.push_back(slope);
    pieces.push_back(piece);
  }
};

/// The most that a sample's coefficient may be in magnitude.
double dual_bound(const KernelMachine& machine, Index sample) {
  double bound = weight_of(machine, sample);
  if (bound == 0) return 0;
  if (has_hard_margin(machine)) return 2;  // out of reach, since each class sums to 1
  if (uses_cost(machine.type)) bound *= machine.cost;
  if (machine.type == MachineType::c_svc) {
    const auto factor = machine.class_weights.find(machine.labels[sample]);
    if (factor != machine.class_weights.end()) bound *= factor->second;
  }
  require(bound > 0 && bound < largest_dual_bound,
          "C times the weights of sample {} is {}, but must be positive and below {}", sample,
          bound, largest_dual_bound);
  return bound;
}

/// A variable is a sample's coefficient, sign and all, so that K needs no signed copy.
Dual state_dual(const KernelMachine& machine, const DualTask& task) {
  Dual dual;
  dual.reserve(task.members.size());
  double mass = 0;
  for (const Index j : task.members) {
    const double bound = dual_bound(machine, j);
    mass += machine.nu * bound;
    const bool first = is_classifier(machine.type) && machine.labels[j] == task.positive;
    const Piece sided = first ? Piece{0, bound} : Piece{-bound, 0};
    // A hard margin joins the nearest points of the classes' hulls, as nu-SVC does for a tiny nu.
    switch (finds_margin(machine) ? MachineType::nu_svc : machine.type) {
      case MachineType::c_svc:
        dual.add(j, first ? -1 : 1, sided, 0);
        break;
      case MachineType::nu_svc:
        dual.add(j, 0, sided, first ? 0 : 1);
        break;
      case MachineType::one_class:
        dual.add(j, 0, {0, bound}, 0);
        break;
      case MachineType::epsilon_svr:
        dual.add(j, -machine.labels[j], {-bound, bound, machine.epsilon}, 0);
        break;
      case MachineType::nu_svr:
        dual.add(j, -machine.labels[j], {0, bound}, 0);
        break;
    }
  }
  // Bounding the sum of magnitudes takes a second variable for each sample's negative part.
  if (machine.type == MachineType::nu_svr) {
    for (const Index j : task.members) {
      dual.add(j, -machine.labels[j], {-dual_bound(machine, j), 0}, 1);
    }
  }
  if (has_hard_margin(machine)) {
    dual.totals = {1, -1};
  } else if (machine.type == MachineType::nu_svc || machine.type == MachineType::nu_svr) {
    dual.totals = {mass / 2, -mass / 2};
  } else {
    dual.totals = {machine.type == MachineType::one_class ? mass : 0};
  }
  return dual;
}

std::shared_ptr<const Smooth> linear_kernel_term(SharedColumns factor, Vector linear,
                                                 Session& stage) {
  std::shared_ptr<const CompactColumns> compact;
  if (allows_fast_paths(stage.options)) {
    compact = CompactColumns::make(*factor, stage.team.share(), stage.team);
  }
  return make_composed({std::move(factor), Loss::squared, {}, 1, std::move(linear), compact});
}

/// A multiplier moves by the penalty times the error of its sum, from `level` to somewhere among
/// the linear terms. So the penalty must grow where the bounds keep that error small.
Hints hints_for_dual(const Model& model, VectorView diagonal, double level) {
  Hints hints = hints_for_machine(diagonal);
  double above = 0;
  double below = 0;
  for (const Piece& piece : model.regularizer.pieces) {
    above += piece.upper;
    below -= piece.lower;
  }
  double distance = 0;
  for (const double slope : model.smooth->linear()) {
    distance += std::abs(slope - level) / static_cast<double>(model.variables());
  }
  // A second sum leaves a margin to be found, which lies much further from zero than a bias does.
  const double usual = hints.penalty.value_or(1) * (model.rows() > 1 ? 10 : 1);
  hints.penalty = below > 0 ? std::max(usual, 0.2 * distance / std::min(above, below)) : usual;
  return hints;
}

void report_no_margin(const KernelMachine& machine, Result& run) {
  if (run.status != Status::optimal) return;
  run.message = "optimal: the objective is zero to within rounding, and none is lower";
  if (has_hard_margin(machine)) {
    run.status = Status::infeasible;
    run.message =
        "infeasible: an infinite C allows no sample inside the margin, and this kernel does not "
        "separate the classes by more than rounding; use a finite C";
  } else if (machine.type == MachineType::nu_svc) {
    run.notes.emplace_back(
        "at this nu the classes overlap too much to leave any margin, and the scores mean nothing; "
        "try a larger nu");
  } else {
    run.notes.emplace_back(
        "under this kernel the samples surround the origin, which leaves no margin, and the scores "
        "mean nothing; try the rbf kernel or a larger nu");
  }
}

/// Gives the run the objective of the rescaled machine. A hard margin's is that of C-SVC.
void rescale_run(const KernelMachine& machine, double margin, Result& run) {
  run.objective /= margin * margin;
  if (!has_hard_margin(machine)) return;
  run.objective -= 2 / margin;
  for (double& value : run.x) value /= margin;
}

}  // namespace

double largest_nu(const KernelMachine& machine, const DualTask& task) {
  std::array<double, 2> sides{};
  for (const Index j : task.members) {
    sides[machine.labels[j] == task.positive ? 0 : 1] += weight_of(machine, j);
  }
  return 2 * std::min(sides[0], sides[1]) / (sides[0] + sides[1]);
}

ScoreSum score_of(const DualTask& task, const DualFit& fit, double sign) {
  ScoreSum score{sign * fit.bias};
  for (std::size_t k = 0; k < task.members.size(); ++k) {
    score.add(task.members[k], sign * fit.coefficients[k]);
  }
  for (const double weight : fit.weights) score.weights.push_back(sign * weight);
  return score;
}

void DualSeries::prepare(const KernelMachine& machine, const std::vector<Index>& samples,
                         Vector linear, Session& stage) {
  if (machine.kernel.type != KernelType::linear) {
    smooth_ = shared_kernel_term(samples_, samples, machine.kernel, std::move(linear), cache_bytes_,
                                 stage, reused_ && allows_fast_paths(stage.options));
    diagonal_ = kernel_diagonal(machine.kernel, *samples_, task_.members);
    return;
  }
  SharedColumns factor = select_columns(samples_, samples, stage.team);
  // One-class measures from the origin, so its samples must stay where they are.
  if (stage.options.preset != Preset::paper && machine.type != MachineType::one_class) {
    offsets_ = Offsets(factor, stage.team);
  }
  diagonal_ = to_vector(factor->squared_norms().first(task_.members.size()));
  smooth_ = linear_kernel_term(std::move(factor), std::move(linear), stage);
}

DualFit DualSeries::fit(const KernelMachine& machine, Start start, Session& stage) try {
  Team& team = stage.team;
  Dual dual = state_dual(machine, task_);
  // A regression's bias lies near the mean of its targets, however far that is from zero.
  const double level =
      is_regressor(machine.type) ? sum(dual.linear) / static_cast<double>(dual.linear.size()) : 0;
  if (!smooth_) {
    sums_ = Columns::owning(
        sparse_matrix(std::ssize(dual.totals), std::ssize(dual.samples), dual.groups), "the sums",
        team);
    prepare(machine, dual.samples, std::move(dual.linear), stage);
  }
  const Model model{smooth_, {std::move(dual.pieces), {}}, sums_, dual.totals};
  const Hints hints = hints_for_dual(model, diagonal_, level);
  // A working set's matrix includes the penalty, so it must go once that is far from right.
  if (const double penalty = hints.penalty.value_or(1);
      penalty > 2 * penalty_ || 2 * penalty < penalty_) {
    penalty_ = penalty;
    stage.memory.reset();
  }
  const Vector first_multipliers(model.rows(), level);
  // A caller's multipliers are for the samples as given, and far from those for centred ones.
  if ((start.multipliers.empty() || !offsets_.empty()) && stage.options.preset != Preset::paper) {
    start.multipliers = first_multipliers;
  }
  Audit audit(model, {machine, *samples_, task_.members, diagonal_, offsets_,
                      stage.options.tolerance.value_or(hints.tolerance), stage.stage()});
  DualFit fit = audit.conclude(solve_model(model, hints, stage, start, &audit), team);
  fit.margin > 0 ? rescale_run(machine, fit.margin, fit.run) : report_no_margin(machine, fit.run);
  // Samples on the boundary count as inside, whichever way their scores round.
  if (machine.type == MachineType::one_class) fit.bias += 1e-11 * std::abs(fit.bias);
  stage.close_stage(fit.run);
  return fit;
} catch (const StoppedAtStart&) {
  DualFit fit;
  skip_if_stopped(machine, task_, stage, fit);
  fit.run.notes.clear();
  return fit;
}

bool skip_if_stopped(const KernelMachine& machine, const DualTask& task, Session& stage,
                     DualFit& fit) {
  if (!stage.deadline.expired()) return false;
  const Dual dual = state_dual(machine, task);
  fit = {
      Vector(task.members.size()),
      0,
      {.status = stage.stopped_status(),
       .message = "not trained: the solve had been stopped",
       .notes = {"the solve stopped before every pair of classes was trained; each pair that was "
                 "not reached scores 0"},
       .x = Vector(dual.samples.size()),
       .multipliers = Vector(dual.totals.size()),
       .gap = 1}};
  stage.close_stage(fit.run);
  return true;
}

}  // namespace arpdc
