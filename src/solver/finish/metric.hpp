#pragma once

#include "solver/point.hpp"
#include "solver/session.hpp"

namespace arpdc {

/// Natural sizes for the diagonals of a Newton system, whatever the scales of rows and columns.
/// They are the block method's weights, at a penalty that suits the sizes of a given point.
class ProximalMetric {
 public:
  ProximalMetric(const Model& model, const Session& session);

  void balance(const Point& point);

  /// The weight of a squared move of variable j.
  double primal(Index j) const {
    const double weight = curvature_[j] + penalty_ * lengths_[j];
    return weight > 0 ? weight : penalty_;
  }
  /// The weight of a squared move of row i's multiplier.
  double dual(Index i) const { return 1 / (penalty_ * square(row_scales_[i])); }
  /// The sum of each variable's own term in x'Qx.
  double energy(VectorView x) const;

 private:
  Vector curvature_;
  Vector lengths_;  // squared, of the columns once the rows are scaled
  Vector row_scales_;
  double least_penalty_ = 0;
  double penalty_ = 1;
};

}  // namespace arpdc
