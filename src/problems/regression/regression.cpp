#include "arpdc/regression.hpp"

#include "kernels/row_shares.hpp"
#include "model/checks.hpp"
#include "problems/regression/fitter.hpp"
#include "problems/shares.hpp"

namespace arpdc {
namespace {

std::vector<RegressionResult> fit_path(const Regression& problem, VectorView alphas,
                                       Session& session, Ranks& ranks) {
  std::vector<RegressionResult> path;
  Fitter fitter(problem, nullptr, std::ssize(alphas), session, ranks);
  if (!ranks.is_master()) return path;
  for (const double alpha : alphas) {
    path.push_back(fitter.fit(alpha));
    if (ends_sequence(path.back().run)) break;
  }
  return path;
}

/// A loss with kinks has a multiplier for each sample, and those are the master's.
std::vector<RegressionResult> fit_on_master(Regression problem, VectorView alphas, Session& session,
                                            Ranks& ranks) {
  const Index rows = problem.features.rows;
  const Matrix features = gather_rows(problem.features, ranks, false);
  const Vector response = ranks.gather(to_vector(problem.response));
  const Vector offsets = ranks.gather(to_vector(problem.offsets));
  const Vector weights = gather_weights(problem.sample_weights, rows, ranks);
  if (!ranks.is_master()) return {};
  problem.features = features.view();
  problem.response = response;
  problem.offsets = offsets;
  problem.sample_weights = weights;
  check_regression(problem);
  return fit_path(problem, alphas, session, Ranks::alone());
}

}  // namespace

RegressionResult solve(const Regression& problem, const Options& options) {
  return regression_path(problem, {&problem.alpha, 1}, options).front();
}

std::vector<RegressionResult> regression_path(const Regression& problem, VectorView alphas,
                                              const Options& options) {
  Ranks& ranks = holders(options);
  check_regression(problem, ranks);
  check_alphas(alphas);
  const bool gathers = ranks.many() && make_loss(problem.loss)->as_row(0, 1);
  std::vector<RegressionResult> path;
  Session::run(options, static_cast<double>(stored_entries(problem.features)),
               [&](Session& session) {
                 path = gathers ? fit_on_master(problem, alphas, session, ranks)
                                : fit_path(problem, alphas, session, ranks);
               });
  return path;
}

}  // namespace arpdc
