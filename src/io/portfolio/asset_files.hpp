#pragma once

// Files that are matched to the assets by name, such as holdings. A ticker may be a number, which
// only the assets' names can tell from a value.

#include <span>
#include <string>
#include <vector>

#include "io/matrix/arrays.hpp"

namespace arpdc::io {

/// The options, with a header if the table's first row is numbers that are all among `names`.
TableOptions options_for_names(const Input& input, TableOptions options,
                               std::span<const std::string> names);

/// One row or one column of numbers, without totals and remarks.
NamedVector read_by_asset(const Input& input, const TableOptions& options,
                          std::span<const std::string> assets, Notes& notes);

/// A value for each asset. Those that the file leaves out get `fallback`.
std::vector<double> values_for_assets(const Input& input, const TableOptions& options,
                                      std::span<const std::string> assets, double fallback,
                                      Notes& notes);

}  // namespace arpdc::io
