// A portfolio has the greatest ratio exactly when it minimises variance / 2 - reward * excess
// return at the reward variance / excess. So each stage solves that problem for a trial reward,
// under the caller's own limits and costs, until the two rewards agree. Their mismatch,
// variance - reward * excess, changes sign once and is piecewise linear, which suits secant steps.

#include "problems/portfolio/sharpe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

namespace arpdc {
namespace {

constexpr int most_trials = 100;
/// Beside the variances of a portfolio's own assets, less than this is rounding.
constexpr double riskless_share = 1e-10;
/// Weights this large are running away toward a ratio that they never reach.
constexpr double runaway_weight = 1e5;

struct RewardTrial {
  double reward = 0;
  double variance = 0;
  double excess = 0;

  double mismatch() const { return variance - reward * excess; }
};

class RewardSearch {
 public:
  /// The next reward to try.
  double after(const RewardTrial& trial) {
    (trial.mismatch() > 0 ? below_ : above_) = trial.reward;
    const std::optional<RewardTrial> last = std::exchange(last_, trial);
    const auto inside = [&](double reward) {
      return reward > std::max(below_, trial.reward / 100) &&
             reward < std::min(above_, trial.reward * 100);
    };
    if (last) {
      const double slope = (trial.mismatch() - last->mismatch()) / (trial.reward - last->reward);
      const double secant = trial.reward - trial.mismatch() / slope;
      if (inside(secant)) return secant;
    } else if (inside(trial.variance / trial.excess)) {
      return trial.variance / trial.excess;
    }
    if (above_ == infinity) return 10 * below_;
    return below_ > 0 ? std::sqrt(below_ * above_) : above_ / 10;
  }

 private:
  double below_ = 0;
  double above_ = infinity;
  std::optional<RewardTrial> last_;
};

/// Counts the work of the earlier stages in the latest one's result.
void include_earlier(const Result& earlier, Result& run) {
  History& history = run.history;
  for (Index& epoch : history.epoch) epoch += earlier.epochs;
  for (double& seconds : history.seconds) seconds += earlier.solve_seconds;
  const auto prepend = [&](auto... columns) {
    ((history.*columns)
         .insert((history.*columns).begin(), (earlier.history.*columns).begin(),
                 (earlier.history.*columns).end()),
     ...);
  };
  prepend(&History::epoch, &History::seconds, &History::objective, &History::residual,
          &History::ergodic_objective, &History::ergodic_residual, &History::error);
  const auto add = [](const auto& from, auto& to) {
    to.resize(std::max(to.size(), from.size()));
    for (std::size_t k = 0; k < from.size(); ++k) to[k] += from[k];
  };
  add(earlier.delay_histogram, run.delay_histogram);
  add(earlier.thread_gradients, run.thread_gradients);
  add(earlier.busy_seconds, run.busy_seconds);
  run.dropped_gradients += earlier.dropped_gradients;
  run.epochs += earlier.epochs;
  run.newton_steps += earlier.newton_steps;
  run.solve_seconds += earlier.solve_seconds;
  for (const auto part :
       {&TimeSplit::setup, &TimeSplit::blocks, &TimeSplit::checks, &TimeSplit::finish}) {
    run.seconds.*part += earlier.seconds.*part;
  }
  if (run.simulation && earlier.simulation) run.simulation->seconds += earlier.simulation->seconds;
}

/// A stage's errors are relative to the assets' own risks, but the ratio's to that of the
/// portfolio. Where the risks nearly cancel, a stage would accept its start, and the rewards agree
/// on any point.
double stage_tolerance(double asked, double variance, double typical_variance) {
  constexpr double tightest = 1e-12;
  const double needed = asked * 10 * std::sqrt(variance / typical_variance);
  return needed < asked ? std::max(needed, std::min(asked, tightest)) : asked;
}

/// Whether a trial ends the search. If it does, the result says how. `accuracy` is the
/// tolerance to which its stage was solved.
bool concludes(Market& market, const RewardTrial& trial, bool first, double accuracy, Result& run) {
  const Portfolio& problem = market.problem;
  const auto end_as = [&](Status status, std::string message) {
    run.status = status;
    run.message = std::move(message);
    return true;
  };
  if (run.status != Status::optimal) return true;
  if (first && trial.excess <= 0) {
    const std::optional<double> best = market.best_return(1, problem.trading_cost);
    if (best && *best <= problem.risk_free) {
      return end_as(
          Status::infeasible,
          fmt::format("infeasible: no portfolio beats the risk-free rate of {:g}; the highest "
                      "return{} is {:.6g}{}",
                      problem.risk_free, problem.trading_cost > 0 ? " after costs" : "", *best,
                      problem.periods_per_year == 1 ? ", and both are for one period" : ""));
    }
  }
  if (trial.excess > 0 &&
      trial.variance <= riskless_share * market.moments.undiversified_variance(run.x)) {
    return end_as(Status::unbounded,
                  "unbounded: a portfolio with no variance beats the risk-free rate; shrink the "
                  "covariance, use more periods, or leave out a riskless asset");
  }
  if (largest_magnitude(run.x) > runaway_weight) {
    return end_as(Status::unbounded,
                  "unbounded: the Sharpe ratio keeps rising with ever larger positions; give the "
                  "weights finite bounds");
  }
  // The mismatch is what the ratio's own optimality condition lacks beyond the stage's.
  const double error = std::abs(trial.mismatch()) / trial.variance;
  const double needed =
      stage_tolerance(run.tolerance, trial.variance, market.moments.typical_variance());
  if (!(error <= run.tolerance) || accuracy > 2 * needed) return false;
  run.dual_residual = std::max(run.dual_residual, error);
  return end_as(Status::optimal,
                fmt::format("optimal to {:.1e}, checked on the original data",
                            std::max({run.primal_residual, run.dual_residual, run.gap})));
}

}  // namespace

PortfolioResult maximise_sharpe(Market& market, Start start, Options& options) {
  const Portfolio& problem = market.problem;
  // A diversified portfolio has a fraction of one asset's variance, and of the best one's return.
  const double best_excess = largest_magnitude(market.moments.mean()) + std::abs(problem.risk_free);
  double reward = market.moments.typical_variance() / best_excess;
  if (!(reward > 0 && reward < infinity)) reward = 1;

  RewardSearch search;
  PortfolioResult result;
  double asked = 0;
  for (int stage = 0;; ++stage) {
    const Result earlier = std::move(result.run);
    if (stage > 0) start = {earlier.x, earlier.multipliers};
    result = market.solve({problem.min_return, reward, reward * problem.trading_cost}, start);
    Result& run = result.run;
    if (stage == 0) asked = run.tolerance;
    const double accuracy = std::exchange(run.tolerance, asked);
    include_earlier(earlier, run);
    run.objective = result.variance / 2;
    const double costs = problem.trading_cost * result.turnover.value_or(0);
    const RewardTrial trial{reward, result.variance,
                            result.expected_return - costs - problem.risk_free};
    if (concludes(market, trial, stage == 0, accuracy, run)) return result;
    if (stage == most_trials) {
      run.status = Status::epoch_limit;
      run.message = fmt::format(
          "the search for the greatest Sharpe ratio stopped after {} stages; try to shrink the "
          "covariance or to bound the weights",
          most_trials);
      return result;
    }
    const double needed = stage_tolerance(asked, trial.variance, market.moments.typical_variance());
    if (accuracy > 2 * needed) {
      options.tolerance = needed;  // and the same reward again, since this trial may mislead
    } else {
      reward = search.after(trial);
    }
  }
}

}  // namespace arpdc
