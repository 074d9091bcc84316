#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "problems/prices/return_series.hpp"

namespace arpdc {

/// What tells prices, which are positive and move little, from returns.
struct SeriesBehaviour {
  double count = 0;
  double not_positive = 0;
  double least = 0;  ///< Or zero, if that is less.
  double largest = 0;
  double steps = 0;
  double relative_change = 0;  ///< Summed over the steps.
  double fractions = 0;        ///< Values that are not whole.
  double crossings = 0;        ///< Steps that pass through 1, as gross returns keep doing.
  double last = no_number;

  void add(double value) {
    const double previous = std::exchange(last, value);
    if (std::isnan(value)) return;
    ++count;
    not_positive += value <= 0 ? 1 : 0;
    fractions += value != std::trunc(value) ? 1 : 0;
    least = std::min(least, value);
    largest = std::max(largest, std::abs(value));
    if (!(previous > 0 && value > 0)) return;
    ++steps;
    relative_change += std::abs(value - previous) / std::max(value, previous);
    crossings += (previous < 1) != (value < 1) ? 1 : 0;
  }

  double mean_change() const { return steps > 0 ? relative_change / steps : 0; }

  /// Large whole numbers that jump about.
  bool resembles_volumes() const {
    return fractions == 0 && largest >= 1000 && steps >= 5 && steps > not_positive &&
           mean_change() > 0.12;
  }

  std::optional<SeriesKind> verdict() const {
    const bool steady = relative_change <= (largest < 1 ? 0.1 : 0.3) * steps;
    if (not_positive > 0) {
      // A few zeros among large, steady values are more likely bad prices than returns.
      if (not_positive >= 0.2 * count || largest < 1 || !steady) return SeriesKind::returns;
    } else if (steady && crossings <= 0.2 * steps) {
      return SeriesKind::prices;
    }
    return std::nullopt;
  }
};

}  // namespace arpdc
