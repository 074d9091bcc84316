#pragma once

// Where each asset's value for each period lies in a table.

#include <optional>
#include <vector>

#include "problems/prices/series.hpp"

namespace arpdc {

struct SeriesLayout {
  std::vector<Index> periods;  ///< A row that has each period's date, oldest first.
  std::vector<AssetCells> assets;
  bool stacked_header = false;
};

/// What the layouts have to go on.
struct SeriesSource {
  const Sheet& sheet;
  const SeriesOptions& options;
  std::optional<Index> dates;

  /// The columns of numbers that are neither times nor labels, nor among `excluded`.
  std::vector<Index> value_columns(const std::vector<bool>& excluded) const;
};

/// A row for each date, and one column or several for each asset, under one header line or several.
SeriesLayout find_wide_layout(const SeriesSource& source);

/// A row for each date and asset. Nothing if the table is not of this form.
std::optional<SeriesLayout> find_long_layout(const SeriesSource& source);

}  // namespace arpdc
