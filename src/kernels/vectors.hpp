#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "kernels/kernels.hpp"

namespace arpdc {

using Vector = std::vector<double>;

constexpr double infinity = std::numeric_limits<double>::infinity();

inline double square(double value) { return value * value; }

inline double dot(VectorView a, VectorView b) {
  return kernels().dot(std::ssize(a), a.data(), b.data());
}

inline double norm(VectorView a) { return std::sqrt(dot(a, a)); }

inline double largest_magnitude(VectorView a) {
  double largest = 0;
  for (const double value : a) largest = std::max(largest, std::abs(value));
  return largest;
}

inline double sum(VectorView a) {
  double total = 0;
  for (const double value : a) total += value;
  return total;
}

inline bool all_finite(VectorView a) {
  return std::all_of(a.begin(), a.end(), [](double value) { return std::isfinite(value); });
}

inline Vector to_vector(VectorView a) { return {a.begin(), a.end()}; }

}  // namespace arpdc
