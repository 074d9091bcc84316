#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;

/// Positive features, which may stand for counts, and classes by a noisy difference of two.
struct Survey {
  Survey() {
    Random random(5);
    features = Grid::random(random, 48, 4);
    for (double& value : features.values) value += 1;
    for (Index i = 0; i < features.rows; ++i) {
      response.push_back(features.at(i, 0) - features.at(i, 1) + random.uniform());
      labels.push_back(response.back() > 0.8 ? 7 : response.back() > 0.2 ? 5 : 3);
    }
  }

  Grid features;
  Values response;
  Values labels;
};

TEST(CrossValidation, ScoresARegressionAsItsSavedModelPredicts) {
  const Survey survey;
  Regression problem{.features = survey.features.view(),
                     .response = survey.response,
                     .alpha = 0.01,
                     .zero_sum = true,
                     .standardize = true,
                     .log_counts = true};
  Fold fold{{}, {0, 1}};
  for (Index row = 2; row < 48; ++row) fold.training.push_back(row);
  const Options exact{.tolerance = 1e-10};
  const auto found = cross_validate(problem, {.alphas = {0.01, 10}, .folds = {fold}}, exact);
  EXPECT_EQ(found.search.chosen, 0U);
  EXPECT_NEAR(found.refit.intercept, solve(problem, exact).intercept, 1e-8);

  Values weights(48, 1.0);
  weights[0] = weights[1] = 0;
  problem.sample_weights = weights;
  const Values fitted = predict(model_of(problem, solve(problem, exact)), problem.features).labels;
  const Values errors = plus({fitted[0], fitted[1]}, -1, survey.response);
  EXPECT_NEAR(found.search.candidates[0].score, inner(errors, errors) / 2, 1e-8);
}

TEST(CrossValidation, GivesTheSameScoresOnAnyNumberOfThreads) {
  const Survey survey;
  const KernelMachine machine{.samples = survey.features.view(), .labels = survey.labels};
  // Enough candidates to deserve threads.
  const CrossValidation plan{
      .costs = {0.25, 0.5, 1, 2, 4, 8, 16}, .gammas = {0.1, 0.2, 0.4, 0.8, 1.6}, .fold_count = 10};
  const auto one = cross_validate(machine, plan, {.threads = 1, .tolerance = 1e-9});
  const auto three = cross_validate(machine, plan, {.threads = 3, .tolerance = 1e-9});
  EXPECT_EQ(three.search.status, Status::optimal);
  for (std::size_t k = 0; k < one.search.candidates.size(); ++k) {
    EXPECT_EQ(one.search.candidates[k].fold_scores, three.search.candidates[k].fold_scores);
  }
  EXPECT_EQ(three.refit.model.kernel.gamma, three.search.candidates[one.search.chosen].gamma);
}

/// One fold's score as a fit of its own gives it.
double score_alone(KernelMachine machine, const Candidate& candidate, const Fold& fold) {
  Values weights(machine.labels.size());
  for (const Index row : fold.training) ++weights[row];
  machine.sample_weights = weights;
  machine.cost = candidate.cost.value_or(1);
  machine.kernel.gamma = candidate.gamma.value_or(1);
  const Values fitted = predict(solve(machine, {.tolerance = 1e-8}).model, machine.samples).labels;
  double total = 0;
  for (const Index row : fold.testing) {
    const double error = fitted[row] - machine.labels[row];
    total += is_regressor(machine.type) ? error * error : static_cast<double>(error == 0);
  }
  return total / static_cast<double>(fold.testing.size());
}

TEST(CrossValidation, FoldsThatShareAKernelScoreAsSeparateFitsDo) {
  const Survey survey;
  // The folds meet the classes in different orders, and the first has no sample of one class.
  std::vector<Fold> folds(8);
  for (Index k = 0; k < 8; ++k) {
    for (Index row = 0; row < 48; ++row) {
      const bool held_out = k == 0 ? survey.labels[row] == 5 || row < 9 : row < k || row % 8 == k;
      (held_out ? folds[k].testing : folds[k].training).push_back(row);
    }
  }
  for (const MachineType type :
       {MachineType::c_svc, MachineType::nu_svc, MachineType::epsilon_svr, MachineType::nu_svr}) {
    KernelMachine machine{.samples = survey.features.view(), .labels = survey.labels};
    machine.type = type;
    machine.nu = 0.4;
    const CrossValidation plan{
        .costs = type == MachineType::nu_svc ? Values{} : Values{0.5, 8, 100},
        .gammas = {0.5, 2, 8},
        .folds = folds};
    const Search search =
        cross_validate(machine, plan, {.tolerance = 1e-8, .max_epochs = 2000}).search;
    EXPECT_EQ(search.status, Status::optimal);
    for (const Candidate& candidate : search.candidates) {
      for (const Index k : {0, 1, 7}) {
        EXPECT_NEAR(candidate.fold_scores[k], score_alone(machine, candidate, folds[k]), 1e-3)
            << name(type);
      }
    }
  }
}

TEST(CrossValidation, RefusesWhatTheModelLacksAndRowsThatAreNotThere) {
  const Survey survey;
  const SvmProblem problem{.samples = survey.features.view(), .labels = survey.labels};
  EXPECT_THROW(cross_validate(problem, {.alphas = {1}}), InputError);
  EXPECT_THROW(cross_validate(problem, {.gammas = {1, 2}}), InputError);
  EXPECT_THROW(cross_validate(problem, {.folds = {{{0, 1, 2}, {48}}}}), InputError);
}

}  // namespace
}  // namespace arpdc
