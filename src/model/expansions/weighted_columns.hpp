#pragma once

#include "model/columns.hpp"
#include "model/expansion.hpp"

namespace arpdc {

/// The Hessian M'WM of a loss of Mx, where W comes from the curvatures of a SampleRun. With several
/// scores, the variables are those of one score after another.
class WeightedColumns {
 public:
  WeightedColumns(const Columns& matrix, Index scores) : matrix_(matrix), scores_(scores) {}

  /// The score that a variable is part of, and its column. One beyond the matrix has an empty one.
  Index score_of(Index variable) const {
    return scores_ == 1 ? 0 : std::min(variable / matrix_.count(), scores_ - 1);
  }
  Index number_of(Index variable) const { return variable - score_of(variable) * matrix_.count(); }
  Column column_of(Index variable) const {
    return number_of(variable) < matrix_.count() ? matrix_[number_of(variable)] : Column{};
  }

  void reweigh(Vector curvatures);
  /// As Expansion's.
  void add_block(Members rows, Members columns, Panel<double> block, Team& team) const;
  std::unique_ptr<Curvature> products() const;

 private:
  class Products;

  /// Each sample's curvature between two of its scores.
  Vector weights_between(Index score, Index other) const;

  const Columns& matrix_;
  Index scores_;
  Vector curvatures_;
  Vector totals_;  // of each sample's curvatures, if it has several
};

}  // namespace arpdc
