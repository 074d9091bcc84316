#pragma once

#include "model/column_block.hpp"

namespace arpdc {

/// Adds up outer products of columns with themselves, some hundreds at a time, on the loops that
/// compute kernels. Each column is laid out once, and runs of zeros in it cost nothing.
class OuterSums {
 public:
  /// The most columns in one call of `add`, which then stay in the cache.
  static constexpr Index depth = 256;

  explicit OuterSums(Index rows);

  /// Makes column k the two given ones, of which the second begins at row `split`, times the scale.
  /// Threads may set different columns at once.
  void set(Index k, const Column& upper, const Column& lower, Index split, double scale);
  /// Adds the products of the first `count` to the lower triangle, and to some entries above it.
  void add(Index count, Panel<double> sum, Team& team);

 private:
  static constexpr Index strip = strip_bytes / sizeof(double);
  /// The extra cache line keeps a column's strips off the same sets of the cache.
  static constexpr Index strip_stride = depth * strip + 8;

  double& at(Index row, Index k) {
    return strips_[row / strip * strip_stride + k * strip + row % strip];
  }
  void list_group(Index group, Index count);
  void add_tile(Index group, Index first_row, Panel<double> sum) const;

  Index rows_;
  Index groups_;
  Buffer<double> strips_;
  // For each group of rows: the columns that are not zero in it, how many, and their values there.
  Buffer<std::int32_t> listed_;
  std::vector<Index> sizes_;
  Buffer<double> values_;
};

}  // namespace arpdc
