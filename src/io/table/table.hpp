#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "io/file/input.hpp"
#include "io/table/layout.hpp"
#include "io/table/options.hpp"
#include "io/table/records.hpp"
#include "kernels/matrix.hpp"

namespace arpdc::io {

enum class ColumnKind {
  padding,  ///< No name and no content, as a trailing delimiter leaves.
  empty,    ///< A name and no content.
  numbers,
  counter,  ///< Whole numbers that only label the rows, under no name or one such as "id".
  dates,
  text,
};

struct Column {
  std::string name;  ///< UTF-8; empty if there is none.
  ColumnKind kind = ColumnKind::padding;
  bool categorical = false;  ///< The file itself says so.
};

/// A delimited text table. The input and the notes must outlive it.
class Table {
 public:
  Table(const Input& input, const TableOptions& options, const TableHints& hints, Notes& notes);

  const Input& input() const { return input_; }
  Index rows() const { return std::ssize(layout_.body); }
  Index columns() const { return std::ssize(columns_); }
  bool has_header() const { return !layout_.header.empty(); }
  const Column& column(Index place) const { return columns_[place]; }
  std::vector<Index> columns_of(std::initializer_list<ColumnKind> kinds) const;
  std::size_t line(Index row) const { return layout_.body[row].line; }

  std::string_view cell(Index row, Index column) const {
    return records_.cells[layout_.body[row].first + column];
  }
  /// The cell as a name, in UTF-8.
  std::string text(Index row, Index column) const { return to_name(cell(row, column)); }
  bool is_quoted(Index row, Index column) const;
  /// Refuses anything but a finite number. `advice` ends the refusal of a word.
  double number(Index row, Index column, std::string_view advice = {}) const;

  /// The given columns, stored by columns.
  Matrix numbers(std::span<const Index> places) const;
  /// Their names; empty without a header.
  std::vector<std::string> names(std::span<const Index> places) const;
  /// "column 'name'", or "column 3".
  std::string describe(Index column) const;

  /// Where these rows are in the file: "lines 4, 9".
  std::string describe_rows(std::span<const Index> rows) const;

  /// The lines above the data that are as wide as it, the header among them. An empty cell takes
  /// the name to its left, since that is how merged cells are saved.
  std::vector<std::vector<std::string>> headings() const;

  /// Says which lines above the data were skipped.
  void note_preamble() const;
  void note(std::string_view text) const;
  [[noreturn]] void fail(Index row, Index column, std::string_view cause) const;

 private:
  std::string to_name(std::string_view cell) const;
  void classify_columns();
  void detect_decimal_mark();

  const Input& input_;
  Notes& notes_;
  Records records_;
  Layout layout_;
  std::vector<Column> columns_;
  DecimalMark decimal_;
};

/// Finds names among a list: exactly, or else without regard to letter case and to how
/// accents are spelled.
class NameIndex {
 public:
  static constexpr Index absent = -1;
  static constexpr Index ambiguous = -2;

  explicit NameIndex(std::span<const std::string> names);
  Index find(std::string_view name) const;

 private:
  std::unordered_map<std::string, Index> exact_;
  std::unordered_map<std::string, Index> folded_;
};

}  // namespace arpdc::io
