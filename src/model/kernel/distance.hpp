#pragma once

#include "kernels/column.hpp"

namespace arpdc {

/// Calls visit(u, v) with the two values of each feature that either sample has.
template <class Visit>
void for_each_pair(const Column& first, const Column& second, const Visit& visit) {
  if (first.indices == nullptr && second.indices == nullptr && first.size == second.size) {
    for (Index k = 0; k < first.size; ++k) visit(first.values[k], second.values[k]);
    return;
  }
  Index a = 0;
  Index b = 0;
  while (a < first.size || b < second.size) {
    const bool in_first = b == second.size || (a < first.size && first.row(a) <= second.row(b));
    const bool in_second = a == first.size || (b < second.size && second.row(b) <= first.row(a));
    visit(in_first ? first.values[a++] : 0.0, in_second ? second.values[b++] : 0.0);
  }
}

/// From the differences, which lose no digits however far the samples lie from zero.
inline double squared_distance(const Column& first, const Column& second) {
  double total = 0;
  for_each_pair(first, second, [&](double u, double v) { total += (u - v) * (u - v); });
  return total;
}

}  // namespace arpdc
