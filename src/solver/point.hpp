#pragma once

#include "model/model.hpp"

namespace arpdc {

/// A candidate answer, in the caller's own scale.
struct Point {
  Point(const Model& model, Team& team)
      : x(filled(model.variables(), team)),
        multipliers(model.rows()),
        slopes(filled(model.variables(), team)),
        residual(model.rows()) {}

  /// Assignment, for a point of the same model.
  void copy(const Point& other, Team& team) {
    copy_values(other.x, x, team);
    copy_values(other.slopes, slopes, team);
    multipliers = other.multipliers;
    image_multipliers = other.image_multipliers;
    residual = other.residual;
    slope_error = other.slope_error;
  }

  Vector x;
  Vector multipliers;
  /// For an f = h(Mx), the multipliers of z = Mx, which are minus the gradient of h. Empty stands
  /// for those that x gives; a method that solves for them has more accurate ones.
  Vector image_multipliers;

  // Filled by a check.
  Vector slopes;    ///< The gradient of f, less A' multipliers.
  Vector residual;  ///< Ax - b.
  /// A bound on the error of `slopes` as they stand, which the next check may use, and then resets.
  double slope_error = infinity;
};

}  // namespace arpdc
