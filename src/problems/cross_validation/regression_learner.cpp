#include <algorithm>

#include "arpdc/regression_model.hpp"
#include "model/checks.hpp"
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
        classes_(model_of(problem, {}).classes),
        loss_(WeightedSamples(problem).loss) {
    const Vector alphas = plan.alphas.empty() ? Vector{problem.alpha} : plan.alphas;
    check_alphas(alphas);
    responses = {problem.response, problem.sample_weights, !classes_.empty()};
    metrics = metrics_for(responses);
    // The two losses of the first releases keep their metrics as the default.
    const bool released = problem.loss == Loss::squared || problem.loss == Loss::logistic;
    metrics.insert(released ? metrics.end() : metrics.begin(), Metric::deviance);
    for (const double alpha : alphas) candidates.push_back({.alpha = alpha});
    bytes_each = 24 * static_cast<double>(features_->entries());
  }

  std::vector<std::vector<Trial>> try_on(std::span<const Split> splits,
                                         std::span<const Candidate> chain,
                                         Session& session) const override {
    const Split& split = splits.front();
    Regression problem = problem_;
    problem.sample_weights = split.training_weights;
    Fitter fitter(problem, features_, std::ssize(chain), session);
    const SharedColumns testing = select_rows(*features_, split.testing, session.team);
    const Vector known = loss_->traits.scores > 1 ? model_of(problem, {}).classes : Vector();
    std::vector<Trial> trials;
    for (const Candidate& candidate : chain) {
      const RegressionResult fit = fitter.fit(candidate.alpha.value_or(0));
      trials.push_back(trial_of(fit, scores_of(fit, *testing, known, session.team), split.testing));
      if (ends_trials(fit.run.status)) break;
    }
    return {std::move(trials)};
  }

  Result& refit(const Candidate& chosen, Session& session) override {
    const double alpha = chosen.alpha.value_or(0);
    result = Fitter(problem_, features_, 1, session).fit(alpha);
    return result.run;
  }

  RegressionResult result;

 private:
  /// Sample after sample. `known` are the classes that a multinomial fit was trained on.
  Vector scores_of(const RegressionResult& fit, const Columns& samples, VectorView known,
                   Team& team) const {
    // A class that the fold never saw is as good as impossible, yet leaves the deviance finite.
    constexpr double unseen_score = -30;
    const Index count = loss_->traits.scores;
    Vector all(samples.rows() * count, unseen_score);
    Vector own(samples.rows());
    for (Index k = 0; k < std::max<Index>(std::ssize(known), 1); ++k) {
      samples.multiply(VectorView(fit.run.x).subspan(k * samples.count(), samples.count()), own,
                       team);
      const Index place = known.empty() ? 0 : number_of(known[k]);
      for (Index i = 0; i < samples.rows(); ++i)
        all[i * count + place] = own[i] + (known.empty() ? fit.intercept : fit.class_intercepts[k]);
    }
    return all;
  }

  Trial trial_of(const RegressionResult& fit, Vector scores, std::span<const Index> rows) const {
    Trial trial{.status = fit.run.status,
                .nonzeros = std::ssize(fit.run.x) - std::ranges::count(fit.run.x, 0.0)};
    const Index count = loss_->traits.scores;
    for (Index k = 0; k < std::ssize(rows); ++k) {
      const std::span<double> own = std::span(scores).subspan(k * count, count);
      if (!problem_.offsets.empty()) own[0] += problem_.offsets[rows[k]];
      trial.scores.push_back(count > 1 ? own[1] - own[0] : own[0]);
      trial.predictions.push_back(predicted_label(*loss_, classes_, own));
      trial.deviances.push_back(loss_->deviance(own, target_of(problem_.response[rows[k]])));
    }
    return trial;
  }

  Index number_of(double label) const {
    return std::min(std::ranges::lower_bound(classes_, label) - classes_.begin(),
                    std::ssize(classes_) - 1);
  }
  double target_of(double response) const {
    if (classes_.empty()) return response;
    const auto number = static_cast<double>(number_of(response));
    return loss_->traits.scores > 1 ? number : 2 * number - 1;
  }

  const Regression& problem_;
  SharedColumns features_;
  Vector classes_;
  std::shared_ptr<const LossTerm> loss_;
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
