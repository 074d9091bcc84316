#include "io/hdf5/matrix_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

namespace arpdc::io::hdf5 {
namespace {

void sort_line(Matrix& matrix, Index begin, Index end) {
  std::vector<std::pair<std::int32_t, double>> entries;
  entries.reserve(end - begin);
  for (Index k = begin; k < end; ++k) entries.emplace_back(matrix.indices[k], matrix.values[k]);
  std::ranges::sort(entries, {}, &std::pair<std::int32_t, double>::first);
  for (Index k = begin; k < end; ++k) {
    std::tie(matrix.indices[k], matrix.values[k]) = entries[k - begin];
  }
}

void sort_and_check_indices(Matrix& matrix, Index first_line, const Place& place) {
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
        place.fail(
            fmt::format("{} {} repeats the index {}", line_word, first_line + line, *repeat));
      }
    }
    if (*first < 0 || *(last - 1) >= length) {
      place.fail(fmt::format("{} {} has an index outside 0 to {}", line_word, first_line + line,
                             length - 1));
    }
  }
}

/// Gives a dense matrix by rows. One held by columns is turned in bands of bounded size.
void put_rows(const Matrix& matrix, const OutputGroup::Sink& put) {
  if (matrix.order == Order::by_rows) return put(matrix.values);
  constexpr Index band_values = Index{1} << 19;
  const Index height = std::clamp<Index>(band_values / matrix.columns, 1, matrix.rows);
  Buffer<double> turned(height * matrix.columns);
  for (Index first = 0; first < matrix.rows; first += height) {
    MatrixView band = matrix.view();
    band.rows = std::min(height, matrix.rows - first);
    band.values += first;
    transpose_lines(band, 0, band.rows, turned.data());
    put(VectorView(turned).first(band.rows * matrix.columns));
  }
}

}  // namespace

void write_matrix(const OutputGroup& parent, const std::string& name, const Matrix& matrix) {
  if (!matrix.is_sparse()) {
    return parent.array(name, matrix.rows, matrix.columns,
                        [&matrix](const OutputGroup::Sink& put) { put_rows(matrix, put); });
  }
  const bool by_rows = matrix.order == Order::by_rows;
  const OutputGroup group = parent.group(name);
  group.attribute("encoding-type", std::string(by_rows ? "csr_matrix" : "csc_matrix"));
  group.attribute("encoding-version", std::string("0.1.0"));
  group.shape_attribute(matrix.rows, matrix.columns);
  group.borrowed_vector("data", matrix.values);
  group.borrowed_vector("indices", matrix.indices);
  group.borrowed_vector("indptr", matrix.offsets);
}

StoredMatrix::StoredMatrix(const InputGroup& parent, const std::string& name, Index free_length)
    : place_(parent.place_of(name)),
      values_(parent.is_group(name) ? parent.group(name).dataset("data") : parent.dataset(name)) {
  if (parent.is_group(name)) {
    open_sparse(parent.group(name), free_length);
    return;
  }
  const std::vector<Index>& shape = values_.shape();
  if (shape.size() != 2) place_.fail(fmt::format("must have 2 dimensions, not {}", shape.size()));
  rows_ = shape[0];
  columns_ = shape[1];
  check_shape(free_length);
}

void StoredMatrix::open_sparse(const InputGroup& group, Index free_length) {
  const std::string encoding = group.text("encoding-type");
  if (encoding != "csr_matrix" && encoding != "csc_matrix") {
    place_.fail(fmt::format("encoding-type is '{}', not csr_matrix or csc_matrix", encoding));
  }
  const auto shape = group.attribute("shape").vector<std::vector<Index>>();
  if (shape.size() != 2) place_.fail("its attribute shape must hold two integers");
  rows_ = shape[0];
  columns_ = shape[1];
  order_ = encoding == "csr_matrix" ? Order::by_rows : Order::by_columns;
  Array indices = group.dataset("indices");
  Array starts = group.dataset("indptr");
  check_shape(std::max(free_length, starts.size()));
  if (starts.size() != lines() + 1) {
    starts.place().fail(fmt::format("has {} entries, but a {} of shape ({}, {}) needs {}",
                                    starts.size(), encoding, rows_, columns_, lines() + 1));
  }
  if (indices.size() != values_.size()) {
    indices.place().fail(
        fmt::format("has {} entries, but data has {}", indices.size(), values_.size()));
  }
  sparse_ = Structure{std::move(indices), std::move(starts)};
}

