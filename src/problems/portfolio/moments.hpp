#pragma once

#include <memory>

#include "arpdc/portfolio.hpp"
#include "model/columns.hpp"
#include "model/smooth.hpp"

namespace arpdc {

/// The assets' mean returns and covariance S, made yearly and shrunk as the problem asks.
/// S is a matrix, or a product of the centred returns, plus `ridge` times the identity.
class Moments {
 public:
  Moments(const Portfolio& problem, Team& team);

  Index assets() const { return std::ssize(mean_); }
  const Vector& mean() const { return mean_; }
  double ridge() const { return ridge_; }
  double shrinkage() const { return shrinkage_; }
  /// The mean of the diagonal of S.
  double typical_variance() const { return typical_variance_; }
  /// What a portfolio's variance would be if its assets were independent, but at least that of the
  /// safest asset that has any.
  double undiversified_variance(VectorView x) const;

  /// x'(S - ridge I)x / 2 + linear'x. A longer `linear` adds variables.
  std::shared_ptr<const Smooth> risk(Vector linear) const;
  /// Sx.
  Vector covariances_with(VectorView x, Team& team) const;
  double variance(VectorView x, Team& team) const;

 private:
  void estimate(const Portfolio& problem, Team& team);
  /// The product with the covariance, or else with the centred returns.
  Vector multiply(VectorView x, Team& team) const;

  Vector mean_;
  // One of these two is null.
  SharedColumns returns_;
  std::shared_ptr<const Smooth> checked_;
  double returns_scale_ = 1;
  double ridge_ = 0;
  double shrinkage_ = 0;
  Vector variances_;
  double typical_variance_ = 0;
};

}  // namespace arpdc
