#pragma once

#include <algorithm>

#include "arpdc/matrix.hpp"

namespace arpdc {

/// How often a check has halved the error, and how often found a feasible point that is clearly
/// lower.
struct Advances {
  Index errors = 0;
  Index objectives = 0;

  bool operator==(const Advances&) const = default;
};

/// Tells when a solve has stopped making progress, on a scale of operations.
class StallWatch {
 public:
  /// A plateau that ends within a second or so is not worth giving up for.
  static constexpr double usual_allowance = 2e9;

  /// `work` is all that has been spent.
  void observe(Advances advances, double work) {
    if (advances.errors != advances_.errors) error_fell_at_ = work;
    if (advances.objectives != advances_.objectives) objective_fell_at_ = work;
    advances_ = advances;
    work_ = work;
  }

  /// Whether nearly all the work, and more than the allowance, came after the error last fell.
  bool error_is_flat(double allowance) const { return is_long_ago(error_fell_at_, allowance); }
  /// The same for the objective too.
  bool all_is_flat(double allowance) const {
    return is_long_ago(std::max(error_fell_at_, objective_fell_at_), allowance);
  }

 private:
  /// Even a method whose error falls with the cube root of the work halves it within this factor.
  static constexpr double longest_plateau = 8;

  bool is_long_ago(double mark, double allowance) const {
    return work_ > longest_plateau * mark && work_ - mark > allowance;
  }

  Advances advances_;
  double error_fell_at_ = 0;
  double objective_fell_at_ = 0;
  double work_ = 0;
};

}  // namespace arpdc
