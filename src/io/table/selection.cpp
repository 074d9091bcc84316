#include "io/table/selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>

#include "io/file/text.hpp"
#include "io/table/cells.hpp"
#include "kernels/vectors.hpp"

namespace arpdc::io {
namespace {

/// The column's values, if all that it has are whole numbers.
std::optional<std::vector<double>> whole_numbers(const Table& table, Index column) {
  std::vector<double> values;
  for (Index row = 0; row < table.rows(); ++row) {
    if (is_absent(table.cell(row, column))) continue;
    const auto value = to_finite(table.cell(row, column));
    if (!value || *value < 0 || *value != std::trunc(*value)) return std::nullopt;
    values.push_back(*value);
  }
  return values;
}

bool names_a_row(std::string_view word) {
  return is_one_of(word, {"sample", "subject", "patient", "participant", "respondent", "person",
                          "customer", "user", "student", "employee", "specimen", "row", "record",
                          "case", "obs", "observation", "serial", "seq"});
}

bool names_a_key(std::string_view word) {
  return is_one_of(word, {"id", "no", "nr", "num", "number", "index", "idx", "name", "names",
                          "code", "codenumber", "key"});
}

/// "samplenumber", "rownames" and the like.
bool names_a_rows_key(std::string_view name) {
  for (std::size_t split = 1; split < name.size(); ++split) {
    const std::string_view head = name.substr(0, split);
    if (names_a_key(name.substr(split)) && (names_a_row(head) || head == "sl")) return true;
  }
  return name == "sno";
}

}  // namespace

Index find_column(const Table& table, std::string_view name, std::string_view role) {
  std::vector<Index> all = first_indices(table.columns());
  const std::vector<std::string> names = table.names(all);
  const Index place = NameIndex(names).find(name);
  if (place >= 0) return place;
  if (place == NameIndex::ambiguous) {
    table.input().fail(fmt::format("more than one column is called {}", quote(name)));
  }
  const Index number = to_count(name).value_or(0);
  if (number >= 1 && number <= table.columns()) return number - 1;
  if (names.empty()) {
    table.input().fail(
        fmt::format("the table has no header, so {} must be a column's number from 1 to {}, not {}",
                    role, table.columns(), quote(name)));
  }
  table.input().fail(
      fmt::format("no column is called {}; the header has {}", quote(name), quote_some(names)));
}

std::vector<bool> excluded_columns(const Table& table, std::span<const std::string> names,
                                   std::string_view flag) {
  std::vector<bool> excluded(table.columns());
  if (names.empty()) return excluded;
  const std::vector<std::vector<std::string>> headings = table.headings();
  for (const std::string& name : names) {
    const auto mark = [&](const auto& matches) {
      bool found = false;
      for (const std::vector<std::string>& heading : headings) {
        for (Index column = 0; column < table.columns(); ++column) {
          if (matches(heading[column], name)) excluded[column] = found = true;
        }
      }
      return found;
    };
    if (!mark(std::equal_to{}) && !mark(same_word)) {
      excluded[find_column(table, name, fmt::format("each of {}", flag))] = true;
    }
  }
  return excluded;
}

bool is_identifier(const Table& table, Index column) {
  const Column& about = table.column(column);
  if (about.kind != ColumnKind::numbers) return about.kind == ColumnKind::counter;
  const std::vector<std::string> words = words_of_name(about.name);
  const std::string joined = std::accumulate(words.begin(), words.end(), std::string());
  // "id" is no quantity even if it repeats. The other names could be one, so the values must agree.
  const bool certain = !words.empty() && (words.front() == "id" || words.back() == "id");
  const bool likely = names_a_rows_key(joined);
  const bool possible = names_a_row(joined) || names_a_key(joined) ||
                        joined.starts_with("unnamed") || about.name == "#" || about.name == "...1";
  if (!certain && !likely && !possible) return false;
  std::optional<std::vector<double>> values = whole_numbers(table, column);
  if (!values) return false;
  if (certain || (likely && joined.ends_with("id"))) return true;
  constexpr Index rows_beyond_chance = 20;
  if (likely || table.rows() >= rows_beyond_chance) std::ranges::sort(*values);
  return std::ranges::adjacent_find(*values, std::greater_equal{}) == values->end();
}

bool counts_rows(const Table& table, Index column) {
  constexpr Index least_rows = 5;
  const double first = to_finite(table.cell(0, column)).value_or(-1);
  if (table.rows() < least_rows || (first != 0 && first != 1)) return false;
  for (Index row = 0; row < table.rows(); ++row) {
    if (to_finite(table.cell(row, column)) != first + static_cast<double>(row)) return false;
  }
  return true;
}

}  // namespace arpdc::io
