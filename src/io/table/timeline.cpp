#include "io/table/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "io/file/text.hpp"
#include "io/table/dates.hpp"
#include "kernels/vectors.hpp"
#include "problems/return_series.hpp"

namespace arpdc::io {
namespace {

/// One key for each row, up to the first that is not a date in this order.
std::vector<double> date_keys(const Table& table, Index column, DateOrder order) {
  const bool written = table.column(column).kind == ColumnKind::dates;
  std::vector<double> keys;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string_view cell = table.cell(row, column);
    const auto key = written ? date_key(cell, order) : table.number(row, column);
    if (!key) break;
    keys.push_back(*key);
  }
  return keys;
}

bool is_monotone(const std::vector<double>& keys) {
  return std::ranges::is_sorted(keys) || std::ranges::is_sorted(keys, std::greater{});
}

std::vector<Index> sorted_rows(const std::vector<double>& keys) {
  std::vector<Index> rows = first_indices(std::ssize(keys));
  std::ranges::sort(rows, {}, [&](Index row) { return std::pair(keys[row], row); });
  return rows;
}

/// Reads the dates both ways. The choice matters only if both are valid and order the rows
/// differently; then the one under which the file is in order is right.
std::vector<double> detect_keys(const Table& table, Index column) {
  std::vector<double> days = date_keys(table, column, DateOrder::day_first);
  std::vector<double> months = date_keys(table, column, DateOrder::month_first);
  if (days.size() != months.size()) return days.size() > months.size() ? days : months;
  if (std::ssize(days) < table.rows() || sorted_rows(days) == sorted_rows(months)) return days;
  if (is_monotone(days) == is_monotone(months)) {
    const Index row = std::ranges::mismatch(days, months).in1 - days.begin();
    table.fail(row, column,
               quote(table.cell(row, column)) +
                   " could be day or month first; give --date-order dmy or --date-order mdy");
  }
  table.note(fmt::format("the dates were read {} first, which puts the rows in order",
                         is_monotone(days) ? "day" : "month"));
  return is_monotone(days) ? days : months;
}

bool holds_date_numbers(const Table& table, Index column) {
  constexpr Index least_rows = 5;  // fewer could be prices by chance
  for (Index row = 0; row < table.rows(); ++row) {
    if (!is_date_number(table.cell(row, column))) return false;
  }
  return table.rows() >= least_rows && is_monotone(date_keys(table, column, DateOrder::day_first));
}

/// The column in seconds, if it is all Unix times from 1980 to 2100 in one unit, and else empty.
std::vector<double> unix_seconds(const Table& table, Index column) {
  constexpr double earliest = 315532800;
  constexpr double latest = 4102444800;
  double unit = 1;  // seconds, or thousandths, millionths or billionths of one
  const double first = to_finite(table.cell(0, column)).value_or(0);
  while (unit < 1e9 && first >= latest * unit) unit *= 1000;
  std::vector<double> seconds;
  for (Index row = 0; row < table.rows(); ++row) {
    seconds.push_back(to_finite(table.cell(row, column)).value_or(0) / unit);
    if (seconds.back() < earliest || seconds.back() >= latest) return {};
  }
  return seconds;
}

/// Prices and volumes can be as large, but they neither keep one direction nor fall on whole
/// minutes.
bool holds_unix_times(const Table& table, Index column) {
  const std::vector<double> seconds = unix_seconds(table, column);
  if (seconds.empty()) return false;
  const auto says_time = [](const std::string& word) {
    return names_a_time(word) || is_one_of(word, {"t", "ts", "unix", "epoch"});
  };
  if (std::ranges::any_of(words_of_name(table.column(column).name), says_time)) return true;
  const auto on_the_minute = [](double time) { return std::fmod(time, 60) == 0; };
  return seconds.size() >= 3 && seconds.front() != seconds.back() &&
         (is_monotone(seconds) || std::ranges::all_of(seconds, on_the_minute));
}

}  // namespace

bool tells_the_time(const Table& table, Index column) {
  if (holds_unix_times(table, column)) return true;
  // A day count has five digits, and could as well be a price.
  if (table.cell(0, column).size() > 5 && holds_date_numbers(table, column) &&
      table.cell(0, column) != table.cell(table.rows() - 1, column))
    return true;
  // DAY and TIME are tickers too, but their prices have fractions.
  const std::string& name = table.column(column).name;
  if (!names_a_time(name) && !is_one_of(name, {"quarter", "weekday", "hour", "minute"}))
    return false;
  for (Index row = 0; row < table.rows(); ++row) {
    if (!to_count(table.cell(row, column))) return false;
  }
  return true;
}

bool could_be_unix_times(const Table& table, Index column) {
  const std::vector<double> seconds = unix_seconds(table, column);
  return !seconds.empty() && std::ranges::min(seconds) >= 1e9;
}

std::optional<Index> find_date_column(const Table& table) {
  const std::vector<Index> written = table.columns_of({ColumnKind::dates});
  if (!written.empty()) return written.front();
  const std::vector<Index> numeric = table.columns_of({ColumnKind::numbers, ColumnKind::counter});
  for (const Index column : numeric) {
    if (is_one_of(table.column(column).name, {"date", "dates", "datum", "fecha"})) return column;
  }
  for (const Index column : numeric) {
    if (holds_unix_times(table, column)) return column;
  }
  for (const Index column : numeric) {
    if (names_a_time(table.column(column).name)) return column;
  }
  for (const Index column : numeric) {
    if (numeric.size() > 1 && holds_date_numbers(table, column)) return column;
    if (table.column(column).kind != ColumnKind::counter) break;
  }
  return std::nullopt;
}

std::vector<double> row_dates(const Table& table, Index column, DateOrder order) {
  std::vector<double> keys =
      order == DateOrder::detect ? detect_keys(table, column) : date_keys(table, column, order);
  if (const Index row = std::ssize(keys); row < table.rows()) {
    const std::string_view cell = table.cell(row, column);
    table.fail(row, column,
               quote(cell) + (is_date(cell) ? " has its day and month in the other order"
                                            : " is not a date"));
  }
  return keys;
}

std::vector<Index> rows_by_date(const Table& table, Index column, DateOrder order) {
  const std::vector<double> keys = row_dates(table, column, order);
  std::vector<Index> rows = sorted_rows(keys);
  const auto repeat = std::ranges::adjacent_find(rows, {}, [&](Index row) { return keys[row]; });
  if (repeat != rows.end()) {
    table.fail(repeat[1], column,
               fmt::format("the date {} is also on line {}; the table needs one row for each date "
                           "and one column for each asset, or a column of tickers",
                           quote(table.cell(repeat[1], column)), table.line(repeat[0])));
  }
  if (!std::ranges::is_sorted(rows)) table.note("the rows were put in order, oldest first");
  return rows;
}

}  // namespace arpdc::io
