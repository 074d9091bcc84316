#include "arpdc/portfolio.hpp"

#include "model/checks.hpp"
#include "model/composed.hpp"
#include "model/quadratic.hpp"
#include "problems/centring.hpp"
#include "problems/ranged_rows.hpp"
#include "solver/solve.hpp"

namespace arpdc {
namespace {

/// The risk and the means, which all points of a frontier share.
class Market {
 public:
  Market(const Portfolio& problem, Session& session) : problem_(problem), session_(session) {
    // One slack for the return, and one for the budget unless it is an equality.
    const Index slacks = problem.fully_invested ? 1 : 2;
    if (problem.returns.empty()) {
      check_vector(problem.mean, problem.covariance.rows, "the mean");
      mean_ = to_vector(problem.mean);
      risk_ = make_quadratic(problem.covariance, Vector(assets() + slacks), "the covariance",
                             session.team);
    } else {
      CentredColumns centred =
          centre_columns(*Columns::of(problem.returns, "the returns", session.team));
      mean_ = std::move(centred.means);
      risk_ = sample_risk(Columns::owning(std::move(centred.matrix), "the returns", session.team),
                          assets() + slacks);
    }
    Matrix rows = dense_matrix(2, assets(), Order::by_rows);
    std::fill_n(rows.values.begin(), assets(), 1.0);
    std::copy(mean_.begin(), mean_.end(), rows.values.begin() + assets());
    rows_ = Columns::owning(std::move(rows), "the mean", session.team);
  }

  Index assets() const { return std::ssize(mean_); }

  /// The highest return if `sign` is 1, and the lowest if it is -1: the best assets, each in full.
  double extreme_return(double sign) const {
    Vector means = mean_;
    std::sort(means.begin(), means.end(), [&](double a, double b) { return sign * a > sign * b; });
    double left = 1;
    double total = 0;
    for (const double mean : means) {
      if (sign * mean <= 0 && !problem_.fully_invested) break;
      const double weight = std::min(left, problem_.max_weight);
      total += weight * mean;
      left -= weight;
    }
    return total;
  }

  PortfolioResult solve(std::optional<double> min_return, Start start) {
    const Vector lower{problem_.fully_invested ? 1 : -infinity, min_return.value_or(-infinity)};
    const RangedRows rows(rows_, lower, Vector{1, infinity}, session_.team);
    const Model model =
        rows.model(risk_, std::vector(assets(), Piece{0, std::min(problem_.max_weight, 1.0)}));
    const Vector x = rows.with_slacks(start.x, session_.team);
    PortfolioResult result{
        solve_model(model, {.shrinking = true}, session_, {x, start.multipliers}), min_return};
    Result& run = result.run;
    keep_first_variables(run, assets());
    result.variance = 2 * run.objective;
    result.expected_return = dot(mean_, run.x);
    if (run.status == Status::infeasible) run.message = why_infeasible(min_return.value_or(0));
    session_.close_stage(run);
    return result;
  }

 private:
  /// Through the centred returns when assets outnumber periods, and else through the covariance.
  std::shared_ptr<const Smooth> sample_risk(SharedColumns returns, Index variables) {
    const double scale = 1 / static_cast<double>(returns->rows() - 1);
    // Forming the covariance costs as much as assets / 4 epochs through the returns.
    if (assets() > std::min<Index>(returns->rows(), 500)) {
      return make_composed({std::move(returns), Loss::squared, {}, scale, Vector(variables), {}});
    }
    covariance_ = dense_matrix(assets(), assets());
    for (Index j = 0; j < assets(); ++j) {
      for (Index i = j; i < assets(); ++i) {
        covariance_.values[j * assets() + i] = covariance_.values[i * assets() + j] =
            scale * (*returns)[i].dot((*returns)[j].values);
      }
    }
    return make_quadratic(covariance_.view(), Vector(variables), "the covariance", session_.team);
  }

  std::string why_infeasible(double min_return) const {
    const double capacity = problem_.max_weight * static_cast<double>(assets());
    if (problem_.fully_invested && capacity < 1) {
      return fmt::format("infeasible: {} assets with weights of at most {:g} cannot sum to 1",
                         assets(), problem_.max_weight);
    }
    return fmt::format(
        "infeasible: a return of {:g} cannot be reached; the reachable range is {:.6g} to {:.6g}",
        min_return, extreme_return(-1), extreme_return(1));
  }

  const Portfolio& problem_;
  Session& session_;
  Vector mean_;
  Matrix covariance_;
  SharedColumns rows_;
  std::shared_ptr<const Smooth> risk_;
};

void with_market(const Portfolio& problem, const Options& options,
                 const std::function<void(Market&)>& body) {
  check_shape(problem.returns, "the returns");
  check_shape(problem.covariance, "the covariance");
  require(problem.returns.empty() != problem.covariance.empty() &&
              problem.mean.empty() == problem.covariance.empty(),
          "a portfolio needs either returns, or a mean and a covariance");
  require(problem.returns.empty() || (problem.returns.rows > 1 && problem.returns.columns > 0),
          "the returns cover {} periods and {} assets, but need at least 2 and 1",
          problem.returns.rows, problem.returns.columns);
  require(problem.max_weight > 0, "max_weight is {}, but must be positive", problem.max_weight);
  require(std::isfinite(problem.min_return.value_or(0)), "min_return must be finite");
  const Index work = stored_entries(problem.returns) + stored_entries(problem.covariance);
  Session::run(options, static_cast<double>(work), [&](Session& session) {
    Market market(problem, session);
    body(market);
  });
}

}  // namespace

PortfolioResult solve(const Portfolio& problem, const Options& options) {
  PortfolioResult result;
  with_market(problem, options, [&](Market& market) {
    result = market.solve(problem.min_return, {options.initial_x, options.initial_multipliers});
  });
  return result;
}

std::vector<PortfolioResult> efficient_frontier(const Portfolio& problem, int points,
                                                const Options& options) {
  require(points >= 1 && points <= 100'000, "a frontier has 1 to 100000 points, not {}", points);
  std::vector<PortfolioResult> frontier;
  with_market(problem, options, [&](Market& market) {
    frontier.push_back(
        market.solve(problem.min_return, {options.initial_x, options.initial_multipliers}));
    const double highest = market.extreme_return(1);
    const double lowest = std::min(frontier[0].expected_return, highest);
    for (int k = 1; k < points && !ends_sequence(frontier.back().run); ++k) {
      const Result& last = frontier.back().run;
      frontier.push_back(
          market.solve(std::lerp(lowest, highest, k / (points - 1.0)), {last.x, last.multipliers}));
    }
  });
  return frontier;
}

}  // namespace arpdc
