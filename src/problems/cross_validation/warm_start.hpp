#pragma once

#include <algorithm>
#include <cmath>

#include "arpdc/result.hpp"

namespace arpdc {

/// Makes a machine's run at one cost a start for `growth` times that cost. Scaling x keeps it
/// feasible. A regression takes the whole growth, as nu-SVR's sums require.
///
/// A classifier takes the factor that is best for its objective, x'Kx / 2 - sum |x|, which is 1 if
/// no variable is at its bound. It then goes a little further. That opens a gap of half the
/// tolerance, but lifts the support vectors clear of the margin, where their shortfalls would count
/// C times. So classes that are already separated need no more steps.
inline void scale_dual(Result& run, double growth, bool classifier) {
  double size = 0;
  for (const double value : run.x) size += std::abs(value);
  const double curvature = 2 * (run.objective + size);
  const double best = size * (1 + run.tolerance / 4);
  const double factor = classifier && best < growth * curvature ? best / curvature : growth;
  for (double& value : run.x) value *= factor;
}

}  // namespace arpdc
