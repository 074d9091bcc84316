#pragma once

#include "kernels/dense.hpp"
#include "model/columns.hpp"

namespace arpdc {

/// Some columns of a matrix, in a given order. A member beyond the matrix is an empty column.
class ColumnBlock {
 public:
  ColumnBlock(const Columns& matrix, Members members, Team& team);
  /// The same, keeping the matrix alive.
  ColumnBlock(SharedColumns matrix, Members members, Team& team)
      : ColumnBlock(*matrix, members, team) {
    kept_ = std::move(matrix);
  }

  const Columns& matrix() const { return *matrix_; }
  Index rows() const { return matrix_->rows(); }
  Index count() const { return std::ssize(members_); }
  Index entries() const { return entries_; }
  /// The sum over the columns of their squared numbers of entries.
  double entry_pairs() const { return pairs_; }
  bool is_mostly_full() const { return 2 * entries_ > rows() * count(); }

  Column operator[](Index k) const {
    return members_[k] < matrix_->count() ? (*matrix_)[members_[k]] : Column{};
  }

  /// Members lie scattered in memory, so a pass over them asks for those that come next.
  void prefetch(Upcoming next) const {
    if (next.later < count()) matrix_->prefetch({members_[next.soon], members_[next.later]});
  }

  /// product += Bx.
  void add_product(VectorView x, std::span<double> product, Team& team) const;
  /// product += scale B'y.
  void add_transposed_product(double scale, VectorView y, std::span<double> product,
                              Team& team) const;

 private:
  const Columns* matrix_;
  SharedColumns kept_;
  Members members_;
  Index entries_ = 0;
  double pairs_ = 0;
};

/// A copy of some rows, which are increasing.
SharedColumns select_rows(const ColumnBlock& block, Members rows, Team& team);
SharedColumns select_rows(const Columns& matrix, Members rows, Team& team);

/// Adds to `product` the sums of `parts` runs of the columns, each formed by another task. That
/// takes a vector for each part, and so suits a matrix with far more entries than rows.
template <class Matrix>
void add_product_by_columns(const Matrix& matrix, Index parts, VectorView x,
                            std::span<double> product, Team& team) {
  const Index rows = matrix.rows();
  const Index count = matrix.count();
  const Index stride = (rows + 15) / 8 * 8;  // no two parts share a cache line
  Buffer<double> sums((parts - 1) * stride);
  team.for_parts(parts, sizeof(double) * static_cast<double>(matrix.entries()), [&](Index part) {
    double* const sum = part == 0 ? product.data() : &sums[(part - 1) * stride];
    if (part > 0) std::fill_n(sum, rows, 0.0);
    // The zeros are weeded out first, without a branch, so that it is known which columns come
    // next.
    constexpr Index run = 256;
    std::array<Index, run> used;
    const Index end = count * (part + 1) / parts;
    for (Index first = count * part / parts; first < end; first += run) {
      Index size = 0;
      for (Index j = first; j < std::min(first + run, end); ++j) {
        used[size] = j;
        size += static_cast<Index>(x[j] != 0);
      }
      for (Index k = 0; k < size; ++k) {
        if (k + 8 < size) matrix.prefetch({used[k + 3], used[k + 8]});
        matrix[used[k]].add(x[used[k]], sum);
      }
    }
  });
  team.for_ranges(rows, static_cast<double>(sums.size()), [&](Index begin, Index end) {
    for (Index part = 1; part < parts; ++part) {
      kernels().add(end - begin, &sums[(part - 1) * stride + begin], 1, &product[begin]);
    }
  });
}

/// How many such parts pay: each must have many entries for each row.
inline Index column_parts(Index rows, Index entries, const Team& team) {
  return std::clamp<Index>(entries / (16 * rows + 1), 1,
                           team.parts_for(static_cast<double>(entries), 4));
}

}  // namespace arpdc
