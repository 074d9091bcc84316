#include "arpdc/regression_model.hpp"

#include <algorithm>
#include <cmath>

#include "model/checks.hpp"
#include "problems/regression/features.hpp"
#include "problems/regression/fitter.hpp"
#include "terms/loss.hpp"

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
  Vector responses;
  for (const Index i : WeightedSamples(problem).rows) responses.push_back(problem.response[i]);
  model.classes = distinct_values(responses);
  model.class_intercepts = fit.class_intercepts;
  return model;
}

Prediction predict(const RegressionModel& model, MatrixView samples,
                   const PredictionOptions& options) {
  return predict(model, samples, {}, options);
}

Prediction predict(const RegressionModel& model, MatrixView samples, VectorView offsets,
                   const PredictionOptions& options) {
  const std::shared_ptr<const LossTerm> loss =
      make_loss(model.loss, {.classes = std::ssize(model.classes)});
  const Index count = loss->traits.scores;
  if (model.loss == Loss::multinomial) {
    require(count > 1 && std::ssize(model.class_intercepts) == count &&
                std::ssize(model.coefficients) % count == 0,
            "a multinomial model needs 2 classes or more, each with an intercept and coefficients");
  } else {
    require(!loss->traits.classifies || model.classes.size() == 2,
            "a logistic model has 2 classes, not {}", model.classes.size());
  }
  const Index columns = std::ssize(model.coefficients) / count;
  require(loss->traits.classifies || !options.probabilities,
          "the model has no probabilities, since its loss is not the logistic one");
  check_weights(model.covariates, columns, "the marks of the covariates");
  check_shape(samples, "the samples");
  check_entries(samples, "the samples");
  require(samples.columns == columns, "the model takes {} features, but the samples have {}",
          columns, samples.columns);
  if (!offsets.empty()) check_vector(offsets, samples.rows, "the offsets");

  const Matrix logs =
      model.pseudocount ? logged_counts(samples, *model.pseudocount, model.covariates) : Matrix{};
  Vector scores(samples.rows * count);
  for (Index k = 0; k < std::ssize(scores); ++k) {
    scores[k] = (count > 1 ? model.class_intercepts[k % count] : model.intercept) +
                (offsets.empty() ? 0 : offsets[k / count]);
  }
  for_each_entry(model.pseudocount ? logs.view() : samples, [&](Index i, Index j, double value) {
    for (Index k = 0; k < count; ++k)
      scores[i * count + k] += model.coefficients[k * columns + j] * value;
  });
  Prediction prediction;
  for (Index i = 0; i < samples.rows; ++i) {
    const VectorView own = VectorView(scores).subspan(i * count, count);
    prediction.labels.push_back(predicted_label(*loss, model.classes, own));
    if (!options.probabilities) continue;
    Vector chances = count > 1 ? to_vector(own) : Vector{-own[0], own[0]};
    for (std::size_t k = 0; k < chances.size(); k += count)
      loss->to_means(std::span(chances).subspan(k, count));
    prediction.probabilities.insert(prediction.probabilities.end(), chances.begin(), chances.end());
  }
  if (options.scores) prediction.scores = std::move(scores);
  return prediction;
}

double predicted_label(const LossTerm& loss, VectorView classes, VectorView scores) {
  if (scores.size() > 1) return classes[std::ranges::max_element(scores) - scores.begin()];
  if (loss.traits.classifies) return classes[scores[0] > 0 ? 1 : 0];
  double mean = scores[0];
  loss.to_means({&mean, 1});
  return mean;
}

}  // namespace arpdc
