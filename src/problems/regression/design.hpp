#pragma once

#include "arpdc/regression.hpp"
#include "model/columns.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// The samples that have weight. Each of the ranks gives its own, and keeps those.
struct WeightedSamples {
  explicit WeightedSamples(const Regression& problem, Ranks& holders = Ranks::alone());

  /// What this rank's values add to the weighted mean.
  double part_of_mean(VectorView values) const;
  double mean_of(VectorView values) const { return ranks.total(part_of_mean(values)); }

  Ranks& ranks;
  double count = 0;  ///< On all the ranks.
  std::vector<Index> rows;
  Vector weights;  ///< With a mean of 1. Empty if all are equal.
  Vector targets;  ///< The responses, as the loss takes them.
};

/// The matrix and the targets that the loss is composed with.
///
/// Dense features are centred, which parts them from the intercept and leaves the problem the same.
/// The squared loss then needs no variable for the intercept; otherwise it is a column of ones.
/// The squared loss also takes the weights into its rows, and so keeps its fast paths.
struct Design {
  /// `features` come from features_of, or are null if nobody has needed those yet. With
  /// `may_borrow`, dense features that are stored by rows and need only centring are not copied.
  Design(const Regression& problem, SharedColumns features, Team& team, Ranks& ranks,
         bool may_borrow = false);

  SharedColumns matrix;
  /// Whether `matrix` has the samples for its columns instead, with the means still in them.
  bool borrowed = false;
  Vector targets;
  Vector weights;     ///< Those that are left to the loss.
  Vector means;       ///< What was taken from each column.
  Vector spreads;     ///< The unit in which each coefficient is penalised.
  double offset = 0;  ///< What was taken from the targets.
  double count = 0;   ///< The samples on all the ranks.
  bool ones = false;
};

bool has_quadratic_loss(const Regression& problem);

}  // namespace arpdc
