#pragma once

// Tables with a row for each sample, to fit a model to. `response` is a column's name, or its
// number from 1. Categories become columns of 0 and 1, and columns that only identify the rows are
// left out, each with a note.

#include <string>
#include <string_view>
#include <vector>

#include "io/file/input.hpp"
#include "io/table/options.hpp"
#include "io/table/table.hpp"
#include "problems/data.hpp"

namespace arpdc::io {

/// A column of numbers that is no feature, such as the weights.
struct SideColumn {
  enum class Sign { any, nonnegative, positive };

  std::string flag;  ///< The one that names it, for messages.
  std::string name;  ///< Or its number from 1. It is replaced by the name in the table.
  Sign sign = Sign::any;
  std::vector<double> values = {};  ///< Filled in, with one for each sample.
};

/// Throws, with the cell's place, unless the value has the sign that `side` needs.
void check_sign(const Table& table, Index row, Index place, double value, const SideColumn& side);

/// What a table gives beside the problem.
struct TableSides {
  std::vector<SideColumn> columns;  ///< The caller lists those that it wants.
  std::vector<Index> dropped_rows;  ///< The incomplete rows, from 0, which are not samples.
  SideColumn response = {};         ///< The sign that the responses with weight need, and who asks.
};

/// Fills in the features, the response, the weights, the loss, the names and the coding. With a
/// loss for classes the response may be words, and the caller sees to their number.
RegressionData read_regression(const Input& input, std::string_view response, Loss loss,
                               const TableOptions& options, Notes& notes,
                               TableSides* sides = nullptr);

/// Fills in the samples, the labels, the weights and the coding. The labels may be words. Without a
/// response they are all 1.
SvmData read_labelled_table(const Input& input, std::string_view response,
                            const TableOptions& options, Notes& notes, TableSides* sides = nullptr);

}  // namespace arpdc::io
