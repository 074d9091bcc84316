#pragma once

// Makes features of a table's columns, alike for fitting and for predicting.

#include <span>
#include <string>
#include <vector>

#include "io/table/table.hpp"
#include "problems/coding.hpp"

namespace arpdc::io {

/// A column in use. One of words has levels or classes, and another idea of what is missing.
struct UsedColumn {
  Index place = 0;
  bool words = false;
  /// Levels or classes such as NA, which would otherwise say that the value is missing.
  std::vector<std::string> real_words = {};
  bool only_in_quotes = false;  ///< Without quotes they still do, as in R's files.
};

/// A column of words to learn from. With `keep`, only an empty cell is missing.
UsedColumn word_column(const Table& table, Index place, bool keep);
/// One whose levels or classes are known from fitting.
UsedColumn known_column(const Table& table, Index place, std::span<const std::string> levels);

bool is_missing(const Table& table, Index row, const UsedColumn& column);

/// A table's rows by whether they have a value in each of some columns.
struct SortedRows {
  std::vector<Index> complete;
  std::vector<Index> dropped;
};

/// Incomplete rows are dropped with a note, or refused.
SortedRows sort_rows(const Table& table, std::span<const UsedColumn> columns, bool drop);

/// The column's name, or "column 3".
std::string name_or_number(const Table& table, Index column);

/// Its name and, for a category, the levels that it has in `rows`: in alphabetical order in a
/// column of text, and else in that of their numbers.
CodedColumn learn_column(const Table& table, const UsedColumn& column, std::span<const Index> rows);

/// The features of `rows`. `columns` says where each of `coded` lies. They are sparse by rows,
/// unless there are so few levels that dense by columns takes at most twice the entries.
Matrix make_features(const Table& table, std::span<const CodedColumn> coded,
                     std::span<const UsedColumn> columns, std::span<const Index> rows);

}  // namespace arpdc::io
