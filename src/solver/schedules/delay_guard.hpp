#pragma once

#include "kernels/vectors.hpp"

namespace arpdc {

/// Notices when delay does harm, by comparing a sample of stale gradients with fresh ones.
class DelayGuard {
 public:
  /// For a variable that moved by `change` with this step length, on a gradient off by `error`.
  void observe(double error, double change, double step) {
    if (change == 0) return;
    errors_ += error * error * step;
    moves_ += change * change / step;
    ++samples_;
  }

  /// True when staleness made up over half of the squared moves in two samples running.
  bool take_verdict() {
    if (samples_ < least_samples) return false;
    strikes_ = errors_ > 0.5 * moves_ ? strikes_ + 1 : 0;
    errors_ = moves_ = 0;
    samples_ = 0;
    if (strikes_ < 2) return false;
    strikes_ = 0;
    return true;
  }

 private:
  static constexpr int least_samples = 32;
  double errors_ = 0;
  double moves_ = 0;
  Index samples_ = 0;
  int strikes_ = 0;
};

}  // namespace arpdc
