#include "kernels/matrix.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace arpdc {
namespace {

/// A stable counting sort into lines. `entries(visit)` must list the same entries each time.
template <class Entries>
Matrix bucket(Index rows, Index columns, Order order, Entries entries) {
  const bool by_rows = order == Order::by_rows;
  Matrix result{rows, columns, order, {}, {}, {}};
  result.offsets.assign((by_rows ? rows : columns) + 1, 0);
  entries([&](Index row, Index column, double) { ++result.offsets[(by_rows ? row : column) + 1]; });
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  result.values.resize(result.offsets.back());
  result.indices.resize(result.offsets.back());
  std::vector<Index> next(result.offsets.begin(), result.offsets.end() - 1);
  entries([&](Index row, Index column, double value) {
    const Index k = next[by_rows ? row : column]++;
    result.indices[k] = static_cast<std::int32_t>(by_rows ? column : row);
    result.values[k] = value;
  });
  return result;
}

void add_up_repeats(Matrix& matrix) {
  Index kept = 0;
  Index k = 0;
  for (std::size_t line = 1; line < matrix.offsets.size(); ++line) {
    for (const Index first = kept; k < matrix.offsets[line]; ++k) {
      if (kept > first && matrix.indices[kept - 1] == matrix.indices[k]) {
        matrix.values[kept - 1] += matrix.values[k];
      } else {
        matrix.indices[kept] = matrix.indices[k];
        matrix.values[kept++] = matrix.values[k];
      }
    }
    matrix.offsets[line] = kept;
  }
  matrix.values.resize(kept);
  matrix.indices.resize(kept);
}

Matrix copy_dense(MatrixView source, Order order) {
  Matrix result{source.rows, source.columns, order, {}, {}, {}};
  result.values.resize(source.rows * source.columns);
  const Index lines = source.order == Order::by_rows ? source.rows : source.columns;
  const Index length = source.order == Order::by_rows ? source.columns : source.rows;
  if (source.order == order) {
    for (Index line = 0; line < lines; ++line) {
      std::copy_n(source.values + line * source.stride, length,
                  result.values.data() + line * length);
    }
    return result;
  }
  transpose_lines(source, 0, length, result.values.data());
  return result;
}

}  // namespace

MatrixView Matrix::view() const {
  if (!is_sparse()) return MatrixView::dense(rows, columns, order, values.data());
  return MatrixView::sparse(rows, columns, order, offsets.data(), indices.data(), values.data());
}

Matrix dense_matrix(Index rows, Index columns, Order order) {
  return {rows, columns, order, Buffer<double>(rows * columns, 0.0), {}, {}};
}

Matrix sparse_matrix(Index rows, Index columns, std::span<const Entry> entries, Order order) {
  // Sorting the other way first leaves the indices of each final line increasing.
  const Order other = order == Order::by_rows ? Order::by_columns : Order::by_rows;
  const Matrix unsorted = bucket(rows, columns, other, [&](auto visit) {
    for (const Entry& entry : entries) visit(entry.row, entry.column, entry.value);
  });
  Matrix result = copy_matrix(unsorted.view(), order);
  add_up_repeats(result);
  return result;
}

void transpose_lines(MatrixView source, Index begin, Index end, double* target) {
  const Index lines = source.order == Order::by_rows ? source.rows : source.columns;
  // A tile reads and writes whole cache lines, and stays in the cache while it is turned.
  constexpr Index tile_places = 512;
  constexpr Index tile_lines = 32;
  for (Index first_place = begin; first_place < end; first_place += tile_places) {
    for (Index first_line = 0; first_line < lines; first_line += tile_lines) {
      const Index last_line = std::min(first_line + tile_lines, lines);
      const Index last_place = std::min(first_place + tile_places, end);
      // The processor does not foresee short pieces of lines that lie far apart.
      for (Index line = last_line; line < std::min(last_line + tile_lines, lines); ++line) {
        for (Index k = first_place; k < std::min(first_place + tile_lines, last_place); k += 8)
          __builtin_prefetch(&source.values[line * source.stride + k]);
      }
      for (Index k = first_place; k < last_place; ++k) {
        for (Index line = first_line; line < last_line; ++line) {
          target[k * lines + line] = source.values[line * source.stride + k];
        }
      }
    }
  }
}

Matrix copy_matrix(MatrixView source, Order order) {
  if (!source.is_sparse()) return copy_dense(source, order);
  return bucket(source.rows, source.columns, order,
                [&](auto visit) { for_each_entry(source, visit); });
}

}  // namespace arpdc
