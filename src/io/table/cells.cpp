#include "io/table/cells.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "io/file/encoding.hpp"
#include "io/file/text.hpp"
#include "problems/prices/dates.hpp"

namespace arpdc::io {
namespace {

constexpr std::size_t longest_number = 400;

void replace_all(std::string& text, std::string_view old, char with) {
  for (std::size_t place = text.find(old); place != std::string::npos; place = text.find(old)) {
    text[place] = with;
    text.erase(place + 1, old.size() - 1);
  }
}

bool remove_either_end(std::string_view& text, std::string_view sign) {
  const std::size_t size = text.size();
  if (text.starts_with(sign)) {
    text.remove_prefix(sign.size());
  } else if (text.ends_with(sign)) {
    text.remove_suffix(sign.size());
  }
  const bool removed = text.size() < size;
  text = trim(text);
  return removed;
}

/// The digits without their grouping and with a decimal point, or nothing if the groups are wrong.
std::optional<std::string> plain_digits(std::string_view text, DecimalMark mark) {
  const char decimal = mark == DecimalMark::comma ? ',' : '.';
  const char other = mark == DecimalMark::comma ? '.' : ',';
  std::size_t place = std::min(text.find_first_not_of("0123456789"), text.size());
  std::string result(text.substr(0, place));
  const char separator = place < text.size() ? text[place] : decimal;
  if (separator == other || separator == ' ' || separator == '\'') {
    if (place == 0 || place > 3 || text[0] == '0') return std::nullopt;
    while (place < text.size() && text[place] == separator) {
      const std::size_t end =
          std::min(text.find_first_not_of("0123456789", place + 1), text.size());
      if (end != place + 4) return std::nullopt;
      result += text.substr(place + 1, 3);
      place = end;
    }
  }
  for (const char letter : text.substr(place)) {
    if (letter == other) return std::nullopt;
    result += letter == decimal ? '.' : letter;
  }
  return result;
}

std::optional<double> decorated_number(std::string_view cell, DecimalMark mark) {
  std::string plain = as_utf8(cell);
  if (std::ranges::any_of(plain, [](char letter) { return (letter & 0x80) != 0; })) {
    for (const char* space : {"\u00A0", "\u202F", "\u2009"}) replace_all(plain, space, ' ');
    for (const char* minus : {"\u2212", "\u2013"}) replace_all(plain, minus, '-');
    for (const char* currency : {"\u20AC", "\u00A3", "\u00A5"}) replace_all(plain, currency, '$');
    replace_all(plain, "\u2019", '\'');
  }
  std::string_view text = trim(plain);
  remove_either_end(text, "$");
  bool negative = text.size() > 2 && text.front() == '(' && text.back() == ')';
  if (negative) {
    text = trim(text.substr(1, text.size() - 2));
  } else if (text.starts_with('+')) {
    text.remove_prefix(1);
  } else {
    negative = remove_either_end(text, "-");
  }
  if (text.starts_with('$') || text.ends_with('$')) remove_either_end(text, "$");
  const bool percent = text.ends_with('%') && remove_either_end(text, "%");
  if (text.starts_with('-') || text.starts_with('+')) return std::nullopt;
  const auto digits = plain_digits(text, mark);
  const auto value = digits ? to_finite(*digits) : std::nullopt;
  if (!value) return std::nullopt;
  return (negative ? -*value : *value) / (percent ? 100 : 1);
}

}  // namespace

std::optional<double> cell_number(std::string_view cell, DecimalMark mark) {
  if (mark != DecimalMark::comma || cell.find('.') == std::string_view::npos) {
    if (const auto value = to_finite(cell)) return value;
  }
  if (std::ranges::none_of(cell, is_digit)) {
    if (same_word(cell, "true")) return 1;
    if (same_word(cell, "false")) return 0;
    return std::nullopt;
  }
  return cell.size() > longest_number ? std::nullopt : decorated_number(cell, mark);
}

bool is_absent(std::string_view cell) {
  return cell.empty() ||
         is_one_of(cell, {"na", "n/a", "#n/a", "#n/a n/a", "<na>", "null", "none", "-", "--", "."});
}

bool is_sheet_error(std::string_view cell) {
  if (cell.starts_with("Err:")) return to_count(cell.substr(4)).has_value();
  if (cell.size() < 3 || cell[0] != '#') return false;
  return cell.ends_with('!') || cell.ends_with('?') || is_one_of(cell, {"#nv", "#n/d", "#n/b"});
}

bool is_missing_mark(std::string_view cell) {
  return cell == "." ||
         (cell.size() == 2 && cell[0] == '.' && (is_letter(cell[1]) || cell[1] == '_'));
}

bool is_types_mark(std::string_view cell) {
  return cell.starts_with('#') && is_one_of(cell, {"#q2:types", "#sk:types"});
}

CellKind kind_of(std::string_view cell) {
  if (cell.empty()) return CellKind::empty;
  if (cell_number(cell, DecimalMark::point) || cell_number(cell, DecimalMark::comma)) {
    return CellKind::number;
  }
  if (is_absent(cell) || is_sheet_error(cell) || is_missing_mark(cell) || to_number(cell))
    return CellKind::missing;
  return is_date(cell) ? CellKind::date : CellKind::text;
}

bool resembles_amount(std::string_view cell) {
  if (cell >= "\uFF10" && cell < "\uFF1A") return true;  // it starts with a full-width digit
  const std::size_t digit = cell.find_first_of("0123456789");
  if (digit == std::string_view::npos) return false;
  const std::size_t end = cell.find_first_not_of("0123456789", digit);
  if (end == std::string_view::npos || end + 1 == cell.size()) return false;
  const bool fraction = (cell[end] == '.' || cell[end] == ',') && is_digit(cell[end + 1]);
  const bool opens = digit == 0 || cell[digit - 1] == ' ' || !is_letter(cell[0]);
  return opens && (fraction || (digit == 0 && cell[end] == ' '));
}

}  // namespace arpdc::io
