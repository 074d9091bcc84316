#pragma once

// What a column of market data holds, as far as its name says.

#include <string>
#include <string_view>

#include "problems/prices/return_series.hpp"

namespace arpdc {

/// Those from `price` on can stand for an asset, and the later the better.
enum class PriceField { unknown, volume, other, price, returns, close, adjusted_close };

/// The field that the whole of `name` stands for, such as "Adj Close" or "PX_LAST".
PriceField field_named(std::string_view name);

/// How fit a field is to stand for its asset, if the values are to be of `kind`. 0 is unfit.
int fitness(PriceField field, SeriesKind kind);

struct AssetField {
  std::string asset;
  PriceField field = PriceField::unknown;
};

/// Parts a name such as "AAPL.Adjusted", "Close_AAPL" or "('Close', 'AAPL')". One with no field in
/// it is all asset.
AssetField split_asset_and_field(std::string_view name);

/// Whether `name` is the asset's, with some other word before or after it.
bool mentions_asset(std::string_view name, std::string_view asset);

}  // namespace arpdc
