#include "problems/portfolio/moments.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "model/checks.hpp"
#include "model/composed.hpp"
#include "model/gram.hpp"
#include "model/quadratic.hpp"
#include "problems/centring.hpp"

namespace arpdc {
namespace {

/// Ledoit and Wolf (2004): the sampling error of the covariance, over its distance from the nearest
/// multiple of the identity.
double ledoit_wolf_share(const Columns& centred, Team& team) {
  // M'M and MM' have the same norm, so the smaller is formed.
  const Matrix gram = gram_matrix(
      centred, centred.count() <= centred.rows() ? Order::by_columns : Order::by_rows, team);
  const double squares = dot(gram.values, gram.values);
  const auto periods = static_cast<double>(centred.rows());
  Vector period_squares(centred.rows());
  for_each_entry(centred.view(), [&](Index period, Index, double value) {
    period_squares[period] += square(value);
  });
  const double size = squares / square(periods);
  const double distance =
      size - square(sum(period_squares) / periods) / static_cast<double>(centred.count());
  const double error = (square(norm(period_squares)) / periods - size) / periods;
  return distance > 0 ? std::clamp(error / distance, 0.0, 1.0) : 0;
}

}  // namespace

Moments::Moments(const Portfolio& problem, Team& team) {
  if (!problem.returns.empty()) {
    estimate(problem, team);
  } else {
    check_vector(problem.mean, problem.covariance.rows, "the mean");
    mean_ = to_vector(problem.mean);
    checked_ = make_quadratic(problem.covariance, Vector(assets()), "the covariance", team,
                              Entries::rounded, problem.periods_per_year);
    variances_.resize(assets());
    for_each_entry(problem.covariance, [&](Index row, Index column, double value) {
      if (row == column) variances_[row] = value * problem.periods_per_year;
    });
    typical_variance_ = sum(variances_) / static_cast<double>(assets());
  }
  for (double& value : mean_) value *= problem.periods_per_year;
}

double Moments::undiversified_variance(VectorView x) const {
  // Beside the typical one, a variance this small is the rounding of constant returns.
  constexpr double rounding = 1e-20;
  double total = 0;
  double least = typical_variance_;
  for (Index j = 0; j < assets(); ++j) {
    total += variances_[j] * square(x[j]);
    if (variances_[j] > rounding * typical_variance_) least = std::min(least, variances_[j]);
  }
  return std::max(total, least);
}

void Moments::estimate(const Portfolio& problem, Team& team) {
  CentredColumns centred =
      centre_columns(*Columns::of(problem.returns, "the returns", team), 0, &team);
  mean_ = std::move(centred.means);
  returns_ = Columns::owning(std::move(centred.matrix), "the returns", team);
  const Index periods = returns_->rows();
  returns_scale_ =
      problem.periods_per_year / static_cast<double>(problem.shrink ? periods : periods - 1);
  typical_variance_ =
      returns_scale_ * sum(returns_->squared_norms()) / static_cast<double>(assets());

  variances_ = to_vector(returns_->squared_norms());
  for (double& variance : variances_) variance *= returns_scale_;

  if (problem.shrink) {
    shrinkage_ = ledoit_wolf_share(*returns_, team);
    ridge_ = shrinkage_ * typical_variance_;
    // The solver divides by this scale, so a share of 1 leaves it a trace.
    returns_scale_ *= std::max(1 - shrinkage_, 1e-16);
  }
  // With more assets, the solver forms only the part of the covariance that it needs.
  if (assets() > std::min<Index>(periods, 500)) return;
  checked_ = make_gram_quadratic(gram_matrix(*returns_, Order::by_columns, team), returns_scale_,
                                 Vector(assets()), team);
  returns_.reset();
}

Vector Moments::multiply(VectorView x, Team& team) const {
  const Operator* matrix =
      checked_ ? checked_->quadratic_model().value_or(QuadraticModel{}).quadratic : returns_.get();
  Vector product(matrix->rows());
  matrix->multiply(x, product, team);
  return product;
}

std::shared_ptr<const Smooth> Moments::risk(Vector linear) const {
  if (checked_) return checked_->with_linear(linear);
  return make_composed({returns_, Loss::squared, {}, returns_scale_, std::move(linear), {}});
}

Vector Moments::covariances_with(VectorView x, Team& team) const {
  Vector product = multiply(x, team);
  if (!checked_) {
    const Vector by_period = std::exchange(product, Vector(assets()));
    returns_->multiply_transposed(by_period, product, team);
    for (double& value : product) value *= returns_scale_;
  }
  for (Index j = 0; j < assets(); ++j) product[j] += ridge_ * x[j];
  return product;
}

double Moments::variance(VectorView x, Team& team) const {
  const Vector product = multiply(x, team);
  const double unshrunk = checked_ ? dot(x, product) : returns_scale_ * dot(product, product);
  return std::max(unshrunk, 0.0) + ridge_ * dot(x, x);
}

}  // namespace arpdc
