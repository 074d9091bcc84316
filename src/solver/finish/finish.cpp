#include "solver/finish/finish.hpp"

#include <utility>

namespace arpdc {
namespace {

/// The finish may spend this many operations for each that the block method has spent.
constexpr double share = 8;
/// Fewer Newton steps than this seldom achieve anything.
constexpr double useful_steps = 20;
/// A warm start often needs no more active-set steps than this, and then no other method is priced.
constexpr int steps_before_pricing = 3;
/// The interior-point method starts once the finish has spent what this many of its steps cost.
constexpr double interior_down_payment = 2;
/// A sparse step is priced by an ordering, which is wasted if the step is refused. So an attempt
/// begins when this many have been earned.
constexpr double opening_sparse_steps = 4;
/// A subproblem that takes more steps than this is given up for an easier one.
constexpr int most_inner_steps = 200;
/// An attempt ends after this many subproblems in a row that do not lower the error. Some twenty
/// may pass while the proximal terms fall to where they stop holding x back.
constexpr int most_fruitless_subproblems = 40;
/// A proximal term is weakened only while its travel is within this factor of the other's.
constexpr double travel_balance = 3;
/// A term that no longer matters stays above this, so that its inverse is finite.
constexpr double least_proximal_weight = 1e-20;
/// A machine's metric is that of its largest feature, and x must also travel along the smallest.
constexpr double least_machine_weight = 1e-40;
/// After a failed subproblem both terms grow by this factor, and it counts as this many fruitless.
constexpr int retreat_factor = 5;
/// A little more than the rounding in a factor.
constexpr double machine_damping = 1e-14;
/// An early start is far from the answer, and a weaker term then leaves fewer variables free.
constexpr double early_primal_weight = 0.01;
// Iteration is quick only under a strong proximal term, and its steps are rough. So subproblems
// begin at this weight and end after this many steps, and the term is weakened only after one that
// came within this factor of being solved. Solving each in full is several times slower.
constexpr double rough_primal_weight = 0.2;
constexpr int rough_inner_steps = 3;
constexpr double rough_slack = 10;

}  // namespace

Finish::Finish(const Run& run, const Iterate& iterate)
    : run_(run),
      iterate_(iterate),
      point_(run.model, run.session.team),
      centre_(run.model, run.session.team),
      // Where shrinking pays, the answer is wanted for its exact zeros and the active set is small.
      interior_stage_(!run.plan.shrinking && InteriorPoint::applies(run.model) ? Stage::unpriced
                                                                               : Stage::over),
      wanted_(share * useful_steps * run.plan.check_work) {}

bool Finish::is_due(double block_work, double block_work_left) const {
  if (interior_stage_ == Stage::running) return true;
  const double credit = run_.plan.finish_credit;
  if (block_work < run_.plan.finish_start) return false;
  return share * (block_work + credit) - spent_ >= wanted_ &&
         (attempting_ ||
          block_work_left + share * credit >= 2 * useful_steps * run_.plan.check_work);
}

void Finish::advance(const Point& current, double block_work, double block_work_left) {
  const double budget = share * (block_work + run_.plan.finish_credit);
  block_work_left += share * run_.plan.finish_credit;
  // An attempt is begun only if it promises to be the quicker way.
  opening_budget_ = std::min(budget - spent_, 2 * block_work_left);
  const double checks_before = run_.judge.seconds();
  const Stopwatch watch;
  const Traced mark(Activity::finish);
  take_interior_steps();
  if (!attempting_) begin_attempt(current);
  while (attempting_ && !run_.judge.verdict() && run_.recorder.carry_on() && take_step(budget)) {
    consider_interior_point(block_work_left);
    take_interior_steps();
    attempting_ = attempt_.fruitless_subproblems < most_fruitless_subproblems;
    if (attempting_) continue;
    wanted_ = budget;
    ++failed_attempts_;
    run_.session.log("finish: given up, with no progress beyond an error of {:.1e}",
                     attempt_.best_error);
  }
  run_.result.seconds.finish += watch.seconds() - (run_.judge.seconds() - checks_before);
}

void Finish::begin_attempt(const Point& current) {
  if (!newton_) newton_.emplace(run_.model, run_.session.team);
  Team& team = run_.session.team;
  primal_metric_ = filled(run_.model.variables(), team);
  dual_metric_.resize(run_.model.rows());
  team.for_terms(run_.model.variables(), 8,
                 [&](Index j) { primal_metric_[j] = 1 / iterate_.variable(j).step; });
  for (Index i = 0; i < run_.model.rows(); ++i) {
    dual_metric_[i] = 1 / (iterate_.penalty() * square(iterate_.rows().scales[i]));
  }
  attempting_ = true;
  attempt_ = {};
  if (run_.plan.finish_credit > 0)
    attempt_.primal_weight = run_.plan.iterative_finish ? rough_primal_weight : early_primal_weight;
  centre_.copy(current, team);
  if (failed_attempts_ % 2 == 1 && !run_.model.owners->many()) forget_multipliers();
  newton_->start_at(centre_);
  recentre();
}

/// On nearly dependent rows the multipliers grow large and cancel, and the penalty grows with them.
/// Their gap then never closes, though it would with the least multipliers that do as well.
void Finish::forget_multipliers() {
  centre_.multipliers.assign(run_.model.rows(), 0);
  ProximalMetric metric(run_.model, run_.session);
  metric.balance(centre_);
  for (Index j = 0; j < run_.model.variables(); ++j) primal_metric_[j] = metric.primal(j);
  for (Index i = 0; i < run_.model.rows(); ++i) dual_metric_[i] = metric.dual(i);
}

void Finish::recentre() {
  newton_->recentre({primal_metric_, attempt_.primal_weight}, {dual_metric_, attempt_.dual_weight});
  attempt_.inner_steps = 0;
  spent_ += run_.plan.check_work;
}

bool Finish::take_step(double budget) {
  ActiveSystem::Parts parts = newton_->system_parts();
  parts.iterative = run_.plan.iterative_finish;
  const bool fresh = attempt_.best_error == infinity && attempt_.inner_steps == 0;
  if (fresh || !system_ || !system_->has_free_set(parts.free))
    spent_ += system_.emplace(parts, fresh ? opening_budget_ / opening_sparse_steps : budget)
                  .planning_work();
  ActiveSystem& system = *system_;
  spent_ += run_.plan.check_work;

  const double opening_steps = system.is_sparse() ? opening_sparse_steps : useful_steps;
  const bool too_dear =
      fresh ? opening_steps * system.work() > opening_budget_ : spent_ + system.work() > budget;
  if (too_dear) {
    // The block method's active set may yet shrink, so a dear step is priced again later.
    const double cost = system.planning_work() + system.work() + run_.plan.check_work;
    wanted_ = fresh ? budget - spent_ + budget / 2
                    : std::max(std::min(useful_steps * cost, budget), budget / 4);
    attempting_ = !fresh && cost < infinity;
    run_.session.log(
        "finish: {}, since a step on {} free variables {}", fresh ? "refused" : "paused",
        parts.free.size(),
        cost == infinity ? "needs too much memory" : "costs more than the block method has earned");
    return false;
  }
  if (fresh) {
    run_.session.log("finish: started on {} free variables, at {:.1e} operations a step",
                     parts.free.size(), system.work());
  }
  spent_ += system.work();
  ++run_.result.newton_steps;
  ++attempt_.inner_steps;
  ++active_set_steps_;

  const bool factored = system.factorize([&] { return !run_.recorder.carry_on(); });
  const Newton::Outcome outcome = factored ? newton_->step(system) : Newton::Outcome::failed;
  if (outcome == Newton::Outcome::failed || attempt_.inner_steps > most_inner_steps) {
    retreat();
  } else if (outcome == Newton::Outcome::exact || subproblem_is_solved() ||
             (run_.plan.iterative_finish && attempt_.inner_steps == rough_inner_steps)) {
    end_subproblem();
  }
  return true;
}

/// The error left should be less than the way come.
bool Finish::subproblem_is_solved(double slack) const {
  return newton_->gap() <= slack * (newton_->primal_travel() + newton_->dual_travel());
}

void Finish::end_subproblem() {
  newton_->read(point_);
  Judge& judge = run_.judge;
  const double error = judge.check(point_);
  spent_ += run_.plan.check_work;
  run_.recorder.set_error(error);
  run_.session.log("finish: error {:.1e} after {} Newton steps; weights {:.0e} and {:.0e}", error,
                   run_.result.newton_steps, attempt_.primal_weight, attempt_.dual_weight);
  // A machine, which alone is solved by iteration, always has a solution.
  if (error > 0.5 * attempt_.best_error && !run_.plan.iterative_finish)
    judge.examine_drift(centre_, point_);
  ++attempt_.fruitless_subproblems;
  if (error < 0.9 * attempt_.best_error) attempt_.fruitless_subproblems = 0;
  attempt_.best_error = std::min(attempt_.best_error, error);
  centre_.copy(point_, run_.session.team);
  if (!run_.plan.iterative_finish || subproblem_is_solved(rough_slack)) weaken_proximal_terms();
  recentre();
}

/// Each term is weakened the more the easier the subproblem was, unless the other does the holding.
void Finish::weaken_proximal_terms() {
  const int steps = attempt_.inner_steps;
  const double factor = run_.plan.iterative_finish || steps > 30 ? 0.5 : steps > 10 ? 0.3 : 0.1;
  const double primal_travel = newton_->primal_travel();
  const double dual_travel = newton_->dual_travel();
  const double primal =
      attempt_.primal_weight * (travel_balance * primal_travel >= dual_travel ? factor : 1);
  const double dual =
      attempt_.dual_weight * (travel_balance * dual_travel >= primal_travel ? factor : 1);
  const double excess = std::max(1.0, std::sqrt(attempt_.least_product / (primal * dual)));
  attempt_.primal_weight =
      std::max(primal * excess, run_.plan.only_sums ? least_machine_weight : least_proximal_weight);
  attempt_.dual_weight = std::max(dual * excess, least_proximal_weight);
}

/// Its cost is known in advance and that of the active-set steps is not, so it gets its turn once
/// they have cost a fair part of what it would.
void Finish::consider_interior_point(double block_work_left) {
  if (interior_stage_ == Stage::unpriced && active_set_steps_ >= steps_before_pricing) {
    spent_ += interior_.emplace(run_, 4 * spent_).system().planning_work();
    interior_stage_ = Stage::priced;
  }
  if (interior_stage_ != Stage::priced || run_.judge.verdict()) return;
  const double work = interior_->system().work() + run_.plan.check_work;
  if (spent_ < interior_down_payment * work || useful_steps * work > 2 * block_work_left) return;
  run_.session.log("finish: started interior-point steps, at {:.1e} operations each", work);
  system_.reset();
  interior_->start_near(centre_);
  interior_stage_ = Stage::running;
}

void Finish::take_interior_steps() {
  while (interior_stage_ == Stage::running && !run_.judge.verdict() && run_.recorder.carry_on()) {
    ++run_.result.newton_steps;
    interior_work_ += interior_->system().work() + run_.plan.check_work;
    if (interior_->step() || interior_->start_again()) continue;
    run_.session.log("finish: the interior-point steps make no progress, and are given up");
    interior_stage_ = Stage::over;
    interior_.reset();
  }
}

/// The subproblem was too hard or too ill-conditioned: go back to its centre, with stronger terms.
void Finish::retreat() {
  // A machine's x may have far to go, which stronger terms would forbid. So it is damped first.
  if (run_.plan.only_sums && !run_.plan.iterative_finish && !std::exchange(damped_, true)) {
    newton_->damp(machine_damping);
    newton_->start_at(centre_);
    return recentre();
  }
  attempt_.primal_weight *= retreat_factor;
  attempt_.dual_weight *= retreat_factor;
  attempt_.least_product = attempt_.primal_weight * attempt_.dual_weight;
  attempt_.fruitless_subproblems += retreat_factor;
  newton_->start_at(centre_);
  recentre();
}

}  // namespace arpdc
