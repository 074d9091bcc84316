#include "solver/finish/interior_point.hpp"

namespace arpdc {
namespace {

/// Proximal terms this small seldom slow the method, and still allow a factor without pivoting.
constexpr double first_weight = 1e-9;
/// A term holds the step back if it leaves this share of a residual.
constexpr double holding_share = 0.1;
/// It then falls tenfold at a time, but not below this.
constexpr double least_weight = 1e-16;
/// A solve that leaves more of its right-hand side than this is done again with larger terms.
constexpr double tolerable_inaccuracy = 1e-3;
/// From a start that is small beside the solution the steps stay short, and from a large one the
/// multipliers of a degenerate problem grow too large. So a start this much larger is the second.
constexpr double second_start_margin = 100;
/// A step goes this share of the way to the nearest bound.
constexpr double boundary_share = 0.995;
/// Each further corrector costs a solve, and aims at a step longer by `corrector_reach`.
constexpr int most_correctors = 2;
constexpr double corrector_reach = 0.3;
/// It brings each product to within this factor of the mean that is aimed at.
constexpr double centrality = 10;
/// The error may rise for many steps while the multipliers grow to their size.
constexpr int most_fruitless_steps = 25;

}  // namespace

bool InteriorPoint::applies(const Model& model) {
  const std::vector<Piece>& pieces = model.regularizer.pieces;
  return model.smooth->quadratic_model().value_or(QuadraticModel{}).factor == nullptr &&
         std::none_of(pieces.begin(), pieces.end(),
                      [](const Piece& piece) { return piece.l1 > 0; });
}

InteriorPoint::InteriorPoint(const Run& run, double planning_budget)
    : run_(run),
      model_(run.model),
      primal_diagonal_(model_.variables()),
      dual_diagonal_(model_.rows()),
      point_(model_, run.session.team),
      previous_(model_, run.session.team) {
  for (Index j = 0; j < model_.variables(); ++j) {
    const Piece& piece = model_.regularizer.pieces[j];
    if (piece.lower == piece.upper) continue;
    if (piece.lower > -infinity) bounds_.push_back({std::ssize(free_), 1, piece.lower});
    if (piece.upper < infinity) bounds_.push_back({std::ssize(free_), -1, piece.upper});
    free_.push_back(j);
  }
  const QuadraticModel smooth = model_.smooth->quadratic_model().value_or(QuadraticModel{});
  system_.emplace(ActiveSystem::Parts{smooth.quadratic,
                                      {nullptr, *model_.constraints},
                                      free_,
                                      primal_diagonal_,
                                      dual_diagonal_,
                                      run_.session.team},
                  planning_budget);
}

void InteriorPoint::start_near(const Point& point) {
  metric_.emplace(model_, run_.session);
  origin_ = point_ = point;
  start(1);
}

bool InteriorPoint::start_again() {
  if (!origin_) return false;
  run_.session.log("finish: the interior-point steps start again, farther from the bounds");
  point_ = *origin_;
  origin_.reset();
  start(second_start_margin);
  return true;
}

void InteriorPoint::start(double margin) {
  run_.judge.measure(point_);
  ProximalMetric& metric = *metric_;
  metric.balance(point_);
  double total = 0;
  for (const Index j : free_) {
    total += metric.primal(j) * square(point_.x[j]) + square(point_.slopes[j]) / metric.primal(j);
  }
  for (Index i = 0; i < model_.rows(); ++i) total += square(point_.residual[i]) / metric.dual(i);
  const double size = total > 0 ? margin * std::sqrt(total / static_cast<double>(free_.size())) : 1;
  for (Bound& bound : bounds_) {
    const Index j = free_[bound.place];
    const double root = std::sqrt(metric.primal(j));
    bound.slack = bound.sign * (point_.x[j] - bound.value) + size / root;
    // A distant bound gets a small multiplier, so that no product stands far above the rest.
    bound.multiplier = (size * root + std::max(bound.sign * point_.slopes[j], 0.0)) *
                       std::min(1.0, centrality * size / (root * bound.slack));
  }
  primal_weight_ = dual_weight_ = first_weight;
  least_product_ = 0;
  best_error_ = best_residual_ = infinity;
  fruitless_steps_ = 0;
}

bool InteriorPoint::step() {
  std::optional<Direction> predictor;
  if (factorize()) predictor = direction_to(Vector(bounds_.size()));
  if (!predictor || !(predictor->inaccuracy < tolerable_inaccuracy)) {
    primal_weight_ *= 10;
    dual_weight_ *= 10;
    least_product_ = primal_weight_ * dual_weight_;
    return ++fruitless_steps_ < most_fruitless_steps && least_product_ < 1;
  }
  const Direction direction = corrected(*predictor);
  adapt_regularisation(direction);
  move(direction);

  const double error = offer();
  run_.session.log("finish: error {:.1e} after {} Newton steps; lengths {:.2f} and {:.2f}", error,
                   run_.result.newton_steps, direction.primal_length, direction.dual_length);
  const double residual = std::max(run_.judge.last().primal_residual, run_.judge.target());
  if (error > 0.5 * best_error_) run_.judge.examine_drift(previous_, point_);
  fruitless_steps_ =
      error < 0.9 * best_error_ || residual < 0.5 * best_residual_ ? 0 : fruitless_steps_ + 1;
  if (fruitless_steps_ == 0) best_residual_ = std::min(best_residual_, residual);
  best_error_ = std::min(best_error_, error);
  return error < infinity && fruitless_steps_ < most_fruitless_steps;
}

bool InteriorPoint::factorize() {
  metric_->balance(point_);
  for (const Index j : free_) {
    primal_diagonal_[j] = primal_weight_ * metric_->primal(j) + model_.regularizer.pieces[j].l2;
  }
  for (const Bound& bound : bounds_) {
    primal_diagonal_[free_[bound.place]] += bound.multiplier / bound.slack;
  }
  for (Index i = 0; i < model_.rows(); ++i) dual_diagonal_[i] = dual_weight_ * metric_->dual(i);
  return system_->factorize([&] { return !run_.recorder.carry_on(); });
}

InteriorPoint::Direction InteriorPoint::direction_to(VectorView products) const {
  Direction direction{{}, Vector(bounds_.size()), Vector(bounds_.size()), 1, 1};
  Vector& solution = direction.solution;
  for (const Index j : free_) {
    solution.push_back(-point_.slopes[j] - model_.regularizer.pieces[j].l2 * point_.x[j]);
  }
  for (const double residual : point_.residual) solution.push_back(-residual);
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const Bound& bound = bounds_[k];
    solution[bound.place] +=
        bound.sign * (products[k] - bound.multiplier * shortfall(bound)) / bound.slack;
  }
  direction.inaccuracy = system_->solve(solution);

  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const Bound& bound = bounds_[k];
    const double slack = direction.slacks[k] =
        bound.sign * solution[bound.place] + shortfall(bound);
    const double multiplier = direction.multipliers[k] =
        (products[k] - bound.multiplier * slack) / bound.slack - bound.multiplier;
    if (slack < 0) {
      direction.primal_length =
          std::min(direction.primal_length, -boundary_share * bound.slack / slack);
    }
    if (multiplier < 0) {
      direction.dual_length =
          std::min(direction.dual_length, -boundary_share * bound.multiplier / multiplier);
    }
  }
  return direction;
}

