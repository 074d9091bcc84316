#include "arpdc/portfolio.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "model/checks.hpp"
#include "problems/portfolio/market.hpp"
#include "problems/portfolio/sharpe.hpp"

namespace arpdc {
namespace {

void check_portfolio(const Portfolio& problem) {
  check_shape(problem.returns, "the returns");
  check_shape(problem.covariance, "the covariance");
  require(problem.returns.empty() != problem.covariance.empty() &&
              problem.mean.empty() == problem.covariance.empty(),
          "a portfolio needs either returns, or a mean and a covariance");
  require(problem.returns.empty() || (problem.returns.rows > 1 && problem.returns.columns > 0),
          "the returns cover {} periods and {} assets, but need at least 2 and 1",
          problem.returns.rows, problem.returns.columns);
  require(!problem.shrink || !problem.returns.empty(),
          "shrink needs prices or returns, since a covariance does not show its sampling error");
  require(problem.max_weight > 0, "max_weight is {}, but must be positive", problem.max_weight);
  require(std::isfinite(problem.min_return.value_or(0)), "min_return must be finite");
  require(std::isfinite(problem.risk_free), "risk_free must be finite");
  require(problem.periods_per_year > 0 && std::isfinite(problem.periods_per_year),
          "periods_per_year is {}, but must be positive and finite", problem.periods_per_year);
  require(problem.trading_cost >= 0 && std::isfinite(problem.trading_cost),
          "trading_cost is {}, but must be finite and not negative", problem.trading_cost);
  require(problem.trading_cost == 0 || !problem.holdings.empty(),
          "trading_cost needs the holdings that the trades start from");
  check_shape(problem.inequalities, "the inequalities");
  check_entries(problem.inequalities, "the inequalities");
  check_vector(problem.inequality_rhs, problem.inequalities.rows,
               "the inequalities' right-hand side");
}

void with_market(const Portfolio& problem, const Options& options,
                 const std::function<void(Market&, Start)>& body) {
  check_portfolio(problem);
  const Index work = stored_entries(problem.returns) + stored_entries(problem.covariance);
  Session::run(options, static_cast<double>(work), [&](Session& session) {
    Market market(problem, session);
    body(market, {options.initial_x, options.initial_multipliers});
  });
}

PortfolioResult least_variance(Market& market, std::optional<double> min_return, Start start) {
  // The objective is half the variance, so the cost is halved with it.
  return market.solve({min_return, 0, market.problem.trading_cost / 2}, start);
}

/// A frontier is straight between the points at which a weight meets a bound, so the last step is
/// a good guess at the next.
Vector step_again(VectorView before, VectorView last) {
  Vector next(last.size());
  for (std::size_t k = 0; k < next.size(); ++k) next[k] = 2 * last[k] - before[k];
  return next;
}

}  // namespace

PortfolioResult solve(const Portfolio& problem, const Options& options) {
  PortfolioResult result;
  Options adjusted = options;
  with_market(problem, adjusted, [&](Market& market, Start start) {
    result = problem.max_sharpe ? maximise_sharpe(market, start, adjusted)
                                : least_variance(market, problem.min_return, start);
  });
  return result;
}

std::vector<PortfolioResult> efficient_frontier(const Portfolio& problem, int points,
                                                const Options& options) {
  require(points >= 1 && points <= 100'000, "a frontier has 1 to 100000 points, not {}", points);
  require(!problem.max_sharpe,
          "max_sharpe finds one portfolio, and a frontier many; ask for one of the two (each point "
          "of a frontier has its Sharpe ratio)");
  std::vector<PortfolioResult> frontier;
  with_market(problem, options, [&](Market& market, Start start) {
    frontier.push_back(least_variance(market, problem.min_return, start));
    if (points == 1 || ends_sequence(frontier[0].run)) return;
    const std::optional<double> highest = market.best_return(1);
    require(highest != infinity,
            "the return has no limit, so the frontier has no end; give the weights finite bounds");
    if (!highest || *highest == -infinity) {
      frontier[0].run.notes.emplace_back(
          "the frontier ends here, since its highest return was not found");
      return;
    }
    const double lowest = std::min(frontier[0].expected_return, *highest);
    for (int k = 1; k < points && !ends_sequence(frontier.back().run); ++k) {
      const Result& last = frontier[k - 1].run;
      const Result& before =
          options.preset == Preset::paper ? last : frontier[std::max(k - 2, 0)].run;
      const Vector x = step_again(before.x, last.x);
      const Vector multipliers = step_again(before.multipliers, last.multipliers);
      const double target = std::lerp(lowest, *highest, k / (points - 1.0));
      frontier.push_back(least_variance(market, target, {x, multipliers}));
    }
  });
  return frontier;
}

}  // namespace arpdc
