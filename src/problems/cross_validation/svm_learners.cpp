#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "model/checks.hpp"
#include "problems/cross_validation/search.hpp"
#include "problems/machines/parameters.hpp"
#include "problems/machines/prediction.hpp"
#include "problems/machines/selection.hpp"
#include "problems/machines/validation.hpp"
#include "problems/svm_trainer.hpp"

namespace arpdc {
namespace {

/// Makes the runs at one cost a start for `growth` times that cost. Scaling x keeps it feasible.
/// A classifier takes the factor that is best for its objective, x'Kx / 2 - sum |x|, which is 1 if
/// no variable is at its bound. A regression takes the whole growth, as nu-SVR's sums require.
void scale_duals(std::vector<Result>& runs, double growth, bool classifier) {
  for (Result& run : runs) {
    double size = 0;
    for (const double value : run.x) size += std::abs(value);
    const double curvature = 2 * (run.objective + size);
    const bool limited = classifier && size < growth * curvature;
    const double factor = limited ? std::max(size / curvature, 1.0) : growth;
    for (double& value : run.x) value *= factor;
  }
}

class LinearLearner final : public Learner {
 public:
  LinearLearner(const SvmProblem& problem, const CrossValidation& plan, Session& session)
      : problem_(problem), trainer_(SvmTrainer::make(problem, count_folds(plan), session)) {
    responses = {problem.labels, problem.sample_weights, true};
    candidates = machine_candidates(plan, problem.cost, std::nullopt);
    stages_each = trainer_->scores();
    bytes_each = trainer_->stage_bytes() * static_cast<double>(stages_each);
  }

  std::vector<Trial> try_on(const Split& split, std::span<const Candidate> chain,
                            Session& session) const override {
    SvmProblem problem = problem_;
    problem.sample_weights = split.training_weights;
    std::vector<Trial> trials;
    SvmResult fit;
    for (const Candidate& candidate : chain) {
      scale_duals(fit.runs, candidate.cost.value_or(1) / problem.cost, true);
      problem.cost = candidate.cost.value_or(1);
      fit = trainer_->train(problem, fit.runs, session);
      Trial& trial = trials.emplace_back(
          Trial{status_of_all(fit.runs), trainer_->label(fit.model, split.testing)});
      for (std::size_t j = 0; j < problem.labels.size(); ++j) {
        const auto supports = [j](const Result& run) { return run.x[j] != 0; };
        trial.nonzeros += std::ranges::any_of(fit.runs, supports) ? 1 : 0;
      }
      if (ends_trials(trial.status)) break;
    }
    return trials;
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

class KernelLearner final : public Learner {
 public:
  KernelLearner(const KernelMachine& machine, const CrossValidation& plan, Session& session)
      : machine_(machine), all_(prepare_training(machine, session.team)) {
    candidates = machine_candidates(
        plan, uses_cost(machine.type) ? std::optional(machine.cost) : std::nullopt,
        uses_gamma(machine.kernel.type) ? std::optional(machine.kernel.gamma) : std::nullopt);
    responses = {machine.labels, machine.sample_weights, !is_regressor(machine.type)};
    const std::set<double> labels(machine.labels.begin(), machine.labels.end());
    require(machine.type != MachineType::one_class ||
                (std::ssize(machine.labels) == machine.samples.rows &&
                 labels.count(1) + labels.count(-1) == labels.size()),
            "to score one-class, each sample needs the label 1 (inside) or -1 (outside)");
    const Index classes = is_classifier(machine.type) ? std::ssize(labels) : 2;
    stages_each = std::max<Index>(1, classes * (classes - 1) / 2);
    const Index gammas = std::max<Index>(1, std::ssize(plan.gammas));
    lanes_ = session.lanes(count_folds(plan) * gammas);
  }

  std::vector<Trial> try_on(const Split& split, std::span<const Candidate> chain,
                            Session& session) const override {
    Training training{all_.samples, {}, all_.cache_bytes / static_cast<double>(lanes_)};
    for (const Index j : all_.members) {
      if (split.training_weights[j] > 0) training.members.push_back(j);
    }
    const SharedColumns testing = select_columns(all_.samples, split.testing, session.team);
    std::vector<Trial> trials;
    KernelResult fit;
    double last_cost = 1;
    for (const Candidate& candidate : chain) {
      KernelMachine machine = machine_for(candidate);
      machine.sample_weights = split.training_weights;
      machine.probability = false;
      scale_duals(fit.runs, machine.cost / std::exchange(last_cost, machine.cost),
                  is_classifier(machine.type));
      training.warm_start = fit.runs;
      fit = train_machine(machine, training, session);
      trials.push_back({status_of_all(fit.runs), {}, std::ssize(fit.model.support)});
      if (ends_trials(trials.back().status)) break;
      trials.back().predictions = predict_columns(fit.model, *testing, {}, session.team).labels;
    }
    return trials;
  }

  Result& refit(const Candidate& chosen, Session& session) override {
    const KernelMachine machine = machine_for(chosen);
    result = train_machine(machine, all_, session);
    if (auto note = note_on_gamma(machine.kernel, all_, session.team)) {
      result.runs.front().notes.push_back(std::move(*note));
    }
    return result.runs.front();
  }

  KernelResult result;

 private:
  KernelMachine machine_for(const Candidate& candidate) const {
    KernelMachine machine = machine_;
    machine.cost = candidate.cost.value_or(machine.cost);
    machine.kernel.gamma = candidate.gamma.value_or(machine.kernel.gamma);
    return machine;
  }

  const KernelMachine& machine_;
  Training all_;
  Index lanes_ = 1;
};

}  // namespace

Validated<SvmResult> cross_validate(const SvmProblem& problem, const CrossValidation& plan,
                                    const Options& options) {
  check_svm(problem);
  return validate_with<LinearLearner>(problem, plan, options,
                                      static_cast<double>(stored_entries(problem.samples)));
}

Validated<KernelResult> cross_validate(const KernelMachine& machine, const CrossValidation& plan,
                                       const Options& options) {
  return validate_with<KernelLearner>(machine, plan, options, work_of(machine));
}

}  // namespace arpdc
