#include "problems/regression/design.hpp"

#include <algorithm>
#include <cmath>

#include "model/checks.hpp"
#include "model/losses.hpp"
#include "problems/centring.hpp"
#include "problems/regression/features.hpp"

namespace arpdc {
namespace {

Matrix centred_design(MatrixView features, const WeightedSamples& samples, bool ones, Vector& means,
                      Team& team) {
  const Index rows = features.rows;
  CentredColumns centred = rows > 0
                               ? centred_copy(features, "the features", Index{ones}, team)
                               : CentredColumns{dense_matrix(0, features.columns + Index{ones}),
                                                Vector(features.columns)};
  means = centred.means;
  if (!samples.weights.empty() || samples.ranks.many()) {
    // Means are summed as differences from one rank's, which leaves a constant column's exact.
    const auto column = [&](Index j) {
      return std::span(centred.matrix.values).subspan(j * rows, rows);
    };
    const bool leads = samples.ranks.count_before(rows) == 0;
    if (!leads) means.assign(means.size(), 0);
    samples.ranks.sum(means);
    const double share = samples.part_of_mean(Vector(rows, 1));
    Vector shifts(means.size());
    for (Index j = 0; j < features.columns; ++j)
      shifts[j] = share * (centred.means[j] - means[j]) + samples.part_of_mean(column(j));
    samples.ranks.sum(shifts);
    for (Index j = 0; j < features.columns; ++j) {
      const double shift = shifts[j] - (centred.means[j] - means[j]);
      for (double& value : column(j)) value -= shift;
      means[j] += shifts[j];
    }
  }
  if (ones) std::fill_n(centred.matrix.values.begin() + features.columns * rows, rows, 1.0);
  return std::move(centred.matrix);
}

void append_sparse_ones(Matrix& matrix) {
  for (Index i = 0; i < matrix.rows; ++i) matrix.indices.push_back(static_cast<std::int32_t>(i));
  matrix.values.resize(matrix.indices.size(), 1.0);
  matrix.offsets.push_back(std::ssize(matrix.values));
  ++matrix.columns;
}

void scale_design_rows(Matrix& matrix, VectorView factors) {
  for (Index k = 0; k < std::ssize(matrix.values); ++k) {
    matrix.values[k] *= factors[matrix.is_sparse() ? matrix.indices[k] : k % matrix.rows];
  }
}

}  // namespace

bool has_quadratic_loss(const Regression& problem) {
  return with_loss(problem.loss, [](auto loss) { return loss.quadratic; });
}

WeightedSamples::WeightedSamples(const Regression& problem, Ranks& holders) : ranks(holders) {
  Vector response;
  for (Index i = 0; i < std::ssize(problem.response); ++i) {
    const double weight = problem.sample_weights.empty() ? 1 : problem.sample_weights[i];
    if (weight == 0) continue;
    rows.push_back(i);
    weights.push_back(weight);
    response.push_back(problem.response[i]);
  }
  const Vector all_weights = ranks.gather_all(weights);
  require(!all_weights.empty(), "every sample weight is zero");
  count = static_cast<double>(all_weights.size());
  const Vector all =
      with_loss(problem.loss, [&](auto loss) { return loss.targets(ranks.gather_all(response)); });
  targets = to_vector(VectorView(all).subspan(ranks.count_before(std::ssize(rows)), rows.size()));
  if (std::ranges::min(all_weights) == std::ranges::max(all_weights)) weights.clear();
  const double mean = sum(all_weights) / count;
  for (double& weight : weights) weight /= mean;
}

double WeightedSamples::part_of_mean(VectorView values) const {
  return (weights.empty() ? sum(values) : dot(weights, values)) / count;
}

Design::Design(const Regression& problem, SharedColumns features, Team& team, Ranks& ranks,
               bool may_borrow)
    : means(problem.features.columns) {
  const WeightedSamples samples(problem, ranks);
  count = samples.count;
  const bool subset = std::ssize(samples.rows) < problem.features.rows;
  if (!features && (subset || problem.log_counts || problem.standardize)) {
    features = features_of(problem, team);
  }
  if (subset) features = select_rows(*features, samples.rows, team);
  const MatrixView view = features ? features->view() : problem.features;
  spreads = problem.standardize ? column_spreads(view, samples.weights, ranks)
                                : Vector(view.columns, 1.0);
  const bool quadratic = has_quadratic_loss(problem);
  const bool centred =
      problem.intercept && ranks.total(3 * stored_entries(view) - view.rows * view.columns) >= 0;
  borrowed = may_borrow && !features && quadratic && samples.weights.empty() && !ranks.many() &&
             !view.is_sparse() && view.order == Order::by_rows;
  if (!features && !centred && !borrowed) features = features_of(problem, team);
  ones = problem.intercept && !(centred && quadratic);

  targets = samples.targets;
  if (problem.intercept && quadratic) {
    offset = samples.mean_of(targets);
    for (double& target : targets) target -= offset;
  }
  Vector roots;
  (quadratic ? roots : weights) = samples.weights;
  for (std::size_t k = 0; k < roots.size(); ++k) targets[k] *= roots[k] = std::sqrt(roots[k]);
  if (borrowed) {
    matrix = Columns::of_transposed(view, "the features", team);
    if (problem.intercept) matrix->multiply(Vector(view.rows, 1 / count), means, team);
    return;
  }
  if (!problem.intercept && roots.empty()) {
    matrix = std::move(features);
    return;
  }
  Matrix own = centred ? centred_design(view, samples, ones, means, team)
                       : copy_matrix(features->view(), Order::by_columns);
  if (ones && !centred) append_sparse_ones(own);
  if (!roots.empty()) scale_design_rows(own, roots);
  matrix = Columns::owning(std::move(own), "the features", team);
}

}  // namespace arpdc
