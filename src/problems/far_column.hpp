#pragma once

#include <optional>
#include <string>

#include "arpdc/result.hpp"
#include "model/columns.hpp"

namespace arpdc {

/// The feature with the largest values. Products of samples keep its digits, and lose the others'.
struct FarColumn {
  /// `samples` has a column for each sample.
  explicit FarColumn(const Columns& samples);

  /// Names it, if it is over `ratio` times the least spread.
  std::optional<std::string> describe(double ratio = 1e3) const;

  Index feature = 0;
  double size = 0;
  /// The least range of any feature that varies, or this one's usual spread if that is less.
  double least_spread = infinity;
};

/// Gives a machine's run that has stalled the cause, if it lies in one column, and the remedy.
void explain_stall(const std::optional<std::string>& far_column, Result& run);

}  // namespace arpdc
