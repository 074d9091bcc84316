#pragma once

#include "model/columns.hpp"
#include "model/divided/calls.hpp"

namespace arpdc {

/// A matrix of which each rank holds some rows, or each some columns. Every rank makes one, and
/// only the master uses it.
class DividedMatrix final : public Operator {
 public:
  /// The parts follow each other in the order of the ranks. All arguments must outlive it.
  DividedMatrix(const Columns& part, Order division, Calls& calls, Team& team);

  Index rows() const override { return rows_; }
  Index count() const override { return count_; }
  Index entries() const override { return entries_; }
  VectorView squared_norms() const override { return squared_norms_; }

  void multiply(VectorView x, std::span<double> product, Team& team) const override;
  void multiply_transposed(VectorView y, std::span<double> product, Team& team) const override;
  void largest_terms(VectorView x, std::span<double> largest, Team& team) const override;

  bool can_block(Members members) const override;
  /// The columns are fetched from the ranks.
  ColumnBlock block(Members members, Team& team) const override;
  /// The same columns as a matrix of their own. The members are increasing, and within the matrix.
  Matrix fetch(Members members) const;

  /// This rank's rows of a vector that has an entry for each row.
  template <class T>
  std::span<T> own_rows(std::span<T> whole) const {
    return whole.subspan(first_row_, part_.rows());
  }

 private:
  template <class T>
  std::span<T> own_columns(std::span<T> whole) const {
    return whole.subspan(first_column_, part_.count());
  }
  Matrix own_entries(Members members) const;

  const Columns& part_;
  Ranks& ranks_;
  Index first_row_ = 0;
  Index first_column_ = 0;
  Index rows_ = part_.rows();
  Index count_ = part_.count();
  Index entries_ = ranks_.total(part_.entries());
  Vector squared_norms_;
  Vector sizes_;  // the entries of each column
  Calls::Function multiply_, multiply_transposed_, largest_terms_, send_entries_;
};

}  // namespace arpdc
