#pragma once

#include <algorithm>
#include <span>

namespace arpdc {

/// The middle one of some values, or the larger of the middle two. They are reordered.
inline double median_of(std::span<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace arpdc
