#include "problems/far_column.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "kernels/median.hpp"

namespace arpdc {
namespace {

/// The median distance from the median, among those of a few samples that differ from it.
double usual_spread(const Columns& samples, Index feature) {
  const Index count = std::min<Index>(samples.count(), 63);
  Vector values(count);
  for (Index k = 0; k < count; ++k) values[k] = samples[k * samples.count() / count].at(feature);
  const double centre = median_of(values);
  for (double& value : values) value = std::abs(value - centre);
  std::erase(values, 0.0);
  return values.empty() ? 0 : median_of(values);
}

}  // namespace

FarColumn::FarColumn(const Columns& samples) {
  if (samples.entries() == 0) return;
  Vector lowest(samples.rows(), infinity);
  Vector highest(samples.rows(), -infinity);
  std::vector<Index> holders(samples.rows());
  for_each_entry(samples.view(), [&](Index row, Index, double value) {
    lowest[row] = std::min(lowest[row], value);
    highest[row] = std::max(highest[row], value);
    ++holders[row];
    if (std::abs(value) <= size) return;
    size = std::abs(value);
    feature = row;
  });
  const auto consider = [&](double spread) {
    if (spread > 0) least_spread = std::min(least_spread, spread);
  };
  for (Index row = 0; row < samples.rows(); ++row) {
    consider(holders[row] == samples.count()
                 ? highest[row] - lowest[row]
                 : std::max(highest[row], 0.0) - std::min(lowest[row], 0.0));
  }
  consider(usual_spread(samples, feature));
}

std::optional<std::string> FarColumn::describe(double ratio) const {
  if (!(size > ratio * least_spread)) return std::nullopt;
  return fmt::format("column {} (counting from 1) reaches {:.1e}, beside differences of {:.1e}",
                     feature + 1, size, least_spread);
}

void explain_stall(const std::optional<std::string>& far_column, Result& run) {
  run.message = fmt::format(
      "stalled at an accuracy of {:.1e}, short of {:g}: {}; centre the features and scale them to "
      "a range near 1{}",
      run.gap, run.tolerance,
      far_column ? *far_column + ", whose digits are lost in rounding"
                 : "the gap has stopped falling, as it does when rounding hides what is left",
      far_column ? "" : ", or try other parameters or a looser tolerance");
}

}  // namespace arpdc