void StoredMatrix::check_shape(Index free_length) const {
  constexpr Index length_per_value = 256;
  const Index longest = std::max(rows_, columns_);
  if (rows_ < 0 || columns_ < 0 || longest > free_length + length_per_value * values_.size() ||
      longest > std::numeric_limits<std::int32_t>::max()) {
    place_.fail(fmt::format("claims the shape ({}, {}) for {} stored values", rows_, columns_,
                            values_.size()));
  }
}

void StoredMatrix::check_lines(Index begin, Index end) const {
  if (begin >= 0 && begin <= end && end <= lines()) return;
  place_.fail(
      fmt::format("has {} lines, so those from {} up to {} cannot be read", lines(), begin, end));
}

Buffer<Index> StoredMatrix::offsets(Index begin, Index end) const {
  check_lines(begin, end);
  if (!sparse_) {
    Buffer<Index> starts(end - begin + 1);
    for (Index line = begin; line <= end; ++line) starts[line - begin] = line * columns_;
    return starts;
  }
  const Place& place = sparse_->offsets.place();
  auto starts = sparse_->offsets.entries<Buffer<Index>>(begin, end + 1);
  if (begin == 0 && starts.front() != 0)
    place.fail(fmt::format("starts at {}, not 0", starts.front()));
  const auto fall = std::is_sorted_until(starts.begin(), starts.end());
  if (fall != starts.end()) {
    place.fail(fmt::format("falls from {} to {} at position {}", *(fall - 1), *fall,
                           begin + (fall - starts.begin())));
  }
  if (end == lines() && starts.back() != values_.size()) {
    place.fail(fmt::format("ends at {}, but there are {} values", starts.back(), values_.size()));
  }
  if (starts.front() < 0 || starts.back() > values_.size()) {
    place.fail(
        fmt::format("runs from {} to {} between positions {} and {}, but there are {} values",
                    starts.front(), starts.back(), begin, end, values_.size()));
  }
  return starts;
}

Matrix StoredMatrix::read(Index begin, Index end) const {
  check_lines(begin, end);
  const bool by_rows = order_ == Order::by_rows;
  Matrix matrix{
      by_rows ? end - begin : rows_, by_rows ? columns_ : end - begin, order_, {}, {}, {}};
  if (sparse_) {
    matrix.offsets = offsets(begin, end);
    const Index first = matrix.offsets.front();
    const Index last = matrix.offsets.back();
    for (Index& offset : matrix.offsets) offset -= first;
    // The library clamps a wider index to the range of 32 bits, which leaves it out of bounds.
    matrix.indices = sparse_->indices.entries<Buffer<std::int32_t>>(first, last);
    matrix.values = values_.entries<Buffer<double>>(first, last);
    sort_and_check_indices(matrix, begin, sparse_->indices.place());
  } else {
    matrix.values = values_.slab<Buffer<double>>(0, begin, end);
  }
  for_each_entry(matrix.view(), [&](Index row, Index column, double value) {
    if (std::isfinite(value)) return;
    (by_rows ? row : column) += begin;
    place_.fail(fmt::format("row {}, column {} is {}", row, column, value));
  });
  return matrix;
}

Matrix StoredMatrix::read_share(Ranks& ranks) const {
  if (!ranks.many()) return read();
  Matrix share;
  if (order_ == Order::by_rows) {
    const auto [begin, end] = balanced_rows(offsets(0, rows_), ranks);
    share = read(begin, end);
  } else {
    share = read_share_of_columns(ranks);
  }
  mark_share(share, ranks);
  return share;
}

/// A rank's rows lie all over the file, so it reads the whole in bands: once to count the entries
/// of each row, and once to keep its own.
Matrix StoredMatrix::read_share_of_columns(const Ranks& ranks) const {
  constexpr Index band_entries = Index{1} << 20;
  const Buffer<Index> starts = offsets(0, columns_);
  const auto for_each_band = [&](const auto& visit) {
    for (Index begin = 0, end = 0; begin < columns_; begin = end) {
      for (++end; end < columns_ && starts[end + 1] - starts[begin] <= band_entries;) ++end;
      visit(read(begin, end));
    }
  };
  std::vector<Index> before(rows_ + 1);
  for_each_band([&](const Matrix& band) {
    for (const std::int32_t row : band.indices) ++before[row + 1];
  });
  std::partial_sum(before.begin(), before.end(), before.begin());
  const std::pair<Index, Index> own = balanced_rows(before, ranks);
  Matrix share{own.second - own.first, columns_, Order::by_columns, {}, {0}, {}};
  share.values.reserve(before[own.second] - before[own.first]);
  share.indices.reserve(share.values.capacity());
  for_each_band([&](const Matrix& band) {
    append_lines(share, copy_row_range(band.view(), own.first, own.second));
  });
  return share;
}

}  // namespace arpdc::io::hdf5
