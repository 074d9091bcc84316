#include "problems/regression/features.hpp"

#include <cmath>

#include "model/checks.hpp"

namespace arpdc {
namespace {

bool is_count_column(VectorView covariates, Index j) {
  return covariates.empty() || covariates[j] == 0;
}

}  // namespace

void check_counts(MatrixView features, double pseudocount, VectorView covariates,
                  std::span<const std::string> names, Index first_row) {
  require(pseudocount >= 0 && pseudocount < largest_value,
          "the pseudocount is {}, but must be finite and not negative", pseudocount);
  const auto column = [&](Index j) {
    return j < std::ssize(names) ? "'" + names[j] + "'" : fmt::format("column {}", j + 1);
  };
  std::vector<Index> positive(features.columns);
  for_each_entry(features, [&](Index i, Index j, double count) {
    positive[j] += count > 0 ? 1 : 0;
    if (count >= 0 || !is_count_column(covariates, j)) return;
    throw InputError(
        fmt::format("{} is {} in sample {} (counting from 1), but a count cannot be negative; "
                    "a column that holds no counts belongs among the covariates",
                    column(j), count, first_row + i + 1));
  });
  for (Index j = 0; pseudocount == 0 && j < features.columns; ++j) {
    require(positive[j] == features.rows || !is_count_column(covariates, j),
            "{} has a count of 0, which has no logarithm; use a positive pseudocount", column(j));
  }
}

Matrix logged_counts(MatrixView features, double pseudocount, VectorView covariates) {
  check_counts(features, pseudocount, covariates);
  Matrix logs;
  if (features.is_sparse() && pseudocount != 1) {
    logs = dense_matrix(features.rows, features.columns);
    for_each_entry(features,
                   [&](Index i, Index j, double value) { logs.values[j * logs.rows + i] = value; });
  } else {
    logs = copy_matrix(features, Order::by_columns);
  }
  const auto start = [&](Index j) { return logs.is_sparse() ? logs.offsets[j] : j * logs.rows; };
  for (Index j = 0; j < logs.columns; ++j) {
    if (!is_count_column(covariates, j)) continue;
    for (Index k = start(j); k < start(j + 1); ++k) {
      logs.values[k] = std::log(logs.values[k] + pseudocount);
    }
  }
  return logs;
}

SharedColumns features_of(const Regression& problem, Team& team) {
  if (!problem.log_counts) return Columns::of(problem.features, "the features", team);
  check_entries(problem.features, "the features");
  return Columns::owning(logged_counts(problem.features, problem.pseudocount, problem.covariates),
                         "the features", team);
}

ColumnMoments column_moments(MatrixView matrix, VectorView weights, Ranks& ranks) {
  const Vector ones(weights.empty() ? matrix.rows : 0, 1.0);
  if (weights.empty()) weights = ones;
  // Summed in the order of the entries, so that a full column leaves exactly no weight to zeros.
  double total = 0;
  for (const double weight : weights) total += weight;
  total = ranks.total(total);
  Vector means(matrix.columns);
  Vector stored(matrix.columns);
  for_each_entry(matrix, [&](Index i, Index j, double value) {
    means[j] += weights[i] / total * value;
    stored[j] += weights[i];
  });
  ranks.sum(means);
  ranks.sum(stored);
  // The second pass finds what rounding left of the mean, which would pass for a spread.
  Vector rests(matrix.columns);
  Vector spreads(matrix.columns);
  for_each_entry(matrix, [&](Index i, Index j, double value) {
    rests[j] += weights[i] / total * (value - means[j]);
    spreads[j] += weights[i] / total * square(value - means[j]);
  });
  ranks.sum(rests);
  ranks.sum(spreads);
  for (Index j = 0; j < matrix.columns; ++j) {
    const double of_zeros = std::max(1 - stored[j] / total, 0.0);
    const double rest = rests[j] - of_zeros * means[j];
    spreads[j] = std::sqrt(std::max(spreads[j] + of_zeros * square(means[j]) - square(rest), 0.0));
    means[j] += rest;
    if (spreads[j] <= 4e-16 * std::abs(means[j])) spreads[j] = 0;
  }
  return {std::move(means), std::move(spreads)};
}

Vector column_spreads(MatrixView matrix, VectorView weights, Ranks& ranks) {
  Vector spreads = column_moments(matrix, weights, ranks).spreads;
  std::ranges::replace(spreads, 0.0, 1.0);
  return spreads;
}

}  // namespace arpdc
