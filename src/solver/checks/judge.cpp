#include "solver/checks/judge.hpp"

#include <utility>

namespace arpdc {
namespace {

/// A feasible point is an advance if it lowers the objective by this share.
constexpr double advancing_share = 1e-3;

}  // namespace

Judge::Judge(const Model& model, const Plan& plan, Certifier& certifier, Team& team)
    : model_(model),
      plan_(plan),
      certifier_(certifier),
      team_(team),
      rays_(model),
      answer_(model, team),
      dual_ray_(model.rows()),
      target_(plan.tolerance) {
  // Most solves never look for a ray, and so never touch these pages.
  primal_ray_.reserve(model.variables());
}

bool Judge::is_finite(const Point& point) const {
  return !model_.owners->any(!all_finite(point.x, team_) || !all_finite(point.multipliers));
}

Certificate Judge::measure(Point& point) {
  return is_finite(point) ? certify(point) : Certificate{};
}

Certificate Judge::certify(Point& point) {
  const ScopedTimer timer(seconds_);
  const Traced mark(Activity::check);
  return model_.owners->agreed(certifier_.check(point, team_));
}

void Judge::keep(const Point& point) {
  has_answer_ = true;
  answer_.copy(point, team_);
  certificate_ = last_;
  certifier_.keep();
}

double Judge::check(Point& point) {
  last_ = Certificate{};
  if (!is_finite(point)) return infinity;
  last_ = certify(point);
  const double error = last_.error();
  if (!has_answer_ || error <= target_ ||
      error < (plan_.keeps_last_point ? infinity : certificate_.error())) {
    keep(point);
  }
  if (error > target_ && error < infinity && !plan_.keeps_last_point) note_progress(point);
  if (error <= target_ && target_ > 0 && !verdict_) verdict_ = Status::optimal;
  // The loss of separable classes falls below any tolerance, and x itself is then the proof.
  if (!model_.smooth->class_signs().empty()) examine_ray(point.x);
  return error;
}

void Judge::note_progress(const Point& point) {
  // A gap beside an objective of zero is called 1, however far the optimum is.
  const bool measured = last_.objective != 0 || last_.objective_unit > 0;
  if (measured && last_.error() < advanced_error_ / 2) {
    advanced_error_ = last_.error();
    ++advances_.errors;
  }
  const double objective = last_.objective;
  if (last_.primal_residual > plan_.tolerance || objective >= lowest_objective_) return;
  lowest_objective_ = objective;
  if (!lowest_) lowest_.emplace(model_, team_);
  lowest_->copy(point, team_);
  if (objective + advancing_share * std::abs(objective) < advanced_objective_) {
    advanced_objective_ = objective;
    ++advances_.objectives;
  }
}

void Judge::prefer_lowest() {
  // A true gap below 1 vouches for the primal point too, which a lower dual objective does not.
  const bool vouched = certificate_.objective_unit == 0 && certificate_.error() < 1;
  const double allowance = plan_.tolerance * std::abs(certificate_.objective);
  if (verdict_ || vouched || !lowest_ || lowest_objective_ + allowance >= certificate_.objective) {
    return;
  }
  const Certificate latest = std::exchange(last_, certify(*lowest_));
  keep(*lowest_);
  last_ = latest;
}

void Judge::withdraw_verdict() {
  verdict_.reset();
  // Never to zero, which would mean that no error is small enough.
  target_ = std::max(std::clamp(certificate_.error(), 0.1 * target_, target_) / 10,
                     std::numeric_limits<double>::min());
}

void Judge::examine_ray(VectorView direction) {
  if (verdict_ && verdict_ != Status::optimal) return;
  const ScopedTimer timer(seconds_);
  const Traced mark(Activity::check);
  primal_ray_.assign(direction.begin(), direction.end());
  if (rays_.proves_unbounded(primal_ray_)) verdict_ = Status::unbounded;
}

double Judge::estimate(const Point& point) {
  const ScopedTimer timer(seconds_);
  const Traced mark(Activity::check);
  return certifier_.estimate(point, team_);
}

void Judge::examine_drift(const Point& from, const Point& to) {
  // Only a machine has its variables divided, and that always has a solution.
  if (verdict_ || model_.owners->many()) return;
  const ScopedTimer timer(seconds_);
  const Traced mark(Activity::check);
  std::transform(to.multipliers.begin(), to.multipliers.end(), from.multipliers.begin(),
                 dual_ray_.begin(), std::minus());
  primal_ray_.resize(to.x.size());
  std::transform(to.x.begin(), to.x.end(), from.x.begin(), primal_ray_.begin(), std::minus());
  if (rays_.proves_infeasible(dual_ray_)) {
    verdict_ = Status::infeasible;
  } else if (rays_.proves_unbounded(primal_ray_)) {
    verdict_ = Status::unbounded;
  }
}

void Judge::ensure_answer() {
  if (certificate_.error() < infinity) return;
  Point origin(model_, team_);
  model_.regularizer.project(origin.x);
  has_answer_ = false;
  check(origin);
}

void Judge::declare_divergence() {
  ensure_answer();
  verdict_ = Status::diverged;
}

void Judge::report(Result& result) const {
  result.x = to_vector(answer_.x, team_);
  result.multipliers = answer_.multipliers;
  report_measures(certificate_, result);
  result.seconds.checks += seconds_;
  if (verdict_ == Status::infeasible) result.ray = dual_ray_;
  if (verdict_ == Status::unbounded) result.ray = primal_ray_;
}

}  // namespace arpdc
