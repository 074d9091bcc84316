#include <algorithm>

#include "arpdc/regression_model.hpp"
#include "model/checks.hpp"
#include "model/losses.hpp"
#include "problems/cross_validation/search.hpp"
#include "problems/regression/features.hpp"
#include "problems/regression/fitter.hpp"

namespace arpdc {
namespace {

class RegressionLearner final : public Learner {
 public:
  RegressionLearner(const Regression& problem, const CrossValidation& plan, Session& session)
      : problem_(problem),
        features_(features_of(problem, session.team)),
        classes_(model_of(problem, {}).classes) {
    const Vector alphas = plan.alphas.empty() ? Vector{problem.alpha} : plan.alphas;
    check_alphas(alphas);
    responses = {problem.response, problem.sample_weights, !classes_.empty()};
    metrics = metrics_for(responses);
    metrics.push_back(Metric::deviance);
    for (const double alpha : alphas) candidates.push_back({.alpha = alpha});
    bytes_each = 24 * static_cast<double>(features_->entries());
  }

  std::vector<std::vector<Trial>> try_on(std::span<const Split> splits,
                                         std::span<const Candidate> chain,
                                         Session& session) const override {
    const Split& split = splits.front();
    Regression problem = problem_;
    problem.sample_weights = split.training_weights;
    Vector alphas;
    for (const Candidate& candidate : chain) alphas.push_back(candidate.alpha.value_or(0));
    Fitter fitter(problem, features_, alphas, session);
    const SharedColumns testing = select_rows(*features_, split.testing, session.team);
    std::vector<Trial> trials;
    for (const double alpha : alphas) {
      const RegressionResult fit = fitter.fit(alpha);
      Trial& trial = trials.emplace_back(
          Trial{.status = fit.run.status,
                .nonzeros = std::ssize(fit.run.x) - std::ranges::count(fit.run.x, 0.0),
                .scores = Vector(split.testing.size())});
      testing->multiply(fit.run.x, trial.scores, session.team);
      for (std::size_t k = 0; k < split.testing.size(); ++k) {
        const double score = trial.scores[k] += fit.intercept;
        trial.predictions.push_back(classes_.empty() ? score : classes_[score > 0 ? 1 : 0]);
        trial.deviances.push_back(deviance(score, problem.response[split.testing[k]]));
      }
      if (ends_trials(fit.run.status)) break;
    }
    return {std::move(trials)};
  }

  Result& refit(const Candidate& chosen, Session& session) override {
    const double alpha = chosen.alpha.value_or(0);
    result = Fitter(problem_, features_, {&alpha, 1}, session).fit(alpha);
    return result.run;
  }

  RegressionResult result;

 private:
  double deviance(double score, double response) const {
    const double target = classes_.empty() ? response : response == classes_[1] ? 1 : -1;
    return 2 * with_loss(problem_.loss, [&](auto loss) { return loss.value(score, target); });
  }

  const Regression& problem_;
  SharedColumns features_;
  Vector classes_;
};

}  // namespace

Validated<RegressionResult> cross_validate(const Regression& problem, const CrossValidation& plan,
                                           const Options& options) {
  check_regression(problem);
  require(plan.costs.empty() && plan.gammas.empty(), "a regression has no C or gamma to choose");
  return validate_with<RegressionLearner>(problem, plan, options,
                                          static_cast<double>(stored_entries(problem.features)));
}

}  // namespace arpdc
