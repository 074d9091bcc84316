#include "model/column_block.hpp"

#include <atomic>

namespace arpdc {

ColumnBlock::ColumnBlock(const Columns& matrix, Members members, Team& team)
    : matrix_(&matrix), members_(members) {
  std::atomic<Index> entries{0};
  pairs_ =
      team.sum_ranges(count(), 4.0 * static_cast<double>(count()), [&](Index begin, Index end) {
        Index sizes = 0;
        double pairs = 0;
        for (Index k = begin; k < end; ++k) {
          const Index size = (*this)[k].size;
          sizes += size;
          pairs += square(static_cast<double>(size));
        }
        entries += sizes;
        return pairs;
      });
  entries_ = entries;
}

void ColumnBlock::add_product(VectorView x, std::span<double> product, Team& team) const {
  const Index parts = column_parts(rows(), entries_, team);
  if (!is_mostly_full() || parts >= std::min<Index>(team.share(), rows() / 32)) {
    return add_product_by_columns(*this, parts, x, product, team);
  }
  team.for_ranges(rows(), static_cast<double>(entries_), [&](Index begin, Index end) {
    for (Index k = 0; k < count(); ++k) {
      const Column column = (*this)[k];
      if (x[k] != 0 && column.size > 0) column.rows(begin, end).add(x[k], product.data());
    }
  });
}

void ColumnBlock::add_transposed_product(double scale, VectorView y, std::span<double> product,
                                         Team& team) const {
  team.for_ranges(count(), pass_work(entries_, count()), [&](Index begin, Index end) {
    const bool long_columns = entries_ >= Column::short_size * count();
    for (Index k = begin; k < end; ++k) {
      if (long_columns) prefetch({k + 2, k + 8});
      product[k] += scale * (*this)[k].dot(y.data());
    }
  });
}

SharedColumns select_rows(const ColumnBlock& block, Members rows, Team& team) {
  Matrix copy{std::ssize(rows), block.count(), Order::by_columns, {}, {}, {}};
  if (!block.matrix().is_sparse()) {
    copy.values.resize(copy.rows * copy.columns);
    team.for_terms(copy.columns, 2 * static_cast<double>(copy.rows), [&](Index k) {
      const Column column = block[k];
      for (Index i = 0; i < copy.rows; ++i)
        copy.values[k * copy.rows + i] = column.size > 0 ? column.values[rows[i]] : 0;
    });
    return Columns::owning(std::move(copy), "a matrix", team);
  }
  std::vector<std::int32_t> places(block.rows(), -1);
  for (Index i = 0; i < copy.rows; ++i) places[rows[i]] = static_cast<std::int32_t>(i);
  copy.offsets.push_back(0);
  for (Index k = 0; k < copy.columns; ++k) {
    const Column column = block[k];
    for (Index e = 0; e < column.size; ++e) {
      if (places[column.row(e)] < 0) continue;
      copy.indices.push_back(places[column.row(e)]);
      copy.values.push_back(column.values[e]);
    }
    copy.offsets.push_back(std::ssize(copy.values));
  }
  return Columns::owning(std::move(copy), "a matrix", team);
}

SharedColumns select_rows(const Columns& matrix, Members rows, Team& team) {
  const std::vector<Index> all = first_indices(matrix.count());
  return select_rows(matrix.block(all, team), rows, team);
}

}  // namespace arpdc
