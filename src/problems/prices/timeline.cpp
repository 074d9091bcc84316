#include "problems/prices/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <utility>

#include "kernels/vectors.hpp"
#include "problems/prices/dates.hpp"
#include "problems/words.hpp"

namespace arpdc {
namespace {

bool names_the_date(std::string_view name) {
  return is_one_of(name, {"date", "dates", "datum", "fecha"});
}

bool names_a_time(std::string_view name) {
  return names_the_date(name) || is_one_of(name, {"day", "week", "month", "year", "period", "time",
                                                  "datetime", "timestamp"});
}

/// One key for each row, up to the first that is not a date in this order.
std::vector<double> date_keys(const Sheet& sheet, Index column, DateOrder order) {
  if (sheet.columns[column].content != Content::dates)
    return sheet.numbers_while(column, is_number);
  std::vector<double> keys;
  for (Index row = 0; row < sheet.rows; ++row) {
    const auto key = date_key(sheet.text(row, column), order);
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
std::vector<double> detect_keys(const Sheet& sheet, Index column) {
  std::vector<double> days = date_keys(sheet, column, DateOrder::day_first);
  std::vector<double> months = date_keys(sheet, column, DateOrder::month_first);
  if (days.size() != months.size()) return days.size() > months.size() ? days : months;
  if (std::ssize(days) < sheet.rows || sorted_rows(days) == sorted_rows(months)) return days;
  if (is_monotone(days) == is_monotone(months)) {
    const Index row = std::ranges::mismatch(days, months).in1 - days.begin();
    sheet.fail(row, column,
               fmt::format("{} could be day or month first; {}", sheet.quoted(row, column),
                           sheet.advice.date_order));
  }
  sheet.note(fmt::format("the dates were read {} first, which puts the rows in order",
                         is_monotone(days) ? "day" : "month"));
  return is_monotone(days) ? days : months;
}

/// The column's numbers if they are all dates, and else nothing.
std::vector<double> date_numbers(const Sheet& sheet, Index column) {
  constexpr Index least_rows = 5;  // fewer could be prices by chance
  std::vector<double> numbers =
      sheet.numbers_while(column, [](double number) { return is_date_number(number); });
  if (std::ssize(numbers) < sheet.rows) return {};
  const bool sure = sheet.columns[column].content == Content::labels && numbers[0] >= 1e7;
  if (!sure && (sheet.rows < least_rows || !is_monotone(numbers))) return {};
  return numbers;
}

/// DAY and TIME are tickers too. Their prices have fractions, or at least go up and down by turns,
/// where a part of the date falls back only when it starts again.
bool holds_part_of_date(const Sheet& sheet, Index column) {
  const std::vector<double> numbers = sheet.numbers_while(column, is_count);
  if (std::ssize(numbers) < sheet.rows) return false;
  const auto is_capital = [](char letter) { return letter >= 'A' && letter <= 'Z'; };
  if (!std::ranges::all_of(sheet.columns[column].name, is_capital)) return true;
  Index rises = 0;
  Index falls = 0;
  for (Index row = 1; row < sheet.rows; ++row) {
    rises += numbers[row] > numbers[row - 1] ? 1 : 0;
    falls += numbers[row] < numbers[row - 1] ? 1 : 0;
  }
  return std::min(rises, falls) <= 1 + sheet.rows / 4;
}

/// The column in seconds, if it is all Unix times from 1980 to 2100 in one unit, and else empty.
std::vector<double> unix_seconds(const Sheet& sheet, Index column) {
  constexpr double earliest = 315532800;
  constexpr double latest = 4102444800;
  double unit = 1;  // seconds, or thousandths, millionths or billionths of one
  const double first = sheet.number(0, column);
  while (unit < 1e9 && first >= latest * unit) unit *= 1000;
  std::vector<double> seconds;
  for (Index row = 0; row < sheet.rows; ++row) {
    seconds.push_back(sheet.number(row, column) / unit);
    if (!(seconds.back() >= earliest && seconds.back() < latest)) return {};
  }
  return seconds;
}

/// Prices and volumes can be as large, but they neither keep one direction nor fall on whole
/// minutes.
bool holds_unix_times(const Sheet& sheet, Index column) {
  const std::vector<double> seconds = unix_seconds(sheet, column);
  if (seconds.empty()) return false;
  const auto says_time = [](const std::string& word) {
    return names_a_time(word) || is_one_of(word, {"t", "ts", "unix", "epoch"});
  };
  if (std::ranges::any_of(words_of_name(sheet.columns[column].name), says_time)) return true;
  const auto on_the_minute = [](double time) { return std::fmod(time, 60) == 0; };
  return seconds.size() >= 3 && seconds.front() != seconds.back() &&
         (is_monotone(seconds) || std::ranges::all_of(seconds, on_the_minute));
}

}  // namespace

bool tells_the_time(const Sheet& sheet, Index column) {
  if (holds_unix_times(sheet, column)) return true;
  // A day count has five digits, and could as well be a price.
  const std::vector<double> dates = date_numbers(sheet, column);
  if (!dates.empty() && dates.front() >= 1e5 && dates.front() != dates.back()) return true;
  const std::string& name = sheet.columns[column].name;
  return (names_a_time(name) || is_one_of(name, {"quarter", "weekday", "hour", "minute"})) &&
         holds_part_of_date(sheet, column);
}

bool could_be_unix_times(const Sheet& sheet, Index column) {
  const std::vector<double> seconds = unix_seconds(sheet, column);
  return !seconds.empty() && std::ranges::min(seconds) >= 1e9;
}

std::optional<Index> find_date_column(const Sheet& sheet) {
  const std::vector<Index> written = sheet.columns_of({Content::dates, Content::times});
  if (!written.empty()) return written.front();
  std::vector<Index> numeric = sheet.columns_of({Content::numbers, Content::labels});
  std::erase_if(numeric, [&](Index column) { return sheet.is_kept(column); });
  for (const Index column : numeric) {
    if (names_the_date(sheet.columns[column].name)) return column;
  }
  for (const Index column : numeric) {
    if (holds_unix_times(sheet, column)) return column;
  }
  for (const Index column : numeric) {
    if (sheet.columns[column].content == Content::labels && !date_numbers(sheet, column).empty() &&
        sheet.number(0, column) >= 1e7) {
      return column;
    }
    if (!names_a_time(sheet.columns[column].name)) continue;
    const std::vector<double> times = sheet.numbers_while(column, is_number);
    if (std::ssize(times) < sheet.rows) continue;
    if (is_monotone(times) || holds_part_of_date(sheet, column)) return column;
  }
  for (const Index column : numeric) {
    if (numeric.size() > 1 && !date_numbers(sheet, column).empty()) return column;
    if (sheet.columns[column].content != Content::labels) break;
  }
  return std::nullopt;
}

void note_undated(const Sheet& sheet) {
  for (const Index column : sheet.columns_of({Content::text})) {
    if (!names_the_date(sheet.columns[column].name)) continue;
    Index row = 0;
    while (row + 1 < sheet.rows && is_date(sheet.text(row, column))) ++row;
    sheet.fail(row, column, sheet.quoted(row, column) + " is not a date; write 2024-01-31");
  }
  sheet.note("no dates were found, so the first row is taken as oldest");
}

std::vector<double> row_dates(const Sheet& sheet, Index column, DateOrder order) {
  std::vector<double> keys =
      order == DateOrder::detect ? detect_keys(sheet, column) : date_keys(sheet, column, order);
  if (const Index row = std::ssize(keys); row < sheet.rows) {
    sheet.fail(row, column,
               sheet.quoted(row, column) + (is_date(sheet.text(row, column))
                                                ? " has its day and month in the other order"
                                                : " is not a date"));
  }
  return keys;
}

std::vector<Index> rows_by_date(const Sheet& sheet, Index column, DateOrder order) {
  const std::vector<double> keys = row_dates(sheet, column, order);
  std::vector<Index> rows = sorted_rows(keys);
  const auto repeat = std::ranges::adjacent_find(rows, {}, [&](Index row) { return keys[row]; });
  if (repeat != rows.end()) {
    sheet.fail(
        repeat[1], column,
        fmt::format(
            "the date {} is also on {}, so it is repeated; the table needs one row for each date "
            "and one column for each asset, or a column of tickers",
            sheet.quoted(repeat[1], column), sheet.place(repeat[0])));
  }
  if (!std::ranges::is_sorted(rows)) sheet.note("the rows were put in order, oldest first");
  return rows;
}

}  // namespace arpdc
