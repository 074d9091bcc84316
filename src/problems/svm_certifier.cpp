#include "problems/svm_certifier.hpp"

namespace arpdc {

SvmCertifier::SvmCertifier(const Model& model, const Columns& samples, VectorView signs)
    : pieces_(model.regularizer.pieces),
      samples_(samples),
      signs_(signs),
      weights_(samples.rows()),
      kept_(samples.rows()),
      kinks_(signs.size()) {}

double SvmCertifier::cost(Index j) const { return pieces_[j].upper - pieces_[j].lower; }

/// Takes the excess of sum x from the free variables, in proportion to their room. Those at a bound
/// would each open a gap of their own, so they give only what the others cannot.
void SvmCertifier::make_feasible(std::span<double> x) const {
  for (const bool free_only : {true, false}) {
    const double excess = sum(x);
    const auto room = [&](std::size_t j) {
      const Piece& piece = pieces_[j];
      if (free_only) return std::min(x[j] - piece.lower, piece.upper - x[j]);
      return x[j] * excess > 0 ? std::abs(x[j]) : 0;
    };
    double total = 0;
    for (std::size_t j = 0; j < x.size(); ++j) total += room(j);
    if (total == 0) continue;
    const double share = std::clamp(excess / total, -1.0, 1.0);
    for (std::size_t j = 0; j < x.size(); ++j) x[j] = pieces_[j].clamp(x[j] - share * room(j));
    if (std::abs(share) < 1) return;
  }
}

/// The loss falls at the rate of the positive samples' total cost for a very low bias, and each
/// kink adds its cost to the slope. So the minimum is a weighted quantile, found by selection.
double SvmCertifier::best_bias(VectorView scores) {
  double slope = 0;
  for (Index j = 0; j < std::ssize(signs_); ++j) {
    kinks_[j] = {signs_[j] - scores[j], cost(j)};
    if (signs_[j] > 0) slope -= cost(j);
  }
  const double flat = -1e-12 * slope;
  std::span<Kink> rest(kinks_.begin(), std::remove_if(kinks_.begin(), kinks_.end(),
                                                      [](Kink kink) { return kink.cost == 0; }));
  const std::span<const Kink> all = rest;
  while (rest.size() > 1) {
    const std::size_t half = rest.size() / 2;
    std::nth_element(rest.begin(), rest.begin() + static_cast<Index>(half), rest.end(),
                     [](Kink a, Kink b) { return a.bias < b.bias; });
    double lower_half = 0;
    for (const Kink kink : rest.first(half)) lower_half += kink.cost;
    if (slope + lower_half >= -flat) {
      rest = rest.first(half);
    } else {
      slope += lower_half;
      rest = rest.subspan(half);
    }
  }
  // Where the loss is flat up to the next kink, the middle is taken, as LIBSVM does.
  double next = infinity;
  for (const Kink kink : all.subspan(rest.data() + 1 - all.data()))
    next = std::min(next, kink.bias);
  const bool level = slope + rest[0].cost <= flat && next < infinity;
  return level ? (rest[0].bias + next) / 2 : rest[0].bias;
}

Certificate SvmCertifier::check(Point& point, Team& team) {
  make_feasible(point.x);
  samples_.multiply(point.x, weights_, team);
  const double total = dot(point.x, signs_);
  const double dual = total - dot(weights_, weights_) / 2;
  // Any w bounds the optimum. With large features, the one that x gives has lost digits.
  std::copy(point.loss_slopes.begin(), point.loss_slopes.end(), weights_.begin());

  Vector& scores = point.slopes;
  samples_.multiply_transposed(weights_, scores, team);
  if (!all_finite(scores)) return {};
  const double bias = best_bias(scores);
  double primal = point.loss_slopes.empty() ? total - dual : dot(weights_, weights_) / 2;
  for (Index j = 0; j < std::ssize(signs_); ++j) {
    point.slopes[j] = scores[j] + bias - signs_[j];
    primal += cost(j) * std::max(0.0, -signs_[j] * point.slopes[j]);
  }
  point.multipliers[0] = -bias;
  point.residual[0] = sum(point.x);
  // The optimum lies between the two values, so dividing by the smaller bounds both their errors.
  const double gap = std::abs(primal - dual) / (dual > 0 ? dual : primal);
  return {-dual, total > 0 ? std::abs(point.residual[0]) / total : 0, 0, gap};
}

double SvmCertifier::estimate(const Point& point) {
  // At a feasible point the gap is a sum over the samples, and x'(slope - y) / 2 is the objective.
  double gap = 0;
  double objective = 0;
  for (std::size_t j = 0; j < signs_.size(); ++j) {
    const double slope = point.slopes[j];
    gap +=
        std::max(slope * (point.x[j] - pieces_[j].lower), slope * (point.x[j] - pieces_[j].upper));
    objective += point.x[j] * (slope - signs_[j]) / 2;
  }
  return objective < 0 ? gap / -objective : infinity;
}

}  // namespace arpdc
