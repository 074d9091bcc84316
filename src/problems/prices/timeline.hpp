#pragma once

#include <optional>
#include <vector>

#include "problems/prices/sheet.hpp"

namespace arpdc {

/// The column that dates the rows, whether by written dates or by numbers such as 20240131
/// and Unix times.
std::optional<Index> find_date_column(const Sheet& sheet);

/// Whether a column of numbers is surely Unix times, or a part of the date such as the month.
bool tells_the_time(const Sheet& sheet, Index column);

/// Whether its numbers are all of the size that Unix times have had since 2001.
bool could_be_unix_times(const Sheet& sheet, Index column);

/// Says that the rows are taken as they come, or refuses a column of dates that could not be read.
void note_undated(const Sheet& sheet);

/// For each row, a number that grows with its date. Refuses dates whose order is in doubt.
std::vector<double> row_dates(const Sheet& sheet, Index column, DateOrder order);

/// The rows from oldest to newest. Also refuses repeated dates.
std::vector<Index> rows_by_date(const Sheet& sheet, Index column, DateOrder order);

}  // namespace arpdc
