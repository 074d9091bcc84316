#pragma once

// A table with a row for each of some assets, such as holdings or caps.

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "problems/prices/sheet.hpp"

namespace arpdc {

/// The column in which most cells are among `assets`, if any are. Tickers may be numbers.
std::optional<Index> find_name_column(const Sheet& sheet, std::span<const std::string> assets);

struct AssetValue {
  Index asset = 0;  ///< Its place among the assets.
  double value = 0;
};

/// The values, without a row of totals or columns of remarks. Refuses a name that is no asset's.
/// Nothing if the table has no column of names with one of numbers beside it.
std::optional<std::vector<AssetValue>> read_asset_values(const Sheet& sheet,
                                                         std::span<const std::string> assets);

}  // namespace arpdc
