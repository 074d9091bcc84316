#pragma once

#include <algorithm>
#include <span>

#include "kernels/buffer.hpp"
#include "kernels/dense.hpp"

namespace arpdc {

/// A square matrix by columns, which gains and loses rows and columns together.
class GrowingMatrix {
 public:
  Index size() const { return size_; }
  double* column(Index j) { return values_.data() + j * stride_; }
  const double* column(Index j) const { return values_.data() + j * stride_; }
  Panel<double> all() { return {values_.data(), size_, size_, stride_}; }
  Panel<const double> all() const { return {values_.data(), size_, size_, stride_}; }

  void clear() { size_ = 0; }

  /// Adds rows of zeros, and columns whose other entries are unset. Returns the new rows.
  Panel<double> grow(Index count) {
    const Index size = size_ + count;
    if (size > stride_) {
      // An odd number of cache lines, so that a row does not fall on few sets of the cache.
      const Index stride = ((size + size / 3 + 7) / 8 | 1) * 8;
      Buffer<double> values(stride * stride);
      for (Index j = 0; j < size_; ++j) std::copy_n(column(j), size_, &values[j * stride]);
      values_ = std::move(values);
      stride_ = stride;
    }
    for (Index j = 0; j < size; ++j) std::fill_n(column(j) + size_, count, 0.0);
    size_ = size;
    return all().part(size - count, 0, count, size);
  }

  /// Leaves only these rows and columns, which are increasing.
  void keep(std::span<const Index> kept, bool lower_only) {
    size_ = std::ssize(kept);
    for (Index j = 0; j < size_; ++j) {
      const double* const from = column(kept[j]);
      double* const to = column(j);
      for (Index i = lower_only ? j : 0; i < size_; ++i) to[i] = from[kept[i]];
    }
  }

 private:
  Index size_ = 0;
  Index stride_ = 0;
  Buffer<double> values_;
};

}  // namespace arpdc
