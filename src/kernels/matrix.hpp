#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "arpdc/matrix.hpp"
#include "kernels/buffer.hpp"

namespace arpdc {

/// Where some rows lie in a matrix that is divided among ranks, and the size of the whole.
struct RowShare {
  Index first_row;
  Index rows;
  Index entries;
};

/// A matrix that owns its memory. It is sparse when `offsets` is not empty.
struct Matrix {
  Index rows = 0;
  Index columns = 0;
  Order order = Order::by_columns;
  Buffer<double> values;
  Buffer<Index> offsets;
  Buffer<std::int32_t> indices;

  std::optional<RowShare> share = {};  ///< Set if these are only some of the rows.

  Index first_row() const { return share ? share->first_row : 0; }
  Index whole_rows() const { return share ? share->rows : rows; }
  Index whole_entries() const { return share ? share->entries : std::ssize(values); }
  /// These rows' entries of a vector that has one for each row of the whole, or is empty.
  VectorView own_rows(VectorView whole) const {
    return share && !whole.empty() ? whole.subspan(share->first_row, rows) : whole;
  }
  bool is_sparse() const { return !offsets.empty(); }
  MatrixView view() const;
};

struct Entry {
  Index row = 0;
  Index column = 0;
  double value = 0;
};

/// A dense matrix of zeros.
Matrix dense_matrix(Index rows, Index columns, Order order = Order::by_columns);

/// A sparse matrix from entries in any order. Entries at the same place are added.
Matrix sparse_matrix(Index rows, Index columns, std::span<const Entry> entries,
                     Order order = Order::by_columns);

/// A copy stored in the given order, dense or sparse like the source.
Matrix copy_matrix(MatrixView source, Order order);

/// Writes the lines `begin` to `end` - 1 of a dense matrix's copy in the other order.
void transpose_lines(MatrixView source, Index begin, Index end, double* target);

/// Calls visit(row, column, value) for every stored entry, in storage order.
template <class Visit>
void for_each_entry(MatrixView matrix, Visit visit) {
  const bool by_rows = matrix.order == Order::by_rows;
  const Index lines = by_rows ? matrix.rows : matrix.columns;
  const Index length = by_rows ? matrix.columns : matrix.rows;
  const bool sparse = matrix.is_sparse();
  for (Index line = 0; line < lines; ++line) {
    const Index begin = sparse ? matrix.offsets[line] : line * matrix.stride;
    const Index end = sparse ? matrix.offsets[line + 1] : begin + length;
    for (Index k = begin; k < end; ++k) {
      const Index place = sparse ? matrix.indices[k] : k - begin;
      visit(by_rows ? line : place, by_rows ? place : line, matrix.values[k]);
    }
  }
}

}  // namespace arpdc
