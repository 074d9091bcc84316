#include "problems/prices/dates.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "problems/words.hpp"

namespace arpdc {
namespace {

constexpr double seconds_per_day = 86400;

struct Date {
  Index year;
  Index month;
  Index day;

  bool valid() const {
    constexpr std::array<Index, 12> lengths{31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return year >= 1000 && year <= 2999 && month >= 1 && month <= 12 && day >= 1 &&
           day <= lengths[month - 1];
  }
};

/// From 1, or 0 if `word` (in lower case) does not start an English month's name.
Index month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> names{"january",   "february", "march",    "april",
                                                   "may",       "june",     "july",     "august",
                                                   "september", "october",  "november", "december"};
  for (std::size_t k = 0; k < names.size() && word.size() >= 3; ++k) {
    if (names[k].starts_with(word)) return static_cast<Index>(k + 1);
  }
  return 0;
}

bool is_filler(std::string_view word) {
  return is_one_of(word, {"t", "st", "nd", "rd", "th"}) ||
         is_one_of(word.substr(0, 3), {"mon", "tue", "wed", "thu", "fri", "sat", "sun"});
}

Index value_of(std::string_view digits) { return to_count(digits).value_or(0); }

double decimal_of(std::string_view digits) {
  const std::string_view whole = digits.substr(0, digits.find('.'));
  const std::string_view fraction = digits.substr(std::min(whole.size() + 1, digits.size()), 9);
  return static_cast<double>(value_of(whole)) +
         static_cast<double>(value_of(fraction)) / std::pow(10.0, fraction.size());
}

Index year_of(std::string_view digits) {
  constexpr Index first_short_year = 69;  // as in POSIX: 69 is 1969 and 68 is 2068
  const Index year = value_of(digits);
  if (digits.size() != 2) return year;
  return year + (year < first_short_year ? 2000 : 1900);
}

/// Removes a time of day from the end of `text`, and returns it in seconds since midnight UTC.
double take_time(std::string_view& text) {
  std::size_t begin = text.find(':');
  if (begin == std::string_view::npos) return 0;
  while (begin > 0 && is_digit(text[begin - 1])) --begin;
  const std::string_view time = text.substr(begin);
  text = text.substr(0, begin);

  const auto clock = [](std::string_view rest) {
    double seconds = 0;
    for (const double unit : {3600.0, 60.0, 1.0}) {
      const std::size_t end = std::min(rest.find_first_not_of("0123456789."), rest.size());
      seconds += unit * decimal_of(rest.substr(0, end));
      if (end == rest.size() || rest[end] != ':') break;
      rest.remove_prefix(end + 1);
    }
    return seconds;
  };
  constexpr double noon = seconds_per_day / 2;
  double seconds = clock(time);
  if (time.ends_with("pm") && seconds < noon) seconds += noon;
  if (time.ends_with("am") && seconds >= noon) seconds -= noon;
  if (const std::size_t sign = time.find_first_of("+-"); sign != std::string_view::npos) {
    std::string offset(time.substr(sign + 1));
    if (offset.size() == 4 && to_count(offset)) offset.insert(offset.begin() + 2, ':');
    seconds += time[sign] == '+' ? -clock(offset) : clock(offset);
  }
  return seconds;
}

std::optional<Date> with_named_month(const std::vector<std::string_view>& numbers, Index month) {
  if (numbers.size() == 1) return Date{year_of(numbers[0]), month, 1};
  if (numbers.size() != 2) return std::nullopt;
  const std::size_t year = numbers[0].size() == 4 ? 0 : 1;
  return Date{year_of(numbers[year]), month, value_of(numbers[1 - year])};
}

std::optional<Date> from_numbers(const std::vector<std::string_view>& numbers, DateOrder order) {
  if (numbers.size() != 2 && numbers.size() != 3) return std::nullopt;
  const Index first = value_of(numbers[0]);
  const Index second = value_of(numbers[1]);
  if (numbers[0].size() == 4) {
    return Date{first, second, numbers.size() == 3 ? value_of(numbers[2]) : 1};
  }
  if (numbers.size() == 2) return Date{second, first, 1};
  if (order == DateOrder::day_first) return Date{year_of(numbers[2]), second, first};
  return Date{year_of(numbers[2]), first, second};
}

std::optional<Date> read_date(std::string_view text, DateOrder order) {
  std::vector<std::string_view> numbers;
  Index month = 0;
  for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end) {
    const auto take = [&](bool (*belongs)(char)) {
      while (end < text.size() && belongs(text[end])) ++end;
      return text.substr(begin, end - begin);
    };
    if (is_digit(text[begin])) {
      numbers.push_back(take(is_digit));
    } else if (is_letter(text[begin])) {
      const std::string_view word = take(is_letter);
      if (month == 0 && month_named(word) > 0) {
        month = month_named(word);
      } else if (!is_filler(word)) {
        return std::nullopt;
      }
    } else if (std::string_view("-/., ").find(text[end++]) == std::string_view::npos) {
      return std::nullopt;
    }
  }
  return month > 0 ? with_named_month(numbers, month) : from_numbers(numbers, order);
}

}  // namespace

std::optional<double> date_key(std::string_view cell, DateOrder order) {
  constexpr std::size_t longest_date = 64;
  if (cell.size() > longest_date) return std::nullopt;
  const std::string lower = lower_case(cell);
  std::string_view text = lower;
  const double seconds = take_time(text);
  const std::optional<Date> date = read_date(text, order);
  if (!date || !date->valid()) return std::nullopt;
  const Index day = (date->year * 12 + date->month) * 31 + date->day;
  return static_cast<double>(day) * seconds_per_day + seconds;
}

bool is_date(std::string_view cell) {
  return date_key(cell, DateOrder::day_first) || date_key(cell, DateOrder::month_first);
}

bool is_date_number(double number) {
  if (!(number > 0 && number < 1e8) || number != std::trunc(number)) return false;
  const auto value = static_cast<Index>(number);
  if (number >= 1e7) return Date{value / 10000, value / 100 % 100, value % 100}.valid();
  if (number >= 1e5) return Date{value / 100, value % 100, 1}.valid();
  constexpr Index serial_of_1950 = 18264;
  constexpr Index serial_of_2100 = 73051;
  return value >= serial_of_1950 && value < serial_of_2100;
}

bool is_date_number(std::string_view cell) {
  return is_date_number(static_cast<double>(value_of(cell)));
}

}  // namespace arpdc
