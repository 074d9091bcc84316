#pragma once

#include "arpdc/regression.hpp"
#include "model/composed.hpp"
#include "parallel/ranks.hpp"
#include "terms/loss.hpp"

namespace arpdc {

/// The samples that have weight. Each of the ranks gives its own, and keeps those.
struct WeightedSamples {
  explicit WeightedSamples(const Regression& problem, Ranks& holders = Ranks::alone());

  /// What this rank's values add to the weighted mean.
  double part_of_mean(VectorView values) const;
  double mean_of(VectorView values) const { return ranks.total(part_of_mean(values)); }
  /// For each score, a constant that suits the samples roughly, and without offsets or kinks
  /// exactly.
  Vector rough_intercepts() const;

  Ranks& ranks;
  double count = 0;  ///< On all the ranks.
  std::vector<Index> rows;
  Vector weights;  ///< With a mean of 1. Empty if all are equal.
  Vector offsets;  ///< Empty if there are none.
  LossShape shape;
  std::shared_ptr<const LossTerm> loss;
  Vector targets;  ///< The responses, as the loss takes them.
};

/// The matrix and the targets that the loss is composed with.
///
/// Dense features are centred, which parts them from the intercept and leaves the problem the same.
/// So are the columns of a sparse matrix whose mean is larger than their spread. The squared loss
/// needs no variable for the intercept of a dense matrix; otherwise it is a column of ones. The
/// squared loss also takes the weights into its rows, and so keeps its Hessian constant.
struct Design {
  /// `features` come from features_of, or are null if nobody has needed those yet. Without `tuned`,
  /// a sparse matrix stays as it is.
  Design(const Regression& problem, SharedColumns features, Team& team, Ranks& ranks, bool tuned);

  /// All but its c.
  Composition loss;
  Index scores = 1;
  Vector first_intercepts;  ///< Where a solve may begin.
  /// Each variable is its coefficient times this, since a group's norm has no weights of its own.
  Vector units;
  Vector means;       ///< What was taken from each column.
  Vector spreads;     ///< The unit in which each coefficient is penalised.
  double offset = 0;  ///< What was taken from the targets.
  bool ones = false;
};

}  // namespace arpdc
