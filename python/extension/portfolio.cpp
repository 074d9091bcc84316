#include "arpdc/portfolio.hpp"

#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bindings.hpp"

namespace arpdc::python {
namespace {

/// `given` has a key for each field that Python sets. The caller keeps it alive.
Portfolio portfolio_of(const py::dict& given) {
  const auto matrix = [&](const char* key) {
    return matrix_view(given[key].cast<const HeldMatrix*>());
  };
  return {.returns = matrix("returns"),
          .mean = vector_view(given["mean"]),
          .covariance = matrix("covariance"),
          .min_return = given["min_return"].cast<std::optional<double>>(),
          .fully_invested = given["fully_invested"].cast<bool>(),
          .max_weight = given["max_weight"].cast<double>(),
          .min_weights = vector_view(given["min_weights"]),
          .max_weights = vector_view(given["max_weights"]),
          .inequalities = matrix("inequalities"),
          .inequality_rhs = vector_view(given["inequality_rhs"]),
          .holdings = vector_view(given["holdings"]),
          .trading_cost = given["trading_cost"].cast<double>(),
          .max_sharpe = given["max_sharpe"].cast<bool>(),
          .risk_free = given["risk_free"].cast<double>(),
          .periods_per_year = given["periods_per_year"].cast<double>(),
          .shrink = given["shrink"].cast<bool>()};
}

/// One portfolio, or with `points` a frontier.
py::list portfolios(const py::dict& given, std::optional<int> points, const py::dict& options) {
  const Portfolio problem = portfolio_of(given);
  auto results = call(options, [&](const Options& chosen) {
    return points ? efficient_frontier(problem, *points, chosen)
                  : std::vector<PortfolioResult>{solve(problem, chosen)};
  });
  py::list list;
  for (PortfolioResult& result : results) {
    const py::dict fields = to_fields(std::move(result.run));
    fields["min_return"] = result.min_return;
    fields["variance"] = result.variance;
    fields["expected_return"] = result.expected_return;
    fields["volatility"] = result.volatility;
    fields["sharpe"] = result.sharpe.value_or(std::numeric_limits<double>::quiet_NaN());
    fields["turnover"] = result.turnover;
    fields["shrinkage"] = result.shrinkage;
    fields["periods_per_year"] = problem.periods_per_year;
    list.append(fields);
  }
  return list;
}

}  // namespace

void bind_portfolio(py::module_& module) { module.def("portfolios", &portfolios); }

}  // namespace arpdc::python
