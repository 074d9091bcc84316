#include "solver/restarts.hpp"

namespace arpdc {
namespace {

// PDLP's three rules for a restart, with its values.
/// The distance from optimal has fallen to this share of what it was at the last restart.
constexpr double sufficient_decay = 0.2;
/// Or it has fallen to this share, and has begun to rise.
constexpr double necessary_decay = 0.8;
/// Or the average spans this share of all epochs, which keeps the penalty moving in a stall.
constexpr double longest_share = 0.36;

/// One restart's travel is a noisy guide, so it moves the penalty by at most this factor.
constexpr double largest_penalty_step = 10;
/// On a problem with no solution the penalty would run off, and take the iterates' digits with it.
constexpr double penalty_range = 1e8;

}  // namespace

Restarts::Restarts(const Run& run, Engine& engine)
    : run_(run),
      engine_(engine),
      anchor_(run.model, run.session.team),
      sum_(run.model, run.session.team),
      average_(run.model, run.session.team),
      trial_(run.model.variables()),
      first_penalty_(engine.iterate().penalty()) {
  engine.iterate().read(anchor_, run.session.team);
}

void Restarts::add(const Point& point) {
  kernels().add(std::ssize(point.x), point.x.data(), 1, sum_.x.data());
  kernels().add(std::ssize(point.multipliers), point.multipliers.data(), 1,
                sum_.multipliers.data());
  ++count_;
}

bool Restarts::consider(const Point& current) {
  const Point* candidate = &current;
  double distance = distance_from_optimal(current);
  const bool sufficient = distance <= sufficient_decay * anchor_distance_;
  if (!sufficient && count_ > 1) {
    const auto mean = [&](double total) { return total / static_cast<double>(count_); };
    std::transform(sum_.x.begin(), sum_.x.end(), average_.x.begin(), mean);
    std::transform(sum_.multipliers.begin(), sum_.multipliers.end(), average_.multipliers.begin(),
                   mean);
    run_.model.regularizer.project(average_.x);
    run_.judge.check(average_);
    if (const double averaged = distance_from_optimal(average_); averaged < distance) {
      candidate = &average_;
      distance = averaged;
    }
  }

  const bool rising =
      distance <= necessary_decay * anchor_distance_ && distance > previous_distance_;
  const bool overdue =
      static_cast<double>(count_) >= longest_share * static_cast<double>(engine_.epoch());
  previous_distance_ = distance;
  if (distance > sufficient_decay * anchor_distance_ && !rising && !overdue) return false;

  if (distance > necessary_decay * anchor_distance_) run_.judge.examine_drift(anchor_, *candidate);
  if (run_.plan.adapts_penalty) adapt_penalty(*candidate);
  run_.session.log("restart at epoch {} to the {} point, since {}; the penalty is {:.3g}",
                   engine_.epoch(), candidate == &current ? "current" : "average",
                   anchor_distance_ == infinity                      ? "it is the first check"
                   : distance <= sufficient_decay * anchor_distance_ ? "the error fell enough"
                   : rising ? "the error fell and has begun to rise"
                            : "the average has grown long",
                   engine_.iterate().penalty());
  if (candidate != &current) engine_.jump_to(*candidate);
  anchor_at(*candidate);
  return candidate != &current;
}

void Restarts::anchor_at(const Point& point) {
  anchor_ = point;
  anchor_distance_ = distance_from_optimal(point);
  previous_distance_ = infinity;
  std::fill(sum_.x.begin(), sum_.x.end(), 0.0);
  std::fill(sum_.multipliers.begin(), sum_.multipliers.end(), 0.0);
  count_ = 0;
}

/// The length of one full primal and dual step, in the method's own metric.
double Restarts::distance_from_optimal(const Point& point) {
  const Iterate& iterate = engine_.iterate();
  for (Index j = 0; j < run_.model.variables(); ++j) {
    const Iterate::Variable& variable = iterate.variable(j);
    trial_[j] = variable.piece.prox(point.x[j] - variable.step * point.slopes[j], variable.step);
  }
  for (const PlacedTerm& group : run_.model.regularizer.groups) {
    group.term->prox(part_of(std::span(trial_), group.variables),
                     iterate.variable(group.variables.begin).step);
  }
  double total = 0;
  for (Index j = 0; j < run_.model.variables(); ++j) {
    total += square(trial_[j] - point.x[j]) / iterate.variable(j).step;
  }
  for (Index i = 0; i < run_.model.rows(); ++i) {
    total += iterate.penalty() * square(point.residual[i] * iterate.rows().scales[i]);
  }
  return std::sqrt(total);
}

void Restarts::adapt_penalty(const Point& point) {
  const Iterate& iterate = engine_.iterate();
  double primal = 0;
  for (Index j = 0; j < run_.model.variables(); ++j) {
    primal += iterate.terms().coupling[j] * square(point.x[j] - anchor_.x[j]);
  }
  double dual = 0;
  for (Index i = 0; i < run_.model.rows(); ++i) {
    dual += square((point.multipliers[i] - anchor_.multipliers[i]) / iterate.rows().scales[i]);
  }
  if (!(primal + dual > 0 && primal + dual < infinity)) return;
  const double penalty = iterate.penalty();
  const double factor = std::clamp(std::sqrt(std::sqrt(dual / primal) / penalty),
                                   1 / largest_penalty_step, largest_penalty_step);
  engine_.set_penalty(
      std::clamp(penalty * factor, first_penalty_ / penalty_range, first_penalty_ * penalty_range));
}

}  // namespace arpdc
