#include "solver/finish/finish.hpp"

namespace arpdc {
namespace {

/// Fewer Newton steps than this seldom achieve anything.
#define useful_steps tune("USEFUL", 20)
/// The slowest rate, in operations a second, at which a factorisation is expected to run.
constexpr double slowest_rate = 1e9;

}  // namespace

bool Finish::applies(const Run& run) {
  return run.model.smooth->quadratic_model() && run.model.regularizer.groups.empty() &&
         run.plan.method != Method::lalm && run.plan.tolerance > 0;
}

Finish::Finish(const Run& run, const Iterate& iterate)
    : run_(run),
      iterate_(iterate),
      point_(run.model),
      centre_(run.model),
      wanted_(tune("FIRST", 8) * useful_steps * run.plan.check_work) {}

bool Finish::is_due(double budget) const { return budget - spent_ >= wanted_; }

void Finish::advance(const Point& current, double budget) {
  const double checks_before = run_.judge.seconds();
  const Stopwatch watch;
  if (!attempting_) begin_attempt(current);
  while (attempting_ && !run_.judge.verdict() && run_.recorder.carry_on() && take_step(budget)) {
  }
  run_.result.seconds.finish += watch.seconds() - (run_.judge.seconds() - checks_before);
}

void Finish::begin_attempt(const Point& current) {
  if (!newton_) newton_.emplace(run_.model, run_.session.team);
  primal_metric_.resize(run_.model.variables());
  dual_metric_.resize(run_.model.rows());
  for (Index j = 0; j < run_.model.variables(); ++j) {
    primal_metric_[j] = 1 / iterate_.variable(j).step;
  }
  for (Index i = 0; i < run_.model.rows(); ++i) {
    dual_metric_[i] = 1 / (iterate_.penalty() * square(iterate_.rows().scales[i]));
  }
  attempting_ = true;
  primal_looseness_ = dual_looseness_ = tune("LOOSE", 0.1);
  least_product_ = 0;
  best_error_ = infinity;
  fruitless_subproblems_ = 0;
  centre_ = current;
  newton_->start_at(centre_);
  recentre();
}

void Finish::recentre() {
  primal_weights_ = primal_metric_;
  dual_weights_ = dual_metric_;
  for (double& weight : primal_weights_) weight *= primal_looseness_;
  for (double& weight : dual_weights_) weight *= dual_looseness_;
  newton_->recentre(primal_weights_, dual_weights_);
  inner_steps_ = 0;
  spent_ += run_.plan.check_work;
}

bool Finish::take_step(double budget) {
  ActiveSystem system(newton_->system_parts());
  spent_ += system.planning_work() + run_.plan.check_work;
  const double cost = system.planning_work() + system.work() + run_.plan.check_work;
  const bool fresh = best_error_ == infinity && inner_steps_ == 0;
  const bool too_late = system.is_uninterruptible() &&
                        system.work() > slowest_rate * (run_.session.deadline.remaining() + 0.05);
  if (tune("TRACE", 0) > 1) fprintf(stderr, "  cost %.1e left %.1e", cost, budget - spent_);
  if (spent_ + (fresh ? useful_steps / 2 : 1) * system.work() > budget || too_late) {
    // The block method's active set may yet shrink, so a dear step is priced again later.
    wanted_ = std::min(useful_steps * cost, std::max(budget, 2 * wanted_));
    if (!fresh && cost < infinity) wanted_ = std::max(wanted_, 0.25 * budget);
    attempting_ = !fresh && cost < infinity;
    return false;
  }
  spent_ += system.work();
  ++run_.result.newton_steps;
  ++inner_steps_;
  const bool factored = system.factorize([&] { return !run_.recorder.carry_on(); });
  const Newton::Outcome outcome = factored ? newton_->step(system) : Newton::Outcome::failed;
  if (outcome == Newton::Outcome::failed) {
    retreat();
  } else if (outcome == Newton::Outcome::exact || inner_steps_ >= tune("MAXIN", 100) ||
             newton_->gap() <=
                 tune("INNER", 0.1) * (newton_->primal_travel() + newton_->dual_travel())) {
    end_subproblem();
  }
  if (!attempting_) wanted_ = budget;
  return true;
}

void Finish::end_subproblem() {
  newton_->read(point_);
  Judge& judge = run_.judge;
  const double error = judge.check(point_);
  spent_ += run_.plan.check_work;
  run_.recorder.set_error(error);
  if (tune("TRACE", 0))
    fprintf(stderr,
            "finish steps %d loose %.1e %.1e err %.1e %.1e %.1e obj %.9g travel %.1e %.1e t %.3f\n",
            inner_steps_, primal_looseness_, dual_looseness_, judge.last().primal_residual,
            judge.last().dual_residual, judge.last().gap, judge.last().objective,
            newton_->primal_travel(), newton_->dual_travel(), run_.session.stage_seconds());
  if (error > 0.5 * best_error_) judge.examine_drift(centre_, point_);
  fruitless_subproblems_ = error < 0.9 * best_error_ ? 0 : fruitless_subproblems_ + 1;
  best_error_ = std::min(best_error_, error);
  attempting_ = fruitless_subproblems_ < tune("FRUIT", 60);
  centre_ = point_;

  const double factor = inner_steps_ <= tune("EASY", 3) ? tune("F0",0.1) : inner_steps_ <= tune("MID", 10) ? tune("F1",0.3) : inner_steps_ <= tune("HARD", 30) ? tune("F2",0.6) : tune("F3",1);
  const double balance = tune("BAL", 100);
  const double primal_travel = newton_->primal_travel();
  const double dual_travel = newton_->dual_travel();
  double primal = primal_looseness_ * (balance * primal_travel >= dual_travel ? factor : 1);
  double dual = dual_looseness_ * (balance * dual_travel >= primal_travel ? factor : 1);
  if (primal * dual < least_product_) {
    const double excess = std::sqrt(least_product_ / (primal * dual));
    primal *= excess;
    dual *= excess;
  }
  primal_looseness_ = std::max(primal, 1e-20);
  dual_looseness_ = std::max(dual, 1e-20);
  recentre();
}

/// The system was too ill-conditioned: tighten both proximal terms and go back to the centre.
void Finish::retreat() {
  if (tune("TRACE", 0)) fprintf(stderr, "retreat\n");
  primal_looseness_ *= 5;
  dual_looseness_ *= 5;
  least_product_ = primal_looseness_ * dual_looseness_;
  fruitless_subproblems_ += 5;
  attempting_ = fruitless_subproblems_ < tune("FRUIT", 60);
  newton_->start_at(centre_);
  recentre();
}

}  // namespace arpdc
