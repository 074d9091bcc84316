#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "kernels/kernels.hpp"

namespace arpdc {

using Vector = std::vector<double>;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The least multiple of `unit` that is not below `count`.
constexpr Index round_up_to(Index unit, Index count) { return (count + unit - 1) / unit * unit; }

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
  // Running sums side by side hide the latency of an addition.
  std::array<double, 8> sums{};
  std::size_t k = 0;
  for (; k + sums.size() <= a.size(); k += sums.size()) {
    for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += a[k + lane];
  }
  double total = 0;
  for (const double part : sums) total += part;
  for (; k < a.size(); ++k) total += a[k];
  return total;
}

inline bool all_finite(VectorView a) {
  return std::all_of(a.begin(), a.end(), [](double value) { return std::isfinite(value); });
}

/// 0, 1, ..., count - 1.
inline std::vector<Index> first_indices(Index count) {
  std::vector<Index> indices(count);
  for (Index k = 0; k < count; ++k) indices[k] = k;
  return indices;
}

inline Vector to_vector(VectorView a) { return {a.begin(), a.end()}; }

}  // namespace arpdc
