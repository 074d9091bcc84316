#include "arpdc/portfolio.hpp"

#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "problems/return_series.hpp"

namespace arpdc::python {
namespace {

/// The returns, as a matrix that the caller passes back, and the notes on how they were found.
py::tuple return_series(const HeldMatrix& values, const std::string& kind,
                        const py::function& asset_name, const py::function& period_name) {
  const auto asset = [&](Index k) { return asset_name(k).cast<std::string>(); };
  const auto period = [&](Index k) { return period_name(k).cast<std::string>(); };
  const SeriesWording wording{
      asset, period, [&](Index row, Index column) { return period(row) + ": " + asset(column); },
      "values=", "values='prices' or values='returns'"};
  const SeriesKind wanted = kind == "prices"    ? SeriesKind::prices
                            : kind == "returns" ? SeriesKind::returns
                                                : SeriesKind::detect;
  auto series = std::make_unique<ReturnSeries>(to_returns(values.view, wanted, wording));
  const py::capsule owner(series.get(), [](void* p) { delete static_cast<ReturnSeries*>(p); });
  const ReturnSeries& kept = *series.release();
  return py::make_tuple(HeldMatrix{kept.returns.view(), py::make_tuple(owner)}, kept.notes);
}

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

void bind_portfolio(py::module_& module) {
  module.def("return_series", &return_series);
  module.def("names_a_time", &names_a_time);
  module.def("portfolios", &portfolios);
}

}  // namespace arpdc::python
