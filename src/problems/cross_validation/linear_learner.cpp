#include <algorithm>

#include "model/checks.hpp"
#include "problems/cross_validation/search.hpp"
#include "problems/cross_validation/warm_start.hpp"
#include "problems/svm_trainer.hpp"

namespace arpdc {
namespace {

class LinearLearner final : public Learner {
 public:
  LinearLearner(const SvmProblem& problem, const CrossValidation& plan, Session& session)
      : problem_(problem), trainer_(SvmTrainer::make(problem, count_folds(plan), session)) {
    responses = {problem.labels, problem.sample_weights, true};
    metrics = metrics_for(responses);
    candidates = machine_candidates(plan, problem.cost, std::nullopt);
    stages_each = trainer_->scores();
    bytes_each = trainer_->stage_bytes() * static_cast<double>(stages_each);
  }

  std::vector<std::vector<Trial>> try_on(std::span<const Split> splits,
                                         std::span<const Candidate> chain,
                                         Session& session) const override {
    const Split& split = splits.front();
    SvmProblem problem = problem_;
    problem.sample_weights = split.training_weights;
    if (!split.class_weights.empty()) problem.class_weights = split.class_weights;
    std::vector<Trial> trials;
    SvmResult fit;
    for (const Candidate& candidate : chain) {
      for (Result& run : fit.runs) scale_dual(run, candidate.cost.value_or(1) / problem.cost, true);
      problem.cost = candidate.cost.value_or(1);
      fit = trainer_->train(problem, fit.runs, session);
      Trial& trial =
          trials.emplace_back(Trial{Status::optimal, trainer_->label(fit.model, split.testing)});
      if (fit.runs.size() == 1) trial.scores = trainer_->score(fit.model, split.testing);
      for (const Result& run : fit.runs) trial.status = joint_status(trial.status, run.status);
      for (std::size_t j = 0; j < problem.labels.size(); ++j) {
        const auto supports = [j](const Result& run) { return run.x[j] != 0; };
        trial.nonzeros += std::ranges::any_of(fit.runs, supports) ? 1 : 0;
      }
      if (ends_trials(trial.status)) break;
    }
    return {std::move(trials)};
  }

  Result& refit(const Candidate& chosen, Session& session) override {
    SvmProblem problem = problem_;
    problem.cost = chosen.cost.value_or(1);
    result = trainer_->train(problem, {}, session);
    return result.runs.front();
  }

  SvmResult result;

 private:
  const SvmProblem& problem_;
  std::unique_ptr<const SvmTrainer> trainer_;
};

}  // namespace

Validated<SvmResult> cross_validate(const SvmProblem& problem, const CrossValidation& plan,
                                    const Options& options) {
  check_svm(problem);
  return validate_with<LinearLearner>(problem, plan, options,
                                      static_cast<double>(stored_entries(problem.samples)));
}

}  // namespace arpdc
