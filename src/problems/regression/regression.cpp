#include "arpdc/regression.hpp"

#include <algorithm>
#include <cmath>

#include "model/checks.hpp"
#include "model/losses.hpp"
#include "problems/regression/features.hpp"
#include "problems/regression/fitter.hpp"

namespace arpdc {
namespace {

/// No alpha zeroes a ridge regression, so its path starts where this ratio's would, as glmnet's
/// does.
constexpr double least_l1_ratio_of_grid = 1e-3;

/// The slope of the mean loss in each sample's score when only the intercept is fitted.
Vector slopes_at_zero(const Regression& problem, Ranks& ranks) {
  const WeightedSamples samples(problem, ranks);
  const double mean = problem.intercept ? samples.mean_of(samples.targets) : 0;
  Vector slopes(problem.features.rows);
  with_loss(problem.loss, [&](auto loss) {
    const double score = loss.best_constant(mean);
    for (std::size_t k = 0; k < samples.rows.size(); ++k) {
      slopes[samples.rows[k]] = (samples.weights.empty() ? 1 : samples.weights[k]) *
                                loss.slope(score, samples.targets[k]) / samples.count;
    }
  });
  return slopes;
}

/// features' slopes, with no copy in either order. The features are checked on the way.
Vector product_with_rows(MatrixView features, VectorView slopes, const Options& options) {
  Vector product(features.columns);
  Session::run(
      {.threads = options.threads}, static_cast<double>(stored_entries(features)),
      [&](Session& session) {
        Team& team = session.team;
        if (features.order == Order::by_rows) {
          Columns::of_transposed(features, "the features", team)->multiply(slopes, product, team);
        } else {
          Columns::of(features, "the features", team)->multiply_transposed(slopes, product, team);
        }
      });
  return product;
}

}  // namespace

RegressionResult solve(const Regression& problem, const Options& options) {
  return regression_path(problem, {&problem.alpha, 1}, options).front();
}

std::vector<RegressionResult> regression_path(const Regression& problem, VectorView alphas,
                                              const Options& options) {
  Ranks& ranks = holders(options);
  check_regression(problem, ranks);
  check_alphas(alphas);
  std::vector<RegressionResult> path;
  Session::run(options, static_cast<double>(stored_entries(problem.features)),
               [&](Session& session) {
                 Fitter fitter(problem, nullptr, alphas, session);
                 if (!ranks.is_master()) return;
                 for (const double alpha : alphas) {
                   path.push_back(fitter.fit(alpha));
                   if (ends_sequence(path.back().run)) break;
                 }
               });
  return path;
}

std::vector<double> alpha_grid(const Regression& problem, int points, double ratio) {
  return alpha_grid(problem, points, ratio, {});
}

std::vector<double> alpha_grid(const Regression& problem, int points, double ratio,
                               const Options& options) {
  Ranks& ranks = holders(options);
  check_regression(problem, ranks);
  if (problem.log_counts) check_entries(problem.features, "the features");
  require(points >= 1 && points <= 100'000, "a path has 1 to 100000 points, not {}", points);
  require(ratio > 0 && ratio <= 1, "the ratio is {}, but must be above 0 and at most 1", ratio);
  const Matrix logs = problem.log_counts
                          ? logged_counts(problem.features, problem.pseudocount, problem.covariates)
                          : Matrix{};
  const MatrixView features = problem.log_counts ? logs.view() : problem.features;
  const Vector slopes = slopes_at_zero(problem, ranks);
  Vector gradient = product_with_rows(features, slopes, options);
  ranks.sum(gradient);
  const Vector spreads = problem.standardize
                             ? column_spreads(features, problem.sample_weights, ranks)
                             : Vector(features.columns, 1.0);
  double first = 0;
  for (std::size_t j = 0; j < gradient.size(); ++j) {
    const double weight = (problem.penalty_weights.empty() ? 1 : problem.penalty_weights[j]) *
                          spreads[j] * std::max(problem.l1_ratio, least_l1_ratio_of_grid);
    if (weight > 0) first = std::max(first, std::abs(gradient[j]) / weight);
  }
  std::vector<double> alphas(points, first > 0 ? first : 1);
  for (int k = 1; k < points; ++k) alphas[k] *= std::pow(ratio, k / (points - 1.0));
  return alphas;
}

}  // namespace arpdc
