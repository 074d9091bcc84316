#pragma once

// What one cell of a table spells.

#include <optional>
#include <string_view>

#include "io/table/options.hpp"

namespace arpdc::io {

enum class CellKind {
  empty,
  missing,  ///< NA, #N/A, null and the like; also NaN and infinity.
  number,
  date,
  text,
};

CellKind kind_of(std::string_view cell);

/// A finite number with the given mark (point or comma), as spreadsheets spell them: grouped
/// thousands, currency signs, percentages, negatives in brackets, TRUE and FALSE.
std::optional<double> cell_number(std::string_view cell, DecimalMark mark);

/// Whether the cell says that it has no value. NaN does not: it may be a failed calculation.
bool is_absent(std::string_view cell);

/// What a spreadsheet leaves where a formula failed, such as #DIV/0! or Err:502.
bool is_sheet_error(std::string_view cell);

/// Stata's and SAS's marks for a missing number: a point, alone or before a letter.
bool is_missing_mark(std::string_view cell);

/// What marks the line in which QIIME gives the types of the columns.
bool is_types_mark(std::string_view cell);

/// Whether text looks like an amount in a spelling that we do not read, such as "12.5 kg".
bool resembles_amount(std::string_view cell);

}  // namespace arpdc::io
