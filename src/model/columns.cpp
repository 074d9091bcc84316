#include "model/columns.hpp"

#include <atomic>
#include <cstring>

#include "kernels/team_vectors.hpp"
#include "model/checks.hpp"
#include "model/column_block.hpp"

namespace arpdc {
namespace {

bool increasing_below(const std::int32_t* indices, Index size, Index rows) {
  if (size == 0) return true;
  int falls = 0;
  for (Index k = 1; k < size; ++k) falls |= static_cast<int>(indices[k] <= indices[k - 1]);
  return falls == 0 && indices[0] >= 0 && indices[size - 1] < rows;
}

Matrix copy_by_columns(MatrixView by_rows, Team& team) {
  if (by_rows.is_sparse()) return copy_matrix(by_rows, Order::by_columns);
  Matrix copy{by_rows.rows, by_rows.columns, Order::by_columns, {}, {}, {}};
  copy.values.resize(by_rows.rows * by_rows.columns);
  team.for_ranges(
      copy.columns, static_cast<double>(copy.values.size()),
      [&](Index begin, Index end) { transpose_lines(by_rows, begin, end, copy.values.data()); });
  return copy;
}

}  // namespace

SharedColumns Columns::of(MatrixView matrix, std::string_view name, Team& team) {
  return make(matrix, false, name, team);
}

SharedColumns Columns::of_transposed(MatrixView matrix, std::string_view name, Team& team) {
  return make(matrix, true, name, team);
}

SharedColumns Columns::owning(Matrix matrix, std::string_view name, Team& team) {
  const MatrixView view = matrix.view();
  return make(view, false, name, team, std::move(matrix));
}

SharedColumns Columns::make(MatrixView matrix, bool transpose, std::string_view name, Team& team,
                            Matrix owned) {
  check_shape(matrix, name);
  std::shared_ptr<Columns> columns(new Columns);
  columns->owned_ = std::move(owned);
  MatrixView wanted = transpose ? matrix.transposed() : matrix;
  if (wanted.order == Order::by_rows) {
    if (matrix.is_sparse()) check_entries(matrix, name);  // the copy trusts the indices
    Matrix copy = copy_by_columns(wanted, team);
    if (!columns->adopt(copy.view(), team)) check_entries(matrix, name);
    columns->owned_ = std::move(copy);
  } else if (!columns->adopt(wanted, team)) {
    check_entries(matrix, name);
  }
  return columns;
}

bool Columns::adopt(MatrixView matrix, Team& team) {
  view_ = matrix;
  entries_ = stored_entries(matrix);
  if (matrix.is_sparse()) {
    if (matrix.offsets.wide == nullptr) {
      widened_offsets_.assign(matrix.offsets.narrow, matrix.offsets.narrow + count() + 1);
    }
    offsets_ = matrix.offsets.wide != nullptr ? matrix.offsets.wide : widened_offsets_.data();
    if (matrix.indices.narrow == nullptr) {
      narrowed_indices_.resize(offsets_[count()] + 1);
      for (Index k = offsets_[0]; k < offsets_[count()]; ++k) {
        narrowed_indices_[k] =
            static_cast<std::int32_t>(std::clamp<Index>(matrix.indices.wide[k], -1, rows()));
      }
    }
    indices_ = matrix.indices.narrow != nullptr ? matrix.indices.narrow : narrowed_indices_.data();
  }

  // One pass gives the norms and finds bad entries, since a NaN or an infinity spoils its norm.
  squared_norms_ = filled(count(), team);
  std::atomic<bool> sound{true};
  std::atomic<bool> uniform{true};
  team.for_ranges(count(), pass_work(entries_, count()), [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      const Column column = (*this)[j];
      squared_norms_[j] = kernels().dot(column.size, column.values, column.values);
      if (column.size > 1 && uniform.load(std::memory_order_relaxed) &&
          std::memcmp(column.values, column.values + 1, (column.size - 1) * sizeof(double)) != 0) {
        uniform.store(false, std::memory_order_relaxed);
      }
      if (!(squared_norms_[j] < 1e280) ||
          (is_sparse() && !increasing_below(indices_ + offsets_[j], column.size, rows()))) {
        sound.store(false, std::memory_order_relaxed);
      }
    }
  });

