#include "model/checks.hpp"

#include <cmath>

#include "kernels/matrix.hpp"

namespace arpdc {
namespace {

Index lines_of(MatrixView matrix) {
  return matrix.order == Order::by_rows ? matrix.rows : matrix.columns;
}

}  // namespace

void check_range(std::optional<Index> value, Index least, Index most, std::string_view name) {
  require(!value || (*value >= least && *value <= most), "{} is {}, but must be from {} to {}",
          name, value.value_or(0), least, most);
}

void check_vector(VectorView vector, Index size, std::string_view name) {
  require(std::ssize(vector) == size, "{} has {} entries, but {} are needed", name, vector.size(),
          size);
  for (Index k = 0; k < size; ++k) {
    require(std::abs(vector[k]) <= largest_value,
            "{}: entry {} is {}, but must be finite and at most {} in size", name, k, vector[k],
            largest_value);
  }
}

void check_weights(VectorView weights, Index size, std::string_view name) {
  if (weights.empty()) return;
  check_vector(weights, size, name);
  for (Index k = 0; k < size; ++k) {
    require(weights[k] >= 0, "{}: entry {} is {}, but must not be negative", name, k, weights[k]);
  }
}

void check_shape(MatrixView matrix, std::string_view name) {
  require(std::min(matrix.rows, matrix.columns) >= 0 &&
              std::max(matrix.rows, matrix.columns) <= largest_dimension,
          "{} is {} by {}, but each size must be from 0 to {}", name, matrix.rows, matrix.columns,
          largest_dimension);
  const Index lines = lines_of(matrix);
  if (matrix.is_sparse()) {
    require(matrix.offsets[0] >= 0, "{}: the first offset is negative", name);
    for (Index line = 0; line < lines; ++line) {
      require(matrix.offsets[line] <= matrix.offsets[line + 1],
              "{}: offset {} is less than the one before", name, line + 1);
    }
    require(stored_entries(matrix) == 0 || matrix.indices.narrow != nullptr ||
                matrix.indices.wide != nullptr,
            "{} has no indices", name);
  } else {
    require(matrix.indices.narrow == nullptr && matrix.indices.wide == nullptr,
            "{} has indices but no offsets", name);
    const Index length = matrix.order == Order::by_rows ? matrix.columns : matrix.rows;
    require(lines <= 1 || matrix.stride >= length, "{}: a stride of {} makes its lines overlap",
            name, matrix.stride);
  }
  require(stored_entries(matrix) == 0 || matrix.values != nullptr, "{} has no values", name);
}

void check_entries(MatrixView matrix, std::string_view name) {
  const bool by_rows = matrix.order == Order::by_rows;
  std::pair<Index, Index> previous{-1, -1};
  for_each_entry(matrix, [&](Index row, Index column, double value) {
    require(row >= 0 && row < matrix.rows && column >= 0 && column < matrix.columns,
            "{}: entry ({}, {}) is outside its {} rows and {} columns", name, row, column,
            matrix.rows, matrix.columns);
    const auto place = by_rows ? std::pair(row, column) : std::pair(column, row);
    require(place > previous, "{}: entry ({}, {}) is repeated or out of order", name, row, column);
    previous = place;
    require(std::abs(value) <= largest_value,
            "{}: entry ({}, {}) is {}, but must be finite and at most {} in size", name, row,
            column, value, largest_value);
  });
}

Index stored_entries(MatrixView matrix) {
  if (!matrix.is_sparse()) return matrix.rows * matrix.columns;
  return matrix.offsets[lines_of(matrix)] - matrix.offsets[0];
}

}  // namespace arpdc
