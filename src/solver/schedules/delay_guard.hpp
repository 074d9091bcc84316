#pragma once

#include "kernels/vectors.hpp"

namespace arpdc {

/// Notices when delay does harm, by comparing a sample of stale gradients with fresh ones.
class DelayGuard {
 public:
  /// For a variable that moved by `change` with this step length, on a gradient off by `error`.
  /// Each sample counts alike, or one pair of near-duplicates would decide for all.
  void observe(double error, double change, double step) {
    if (change == 0) return;
    stale_shares_ += std::min(1.0, square(error * step / change));
    ++samples_;
  }

  /// True when staleness made up over half of the average squared move, twice running.
  bool take_verdict() {
    if (samples_ < least_samples) return false;
    strikes_ = stale_shares_ > 0.5 * samples_ ? strikes_ + 1 : 0;
    stale_shares_ = samples_ = 0;
    if (strikes_ < 2) return false;
    strikes_ = 0;
    return true;
  }

 private:
  static constexpr double least_samples = 32;
  double stale_shares_ = 0;
  double samples_ = 0;
  int strikes_ = 0;
};

}  // namespace arpdc