  uniform_ = uniform.load();

  const Index samples = std::clamp<Index>(entries_ / 1000, 1, 1024);
  row_quantiles_.assign(samples + 1, 0);
  for (Index k = 1; k < samples; ++k) {
    row_quantiles_[k] =
        is_sparse() ? indices_[offsets_[0] + entries_ * k / samples] : rows() * k / samples;
  }
  row_quantiles_.back() = rows();
  std::sort(row_quantiles_.begin(), row_quantiles_.end());
  return sound.load();
}

const double* Columns::only_row() const {
  if (rows() != 1 || entries_ != count() || (!is_sparse() && view_.stride != 1)) return nullptr;
  return view_.values + (is_sparse() ? offsets_[0] : 0);
}

Index Columns::row_parts(const Team& team) const {
  // Every part visits every column, which pays only when columns are long.
  return std::clamp<Index>(entries_ / (32 * count() + 1), 1,
                           team.parts_for(static_cast<double>(entries_), 1));
}

template <class Visit>
void Columns::accumulate_rows(VectorView x, std::span<double> result, Team& team,
                              Visit visit) const {
  const Index parts = row_parts(team);
  const Index last = std::ssize(row_quantiles_) - 1;
  team.for_parts(parts, sizeof(double) * static_cast<double>(entries_), [&](Index part) {
    const Index begin = row_quantiles_[last * part / parts];
    const Index end = row_quantiles_[last * (part + 1) / parts];
    std::fill(result.begin() + begin, result.begin() + end, 0.0);
    for (Index j = 0; j < count() && entries_ > 0; ++j) {
      if (x[j] != 0) visit(parts == 1 ? (*this)[j] : (*this)[j].rows(begin, end), x[j]);
    }
  });
}

void Columns::multiply(VectorView x, std::span<double> product, Team& team) const {
  if (const double* const row = only_row()) {
    product[0] =
        team.sum_ranges(count(), static_cast<double>(count()), [&](Index begin, Index end) {
          return kernels().dot(end - begin, row + begin, x.data() + begin);
        });
    return;
  }
  // Long dense columns are best cut by rows, and then the sums do not depend on the threads.
  constexpr Index least_run = 1024;
  if (const Index parts = column_parts(rows(), entries_, team);
      parts >= std::max<Index>(2, row_parts(team)) &&
      (is_sparse() || rows() < least_run * team.share())) {
    std::fill_n(product.begin(), rows(), 0.0);
    return add_product_by_columns(*this, parts, x, product, team);
  }
  accumulate_rows(x, product, team,
                  [&](const Column& column, double scale) { column.add(scale, product.data()); });
}

void Columns::largest_terms(VectorView x, std::span<double> largest, Team& team) const {
  accumulate_rows(x, largest, team, [&](const Column& column, double scale) {
    const auto raise = [&](Index row, Index k) {
      const double term = std::abs(scale * column.values[k]);
      largest[row] = term > largest[row] ? term : largest[row];
    };
    if (column.indices != nullptr) {
      for (Index k = 0; k < column.size; ++k) raise(column.indices[k], k);
    } else {
      for (Index k = 0; k < column.size; ++k) raise(column.first + k, k);
    }
  });
}

ColumnBlock Columns::block(Members members, Team& team) const { return {*this, members, team}; }

void Columns::multiply_transposed(VectorView y, std::span<double> product, Team& team) const {
  if (entries_ == 0) return std::fill(product.begin(), product.begin() + count(), 0.0);
  if (const double* const row = only_row()) {
    return team.for_terms(count(), 1, [&, scale = y[0]](Index j) { product[j] = scale * row[j]; });
  }
  team.for_ranges(count(), pass_work(entries_, count()), [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) product[j] = (*this)[j].dot(y.data());
  });
}

}  // namespace arpdc
