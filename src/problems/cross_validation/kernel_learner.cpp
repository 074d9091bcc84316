// Each pair of classes is solved for several folds and all values of C in a row. Those duals differ
// in their bounds alone, since a sample that is held out is fixed at zero, so they share the
// kernel's rows and the working set.

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <utility>

#include "model/checks.hpp"
#include "problems/cross_validation/search.hpp"
#include "problems/cross_validation/warm_start.hpp"
#include "problems/machines/dual.hpp"
#include "problems/machines/parameters.hpp"
#include "problems/machines/prediction.hpp"
#include "problems/machines/selection.hpp"
#include "problems/machines/validation.hpp"

namespace arpdc {
namespace {

/// Folds share their set-up only while that leaves this many solves to run side by side. The number
/// is fixed so that a checkpoint suits any number of threads.
constexpr Index least_separate_solves = 8;
/// The scores of all the folds that go together are held at once.
constexpr Index most_folds_together = 10;
/// With more pairs of classes than this, even two folds' scores are too many.
constexpr Index most_pairs_shared = 10'000;

/// What the folds that go together have of one pair of classes, or of a machine without classes.
struct SharedTask {
  /// A fold that has the pair: the pair's place among that fold's scores, and its sign there.
  struct Use {
    std::size_t fold;
    std::size_t score;
    double sign;
  };

  DualTask task;
  std::vector<Use> uses;
};

std::vector<SharedTask> share_tasks(std::span<const Pairing> pairings, VectorView labels) {
  std::vector<SharedTask> shared;
  std::map<std::pair<double, double>, std::size_t> places;
  for (std::size_t fold = 0; fold < pairings.size(); ++fold) {
    const Pairing& pairing = pairings[fold];
    for (std::size_t score = 0; score < pairing.tasks.size(); ++score) {
      const DualTask& own = pairing.tasks[score];
      std::pair<double, double> classes{own.positive, own.positive};
      for (std::size_t k = 0; !pairing.classes.empty() && k < own.members.size(); ++k) {
        const double label = labels[own.members[k]];
        classes = {std::min(classes.first, label), std::max(classes.second, label)};
      }
      const auto [place, is_new] = places.try_emplace(classes, shared.size());
      if (is_new) shared.push_back({{{}, own.positive}, {}});
      DualTask& task = shared[place->second].task;
      std::vector<Index> members;
      std::ranges::set_union(task.members, own.members, std::back_inserter(members));
      task.members = std::move(members);
      shared[place->second].uses.push_back({fold, score, own.positive == task.positive ? 1. : -1.});
    }
  }
  return shared;
}

/// What is kept of one solve.
struct FittedScore {
  Status status = Status::time_limit;  ///< Until it has been reached.
  ScoreSum sum;
};

/// Roughly what a small pair's tasks and their index take in one fold.
constexpr std::size_t bytes_per_pair = 500;

/// For each fold: each candidate's scores in turn.
using FoldScores = std::vector<std::vector<FittedScore>>;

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
    metrics = metrics_for(responses);
    const Index classes = is_classifier(machine.type) ? std::ssize(labels) : 2;
    stages_each = std::max<Index>(1, classes * (classes - 1) / 2);
    const Index solves =
        count_folds(plan) * std::max<Index>(1, std::ssize(plan.gammas)) * stages_each;
    if (allows_fast_paths(session.options) && stages_each <= most_pairs_shared) {
      folds_together = std::clamp<Index>(solves / least_separate_solves, 1, most_folds_together);
    }
    bytes_each = static_cast<double>(stages_each * folds_together) *
                 static_cast<double>(bytes_per_pair + sizeof(FittedScore) * plan.costs.size());
    cache_bytes_ = all_.cache_bytes / static_cast<double>(session.lanes(solves / folds_together));
  }

  void check(const Split& split, std::span<const Candidate> chain) const override {
    const Training training{all_.samples, members_of(split)};
    check_machine_settings(machine_for(chain.front(), split), training);
    pair_up(machine_for(chain.front(), split), training.members);
  }

