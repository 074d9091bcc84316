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

SharedColumns select_rows(const Columns& matrix, std::span<const Index> rows, Team& team) {
  Matrix copy{std::ssize(rows), matrix.count(), Order::by_columns, {}, {}, {}};
  if (!matrix.is_sparse()) {
    copy.values.resize(copy.rows * copy.columns);
    team.for_ranges(copy.columns, static_cast<double>(matrix.entries()),
                    [&](Index begin, Index end) {
                      for (Index j = begin; j < end; ++j) {
                        const double* from = matrix[j].values;
                        double* into = copy.values.data() + j * copy.rows;
                        for (const Index row : rows) *into++ = from[row];
                      }
                    });
    return Columns::owning(std::move(copy), "the features", team);
  }
  std::vector<std::int32_t> places(matrix.rows(), -1);
  for (Index k = 0; k < copy.rows; ++k) places[rows[k]] = static_cast<std::int32_t>(k);
  copy.offsets.push_back(0);
  for (Index j = 0; j < copy.columns; ++j) {
    const Column column = matrix[j];
    for (Index e = 0; e < column.size; ++e) {
      if (places[column.row(e)] < 0) continue;
      copy.indices.push_back(places[column.row(e)]);
      copy.values.push_back(column.values[e]);
    }
    copy.offsets.push_back(std::ssize(copy.values));
  }
  return Columns::owning(std::move(copy), "the features", team);
}

Vector column_spreads(MatrixView matrix, VectorView weights, Ranks& ranks) {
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
  Vector spreads(matrix.columns);
  for_each_entry(matrix, [&](Index i, Index j, double value) {
    spreads[j] += weights[i] / total * square(value - means[j]);
  });
  ranks.sum(spreads);
  const double rounding = 4e-16 * static_cast<double>(ranks.total(matrix.rows) + 1);
  for (Index j = 0; j < matrix.columns; ++j) {
    spreads[j] = std::sqrt(spreads[j] + std::max(1 - stored[j] / total, 0.0) * square(means[j]));
    if (spreads[j] <= rounding * std::abs(means[j])) spreads[j] = 1;
  }
  return spreads;
}

}  // namespace arpdc
