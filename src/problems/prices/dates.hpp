#pragma once

#include <optional>
#include <string_view>

namespace arpdc {

enum class DateOrder { detect, day_first, month_first };

/// A number that grows with the date and time in `cell`; good for ordering only. `order` says how
/// to read 01/02/2024, and must not be `detect`.
std::optional<double> date_key(std::string_view cell, DateOrder order);

/// Whether the cell is a date in either order. Bare numbers are not.
bool is_date(std::string_view cell);

/// Whether a bare number could be a date: 20240131, 202401 or a spreadsheet's day count.
bool is_date_number(double number);
bool is_date_number(std::string_view cell);

}  // namespace arpdc
