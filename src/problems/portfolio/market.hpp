#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "arpdc/portfolio.hpp"
#include "problems/portfolio/moments.hpp"
#include "reduce/ranged_rows.hpp"
#include "solver/solve.hpp"

namespace arpdc {

/// What one stage minimises: x'Sx / 2 - reward (mean'x - risk_free) + cost |x - holdings|_1.
struct Aim {
  std::optional<double> min_return;
  double reward = 0;
  double cost = 0;
};

/// The moments and the limits, which all stages of a call share. With a trading cost the solver's
/// variables are the trades x - holdings, so that the cost has its kink at zero.
class Market {
 public:
  Market(const Portfolio& problem, Session& session);

  const Portfolio& problem;
  Session& session;
  const Moments moments;

  /// Solves and closes one stage. The start is laid out as a result is.
  PortfolioResult solve(const Aim& aim, Start start);

  /// The greatest sign * mean'x - cost |x - holdings|_1 within the limits, apart from min_return.
  /// It is minus infinity if the limits contradict each other, and unset if the solve was cut
  /// short.
  std::optional<double> best_return(double sign, double cost = 0);

 private:
  void limit_return(std::optional<double> min_return);
  std::vector<Piece> trade_pieces(double cost, double ridge) const;
  double best_return_within_bounds(double sign) const;
  void describe(PortfolioResult& result) const;
  std::string why_infeasible(std::optional<double> min_return);

  bool fully_invested_;
  std::vector<Piece> bounds_;
  Vector origin_;  // the weights at which the solver's variables are zero
  Vector origin_covariances_;
  SharedColumns matrix_;  // the budget, the return and the inequalities
  Vector origin_rows_;
  // Stages with the same rows and the same f share what the solver builds for them.
  std::optional<RangedRows> rows_;
  std::shared_ptr<const Smooth> smooth_;
  double reward_ = 0;
};

}  // namespace arpdc
