#pragma once

#include <functional>
#include <span>
#include <vector>

#include "problems/cross_validation/folds.hpp"
#include "problems/cross_validation/metrics.hpp"
#include "solver/session.hpp"

namespace arpdc {

/// What the search needs of a kind of model.
class Learner {
 public:
  virtual ~Learner() = default;

  /// Throws InputError if the chain cannot be fitted on the split. A learner that takes one fold at
  /// a time may leave that to `try_on`.
  virtual void check(const Split& /*split*/, std::span<const Candidate> /*chain*/) const {}
  /// For each of at most `folds_together` splits, fits a chain: the candidates of one gamma, from
  /// the simplest on, each starting from the one before. A split's trials end early after one that
  /// ends a sequence. Called from several threads at once.
  virtual std::vector<std::vector<Trial>> try_on(std::span<const Split> splits,
                                                 std::span<const Candidate> chain,
                                                 Session& session) const = 0;
  /// Fits all rows, keeps the fit, and returns its first run.
  virtual Result& refit(const Candidate& chosen, Session& session) = 0;

  Responses responses;
  std::vector<Metric> metrics;  ///< Those that its trials allow, the default first.
  std::vector<Candidate> candidates;
  Index stages_each = 1;  ///< The most in one trial.
  Index folds_together = 1;
  double bytes_each = 0;  ///< What a call of try_on takes.
};

/// Like Session::run, given the work of a pass in one fit.
void run_validation(const CrossValidation& plan, const Options& options, double work,
                    const std::function<void(Session&)>& body);

/// Every pair of a cost and a gamma. An unset default means that the model has no such parameter.
std::vector<Candidate> machine_candidates(const CrossValidation& plan, std::optional<double> cost,
                                          std::optional<double> gamma);

/// Tries every candidate on every fold, chooses one, and refits it.
Search search_with(Learner& learner, const CrossValidation& plan, Session& session);

/// All of `cross_validate`, for a learner that is made from a problem and keeps its `result`.
template <class Kind, class Problem>
auto validate_with(const Problem& problem, const CrossValidation& plan, const Options& options,
                   double work) {
  Validated<decltype(Kind::result)> validated;
  run_validation(plan, options, work, [&](Session& session) {
    Kind learner(problem, plan, session);
    validated.search = search_with(learner, plan, session);
    validated.refit = std::move(learner.result);
  });
  return validated;
}

inline bool ends_trials(Status status) {
  return status == Status::interrupted || status == Status::time_limit ||
         status == Status::infeasible;
}

/// The status of a fit whose runs had the status `earlier`, after one more.
inline Status joint_status(Status earlier, Status next) {
  return next == Status::optimal || ends_trials(earlier) ? earlier : next;
}

}  // namespace arpdc
