#include "problems/prices/doubts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/vectors.hpp"

namespace arpdc {
namespace {

double median_size(VectorView returns) {
  std::vector<double> sizes(returns.size());
  std::ranges::transform(returns, sizes.begin(), [](double value) { return std::abs(value); });
  const auto middle = sizes.begin() + std::ssize(sizes) / 2;
  std::ranges::nth_element(sizes, middle);
  return *middle;
}

/// Nothing loses more than all, and only yearly returns, of which there are few, are usually large.
bool looks_like_percent(VectorView returns) {
  constexpr std::size_t most_years = 100;
  return std::ranges::min(returns) < -1 ||
         median_size(returns) > (returns.size() > most_years ? 0.15 : 0.4);
}

/// By how many times the price rose or fell. A total loss is no change of unit.
double fold_of(double gain) { return gain > -1 ? std::max(1 + gain, 1 / (1 + gain)) : 1; }

/// The moves that are as large as a split of two for one, and far beyond the asset's usual ones.
std::vector<Index> find_jumps(VectorView returns) {
  constexpr double split = 1.8;
  constexpr double change_of_unit = 8;
  constexpr double usual_moves = 12;
  std::vector<Index> jumps;
  for (Index row = 0; row < std::ssize(returns); ++row) {
    if (fold_of(returns[row]) >= split) jumps.push_back(row);
  }
  if (jumps.empty()) return jumps;
  const double least = std::min(change_of_unit, std::exp(usual_moves * median_size(returns)));
  std::erase_if(jumps, [&](Index row) { return fold_of(returns[row]) < least; });
  return jumps;
}

}  // namespace

void note_doubts(ReturnSeries& series, std::span<const Index> periods,
                 const SeriesWording& wording) {
  const auto returns_of = [&](Index asset) {
    return VectorView(series.returns.values.data() + asset * series.returns.rows, periods.size());
  };
  std::vector<Index> in_percent;
  std::vector<Index> jumping;
  for (Index asset = 0; asset < series.returns.columns; ++asset) {
    if (series.kind == SeriesKind::returns && looks_like_percent(returns_of(asset))) {
      in_percent.push_back(asset);
    } else if (!find_jumps(returns_of(asset)).empty()) {
      jumping.push_back(asset);
    }
  }
  if (!in_percent.empty()) {
    series.notes.push_back(
        fmt::format("the returns in {} look like percent, but were read as fractions, so that 1 is "
                    "a gain of 100%; if they are percent, divide them by 100",
                    name_some(in_percent, wording.asset)));
  }
  // Among returns in percent, those of a calm asset pass for fractions with jumps.
  if (jumping.empty() || !in_percent.empty()) return;
  const auto describe_jumps = [&](Index asset) {
    const VectorView returns = returns_of(asset);
    const auto describe_jump = [&](Index row) {
      const double fold = fold_of(returns[row]);
      const double unit = fold < 10 ? 0.1 : std::pow(10, std::floor(std::log10(fold)));
      return fmt::format("{} about {:g}-fold at {}", returns[row] > 0 ? "rises" : "falls",
                         unit * std::round(fold / unit), wording.period(periods[row]));
    };
    return wording.asset(asset) + " " + name_some(find_jumps(returns), describe_jump);
  };
  series.notes.push_back(
      fmt::format("{}; each jump was taken for a true return, so check for a split or a change of "
                  "unit, such as the 100 pence to the pound",
                  name_some(jumping, describe_jumps)));
}

std::string name_some(std::span<const Index> places,
                      const std::function<std::string(Index)>& name) {
  constexpr std::size_t most_named = 8;
  std::string names;
  for (std::size_t k = 0; k < std::min(places.size(), most_named); ++k) {
    names += (k == 0 ? "" : ", ") + name(places[k]);
  }
  if (places.size() <= most_named) return names;
  return fmt::format("{} and {} more", names, places.size() - most_named);
}

}  // namespace arpdc
