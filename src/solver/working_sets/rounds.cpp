#include "solver/working_sets/rounds.hpp"

#include "solver/working_sets/subproblem.hpp"

namespace arpdc {
namespace {

// A round cuts the set's largest slope to one of these shares. While many variables wait outside,
// more would be undone by them. Beyond the deepest, single precision gains nothing.
constexpr double crowded_reduction = 0.1;
constexpr double uncrowded_reduction = 0.03;
constexpr double deepest_reduction = 1e-3;
constexpr double shallowest_reduction = 0.3;
/// A set is crowded if more than one variable waits for this many members.
constexpr Index crowding = 8;
/// Steps for each place, after which a round ends whatever it has reached.
constexpr Index steps_per_place = 200;
/// The penalty grows by this factor once the multipliers have drifted for this many rounds, as they
/// do where two rows are nearly parallel on the free variables. Single precision must still resolve
/// f.
constexpr double penalty_growth = 4;
constexpr Index most_drifting_rounds = 2;
constexpr double largest_penalty_growth = 1e3;

}  // namespace

Rounds::Rounds(const Run& run, WorkingSetMemory& memory, Point& point)
    : run_(run),
      team_(run.session.team),
      memory_(memory),
      point_(point),
      scanner_(point, *memory.hessian, memory.rows),
      selection_(point, run.model.regularizer.pieces, memory.scales, *memory.hessian,
                 run.session.options.seed),
      residual_(run.model.rows()) {}

void Rounds::restart(double objective) {
  objective_ = objective;
  for (std::size_t i = 0; i < residual_.size(); ++i) {
    residual_[i] = point_.residual[i] * memory_.rows.scales[i];
  }
  scanner_.restart();
}

Rounds::Outcome Rounds::take(double reduction) {
  const Traced mark(Activity::scan);
  const Selection::Survey survey = selection_.renew(memory_.set, scanner_, team_);
  trace_as(Activity::step);
  const WorkingSet& set = memory_.set;
  const Columns& matrix = *memory_.rows.matrix;
  std::vector<Index> members;  // a vacant place has an empty column, beyond the matrix
  Vector slopes;
  for (const Index j : set.members()) {
    members.push_back(j == WorkingSet::vacant ? matrix.count() : j);
    slopes.push_back(j == WorkingSet::vacant ? 0 : point_.slopes[j]);
  }
  const bool centred = run_.plan.only_sums && set.size() > 0;
  Subproblem subproblem({set, run_.model.regularizer.pieces, matrix, memory_.penalty, centred},
                        point_.x, std::move(slopes), residual_, team_);
  const bool converged =
      subproblem.solve(inner_reduction(reduction, survey) * subproblem.violation(),
                       steps_per_place * (set.size() + SlopeScan::lanes), team_);
  steps_ += subproblem.steps();
  run_.result.newton_steps += subproblem.newton_steps();

  Arrivals arrivals;
  for (Index place = 0; place < set.places(); ++place) {
    const Index j = members[place];
    if (j == matrix.count() || subproblem.value(place) == point_.x[j]) continue;
    arrivals.emplace_back(j, subproblem.value(place));
  }
  std::sort(arrivals.begin(), arrivals.end());
  const double earlier_residual = norm(residual_);
  apply(arrivals, subproblem.multiplier_changes());
  if (survey.left_out <= set.size()) grow_penalty(earlier_residual, subproblem.drifted());
  return {survey, converged};
}

double Rounds::inner_reduction(double reduction, const Selection::Survey& survey) const {
  // Slopes say only roughly what the error is, so a round aims somewhat lower.
  const double enough = shallowest_reduction * std::min(reduction, 1.0);
  // Where a round costs a pass over the data whatever moves, it should achieve all that it can.
  if (memory_.hessian->has_costly_blocks()) return std::max(enough, deepest_reduction);
  if (crowding * survey.left_out > memory_.set.size()) return crowded_reduction;
  return std::max(enough, uncrowded_reduction);
}

void Rounds::grow_penalty(double earlier_residual, bool drifted) {
  if (!run_.plan.adapts_penalty) return;
  const bool slow = penalty_growth * norm(residual_) > earlier_residual;
  drifting_rounds_ = slow && drifted ? drifting_rounds_ + 1 : 0;
  if (drifting_rounds_ < most_drifting_rounds) return;
  drifting_rounds_ = 0;
  if (memory_.penalty < largest_penalty_growth * memory_.first_penalty)
    memory_.raise_penalty(penalty_growth);
}

void Rounds::apply(const Arrivals& arrivals, VectorView dual_changes) {
  const ScaledRows& rows = memory_.rows;
  std::vector<Index> moved;
  Vector changes;
  // A quadratic changes by the mean of its slopes at both ends, times the move.
  for (const auto& [j, x] : arrivals) {
    const Piece& piece = run_.model.regularizer.pieces[j];
    moved.push_back(j);
    changes.push_back(x - point_.x[j]);
    objective_ += piece.value(x) - piece.value(point_.x[j]) + changes.back() * point_.slopes[j] / 2;
    point_.x[j] = x;
  }
  Vector image(residual_.size());
  rows.matrix->block(moved, team_).add_product(changes, image, team_);
  Vector multipliers = point_.multipliers;
  for (std::size_t i = 0; i < image.size(); ++i) {
    residual_[i] += image[i];
    point_.residual[i] = residual_[i] / rows.scales[i];
    multipliers[i] += rows.scales[i] * (dual_changes[i] - memory_.penalty * image[i]);
    objective_ += image[i] / rows.scales[i] * (multipliers[i] + point_.multipliers[i]) / 2;
  }
  trace_as(Activity::gradient);
  scanner_.follow(moved, changes, multipliers, team_);
  for (std::size_t k = 0; k < moved.size(); ++k) {
    objective_ += changes[k] * point_.slopes[moved[k]] / 2;
  }
}

}  // namespace arpdc
