#pragma once

// What is done to a regression's features before the loss sees them.

#include <span>
#include <string>

#include "arpdc/regression_model.hpp"
#include "model/column_block.hpp"
#include "parallel/ranks.hpp"
#include "terms/loss.hpp"

namespace arpdc {

/// Throws InputError for a count that has no logarithm. `names` may be empty. The features
/// are the samples from number `first_row` on.
void check_counts(MatrixView features, double pseudocount, VectorView covariates,
                  std::span<const std::string> names = {}, Index first_row = 0);

/// A copy by columns with log(count + pseudocount) for each count. A sparse one stays sparse if
/// the pseudocount is 1.
Matrix logged_counts(MatrixView features, double pseudocount, VectorView covariates);

/// The checked features, with logarithms for counts.
SharedColumns features_of(const Regression& problem, Team& team);

/// model_of for a problem that has been solved. It reads all the responses but no features, which
/// may therefore be one rank's share.
RegressionModel model_of_checked(const Regression& problem, const RegressionResult& fit);

/// One sample's likeliest class, or its expected response.
double predicted_label(const LossTerm& loss, VectorView classes, VectorView scores);

struct ColumnMoments {
  Vector means;
  Vector spreads;  ///< Standard deviations.
};

/// `weights` may be empty. Each of the ranks gives its own rows.
ColumnMoments column_moments(MatrixView matrix, VectorView weights, Ranks& ranks);
/// The same spreads, but 1 for a constant column.
Vector column_spreads(MatrixView matrix, VectorView weights, Ranks& ranks);

}  // namespace arpdc
