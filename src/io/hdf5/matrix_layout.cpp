#include "io/hdf5/matrix_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace arpdc::io::hdf5 {
namespace {

void check_shape(const Matrix& matrix, Index stored, Index free_length, const Place& place) {
  constexpr Index length_per_value = 256;
  const Index longest = std::max(matrix.rows, matrix.columns);
  if (matrix.rows < 0 || matrix.columns < 0 || longest > free_length + length_per_value * stored ||
      longest > std::numeric_limits<std::int32_t>::max()) {
    place.fail(fmt::format("claims the shape ({}, {}) for {} stored values", matrix.rows,
                           matrix.columns, stored));
  }
}

void check_offsets(const Buffer<Index>& offsets, Index entries, const Place& place) {
  if (offsets.front() != 0) place.fail(fmt::format("starts at {}, not 0", offsets.front()));
  const auto fall = std::is_sorted_until(offsets.begin(), offsets.end());
  if (fall != offsets.end()) {
    place.fail(fmt::format("falls from {} to {} at position {}", *(fall - 1), *fall,
                           fall - offsets.begin()));
  }
  if (offsets.back() != entries) {
    place.fail(fmt::format("ends at {}, but there are {} values", offsets.back(), entries));
  }
}

void sort_line(Matrix& matrix, Index begin, Index end) {
  std::vector<std::pair<std::int32_t, double>> entries;
  entries.reserve(end - begin);
  for (Index k = begin; k < end; ++k) entries.emplace_back(matrix.indices[k], matrix.values[k]);
  std::ranges::sort(entries, {}, &std::pair<std::int32_t, double>::first);
  for (Index k = begin; k < end; ++k) {
    std::tie(matrix.indices[k], matrix.values[k]) = entries[k - begin];
  }
}

void sort_and_check_indices(Matrix& matrix, const Place& place) {
  const bool by_rows = matrix.order == Order::by_rows;
  const char* line_word = by_rows ? "row" : "column";
  const Index length = by_rows ? matrix.columns : matrix.rows;
  for (std::size_t line = 0; line + 1 < matrix.offsets.size(); ++line) {
    const auto first = matrix.indices.begin() + matrix.offsets[line];
    const auto last = matrix.indices.begin() + matrix.offsets[line + 1];
    if (first == last) continue;
    if (std::adjacent_find(first, last, std::greater_equal()) != last) {
      sort_line(matrix, matrix.offsets[line], matrix.offsets[line + 1]);
      const auto repeat = std::adjacent_find(first, last);
      if (repeat != last && *repeat >= 0 && *repeat < length) {
        place.fail(fmt::format("{} {} repeats the index {}", line_word, line, *repeat));
      }
    }
    if (*first < 0 || *(last - 1) >= length) {
      place.fail(fmt::format("{} {} has an index outside 0 to {}", line_word, line, length - 1));
    }
  }
}

Matrix read_sparse(const InputGroup& group, Index free_length) {
  const std::string encoding = group.text("encoding-type");
  if (encoding != "csr_matrix" && encoding != "csc_matrix") {
    group.place().fail(
        fmt::format("encoding-type is '{}', not csr_matrix or csc_matrix", encoding));
  }
  const auto shape = group.attribute("shape").vector<std::vector<Index>>();
  if (shape.size() != 2) group.place().fail("its attribute shape must hold two integers");
  const Array data = group.dataset("data");
  const Array indices = group.dataset("indices");
  const Array offsets = group.dataset("indptr");

  const bool by_rows = encoding == "csr_matrix";
  Matrix matrix{shape[0], shape[1], by_rows ? Order::by_rows : Order::by_columns, {}, {}, {}};
  check_shape(matrix, data.size(), std::max(free_length, offsets.size()), group.place());
  const Index lines = by_rows ? matrix.rows : matrix.columns;
  if (offsets.size() != lines + 1) {
    offsets.place().fail(fmt::format("has {} entries, but a {} of shape ({}, {}) needs {}",
                                     offsets.size(), encoding, shape[0], shape[1], lines + 1));
  }
  if (indices.size() != data.size()) {
    indices.place().fail(
        fmt::format("has {} entries, but data has {}", indices.size(), data.size()));
  }
  matrix.offsets = offsets.vector<Buffer<Index>>();
  check_offsets(matrix.offsets, data.size(), offsets.place());
  // The library clamps a wider index to the range of 32 bits, which leaves it out of bounds.
  matrix.indices = indices.vector<Buffer<std::int32_t>>();
  matrix.values = data.vector<Buffer<double>>();
  sort_and_check_indices(matrix, indices.place());
  return matrix;
}

Matrix read_dense(const Array& array, Index free_length) {
  if (array.shape().size() != 2) {
    array.place().fail(fmt::format("must have 2 dimensions, not {}", array.shape().size()));
  }
  Matrix matrix{array.shape()[0], array.shape()[1], Order::by_rows, {}, {}, {}};
  check_shape(matrix, array.size(), free_length, array.place());
  matrix.values = array.numbers<Buffer<double>>();
  return matrix;
}

}  // namespace

void write_matrix(const OutputGroup& parent, const std::string& name, const Matrix& matrix) {
  const bool by_rows = matrix.order == Order::by_rows;
  if (!matrix.is_sparse()) {
    const Matrix transposed = by_rows ? Matrix{} : copy_matrix(matrix.view(), Order::by_rows);
    parent.array(name, matrix.rows, matrix.columns, (by_rows ? matrix : transposed).values.data());
    return;
  }
  const OutputGroup group = parent.group(name);
  group.attribute("encoding-type", std::string(by_rows ? "csr_matrix" : "csc_matrix"));
  group.attribute("encoding-version", std::string("0.1.0"));
  group.shape_attribute(matrix.rows, matrix.columns);
  group.vector("data", matrix.values);
  group.vector("indices", matrix.indices);
  group.vector("indptr", matrix.offsets);
}

Matrix read_matrix(const InputGroup& parent, const std::string& name, Index free_length) {
  Matrix matrix = parent.is_group(name) ? read_sparse(parent.group(name), free_length)
                                        : read_dense(parent.dataset(name), free_length);
  for_each_entry(matrix.view(), [&](Index row, Index column, double value) {
    if (std::isfinite(value)) return;
    parent.place_of(name).fail(fmt::format("row {}, column {} is {}", row, column, value));
  });
  return matrix;
}

}  // namespace arpdc::io::hdf5
