#pragma once

// Products with a matrix that also say how large their terms were, which is what a check judges an
// error by.

#include "kernels/column_loops.hpp"
#include "model/column_block.hpp"
#include "model/expansion.hpp"

namespace arpdc {

/// The columns of a matrix that a vector gives weight to.
class UsedColumns {
 public:
  /// `x` has an entry for each column, and perhaps more.
  UsedColumns(const Columns& matrix, VectorView x);

  Index count() const { return std::ssize(columns_); }
  Index entries() const { return entries_; }
  /// Adds some rows of Mx to the same rows of `sums`, and their terms' magnitudes to `sizes`.
  void add_rows(Index begin, Index end, double* sums, double* sizes) const;
  /// Sets all rows.
  void multiply(std::span<double> sums, std::span<double> sizes, Team& team) const;

 private:
  std::vector<Column> columns_;
  Vector weights_;
  Index entries_ = 0;
};

inline Slope slope_of(const Column& column, RowSlopes rows) {
  if (column.indices == nullptr && column.size >= Column::short_size) {
    const Index first = column.first;
    return column_loops().slope(column.size, column.values,
                                {rows.values + first, rows.terms + first, rows.noise + first});
  }
  Slope slope;
  for (Index e = 0; e < column.size; ++e) {
    const Index row = column.row(e);
    const double size = std::abs(column.values[e]);
    slope += {column.values[e] * rows.values[row], size * rows.terms[row], size * rows.noise[row]};
  }
  return slope;
}

/// The work of one pass over some columns.
inline double read_work(const ColumnBlock& block) {
  const double each = block.matrix().is_sparse() && !block.is_mostly_full() ? 1 : streamed_entry;
  return each * static_cast<double>(block.entries()) + 4 * static_cast<double>(block.count());
}

/// Scans the columns of a matrix for their products with one vector after another. A dense matrix
/// that is scanned often is read from a copy in 16 bits, with a bound on the error.
class ColumnScanner {
 public:
  explicit ColumnScanner(const Columns& matrix) : matrix_(matrix) {}

  /// Adds to `values` and `errors`. Column wanted[k] - `first` goes to entry k.
  void add(Members wanted, Index first, VectorView y, std::span<double> values,
           std::span<double> errors, Team& team);

 private:
  void round_columns(Team& team);

  const Columns& matrix_;
  Index scanned_ = 0;  // columns so far
  Buffer<std::int16_t> rounded_;
  Vector steps_;
};

}  // namespace arpdc
