#include "problems/shares.hpp"

#include "problems/generate.hpp"
#include "samples.hpp"
#include "thread_ranks.hpp"

namespace arpdc {
namespace {

using namespace samples;

/// Uneven shares. Among three ranks the first is empty, and among five the last.
Block rows_for(const Ranks& ranks, Index rows) {
  const auto cut = [&](Index rank) {
    const Index first = ranks.size() == 3 ? 1 : 0;
    const Index holders = ranks.size() - (ranks.size() > 2 ? 1 : 0);
    const Index place = std::clamp<Index>(rank - first, 0, holders);
    return rows * place * (place + 3) / (holders * (holders + 3));
  };
  return {cut(ranks.rank()), cut(ranks.rank() + 1) - cut(ranks.rank())};
}

VectorView entries_for(VectorView whole, Block rows) {
  return whole.empty() ? whole : whole.subspan(rows.begin, rows.size);
}

void cut_down(SvmProblem& problem, MatrixView share, Block rows) {
  problem.samples = share;
  problem.labels = entries_for(problem.labels, rows);
  problem.sample_weights = entries_for(problem.sample_weights, rows);
}
void cut_down(KernelMachine& machine, MatrixView share, Block rows) {
  machine.samples = share;
  machine.labels = entries_for(machine.labels, rows);
}
void cut_down(Regression& problem, MatrixView share, Block rows) {
  problem.features = share;
  problem.response = entries_for(problem.response, rows);
  problem.sample_weights = entries_for(problem.sample_weights, rows);
}
void cut_down(BasisPursuit& problem, MatrixView share, Block rows) {
  problem.matrix = share;
  problem.rhs = entries_for(problem.rhs, rows);
}
void cut_down(QuadraticProgram& problem, MatrixView share, Block /*rows*/) {
  problem.quadratic = share;
}

/// The master's result. An InputError must reach every rank, and is then thrown here.
template <class Problem>
auto solve_divided(int size, const Problem& whole, MatrixView matrix, Options options = {}) {
  options.threads = options.threads.value_or(1);
  decltype(solve(whole, options)) result;
  std::vector<std::string> errors(size);
  const std::size_t unread = on_ranks(size, [&](Ranks& ranks) {
    const Block rows = rows_for(ranks, matrix.rows);
    const Matrix own = copy_row_range(matrix, rows.begin, rows.begin + rows.size);
    Problem share = whole;
    cut_down(share, own.view(), rows);
    try {
      auto found = solve_on(ranks, options, [&](const Options& on) { return solve(share, on); });
      EXPECT_EQ(found.has_value(), ranks.is_master());
      if (found) result = std::move(*found);
    } catch (const InputError& error) {
      errors[ranks.rank()] = error.what();
    }
  });
  EXPECT_EQ(unread, 0);
  EXPECT_THAT(errors, testing::Each(errors[0]));
  if (!errors[0].empty()) throw InputError(errors[0]);
  return result;
}

void expect_same_optimum(const Result& divided, const Result& whole, double tolerance) {
  ASSERT_EQ(whole.status, Status::optimal);
  EXPECT_EQ(divided.status, Status::optimal) << divided.message;
  EXPECT_EQ(divided.x.size(), whole.x.size());
  EXPECT_NEAR(divided.objective, whole.objective, tolerance * std::abs(whole.objective));
}

class Shares : public testing::TestWithParam<int> {
 protected:
  Values noisy_scores(const Grid& samples) {
    return plus(samples.times(random_values(random, samples.columns)), 0.5,
                random_values(random, samples.rows));
  }
  static Values classes_from(Values scores, double width) {
    for (double& score : scores) score = score > width ? 2 : score > -width ? 1 : 0;
    return scores;
  }

