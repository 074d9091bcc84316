#include "moments.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "arpdc/error.hpp"

namespace arpdc::command {

ColumnMoments column_moments(const Matrix& matrix, VectorView weights, const Request& request) {
  const Index rows = matrix.whole_rows();
  const std::vector<double> ones(weights.empty() ? rows : 0, 1.0);
  if (weights.empty()) weights = ones;
  if (std::ssize(weights) != rows) throw InputError("there must be one weight for each sample");
  const double total = std::reduce(weights.begin(), weights.end());
  const auto counted = static_cast<double>(rows - std::ranges::count(weights, 0));
  const VectorView own = matrix.own_rows(weights);
  Ranks& ranks = matrix.share ? request.world() : Ranks::alone();

  /// For each column, the sum of term(share of the weight, value, column) where it is not zero.
  const auto sums_of = [&](const auto& term) {
    std::vector<double> sums(matrix.columns);
    for_each_entry(matrix.view(), [&](Index i, Index j, double value) {
      if (value != 0 && own[i] != 0) sums[j] += term(own[i] / total, value, j);
    });
    ranks.sum(sums);
    return sums;
  };
  ColumnMoments moments;
  std::vector<double>& means = moments.means;
  moments.fills = sums_of([](double, double, Index) { return 1.0; });
  std::vector<double> zeros = sums_of([](double share, double, Index) { return share; });
  for (Index j = 0; j < matrix.columns; ++j) {
    zeros[j] = moments.fills[j] == counted ? 0 : std::max(1 - zeros[j], 0.0);
    moments.fills[j] /= counted;
  }
  means = sums_of([](double share, double value, Index) { return share * value; });
  // A second pass mends the rounding, and leaves a constant column's mean exact.
  const std::vector<double> errors =
      sums_of([&](double share, double value, Index j) { return share * (value - means[j]); });
  for (Index j = 0; j < matrix.columns; ++j) means[j] += errors[j] - zeros[j] * means[j];
  moments.spreads = sums_of([&](double share, double value, Index j) {
    return share * (value - means[j]) * (value - means[j]);
  });
  for (Index j = 0; j < matrix.columns; ++j) {
    moments.spreads[j] = std::sqrt(moments.spreads[j] + zeros[j] * means[j] * means[j]);
  }
  return moments;
}

}  // namespace arpdc::command
