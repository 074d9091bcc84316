#include "arpdc/regression_model.hpp"

#include <algorithm>
#include <cmath>

#include "model/checks.hpp"
#include "model/losses.hpp"
#include "problems/regression/features.hpp"
#include "problems/regression/fitter.hpp"

namespace arpdc {

RegressionModel model_of(const Regression& problem, const RegressionResult& fit) {
  check_regression(problem, Ranks::alone());
  return model_of_checked(problem, fit);
}

RegressionModel model_of_checked(const Regression& problem, const RegressionResult& fit) {
  RegressionModel model{problem.loss, fit.run.x, fit.intercept};
  if (problem.log_counts) {
    model.pseudocount = problem.pseudocount;
    model.covariates = to_vector(problem.covariates);
  }
  if (!classifies(problem.loss)) return model;
  const WeightedSamples samples(problem);
  model.classes.resize(2);
  for (std::size_t k = 0; k < samples.rows.size(); ++k) {
    model.classes[samples.targets[k] > 0 ? 1 : 0] = problem.response[samples.rows[k]];
  }
  return model;
}

Prediction predict(const RegressionModel& model, MatrixView samples,
                   const PredictionOptions& options) {
  const bool classifier = classifies(model.loss);
  const Index columns = std::ssize(model.coefficients);
  require(!classifier || model.classes.size() == 2, "a logistic model has 2 classes, not {}",
          model.classes.size());
  require(classifier || !options.probabilities,
          "the model has no probabilities, since its loss is not the logistic one");
  check_weights(model.covariates, columns, "the marks of the covariates");
  check_shape(samples, "the samples");
  check_entries(samples, "the samples");
  require(samples.columns == columns, "the model takes {} features, but the samples have {}",
          columns, samples.columns);

  const Matrix logs =
      model.pseudocount ? logged_counts(samples, *model.pseudocount, model.covariates) : Matrix{};
  Vector scores(samples.rows, model.intercept);
  for_each_entry(model.pseudocount ? logs.view() : samples, [&](Index i, Index j, double value) {
    scores[i] += model.coefficients[j] * value;
  });
  Prediction prediction;
  for (const double score : scores) {
    prediction.labels.push_back(classifier ? model.classes[score > 0 ? 1 : 0] : score);
    if (!options.probabilities) continue;
    prediction.probabilities.push_back(1 / (1 + std::exp(score)));
    prediction.probabilities.push_back(1 / (1 + std::exp(-score)));
  }
  if (options.scores) prediction.scores = std::move(scores);
  return prediction;
}

}  // namespace arpdc