double InteriorPoint::mean_product(const Direction& direction, double share) const {
  double total = 0;
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    total += (bounds_[k].slack + share * direction.primal_length * direction.slacks[k]) *
             (bounds_[k].multiplier + share * direction.dual_length * direction.multipliers[k]);
  }
  return total / static_cast<double>(bounds_.size());
}

InteriorPoint::Direction InteriorPoint::corrected(const Direction& predictor) const {
  if (bounds_.empty()) return predictor;
  const double mean = mean_product(predictor, 0);
  const double aim = mean * std::min(std::pow(mean_product(predictor, 1) / mean, 3), 1.0);
  Vector products(bounds_.size());
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    products[k] = aim - predictor.slacks[k] * predictor.multipliers[k];
  }
  Direction best = direction_to(products);

  const auto length = [](const Direction& d) { return std::min(d.primal_length, d.dual_length); };
  for (int pass = 0; pass < most_correctors && length(best) < 1 - corrector_reach; ++pass) {
    const double primal = std::min(best.primal_length + corrector_reach, 1.0);
    const double dual = std::min(best.dual_length + corrector_reach, 1.0);
    for (std::size_t k = 0; k < bounds_.size(); ++k) {
      const double product = (bounds_[k].slack + primal * best.slacks[k]) *
                             (bounds_[k].multiplier + dual * best.multipliers[k]);
      products[k] += std::max(std::clamp(product, aim / centrality, aim * centrality) - product,
                              -aim * centrality);
    }
    Direction next = direction_to(products);
    if (!(length(next) > 1.01 * length(best))) break;
    best = std::move(next);
  }
  return best;
}

