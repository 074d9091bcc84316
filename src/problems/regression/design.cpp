#include "problems/regression/design.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/median.hpp"
#include "model/checks.hpp"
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

/// A copy in which the columns whose mean is larger than their spread are centred, followed by
/// ones.
Matrix sparse_design(const Columns& features, const ColumnMoments& moments, Vector& means) {
  const Index rows = features.rows();
  Matrix design{rows, features.count() + 1, Order::by_columns, {}, {0}, {}};
  design.values.reserve(features.entries() + rows);
  design.indices.reserve(features.entries() + rows);
  for (Index j = 0; j < design.columns; ++j) {
    const bool ones = j == features.count();
    const Column column = ones ? Column{} : features[j];
    if (!ones && !moments.means.empty() && std::abs(moments.means[j]) > moments.spreads[j])
      means[j] = moments.means[j];
    if (ones || means[j] != 0) {
      for (Index i = 0; i < rows; ++i) design.indices.push_back(static_cast<std::int32_t>(i));
      design.values.resize(design.indices.size(), ones ? 1 : -means[j]);
      column.add(1, design.values.data() + design.offsets.back());
    } else {
      for (Index e = 0; e < column.size; ++e)
        design.indices.push_back(static_cast<std::int32_t>(column.row(e)));
      design.values.insert(design.values.end(), column.values, column.values + column.size);
    }
    design.offsets.push_back(std::ssize(design.values));
  }
  return design;
}

void divide_columns(Matrix& matrix, VectorView units) {
  const auto start = [&](Index j) {
    return matrix.is_sparse() ? matrix.offsets[j] : j * matrix.rows;
  };
  for (Index j = 0; j < std::ssize(units); ++j) {
    for (Index k = start(j); k < start(j + 1) && units[j] != 1; ++k) matrix.values[k] /= units[j];
  }
}

/// Of an even sample. Unlike the mean, it stays among the values however far one of them lies.
double rough_median(VectorView values) {
  Vector sample;
  for (std::size_t k = 0; k < values.size(); k += 1 + values.size() / 4096)
    sample.push_back(values[k]);
  return median_of(sample);
}

void scale_design_rows(Matrix& matrix, VectorView factors) {
  for (Index k = 0; k < std::ssize(matrix.values); ++k) {
    matrix.values[k] *= factors[matrix.is_sparse() ? matrix.indices[k] : k % matrix.rows];
  }
}

}  // namespace

WeightedSamples::WeightedSamples(const Regression& problem, Ranks& holders) : ranks(holders) {
  Vector response;
  for (Index i = 0; i < std::ssize(problem.response); ++i) {
    const double weight = problem.sample_weights.empty() ? 1 : problem.sample_weights[i];
    if (weight == 0) continue;
    rows.push_back(i);
    weights.push_back(weight);
    response.push_back(problem.response[i]);
    if (!problem.offsets.empty()) offsets.push_back(problem.offsets[i]);
  }
  const Vector all_weights = ranks.gather_all(weights);
  require(!all_weights.empty(), "every sample weight is zero");
  count = static_cast<double>(all_weights.size());
  response = ranks.gather_all(response);
  shape = {problem.power, problem.delta, problem.quantile};
  if (problem.loss == Loss::multinomial) shape.classes = std::ssize(distinct_values(response));
  loss = make_loss(problem.loss, shape);
  const Vector all = loss->targets(response);
  targets = to_vector(VectorView(all).subspan(ranks.count_before(std::ssize(rows)), rows.size()));
  if (std::ranges::min(all_weights) == std::ranges::max(all_weights)) weights.clear();
  const double mean = sum(all_weights) / count;
  for (double& weight : weights) weight /= mean;
}

double WeightedSamples::part_of_mean(VectorView values) const {
  return (weights.empty() ? sum(values) : dot(weights, values)) / count;
}

Vector WeightedSamples::rough_intercepts() const {
  const double mean_offset = mean_of(offsets.empty() ? Vector(rows.size()) : offsets);
  Vector intercepts(loss->traits.scores);
  Vector observed(rows.size());
  for (Index k = 0; k < loss->traits.scores; ++k) {
    for (std::size_t i = 0; i < rows.size(); ++i) observed[i] = loss->observed(targets[i], k);
    const double score = loss->link(mean_of(observed));
    intercepts[k] = (std::isfinite(score) ? score : 0) - mean_offset;
  }
  return intercepts;
}

Design::Design(const Regression& problem, SharedColumns features, Team& team, Ranks& ranks,
               bool tuned)
    : units(problem.features.columns, 1), means(problem.features.columns) {
  const WeightedSamples samples(problem, ranks);
  const LossTerm::Traits& traits = samples.loss->traits;
  scores = traits.scores;
  const bool subset = std::ssize(samples.rows) < problem.features.rows;
  if (!features && (subset || problem.log_counts)) features = features_of(problem, team);
  if (subset) features = select_rows(*features, samples.rows, team);
  const MatrixView given = features ? features->view() : problem.features;
  const bool centred =
      problem.intercept && ranks.total(3 * stored_entries(given) - given.rows * given.columns) >= 0;
  if (!features && !centred) features = features_of(problem, team);
  if (!features && problem.standardize) check_entries(given, "the features");
  const MatrixView view = features ? features->view() : given;
  const ColumnMoments moments = problem.standardize || (problem.intercept && !centred && tuned)
                                    ? column_moments(view, samples.weights, ranks)
                                    : ColumnMoments{};
  spreads = problem.standardize ? moments.spreads : Vector(view.columns, 1.0);
  std::ranges::replace(spreads, 0.0, 1.0);
  for (Index j = 0; j < std::ssize(problem.groups); ++j) {
    if (problem.groups[j] > 0) std::swap(units[j], spreads[j]);
  }
  ones = problem.intercept && !(centred && traits.quadratic);

  loss = {.loss = problem.loss,
          .targets = samples.targets,
          .scale = 1 / samples.count,
          .shape = samples.shape};
  Vector& targets = loss.targets;
  if (traits.of_residual) {
    for (std::size_t k = 0; k < samples.offsets.size(); ++k) targets[k] -= samples.offsets[k];
    if (problem.intercept)
      offset = traits.quadratic ? samples.mean_of(targets) : rough_median(targets);
    for (double& target : targets) target -= offset;
  } else {
    loss.offsets = samples.offsets;
  }
  first_intercepts = traits.of_residual ? Vector(1) : samples.rough_intercepts();
  Vector roots;
  (traits.quadratic ? roots : loss.weights) = samples.weights;
  for (std::size_t k = 0; k < roots.size(); ++k) targets[k] *= roots[k] = std::sqrt(roots[k]);
  if (!problem.intercept && roots.empty() && std::ranges::count(units, 1.0) == view.columns) {
    loss.factor = std::move(features);
    return;
  }
  Matrix own = centred ? centred_design(view, samples, ones, means, team)
               : ones  ? sparse_design(*features, tuned ? moments : ColumnMoments{}, means)
                       : copy_matrix(view, Order::by_columns);
  features.reset();
  if (!roots.empty()) scale_design_rows(own, roots);
  divide_columns(own, units);
  loss.factor = Columns::owning(std::move(own), "the features", team);
}

}  // namespace arpdc
