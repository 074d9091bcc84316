#pragma once

#include <optional>
#include <vector>

#include "io/table/table.hpp"

namespace arpdc::io {

/// The column that dates the rows, whether by written dates or by numbers such as 20240131.
std::optional<Index> find_date_column(const Table& table);

/// The rows from oldest to newest. Refuses repeated dates, and dates whose order is in doubt.
std::vector<Index> rows_by_date(const Table& table, Index column, DateOrder order);

}  // namespace arpdc::io