/// A full step leaves, of each kind of residual, the proximal term's own slope. Where that is much
/// of what there was, the term is holding the step back.
void InteriorPoint::adapt_regularisation(const Direction& direction) {
  Vector slopes(free_.size());
  for (const Bound& bound : bounds_) slopes[bound.place] -= bound.sign * bound.multiplier;
  double before = 0;
  double after = 0;
  for (std::size_t k = 0; k < free_.size(); ++k) {
    const Index j = free_[k];
    slopes[k] += point_.slopes[j] + model_.regularizer.pieces[j].l2 * point_.x[j];
    before += square(slopes[k]) / metric_->primal(j);
    after += square(primal_weight_ * direction.solution[k]) * metric_->primal(j);
  }
  const bool primal_holds = after > square(holding_share) * before;
  before = after = 0;
  for (Index i = 0; i < model_.rows(); ++i) {
    before += square(point_.residual[i]) / metric_->dual(i);
    after += square(dual_weight_ * direction.solution[free_.size() + i]) * metric_->dual(i);
  }
  const bool dual_holds = after > square(holding_share) * before;
  if (primal_holds) primal_weight_ = std::max(primal_weight_ / 10, least_weight);
  if (dual_holds) dual_weight_ = std::max(dual_weight_ / 10, least_weight);
  // It is their product that the factor's accuracy depends on, so the other term can make room.
  const double lack = std::max(least_product_ / (primal_weight_ * dual_weight_), 1.0);
  const double share = primal_holds == dual_holds ? 0.5 : primal_holds ? 0 : 1;
  primal_weight_ *= std::pow(lack, share);
  dual_weight_ *= std::pow(lack, 1 - share);
}

void InteriorPoint::move(const Direction& direction) {
  previous_ = point_;
  for (std::size_t k = 0; k < free_.size(); ++k) {
    point_.x[free_[k]] += direction.primal_length * direction.solution[k];
  }
  for (Index i = 0; i < model_.rows(); ++i) {
    point_.multipliers[i] -= direction.dual_length * direction.solution[free_.size() + i];
  }
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    bounds_[k].slack += direction.primal_length * direction.slacks[k];
    bounds_[k].multiplier += direction.dual_length * direction.multipliers[k];
  }
  run_.judge.measure(point_);
}

double InteriorPoint::offer() {
  Point inside = point_;
  model_.regularizer.project(inside.x);
  const double error = run_.check(inside);
  if (run_.judge.verdict() != Status::optimal) return error;
  // The judge prefers a point exactly on its bounds, if that is optimal too.
  for (const Bound& bound : bounds_) {
    const Index j = free_[bound.place];
    if (bound.multiplier > metric_->primal(j) * bound.slack) inside.x[j] = bound.value;
  }
  run_.judge.check(inside);
  return error;
}

}  // namespace arpdc
