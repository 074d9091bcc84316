#pragma once

// Which columns of a table of samples are features, and which of those are categories.

#include <vector>

#include "io/table/features.hpp"

namespace arpdc::io {

/// Marks the columns that --keep names. It may name rows too.
std::vector<bool> kept_columns(const Table& table, const TableOptions& options);

/// The columns that can be features, other than `taken`. Notes those that only label the rows.
std::vector<UsedColumn> find_features(const Table& table, const std::vector<bool>& taken,
                                      const TableOptions& options);

}  // namespace arpdc::io
