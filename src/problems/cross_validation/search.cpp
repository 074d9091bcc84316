#include "problems/cross_validation/search.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <set>
#include <tuple>

#include "arpdc/option_error.hpp"
#include "model/checks.hpp"
#include "problems/machines/memory.hpp"

namespace arpdc {
namespace {

constexpr double unscored = std::numeric_limits<double>::quiet_NaN();
/// Means of the same scores in another order differ by less than this share.
constexpr double tie_share = 1e-12;

/// For each of a trial's stages: its own, and five for probabilities.
constexpr Index refit_stages = 6;

/// The candidates' numbers, the simplest model's first.
std::vector<Index> by_simplicity(const std::vector<Candidate>& candidates) {
  std::vector<Index> order = first_indices(std::ssize(candidates));
  std::ranges::stable_sort(order, {}, [&](Index k) {
    return std::tuple(candidates[k].cost, candidates[k].gamma, -candidates[k].alpha.value_or(0));
  });
  return order;
}

/// The runs of candidates along which warm starts pay. The largest gamma comes first, since it has
/// the most support vectors, and the slowest work should not be left to one thread at the end.
std::vector<std::vector<Index>> chains_of(const std::vector<Candidate>& candidates) {
  std::map<double, std::vector<Index>, std::greater<>> by_gamma;
  for (const Index k : by_simplicity(candidates)) {
    by_gamma[candidates[k].gamma.value_or(0)].push_back(k);
  }
  std::vector<std::vector<Index>> chains;
  chains.reserve(by_gamma.size());
  for (auto& entry : by_gamma) chains.push_back(std::move(entry.second));
  return chains;
}

struct ScoredTrial {
  std::optional<Status> status;  // unset if it never began
  double score = unscored;
  Index nonzeros = 0;
};

/// Whether a fit that is short of its tolerance can still be scored.
bool is_rough(Status status) { return status == Status::epoch_limit || status == Status::stalled; }

ScoredTrial score_trial(Metric metric, const Trial& trial, const Split& split,
                        const Responses& responses) {
  if (trial.status != Status::optimal && !is_rough(trial.status)) return {trial.status};
  return {trial.status, measure(metric, trial, split, responses), trial.nonzeros};
}

/// Runs `body`, and has any fault of the data name the folds, which count from 0.
template <class Body>
void blaming_folds(Index first, Index last, const Body& body) {
  try {
    body();
  } catch (const OptionError&) {
    throw;
  } catch (const InputError& error) {
    const std::string folds = first == last ? fmt::format("fold {}", first + 1)
                                            : fmt::format("folds {} to {}", first + 1, last + 1);
    throw InputError(fmt::format("{}: {}", folds, error.what()));
  }
}

/// For each candidate in turn, its trial on each fold.
std::vector<ScoredTrial> run_trials(const Learner& learner, const Folds& folds, Metric metric,
                                    Session& session) {
  const std::vector<std::vector<Index>> chains = chains_of(learner.candidates);
  const Index groups = (folds.count() + learner.folds_together - 1) / learner.folds_together;
  const Index count = std::ssize(chains) * groups;
  const Index stages = std::ssize(std::ranges::max(chains, {}, &std::vector<Index>::size)) *
                       learner.folds_together * learner.stages_each;
  require(static_cast<double>(count + refit_stages) * static_cast<double>(stages) < 1e9,
          "{} candidates on {} folds take over a billion solves", learner.candidates.size(),
          folds.count());
  std::vector<ScoredTrial> scored(learner.candidates.size() * folds.count());
  const auto run_chain = [&](Index k, Session& lane) {
    if (lane.deadline.expired()) return;
    const std::vector<Index>& chain = chains[k / groups];
    std::vector<Candidate> candidates;
    candidates.reserve(chain.size());
    for (const Index member : chain) candidates.push_back(learner.candidates[member]);
    const Index first = folds.count() * (k % groups) / groups;
    const Index end = folds.count() * (k % groups + 1) / groups;
    std::vector<Split> splits;
    for (Index fold = first; fold < end; ++fold) {
      if (lane.deadline.expired()) return;
      splits.push_back(folds.split(fold));
      blaming_folds(fold, fold, [&] { learner.check(splits.back(), candidates); });
    }
    std::vector<std::vector<Trial>> trials;
    blaming_folds(first, end - 1, [&] { trials = learner.try_on(splits, candidates, lane); });
    for (std::size_t s = 0; s < splits.size(); ++s) {
      for (std::size_t t = 0; t < trials[s].size(); ++t) {
        scored[chain[t] * folds.count() + first + s] =
            score_trial(metric, trials[s][t], splits[s], learner.responses);
      }
    }
  };
  // The first stage numbers are left to the refit, so that it runs as a fit on its own would.
  session.side_by_side(
      1, [](Index, Session&) {}, static_cast<int>(refit_stages * learner.stages_each));
  session.side_by_side(count, run_chain, static_cast<int>(stages), learner.bytes_each,
                       available_memory() / 2);
  return scored;
}

void summarise(Candidate& candidate, std::span<const ScoredTrial> trials) {
  const auto count = static_cast<double>(trials.size());
  for (const ScoredTrial& trial : trials) {
    candidate.fold_scores.push_back(trial.score);
    candidate.nonzeros += static_cast<double>(trial.nonzeros);
  }
  candidate.score = sum(candidate.fold_scores) / count;
  candidate.nonzeros = std::isnan(candidate.score) ? unscored : candidate.nonzeros / count;
  double squares = 0;
  for (const double score : candidate.fold_scores) squares += square(score - candidate.score);
  candidate.standard_error = std::sqrt(squares / std::max(count - 1, 1.0) / count);
}

void choose(Search& search, bool one_standard_error) {
  const std::vector<Index> order = by_simplicity(search.candidates);
  const auto loss = [&](Index k) {
    return (higher_is_better(search.metric) ? -1 : 1) * search.candidates[k].score;
  };
  double least = infinity;
  for (const Index k : order) least = std::fmin(least, loss(k));
  search.has_choice = least < infinity;
  const auto simplest_within = [&](double margin) {
    const auto found = std::ranges::find_if(
        order, [&](Index k) { return loss(k) <= least + tie_share * std::abs(least) + margin; });
    return found == order.end() ? order[0] : *found;
  };
  search.chosen = search.best = simplest_within(0);
  if (one_standard_error) {
    search.chosen = simplest_within(search.candidates[search.best].standard_error);
  }
}

void note_edges(Search& search) {
  const Candidate& best = search.candidates[search.best];
  for (const auto& [what, field] :
       {std::pair("cost", &Candidate::cost), std::pair("gamma", &Candidate::gamma),
        std::pair("alpha", &Candidate::alpha)}) {
    std::set<double> tried;
    for (const Candidate& one : search.candidates) tried.insert((one.*field).value_or(0));
    const double value = (best.*field).value_or(0);
    if (std::isnan(best.score) || tried.size() < 3 || value == 0) continue;
    if (value != *tried.begin() && value != *tried.rbegin()) continue;
    search.edges.push_back(fmt::format("the best {} is the {} that was tried", what,
                                       value == *tried.begin() ? "least" : "largest"));
  }
}

bool was_stopped(Status status) {
  return status == Status::interrupted || status == Status::time_limit;
}

void note_shortfalls(Search& search, std::span<const ScoredTrial> trials, const Session& session) {
  std::map<Status, Index> counts;
  bool stopped = false;
  for (const ScoredTrial& trial : trials) {
    if (trial.status && *trial.status != Status::optimal) ++counts[*trial.status];
    stopped = stopped || !trial.status || was_stopped(*trial.status);
  }
  for (const auto& [status, count] : counts) {
    if (was_stopped(status)) continue;
    search.status = status;
    search.notes.push_back(fmt::format(
        "{} of the {} fits on folds ended with {}, so {}", count, trials.size(), name(status),
        is_rough(status) ? "their scores are rough" : "they have no score"));
  }
  if (!stopped || !session.deadline.expired()) return;
  search.status = session.stopped_status();
  search.notes.push_back(fmt::format(
      "the cross-validation was stopped with {} of its {} candidates scored",
      std::ranges::count_if(search.candidates,
                            [](const Candidate& one) { return !std::isnan(one.score); }),
      search.candidates.size()));
}

void refit_chosen(Learner& learner, const Search& search, const Result& time, Session& session) {
  const bool stopped = was_stopped(search.status);
  Options options = session.options;
  if (stopped || !search.has_choice) {
    // Once resumed, the search may choose another candidate, which this state would not suit.
    options.save_checkpoint = nullptr;
    options.resume = {};
  }
  Session from_first_stage = session.aside(options);
  Result& run = learner.refit(search.candidates[search.chosen], from_first_stage);
  run.notes.insert(run.notes.end(), search.notes.begin(), search.notes.end());
  if (stopped) {
    run.status = search.status;
    run.message = search.notes.back() + (search.has_choice ? ", which left no time for the refit"
                                                           : ", so none was chosen");
    run.notes.pop_back();
  } else if (!search.has_choice && run.status != search.status) {
    // The refit was of a mere stand-in. It can only explain a fault that the folds have too.
    run.status = search.status;
    run.message = "no candidate has a score on every fold, so none was chosen";
  }
  if (run.simulation && session.options.preset == Preset::automatic) {
    run.simulation->seconds += time.simulation->seconds;
  }
}

}  // namespace

void run_validation(const CrossValidation& plan, const Options& options, double work,
                    const std::function<void(Session&)>& body) {
  Options cold = options;
  cold.initial_x = cold.initial_multipliers = {};
  auto fits = static_cast<double>(count_folds(plan));
  for (const Vector* list : {&plan.costs, &plan.gammas, &plan.alphas}) {
    fits *= std::max(1.0, static_cast<double>(list->size()));
  }
  Session::run(cold, work * std::max(fits, 1.0), body);
}

std::vector<Candidate> machine_candidates(const CrossValidation& plan, std::optional<double> cost,
                                          std::optional<double> gamma) {
  require(plan.alphas.empty(), "a support vector machine has no alpha to choose");
  const auto values = [](const Vector& list, std::optional<double> own, const char* what) {
    require(own || list.size() <= 1, "{} has no effect on this machine, so it cannot be chosen",
            what);
    if (!own || list.empty()) return std::vector{own};
    for (const double value : list) {
      require(value > 0 && value < infinity, "{} is {}, but must be positive", what, value);
    }
    return std::vector<std::optional<double>>(list.begin(), list.end());
  };
  std::vector<Candidate> candidates;
  for (const std::optional<double> each_cost : values(plan.costs, cost, "C")) {
    for (const std::optional<double> each_gamma : values(plan.gammas, gamma, "gamma")) {
      candidates.push_back({.cost = each_cost, .gamma = each_gamma});
    }
  }
  return candidates;
}

Search search_with(Learner& learner, const CrossValidation& plan, Session& session) {
  const Folds folds(plan, learner.responses, session.options.seed);
  const Metric metric = choose_metric(plan.metric, learner.metrics, learner.responses, folds);
  session.log("cross-validation: {} candidates on {} folds", learner.candidates.size(),
              folds.count());
  const std::vector<ScoredTrial> trials = run_trials(learner, folds, metric, session);
  Result time{.solve_seconds = 1, .simulation = Simulation{.seconds = 1}};
  session.share_time({&time, 1});

  Search search{.by_accuracy = metric == Metric::accuracy,
                .candidates = learner.candidates,
                .notes = folds.notes(),
                .seconds = time.solve_seconds,
                .metric = metric};
  for (std::size_t k = 0; k < search.candidates.size(); ++k) {
    summarise(search.candidates[k], std::span(trials).subspan(k * folds.count(), folds.count()));
  }
  choose(search, plan.one_standard_error);
  note_edges(search);
  if (search.by_accuracy && !plan.metric) {
    search.doubt = doubt_accuracy(search, learner.metrics, learner.responses);
  }
  note_shortfalls(search, trials, session);
  require(search.has_choice || (search.status != Status::optimal && !is_rough(search.status)),
          "no candidate has a finite {} on every fold, so none can be chosen", name(metric));
  if (plan.refit) refit_chosen(learner, search, time, session);
  return search;
}

}  // namespace arpdc
