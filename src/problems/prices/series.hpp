#pragma once

#include <string>
#include <vector>

#include "problems/prices/sheet.hpp"

namespace arpdc {

struct SeriesOptions {
  SeriesKind kind = SeriesKind::detect;
  DateOrder date_order = DateOrder::detect;
  std::vector<std::string> exclude;
};

struct AssetCells {
  std::string name;  ///< Empty if the table has no header.
  Index column = 0;
  /// In a long table, its row for each period, or -1. Otherwise empty, since they are the periods'.
  std::vector<Index> rows;
};

struct AssetReturns {
  Matrix returns;
  std::vector<AssetCells> assets;
  bool stacked_header = false;  ///< One line of the header had the fields, and another the assets.
};

/// Simple returns, oldest first, from a table of prices or returns, wide or long.
AssetReturns read_series(const Sheet& sheet, const SeriesOptions& options);

}  // namespace arpdc
