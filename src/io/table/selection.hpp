#pragma once

// Which columns of a table are data, as opposed to labels or what the user left out.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/table/table.hpp"

namespace arpdc::io {

/// The column with this name, or with this number from 1. `role` is for the refusal: "the
/// response".
Index find_column(const Table& table, std::string_view name, std::string_view role);

/// Marks the columns that `names` lists: by name, by a cell in any line of the header, or by
/// number.
std::vector<bool> excluded_columns(const Table& table, std::span<const std::string> names,
                                   std::string_view flag = "--exclude");

/// Whether the column holds whole numbers under a name such as "SampleID" or "row no".
bool is_identifier(const Table& table, Index column);

/// Whether the column counts the rows from 0 or 1, whatever its name.
bool counts_rows(const Table& table, Index column);

}  // namespace arpdc::io
