#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/vectors.hpp"

namespace arpdc {

/// Extrapolates the fall of the error over the latest doubling of the work.
///
/// That assumes a linear rate. A sublinear one shows as an end that recedes while the work goes
/// on, and the forecast is stretched to match.
class Forecast {
 public:
  explicit Forecast(double tolerance) : tolerance_(tolerance) {}

  void observe(double work, double error) {
    now_ = {work, std::min(error, now_.error)};
    const bool doubled = work >= 2 * recent_.work;
    if (doubled) earlier_ = recent_;
    const double rate = std::log(earlier_.error / now_.error) / (now_.work - earlier_.work);
    const double left = std::log(now_.error / tolerance_) / rate;
    // An estimate that is already below the tolerance has been shown wrong.
    if (left > 0) now_.left = left;
    if (doubled) recent_ = now_;
  }

  double work_left() const {
    if (now_.left == infinity) return infinity;
    const double approach = (earlier_.left - now_.left) / (now_.work - earlier_.work);
    return now_.left / std::clamp(approach, slowest_approach, 1.0);
  }

 private:
  static constexpr double slowest_approach = 0.25;

  struct Mark {
    double work = 0;
    double error = infinity;
    double left = infinity;  // at a linear rate
  };

  double tolerance_;
  Mark earlier_;
  Mark recent_;
  Mark now_;
};

}  // namespace arpdc
