#include "io/table/features.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <set>

#include "io/coding/classes.hpp"
#include "io/file/encoding.hpp"
#include "io/file/text.hpp"
#include "io/table/cells.hpp"

namespace arpdc::io {
namespace {

/// Among words, "None" and "-" can be real levels, and so can ".c".
bool says_missing(const Table& table, Index column, std::string_view word) {
  return is_unknown_word(word) || is_sheet_error(word) ||
         (table.column(column).kind != ColumnKind::text && is_missing_mark(word));
}

/// R writes a missing value as NA and that text as "NA". Where numbers have quotes too, they say
/// nothing.
bool has_quoted_na(const Table& table, Index place) {
  for (Index row = 0; row < table.rows(); ++row) {
    if (!same_word(table.cell(row, place), "na") || !table.is_quoted(row, place)) continue;
    for (Index column = 0; column < table.columns(); ++column) {
      if (!table.cell(row, column).empty() && !table.is_quoted(row, column)) return true;
    }
  }
  return false;
}

/// pandas writes 3 as 3.0 once a column has a gap.
std::string without_zero_fraction(std::string level) {
  const std::size_t mark = level.find_first_of(".,");
  if (mark == level.npos || !to_finite(level.substr(0, mark))) return level;
  if (is_one_of(std::string_view(level).substr(mark + 1), {"0", "00"})) level.resize(mark);
  return level;
}

Index find_level(const Table& table, Index row, Index column, const CodedColumn& coded,
                 const NameIndex& levels) {
  Index level = levels.find(table.text(row, column));
  if (level < 0) level = levels.find(without_zero_fraction(table.text(row, column)));
  if (level >= 0) return level;
  table.fail(row, column,
             fmt::format("the model was fitted without {}; its levels are {}",
                         quote(table.cell(row, column)), quote_some(coded.levels)));
}

/// Nothing, unless the missing cell is a word that could be a level.
std::string keeping_advice(const Table& table, Index row, const UsedColumn& column) {
  const std::string_view cell = table.cell(row, column.place);
  if (!column.words || cell.empty()) return "";
  const std::string& name = table.column(column.place).name;
  return fmt::format("; if {} is a level, fit with --keep {}", quote(cell),
                     name.empty() ? std::to_string(column.place + 1) : quote(name));
}

[[noreturn]] void refuse_gap(const Table& table, Index row, const UsedColumn& column) {
  const std::string_view cell = table.cell(row, column.place);
  const std::string fault = cell.empty()   ? "the cell is empty"
                            : column.words ? quote(cell) + " says that the value is missing"
                                           : number_fault(cell);
  table.fail(
      row, column.place,
      fault + "; --drop-incomplete leaves such rows out" + keeping_advice(table, row, column));
}

/// Calls visit(sample, feature, value) for each number and each level but the base, by rows, so
/// that the first fault is the one named.
template <class Visit>
void for_each_feature(const Table& table, std::span<const CodedColumn> coded,
                      std::span<const UsedColumn> columns, std::span<const Index> rows,
                      const Visit& visit) {
  constexpr std::string_view advice =
      "; if the column holds levels, fit with --categorical and its name";
  std::vector<NameIndex> levels;
  for (const CodedColumn& column : coded) levels.emplace_back(column.levels);
  for (Index i = 0; i < std::ssize(rows); ++i) {
    Index first = 0;
    for (std::size_t k = 0; k < coded.size(); first += coded[k++].feature_count()) {
      const Index place = columns[k].place;
      if (coded[k].levels.empty()) {
        visit(i, first, table.number(rows[i], place, advice));
      } else if (const Index level = find_level(table, rows[i], place, coded[k], levels[k]);
                 level > 0) {
        visit(i, first + level - 1, 1.0);
      }
    }
  }
}

}  // namespace

UsedColumn word_column(const Table& table, Index place, bool keep) {
  const bool quoted = !keep && has_quoted_na(table, place);
  std::set<std::string_view> words;
  for (Index row = 0; row < table.rows() && (keep || quoted); ++row) {
    const std::string_view cell = table.cell(row, place);
    if (keep ? !cell.empty() && says_missing(table, place, cell) : same_word(cell, "na"))
      words.insert(cell);
  }
  return {place, true, {words.begin(), words.end()}, quoted};
}

UsedColumn known_column(const Table& table, Index place, std::span<const std::string> levels) {
  UsedColumn column{place, !levels.empty()};
  for (const std::string& level : levels) {
    if (says_missing(table, place, level)) column.real_words.push_back(level);
  }
  column.only_in_quotes = !column.real_words.empty() && has_quoted_na(table, place);
  return column;
}

bool is_missing(const Table& table, Index row, const UsedColumn& column) {
  const std::string_view cell = table.cell(row, column.place);
  if (!cell.empty() && is_digit(cell.back()) && cell[0] != 'E') return false;
  if (!says_missing(table, column.place, cell)) {
    return !column.words && (is_absent(cell) || is_missing_mark(cell));
  }
  return std::ranges::count(column.real_words, cell) == 0 ||
         (column.only_in_quotes && !table.is_quoted(row, column.place));
}

SortedRows sort_rows(const Table& table, std::span<const UsedColumn> columns, bool drop) {
  SortedRows rows;
  std::vector<Index> gaps(table.columns());
  std::string advice;
  for (Index row = 0; row < table.rows(); ++row) {
    bool complete = true;
    for (const UsedColumn& column : columns) {
      if (!is_missing(table, row, column)) continue;
      if (!drop) refuse_gap(table, row, column);
      if (advice.empty()) advice = keeping_advice(table, row, column);
      complete = false;
      ++gaps[column.place];
    }
    (complete ? rows.complete : rows.dropped).push_back(row);
  }
  if (rows.dropped.empty()) return rows;
  const auto most = std::ranges::max_element(gaps);
  const std::string emptiest =
      fmt::format("{} has the most missing cells ({})", table.describe(most - gaps.begin()), *most);
  if (rows.complete.empty())
    table.input().fail(
        fmt::format("no row is complete; {}; --exclude leaves a feature out", emptiest));
  table.note(fmt::format("{} of {} rows are incomplete and were left out ({}); {}{}",
                         rows.dropped.size(), table.rows(), table.describe_rows(rows.dropped),
                         emptiest, advice));
  return rows;
}

std::string name_or_number(const Table& table, Index column) {
  const std::string& name = table.column(column).name;
  return name.empty() ? fmt::format("column {}", column + 1) : name;
}

CodedColumn learn_column(const Table& table, const UsedColumn& column,
                         std::span<const Index> rows) {
  CodedColumn coded{name_or_number(table, column.place), {}};
  if (!column.words) return coded;
  const bool text = table.column(column.place).kind == ColumnKind::text;
  std::set<std::string> levels;
  for (const Index row : rows) {
    const std::string level = composed(table.text(row, column.place));
    levels.insert(text ? level : without_zero_fraction(level));
  }
  coded.levels.assign(levels.begin(), levels.end());
  text ? sort_words(coded.levels) : sort_naturally(coded.levels);
  return coded;
}

Matrix make_features(const Table& table, std::span<const CodedColumn> coded,
                     std::span<const UsedColumn> columns, std::span<const Index> rows) {
  const Index height = std::ssize(rows);
  Index width = 0;
  for (const CodedColumn& column : coded) width += column.feature_count();
  if (width <= 2 * std::ssize(coded)) {
    Matrix dense = dense_matrix(height, width);
    for_each_feature(table, coded, columns, rows,
                     [&](Index i, Index j, double value) { dense.values[j * height + i] = value; });
    return dense;
  }
  Matrix sparse{height, width, Order::by_rows, {}, {}, {}};
  sparse.values.reserve(rows.size() * coded.size());
  sparse.indices.reserve(rows.size() * coded.size());
  for_each_feature(table, coded, columns, rows, [&](Index i, Index j, double value) {
    if (value == 0) return;
    sparse.offsets.resize(i + 1, std::ssize(sparse.values));
    sparse.indices.push_back(static_cast<std::int32_t>(j));
    sparse.values.push_back(value);
  });
  sparse.offsets.resize(height + 1, std::ssize(sparse.values));
  return sparse;
}

}  // namespace arpdc::io
