#pragma once

#include <optional>
#include <vector>

#include "arpdc/kernel_machine.hpp"
#include "arpdc/regression.hpp"

namespace arpdc {

/// What it takes to apply a fitted regression to new samples.
struct RegressionModel {
  Loss loss = Loss::squared;
  std::vector<double> coefficients;  ///< On the features' own scale, even if standardised.
  double intercept = 0;
  std::vector<double> classes;  ///< The distinct responses of a classifier, increasing.
  /// Set if the columns other than the covariates are counts, as in Regression.
  std::optional<double> pseudocount;
  std::vector<double> covariates;
  /// Under the multinomial loss, one for each class. The coefficients are then class after class.
  std::vector<double> class_intercepts;
};

RegressionModel model_of(const Regression& problem, const RegressionResult& fit);

/// A sample's label is its likeliest class, or else its expected response. It has one score, or
/// under the multinomial loss one for each class. Only a classifier has probabilities.
Prediction predict(const RegressionModel& model, MatrixView samples,
                   const PredictionOptions& options = {});
/// The same, with an offset to each sample's score.
Prediction predict(const RegressionModel& model, MatrixView samples, VectorView offsets,
                   const PredictionOptions& options);

}  // namespace arpdc