  Random random{11};
};

TEST_P(Shares, ALinearMachineMatchesOneProcess) {
  Grid samples = Grid::random(random, 2600, 12, 0.6);
  const Values scores = noisy_scores(samples);
  for (Index i = 0; i < samples.rows; ++i) samples.at(i, 3) += 1e6;
  const Matrix sparse = samples.sparse(Order::by_rows);
  Values weights = random_values(random, samples.rows);
  for (double& weight : weights) weight = std::max(weight + 0.8, 0.0);
  for (const auto& [cost, width] : {std::pair(0.01, 0.0), {20, 0}, {1, 0.5}}) {
    const Values labels = classes_from(scores, width);
    const SvmProblem problem{sparse.view(), labels, cost, {{2, 1.5}}, weights};
    const SvmResult whole = solve(problem);
    const SvmResult divided = solve_divided(GetParam(), problem, problem.samples);
    ASSERT_EQ(divided.model.classes, whole.model.classes);
    for (std::size_t k = 0; k < whole.runs.size(); ++k) {
      expect_same_optimum(divided.runs[k], whole.runs[k], 2e-4);
      // The weights must be those of the gathered x.
      Values signed_x = divided.runs[k].x;
      const double positive = whole.model.classes[whole.runs.size() == 1 ? 1 : k];
      for (Index i = 0; i < samples.rows; ++i) signed_x[i] *= labels[i] == positive ? 1 : -1;
      EXPECT_THAT(divided.model.weights[k], near(samples.transposed_times(signed_x), 0.1));
    }
  }
}

TEST_P(Shares, ALinearMachineResumesOnAnyNumberOfRanks) {
  const Grid samples = Grid::random(random, 500, 40, 0.3);
  const Values labels = classes_from(noisy_scores(samples), 0);
  const SvmProblem problem{samples.view(), labels, 0.1};
  std::vector<Checkpoint> saved(1);
  const Options stopping{.max_epochs = 3,
                         .finish = false,
                         .save_checkpoint = [&](const Checkpoint& last) { saved[0] = last; }};
  const Result stopped = solve_divided(GetParam(), problem, problem.samples, stopping).runs[0];
  ASSERT_EQ(stopped.status, Status::epoch_limit);
  const Result alone = solve(problem, {.resume = saved}).runs[0];
  const Result other = solve_divided(4, problem, problem.samples, {.resume = saved}).runs[0];
  for (const Result& resumed : {alone, other}) {
    expect_same_optimum(resumed, solve(problem).runs[0], 2e-4);
    EXPECT_EQ(resumed.history.seconds[0], stopped.history.seconds[0]);
  }
}

TEST_P(Shares, AKernelMachineMatchesOneProcess) {
  for (const Index features : {4, 80}) {
    const Grid samples = Grid::random(random, 300, features);
    const Values labels = classes_from(noisy_scores(samples), 0);
    for (const MachineType type : {MachineType::c_svc, MachineType::nu_svr}) {
      const KernelMachine machine{
          samples.view(), labels, type, {.gamma = 1.0 / static_cast<double>(features)}};
      expect_same_optimum(solve_divided(GetParam(), machine, machine.samples).runs[0],
                          solve(machine).runs[0], 2e-4);
    }
  }
}

TEST_P(Shares, ARegressionMatchesOneProcess) {
  // Small, for sweeps; wide, for working sets; sparse; and tall, for the Gram matrix.
  for (const auto& [rows, columns, density] :
       {std::tuple(60, 20, 1.0), {120, 1000, 1.0}, {300, 200, 0.05}, {25'000, 40, 1.0}}) {
    const Grid features = Grid::random(random, rows, columns, density);
    const Matrix sparse = features.sparse();
    const Values response = plus(noisy_scores(features), 3, Values(rows, 1));
    Values weights = random_values(random, rows);
    for (double& weight : weights) weight = rows > 1000 ? 1 : std::max(weight + 0.8, 0.0);
    const Regression problem{.features = density < 1 ? sparse.view() : features.view(),
                             .response = response,
                             .alpha = 0.1 * std::sqrt(columns / 20.0),
                             .zero_sum = true,
                             .sample_weights = weights,
                             .standardize = true};
    const RegressionResult whole = solve(problem);
    const RegressionResult divided = solve_divided(GetParam(), problem, problem.features);
    expect_same_optimum(divided.run, whole.run, 3e-6);
    EXPECT_THAT(divided.run.x, near(whole.run.x, 2e-3));
    EXPECT_NEAR(divided.intercept, whole.intercept, 1e-3);
  }
}

TEST_P(Shares, ALogisticRegressionWithInequalitiesMatchesOneProcess) {
  const Grid features = Grid::random(random, 200, 30);
  const Values labels = classes_from(noisy_scores(features), 0);
  const Grid limits = Grid::random(random, 10, 30);
  const Values rhs(10, 0.05);
  const Regression problem{.features = features.view(),
                           .response = labels,
                           .loss = Loss::logistic,
                           .alpha = 0.01,
                           .inequalities = limits.view(),
                           .inequality_rhs = rhs};
  expect_same_optimum(solve_divided(GetParam(), problem, problem.features).run, solve(problem).run,
                      3e-6);
}

TEST_P(Shares, EveryLossMatchesOneProcess) {
  const Grid features = Grid::random(random, 150, 12);
  Values counts = noisy_scores(features);
  for (double& count : counts) count = 1 + std::min(std::floor(std::abs(count)), 2.0);
  const Grid limits = Grid::random(random, 3, 12);
  const Values rhs(3, 0.01);
  for (const Loss loss :
       {Loss::multinomial, Loss::poisson, Loss::gamma, Loss::huber, Loss::quantile}) {
    const Regression problem{.features = features.view(),
                             .response = counts,
                             .loss = loss,
                             .alpha = 0.003,
                             .inequalities = limits.view(),
                             .inequality_rhs = rhs};
    SCOPED_TRACE(name(loss));
    expect_same_optimum(solve_divided(GetParam(), problem, problem.features).run,
                        solve(problem).run, 3e-6);
  }
}

TEST_P(Shares, BasisPursuitRecoversItsVectorOrFindsThereIsNone) {
  const Grid matrix = Grid::random(random, 60, 500);
  for (const Index nonzeros : {6, 50}) {
    Values planted(matrix.columns);
    for (Index k = 0; k < nonzeros; ++k) planted[7 * k + 3] = k == 0 ? 1e-4 : 1 + random.uniform();
    const Values rhs = matrix.times(planted);
    const BasisPursuit problem{matrix.view(), rhs, {}, nonzeros == 6};
    const Result divided = solve_divided(GetParam(), problem, problem.matrix);
    expect_same_optimum(divided, solve(problem), 1e-5);
    EXPECT_THAT(matrix.times(divided.x), near(rhs, 1e-4));
  }
  const Grid tall = Grid::random(random, 40, 10);
  const Values rhs = random_values(random, 40);
  EXPECT_EQ(solve_divided(GetParam(), BasisPursuit{tall.view(), rhs}, tall.view()).status,
            Status::infeasible);
}

TEST_P(Shares, ADenseProgramReachesItsKnownOptimum) {
  for (const Index rows : {2, 20}) {
    const KnownProgram known(3, 260, rows, 300);
    const Result result = solve_divided(GetParam(), known.program(), known.quadratic.view());
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_NEAR(result.objective, known.objective, 1e-5 * std::abs(known.objective));
    EXPECT_THAT(result.x, near(known.x, 1e-3));
  }
}

TEST_P(Shares, BadDataInOneShareIsRefusedOnEveryRank) {
  // The larger Q is too large to gather, and is checked where it lies.
  for (const Index size : {30, 1420}) {
    Grid q{size, size};
    for (Index j = 0; j < size; ++j) q.at(j, j) = 1;
    const Values linear(size, 1);
    const QuadraticProgram program{q.view(), linear};
    const auto attempt = [&] { solve_divided(GetParam(), program, q.view()); };
    q.at(size - 1, 1) = 1e-5;
    EXPECT_THAT(attempt, refuses("not symmetric"));
    q.at(size - 1, 1) = q.at(1, size - 1) = 2;
    EXPECT_THAT(attempt, refuses("not convex"));
    q.at(size - 1, 2) = std::nan("");
    EXPECT_THAT(attempt, refuses("nan"));
    EXPECT_THAT([&] { solve_divided(GetParam(), program, q.view(), {.preset = Preset::paper}); },
                refuses("cannot be divided"));
  }
}

TEST(SharesWithThreads, EachThreadOfARankStepsOnItsOwnSamples) {
  Random random(2);
  const Grid samples = Grid::random(random, 56'000, 80);
  Values labels =
      plus(samples.times(random_values(random, 80)), 1, random_values(random, samples.rows));
  for (double& label : labels) label = label > 0.3 ? 1 : -1;
  const SvmProblem problem{samples.view(), labels, 0.002};
  const Result run =
      solve_divided(2, problem, problem.samples, {.threads = 2, .finish = false}).runs[0];
  expect_same_optimum(run, solve(problem).runs[0], 2e-4);
  EXPECT_THAT(run.thread_gradients, testing::Each(testing::Gt(0)));
  EXPECT_GT(run.delay_histogram.size(), 1);
}

TEST(SharesInACrowd, WideTextTakesNewtonStepsInPlaceOfManyEpochs) {
  const SvmData data = generate_svm({9000, 2100, 450'000, 0.02}, 1);
  const SvmProblem problem = data.problem();
  const Result run = solve_divided(8, problem, problem.samples).runs[0];
  expect_same_optimum(run, solve(problem).runs[0], 2e-4);
  EXPECT_EQ(run.epochs, 1);
  EXPECT_GT(run.newton_steps, 0);
}

INSTANTIATE_TEST_SUITE_P(Ranks, Shares, testing::Values(2, 3, 5));

}  // namespace
}  // namespace arpdc
