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
  // The samples of a loss lie on either side at random, so these avoid branching on the side.

  /// h(z), in which a broken constraint counts as nothing.
  double value(double z) const {
    const double outside = excess(z);
    if (softness > 0) return slope(z) * (outside - softness * slope(z) / 2);
    return std::max((above < infinity ? above : 0) * outside,
                    (below < infinity ? below : 0) * -outside);
  }
  /// How far y is from being a slope of h at z, in the units of h.
  double gap(double z, double y) const {
    const double rising = upper < infinity ? std::max(y, 0.0) * (z - upper) : 0;
    const double falling = lower > -infinity ? std::min(y, 0.0) * (z - lower) : 0;
    return std::abs(value(z) - rising - falling + softness * y * y / 2);
  }
  /// Whether h has this slope only at a kink, or where it is curved.
  bool is_within_rates(double y) const {
    return std::min(above - y, below + y) > 0 && (lower == upper || y != 0);
  }

  // These two need a positive softness.
  double slope(double z) const { return std::min(std::max(excess(z) / softness, -below), above); }
  bool is_curved(double z) const {
    const double outside = excess(z);
    return std::min(softness * above - outside, softness * below + outside) > 0 &&
           (lower == upper || outside != 0);
  }

  /// What stands for h in an augmented Lagrangian with the slope y and the penalty 1 / `added`, as
  /// a function of the change of z from `origin`.
  RowTerm softened(double y, double added, double origin) const {
    return {lower - origin - added * y, upper - origin - added * y, below, above, softness + added};
  }
};

}  // namespace arpdc
