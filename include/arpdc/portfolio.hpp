#pragma once

#include <optional>
#include <vector>

#include "arpdc/matrix.hpp"
#include "arpdc/options.hpp"
#include "arpdc/result.hpp"

namespace arpdc {

/// min x'Sx / 2 subject to sum x <= 1, mean'x >= min_return and 0 <= x <= max_weight.
/// Give either `returns`, or `mean` and `covariance`.
struct Portfolio {
  /// One row for each period and one column for each asset. S is their sample covariance (divided
  /// by rows - 1), and is never formed when there are more assets than periods.
  MatrixView returns;
  VectorView mean;
  MatrixView covariance;
  std::optional<double> min_return;
  bool fully_invested = false;  ///< sum x = 1.
  double max_weight = 1;
};

struct PortfolioResult {
  /// x holds the weights. The multipliers are those of the budget and of the return.
  Result run;
  std::optional<double> min_return;
  double variance = 0;
  double expected_return = 0;
};

/// An unreachable return gives Status::infeasible, with the reachable range in the message.
PortfolioResult solve(const Portfolio& problem, const Options& options = {});

/// Portfolios at `points` evenly spaced returns, from that of the least variance (subject to
/// min_return, if given) to the highest reachable. Each starts from the one before. The list ends
/// early at an interrupt, at the time limit, or if the first point is infeasible.
std::vector<PortfolioResult> efficient_frontier(const Portfolio& problem, int points,
                                                const Options& options = {});

}  // namespace arpdc
