#pragma once

#include <cstdint>
#include <span>

namespace arpdc {

using Index = std::int64_t;

/// A borrowed vector. Where a field is optional, empty means "not given".
using VectorView = std::span<const double>;

/// Which way a matrix is stored. For a sparse matrix, by rows is CSR and by columns is CSC.
enum class Order { by_rows, by_columns };

/// A borrowed array of 32- or 64-bit integers.
struct IndexArray {
  const std::int32_t* narrow = nullptr;
  const std::int64_t* wide = nullptr;

  IndexArray() = default;
  IndexArray(const std::int32_t* data) : narrow(data) {}
  IndexArray(const std::int64_t* data) : wide(data) {}

  Index operator[](Index k) const { return narrow != nullptr ? narrow[k] : wide[k]; }
};

/// A borrowed dense or sparse matrix; the memory must outlive every use of the view.
/// A "line" is a row when stored by rows and a column otherwise. The default view has no rows and
/// no columns, and stands for "not given".
struct MatrixView {
  Index rows = 0;
  Index columns = 0;
  Order order = Order::by_columns;
  const double* values = nullptr;
  Index stride = 0;    ///< Dense only: the distance between the starts of two lines.
  IndexArray offsets;  ///< Sparse only: line k holds the entries offsets[k] to offsets[k + 1] - 1.
  IndexArray indices;  ///< Sparse only: zero-based, and increasing within a line.

  static MatrixView dense(Index rows, Index columns, Order order, const double* values) {
    return {rows, columns, order, values, order == Order::by_rows ? columns : rows, {}, {}};
  }
  static MatrixView sparse(Index rows, Index columns, Order order, IndexArray offsets,
                           IndexArray indices, const double* values) {
    return {rows, columns, order, values, 0, offsets, indices};
  }

  bool is_sparse() const { return offsets.narrow != nullptr || offsets.wide != nullptr; }
  bool empty() const { return rows == 0 && columns == 0; }

  /// The transpose, over the same memory.
  MatrixView transposed() const {
    const Order flipped = order == Order::by_rows ? Order::by_columns : Order::by_rows;
    return {columns, rows, flipped, values, stride, offsets, indices};
  }
};

}  // namespace arpdc