  std::vector<std::vector<Trial>> try_on(std::span<const Split> splits,
                                         std::span<const Candidate> chain,
                                         Session& session) const override {
    std::vector<Pairing> pairings;
    FoldScores fitted;
    for (const Split& split : splits) {
      pairings.push_back(pair_up(machine_for(chain.front(), split), members_of(split)));
      fitted.emplace_back(chain.size() * pairings.back().tasks.size());
    }
    const std::vector<SharedTask> shared = share_tasks(pairings, machine_.labels);
    session.side_by_side(
        std::ssize(shared),
        [&](Index k, Session& lane) {
          if (!lane.deadline.expired()) fit_series(shared[k], splits, chain, fitted, lane);
        },
        static_cast<int>(splits.size() * chain.size()));
    std::vector<std::vector<Trial>> trials;
    for (std::size_t fold = 0; fold < splits.size(); ++fold) {
      trials.push_back(predict_held_out(machine_for(chain.front(), splits[fold]).kernel,
                                        splits[fold], pairings[fold], fitted[fold], session.team));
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

  KernelMachine machine_for(const Candidate& candidate, const Split& split) const {
    KernelMachine machine = machine_for(candidate);
    machine.sample_weights = split.training_weights;
    if (!split.class_weights.empty()) machine.class_weights = split.class_weights;
    machine.probability = false;
    return machine;
  }

  std::vector<Index> members_of(const Split& split) const {
    std::vector<Index> members;
    std::ranges::copy_if(all_.members, std::back_inserter(members),
                         [&](Index j) { return split.training_weights[j] > 0; });
    return members;
  }

  /// Folds take turns at each cost, since they then have most of their support vectors in common.
  void fit_series(const SharedTask& shared, std::span<const Split> splits,
                  std::span<const Candidate> chain, FoldScores& fitted, Session& stage) const {
    DualSeries series(all_.samples, shared.task, cache_bytes_,
                      shared.uses.size() * chain.size() > 1);
    std::vector<DualFit> fits(shared.uses.size());
    for (std::size_t step = 0; step < chain.size(); ++step) {
      for (std::size_t k = 0; k < fits.size(); ++k) {
        const SharedTask::Use& use = shared.uses[k];
        const KernelMachine machine = machine_for(chain[step], splits[use.fold]);
        DualFit& fit = fits[k];
        if (step > 0) {
          scale_dual(fit.run, machine.cost / machine_for(chain[step - 1]).cost,
                     is_classifier(machine.type));
        }
        if (!skip_if_stopped(machine, shared.task, stage, fit)) {
          // At the first cost, the best start is the answer of the fold before.
          const Result& from = fits[step == 0 && k > 0 ? k - 1 : k].run;
          fit = series.fit(machine, {from.x, from.multipliers}, stage);
        }
        std::vector<FittedScore>& scores = fitted[use.fold];
        scores[step * (scores.size() / chain.size()) + use.score] = {
            fit.run.status, score_of(shared.task, fit, use.sign)};
      }
    }
  }

  /// One pass over the kernel scores the held-out samples for all the candidates.
  std::vector<Trial> predict_held_out(const Kernel& kernel, const Split& split,
                                      const Pairing& pairing, std::span<FittedScore> fitted,
                                      Team& team) const {
    const std::size_t each = pairing.tasks.size();
    std::vector<Trial> trials;
    std::vector<ScoreSum> sums;
    for (std::size_t first = 0; first < fitted.size(); first += each) {
      Trial& trial = trials.emplace_back(Trial{.predictions = Vector(split.testing.size()),
                                               .scores = Vector(split.testing.size())});
      std::vector<bool> supports(all_.samples->count());
      for (FittedScore& score : fitted.subspan(first, each)) {
        trial.status = joint_status(trial.status, score.status);
        for (const Index j : score.sum.vectors) supports[j] = true;
      }
      trial.nonzeros = std::count(supports.begin(), supports.end(), true);
      if (ends_trials(trial.status)) break;
      for (FittedScore& score : fitted.subspan(first, each)) sums.push_back(std::move(score.sum));
    }
    if (sums.empty()) return trials;
    // A pair's score is positive for its first class.
    const double sign =
        pairing.classes.size() == 2 && pairing.classes[0] < pairing.classes[1] ? -1 : 1;
    const KernelModel voters{.type = machine_.type, .classes = pairing.classes};
    const SharedColumns testing = select_columns(all_.samples, split.testing, team);
    Scores(kernel, all_.samples, std::move(sums), team)
        .visit(*testing, team, [&](Index sample, VectorView scores) {
          for (std::size_t k = 0; k < scores.size() / each; ++k) {
            trials[k].scores[sample] = sign * scores[k * each];
            trials[k].predictions[sample] =
                label_from_scores(voters, scores.subspan(k * each, each));
          }
        });
    return trials;
  }

  const KernelMachine& machine_;
  Training all_;
  double cache_bytes_ = 0;  // for each solve that runs
};

}  // namespace

Validated<KernelResult> cross_validate(const KernelMachine& machine, const CrossValidation& plan,
                                       const Options& options) {
  return validate_with<KernelLearner>(machine, plan, options, work_of(machine));
}

}  // namespace arpdc
