#pragma once

#include "model/model.hpp"

namespace arpdc {

/// A candidate answer, in the caller's own scale.
struct Point {
  explicit Point(const Model& model)
      : x(model.variables()),
        multipliers(model.rows()),
        slopes(model.variables()),
        residual(model.rows()) {}

  Vector x;
  Vector multipliers;
  /// Usually empty. For an f = h(Mx), an estimate of the optimal gradient of h that is more
  /// accurate than what x gives.
  VectorView loss_slopes;

  // Filled by a check.
  Vector slopes;    ///< The gradient of f, less A' multipliers.
  Vector residual;  ///< Ax - b.
};

}  // namespace arpdc
