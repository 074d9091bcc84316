#pragma once

#include "kernels/vectors.hpp"

namespace arpdc {

/// A convex function h of one row's value z. It is zero from `lower` to `upper`, and rises at a
/// given rate on either side. An infinite rate makes that side a constraint, and finite ones give
/// the absolute value, the pinball, the hinge and the ε-insensitive loss.
struct RowTerm {
  double lower = -infinity;
  double upper = infinity;
  double below = infinity;
  double above = infinity;
  /// If positive, h rounds its kinks as Huber's loss does, with the inverse of this curvature.
  double softness = 0;

  bool is_free() const { return lower == -infinity && upper == infinity; }
  /// Whether h is only a constraint.
  bool is_hard() const {
    return (lower == -infinity || below == infinity) && (upper == infinity || above == infinity) &&
           softness == 0;
  }
  /// The largest rate that is finite, or 0.
  double charge() const {
    return std::max(below < infinity ? below : 0, above < infinity ? above : 0);
  }
  /// How far z is above the range, or as a negative number below it.
  double excess(double z) const { return std::max(z - upper, 0.0) + std::min(z - lower, 0.0); }
  double rate(double excess) const { return excess > 0 ? above : below; }

  /// How far z breaks a constraint.
  double violation(double z) const {
    const double outside = excess(z);
    return softness == 0 && rate(outside) == infinity ? std::abs(outside) : 0;
  }
  /// h(z), in which a broken constraint counts as nothing.
  double value(double z) const {
    const double outside = excess(z);
    if (softness == 0) return rate(outside) < infinity ? rate(outside) * std::abs(outside) : 0;
    const double y = slope(z);
    return y * (outside - softness * y / 2);
  }
  /// How far y is from being a slope of h at z, in the units of h.
  double gap(double z, double y) const {
    const double tangent = y == 0 ? 0 : y * (z - (y > 0 ? upper : lower) - softness * y / 2);
    return std::abs(value(z) - tangent);
  }

  // These two need a positive softness.
  double slope(double z) const { return std::min(std::max(excess(z) / softness, -below), above); }
  bool is_curved(double z) const {
    const double outside = excess(z);
    return (outside != 0 || lower == upper) && std::abs(outside) < softness * rate(outside);
  }

  /// What stands for h in an augmented Lagrangian with the slope y and the penalty 1 / `added`, as
  /// a function of the change of z from `origin`.
  RowTerm softened(double y, double added, double origin) const {
    return {lower - origin - added * y, upper - origin - added * y, below, above, softness + added};
  }
};

}  // namespace arpdc
