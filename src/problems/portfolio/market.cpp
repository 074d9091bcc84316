#include "problems/portfolio/market.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/vectors.hpp"
#include "model/checks.hpp"
#include "model/quadratic.hpp"

namespace arpdc {
namespace {

constexpr Index budget_row = 0;
constexpr Index return_row = 1;
constexpr Index first_inequality = 2;

std::vector<Piece> weight_bounds(const Portfolio& problem, Index assets) {
  for (const VectorView given : {problem.min_weights, problem.max_weights}) {
    require(given.empty() || std::ssize(given) == assets, "{} bounds were given for {} assets",
            given.size(), assets);
  }
  std::vector<Piece> bounds(assets);
  for (Index j = 0; j < assets; ++j) {
    const double lower = problem.min_weights.empty() ? problem.min_weight : problem.min_weights[j];
    const double upper = problem.max_weights.empty() ? problem.max_weight : problem.max_weights[j];
    require(lower <= upper && lower < largest_value && upper > -largest_value,
            "no weight of asset {} (counting from 0) lies between min_weight {} and max_weight {}",
            j, lower, upper);
    bounds[j] = {lower, upper};
  }
  // Without short positions the budget implies a finite bound, which the checks can use.
  if (std::ranges::all_of(bounds, [](const Piece& bound) { return bound.lower >= 0; })) {
    for (Piece& bound : bounds) bound.upper = bound.clamp(1);
  }
  return bounds;
}

Matrix limit_rows(VectorView mean, MatrixView inequalities) {
  const Index assets = std::ssize(mean);
  const Index rows = first_inequality + inequalities.rows;
  require(inequalities.rows == 0 || inequalities.columns == assets,
          "the inequalities have {} columns, but there are {} assets", inequalities.columns,
          assets);
  Matrix matrix = dense_matrix(rows, assets);
  for (Index j = 0; j < assets; ++j) {
    matrix.values[j * rows + budget_row] = 1;
    matrix.values[j * rows + return_row] = mean[j];
  }
  for_each_entry(inequalities, [&](Index row, Index j, double value) {
    matrix.values[j * rows + first_inequality + row] = value;
  });
  return matrix;
}

double total_of(const std::vector<Piece>& bounds, double Piece::*side) {
  double total = 0;
  for (const Piece& bound : bounds) total += bound.*side;
  return total;
}

}  // namespace

Market::Market(const Portfolio& given, Session& shared)
    : problem(given),
      session(shared),
      moments(given, shared.team),
      fully_invested_(given.fully_invested || given.max_sharpe),
      bounds_(weight_bounds(given, moments.assets())),
      origin_(moments.assets()),
      origin_covariances_(moments.assets()),
      matrix_(Columns::owning(limit_rows(moments.mean(), given.inequalities), "the limits",
                              shared.team)),
      origin_rows_(matrix_->rows()) {
  if (problem.holdings.empty()) return;
  check_vector(problem.holdings, moments.assets(), "the holdings");
  require(
      sum(problem.holdings) < 1.5,
      "the holdings sum to {:g}, but must be shares of the portfolio, such as 0.25 for a quarter",
      sum(problem.holdings));
  if (problem.trading_cost == 0) return;
  origin_ = to_vector(problem.holdings);
  origin_covariances_ = moments.covariances_with(origin_, session.team);
  matrix_->multiply(origin_, origin_rows_, session.team);
}

void Market::limit_return(std::optional<double> min_return) {
  Vector lower{fully_invested_ ? 1 : -infinity, min_return.value_or(-infinity)};
  Vector upper{1, infinity};
  lower.resize(matrix_->rows(), -infinity);
  upper.insert(upper.end(), problem.inequality_rhs.begin(), problem.inequality_rhs.end());
  for (Index i = 0; i < matrix_->rows(); ++i) {
    lower[i] -= origin_rows_[i];
    upper[i] -= origin_rows_[i];
  }
  if (rows_) {
    rows_->set_bounds(lower, upper, session.team);
  } else {
    rows_.emplace(matrix_, lower, upper, session.team);
  }
}

std::vector<Piece> Market::trade_pieces(double cost, double ridge) const {
  std::vector<Piece> pieces(bounds_.size());
  for (std::size_t j = 0; j < pieces.size(); ++j) {
    pieces[j] = {bounds_[j].lower - origin_[j], bounds_[j].upper - origin_[j], cost, ridge};
  }
  return pieces;
}

PortfolioResult Market::solve(const Aim& aim, Start start) {
  const Index assets = moments.assets();
  limit_return(aim.min_return);
  if (!smooth_ || aim.reward != reward_) {
    Vector linear(rows_->variables());
    for (Index j = 0; j < assets; ++j) {
      linear[j] = origin_covariances_[j] - aim.reward * moments.mean()[j];
    }
    smooth_ = moments.risk(std::move(linear));
    reward_ = aim.reward;
  }
  const std::vector<Piece> pieces = trade_pieces(aim.cost, moments.ridge());
  Model model = rows_->model(smooth_, pieces);
  model.constant = dot(origin_, origin_covariances_) / 2 -
                   aim.reward * (origin_rows_[return_row] - problem.risk_free);

  Vector trades = to_vector(start.x);
  if (!trades.empty()) check_vector(trades, assets, "initial_x");
  for (std::size_t j = 0; j < trades.size(); ++j)
    trades[j] = pieces[j].clamp(trades[j] - origin_[j]);
  trades = rows_->with_slacks(trades, session.team);

  PortfolioResult result{
      solve_model(model, {.shrinking = true}, session, {trades, start.multipliers}),
      aim.min_return};
  Result& run = result.run;
  keep_first_variables(run, assets);
  for (Vector* weights : {&run.x, &run.ergodic_x}) {
    for (std::size_t j = 0; j < weights->size(); ++j) {
      // A weight at its bound stays exactly there, however the sum rounds.
      double& weight = (*weights)[j];
      weight = weight == pieces[j].lower   ? bounds_[j].lower
               : weight == pieces[j].upper ? bounds_[j].upper
                                           : bounds_[j].clamp(origin_[j] + weight);
    }
  }
  describe(result);
  if (run.status == Status::infeasible) run.message = why_infeasible(aim.min_return);
  session.close_stage(run);
  return result;
}

void Market::describe(PortfolioResult& result) const {
  const Vector& x = result.run.x;
  result.variance = moments.variance(x, session.team);
  result.volatility = std::sqrt(result.variance);
  result.expected_return = dot(moments.mean(), x);
  result.shrinkage = moments.shrinkage();
  if (result.variance > 0) {
    result.sharpe = (result.expected_return - problem.risk_free) / result.volatility;
  }
  if (problem.holdings.empty()) return;
  double turnover = 0;
  for (std::size_t j = 0; j < x.size(); ++j) turnover += std::abs(x[j] - problem.holdings[j]);
  result.turnover = turnover;
}

std::optional<double> Market::best_return(double sign, double cost) {
  if (cost == 0 && matrix_->rows() == first_inequality &&
      total_of(bounds_, &Piece::lower) > -infinity) {
    return best_return_within_bounds(sign);
  }
  limit_return(std::nullopt);
  Vector linear(rows_->variables());
  for (Index j = 0; j < moments.assets(); ++j) linear[j] = -sign * moments.mean()[j];
  Model model = rows_->model(make_linear(std::move(linear)), trade_pieces(cost, 0));
  model.constant = -sign * origin_rows_[return_row];
  // A frontier ends at this return, so it must be reachable to well within the tolerance.
  const Options options{.method = Method::serial, .tolerance = 1e-9};
  Session aside = session.aside(options);
  const Result best = solve_model(model, {}, aside, {});
  if (best.status == Status::optimal) return -best.objective;
  if (best.status == Status::infeasible) return -infinity;
  if (best.status == Status::unbounded) return infinity;
  return std::nullopt;
}

/// From the least weights, what is left of the budget goes to the best assets, each in full.
double Market::best_return_within_bounds(double sign) const {
  const Vector& mean = moments.mean();
  std::vector<Index> order = first_indices(std::ssize(mean));
  std::ranges::sort(order, {}, [&](Index j) { return -sign * mean[j]; });
  double left = 1 - total_of(bounds_, &Piece::lower);
  double total = 0;
  for (const Index j : order) {
    const bool wanted = fully_invested_ || sign * mean[j] > 0;
    const double added = wanted ? std::min(left, bounds_[j].upper - bounds_[j].lower) : 0;
    total += sign * mean[j] * (bounds_[j].lower + added);
    left -= added;
  }
  return total;
}

std::string Market::why_infeasible(std::optional<double> min_return) {
  constexpr double rounding = 1e-12;
  const double least = total_of(bounds_, &Piece::lower);
  const double most = total_of(bounds_, &Piece::upper);
  if (least > 1 + rounding) {
    return fmt::format("infeasible: the least weights sum to {:g}, which is more than 1", least);
  }
  if (fully_invested_ && most < 1 - rounding) {
    return fmt::format(
        "infeasible: {} assets cannot sum to 1, since their greatest weights sum to {:g}",
        moments.assets(), most);
  }
  const std::optional<double> highest = min_return ? best_return(1) : -infinity;
  if (!min_return || highest == -infinity) {
    return "infeasible: no weights within their bounds meet both the budget and the inequalities";
  }
  std::string message = fmt::format("infeasible: a return of {:g} cannot be reached", *min_return);
  if (const std::optional<double> fall = best_return(-1); fall && highest) {
    message += fmt::format("; the reachable range is {:.6g} to {:.6g}", 0 - *fall, *highest);
  }
  return message;
}

}  // namespace arpdc
