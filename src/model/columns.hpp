#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "kernels/column.hpp"
#include "kernels/matrix.hpp"
#include "kernels/vectors.hpp"
#include "model/operator.hpp"

namespace arpdc {

/// The operations in a pass over some columns. Each costs a few, however short it is.
inline double pass_work(Index entries, Index columns) {
  return static_cast<double>(entries + 2 * columns);
}

/// A checked matrix, dense or sparse, seen column by column.
class Columns final : public Operator {
 public:
  /// Borrows the matrix if it is stored by columns, and copies it otherwise. Throws InputError,
  /// using `name`, if it is malformed or not finite.
  static std::shared_ptr<const Columns> of(MatrixView matrix, std::string_view name, Team& team);
  /// The same for the transpose; errors still speak of the matrix as given.
  static std::shared_ptr<const Columns> of_transposed(MatrixView matrix, std::string_view name,
                                                      Team& team);
  static std::shared_ptr<const Columns> owning(Matrix matrix, std::string_view name, Team& team);

  Columns(const Columns&) = delete;
  Columns& operator=(const Columns&) = delete;

  Index rows() const override { return view_.rows; }
  Index count() const override { return view_.columns; }
  Index entries() const override { return entries_; }
  bool is_sparse() const { return offsets_ != nullptr; }
  /// Whether each column repeats one value.
  bool is_uniform() const { return uniform_; }
  MatrixView view() const { return view_; }
  VectorView squared_norms() const override { return squared_norms_; }

  /// A sparse column with every entry present is served as a dense one.
  Column operator[](Index j) const {
    if (offsets_ == nullptr) return {view_.values + j * view_.stride, nullptr, view_.rows, 0};
    const Index size = offsets_[j + 1] - offsets_[j];
    return {view_.values + offsets_[j], size == view_.rows ? nullptr : indices_ + offsets_[j], size,
            0};
  }

  /// Variables beyond the matrix are ignored.
  void prefetch(Upcoming next) const {
    if (offsets_ != nullptr && next.later < count()) prefetch_line(offsets_ + next.later);
    if (next.soon >= count()) return;
    const Column column = (*this)[next.soon];
    prefetch_start(column.values, column.size);
    if (column.indices != nullptr) prefetch_start(column.indices, column.size);
  }

  void multiply(VectorView x, std::span<double> product, Team& team) const override;
  void multiply_transposed(VectorView y, std::span<double> product, Team& team) const override;
  void largest_terms(VectorView x, std::span<double> largest, Team& team) const override;
  ColumnBlock block(Members members, Team& team) const override;

 private:
  Columns() = default;
  static std::shared_ptr<const Columns> make(MatrixView matrix, bool transpose,
                                             std::string_view name, Team& team, Matrix owned = {});
  /// False if the entries need a closer look.
  bool adopt(MatrixView matrix, Team& team);
  /// The values of a matrix that is one full row, as a sum of the variables is, and else null.
  const double* only_row() const;
  /// How many tasks may each take some rows of every column.
  Index row_parts(const Team& team) const;
  template <class Visit>
  void accumulate_rows(VectorView x, std::span<double> result, Team& team, Visit visit) const;

  Matrix owned_;
  MatrixView view_;
  Buffer<Index> widened_offsets_;
  Buffer<std::int32_t> narrowed_indices_;
  const Index* offsets_ = nullptr;
  const std::int32_t* indices_ = nullptr;
  Index entries_ = 0;
  bool uniform_ = false;
  Vector squared_norms_;
  std::vector<Index> row_quantiles_;  // rows that divide the entries evenly
};

using SharedColumns = std::shared_ptr<const Columns>;

}  // namespace arpdc
