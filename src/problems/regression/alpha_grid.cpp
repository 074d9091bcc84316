// The alphas of a path, from the slopes of the model that has only an intercept.

#include <algorithm>
#include <cmath>

#include "model/checks.hpp"
#include "problems/regression/features.hpp"
#include "problems/regression/fitter.hpp"

namespace arpdc {
namespace {

/// No alpha zeroes a ridge regression, so its path starts where this ratio's would, as glmnet's
/// does.
constexpr double least_l1_ratio_of_grid = 1e-3;

/// The slopes of the mean loss in the samples' scores, when all have the same intercepts.
struct FlatFit {
  FlatFit(const WeightedSamples& samples, VectorView intercepts) {
    const Index count = std::ssize(samples.rows);
    for (const double intercept : intercepts) {
      for (Index i = 0; i < count; ++i)
        slopes.push_back(intercept + (samples.offsets.empty() ? 0 : samples.offsets[i]));
    }
    Vector weights = samples.weights.empty() ? Vector(count, 1) : samples.weights;
    for (double& weight : weights) weight /= samples.count;
    Vector curvatures(slopes.size());
    samples.loss->evaluate(
        {count, count, samples.targets.data(), weights.data(), slopes.data(), curvatures.data()});
    slope = samples.ranks.total(sum(slopes));
    curvature = samples.ranks.total(sum(curvatures));
    for (const double own : slopes) terms += std::abs(own);
    terms = samples.ranks.total(terms);
  }

  Vector slopes;
  double slope = 0;
  double curvature = 0;
  double terms = 0;
};

/// Newton's method within a bracket. At a kink, the slopes from both sides are mixed to sum to
/// zero.
Vector slopes_at_best_intercept(const WeightedSamples& samples) {
  Vector at = samples.rough_intercepts();
  FlatFit fit(samples, at);
  Vector ends{-infinity, infinity};
  std::vector sides(2, fit);
  double stride = 1 + std::abs(at[0]);
  for (int step = 0; step < 100 && at.size() == 1 && std::abs(fit.slope) > 1e-10 * fit.terms;
       ++step) {
    const int side = fit.slope > 0 ? 1 : 0;
    ends[side] = at[0];
    sides[side] = fit;
    const double width = ends[1] - ends[0];
    if (width < infinity && width <= 1e-13 * std::max(std::abs(ends[0]), 1e-3 * stride)) {
      const double share = sides[1].slope / (sides[1].slope - sides[0].slope);
      for (std::size_t k = 0; k < fit.slopes.size(); ++k)
        fit.slopes[k] = share * sides[0].slopes[k] + (1 - share) * sides[1].slopes[k];
      break;
    }
    at[0] -= std::clamp(fit.slope / fit.curvature, -stride, stride);
    if (width == infinity) stride *= 2;
    if (!(at[0] > ends[0] && at[0] < ends[1])) at[0] = ends[0] + width / 2;
    if (!std::isfinite(at[0])) break;
    fit = FlatFit(samples, at);
  }
  return std::move(fit.slopes);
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

/// The largest slope that a fused row must bear to hold these columns still. A column in one row
/// only passes its slope on to that row, which solves chains and trees.
double largest_fused_slope(MatrixView fused, Vector gradient, std::span<const char> held) {
  const Matrix rows = copy_matrix(fused, Order::by_rows);
  std::vector<std::vector<Entry>> of_row(fused.rows);
  std::vector<std::vector<Entry>> of_column(fused.columns);
  for_each_entry(rows.view(), [&](Index i, Index j, double value) {
    if (value == 0 || held[j] != 0) return;
    of_row[i].push_back({i, j, value});
    of_column[j].push_back({i, j, value});
  });
  double largest = 0;
  for (std::vector<Index> waiting = first_indices(fused.columns); !waiting.empty();) {
    const Index j = waiting.back();
    waiting.pop_back();
    if (of_column[j].size() != 1) continue;
    const Entry own = of_column[j][0];
    const double slope = gradient[j] / own.value;
    largest = std::max(largest, std::abs(slope));
    for (const Entry& entry : of_row[own.row]) {
      gradient[entry.column] -= slope * entry.value;
      std::erase_if(of_column[entry.column],
                    [&](const Entry& other) { return other.row == own.row; });
      waiting.push_back(entry.column);
    }
  }
  for (Index j = 0; j < fused.columns; ++j) {
    if (!of_column[j].empty())
      largest = std::max(largest, std::abs(gradient[j] / of_column[j][0].value));
  }
  return largest;
}

/// For an l1 ratio of 1, given the gradient of each score.
double largest_alpha(const Regression& problem, const std::vector<Vector>& gradients,
                     VectorView spreads) {
  double first = 0;
  std::vector<char> held(spreads.size());
  for (std::size_t j = 0; j < spreads.size(); ++j) {
    const double weight =
        (problem.penalty_weights.empty() ? 1 : problem.penalty_weights[j]) * spreads[j];
    held[j] = static_cast<char>(weight > 0);
    if (weight == 0 || (!problem.groups.empty() && problem.groups[j] > 0)) continue;
    for (const Vector& gradient : gradients)
      first = std::max(first, std::abs(gradient[j]) / weight);
  }
  for (const NormGroup& group : column_groups(problem)) {
    double squares = 0;
    for (const Vector& gradient : gradients) {
      for (const Index j : group.members) squares += square(gradient[j] / spreads[j]);
    }
    first = std::max(first, std::sqrt(squares) / group.weight);
  }
  for (const Vector& gradient : gradients) {
    if (problem.fused.rows > 0)
      first = std::max(first, largest_fused_slope(problem.fused, gradient, held));
  }
  return first;
}

}  // namespace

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
  const WeightedSamples samples(problem, ranks);
  const Index scores = samples.loss->traits.scores;
  const Vector slopes = problem.intercept ? slopes_at_best_intercept(samples)
                                          : FlatFit(samples, Vector(scores)).slopes;
  std::vector<Vector> gradients;
  for (Index score = 0; score < scores; ++score) {
    Vector of_rows(features.rows);
    for (std::size_t k = 0; k < samples.rows.size(); ++k)
      of_rows[samples.rows[k]] = slopes[score * samples.rows.size() + k];
    ranks.sum(gradients.emplace_back(product_with_rows(features, of_rows, options)));
  }
  const Vector spreads = problem.standardize
                             ? column_spreads(features, problem.sample_weights, ranks)
                             : Vector(features.columns, 1.0);
  const double first = largest_alpha(problem, gradients, spreads) /
                       std::max(problem.l1_ratio, least_l1_ratio_of_grid);
  std::vector<double> alphas(points, first > 0 ? first : 1);
  for (int k = 1; k < points; ++k) alphas[k] *= std::pow(ratio, k / (points - 1.0));
  return alphas;
}

}  // namespace arpdc
