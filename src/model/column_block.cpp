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

}  // namespace arpdc
