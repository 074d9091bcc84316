// Every family by default on many threads, at sizes that just make it use them.

#include <thread>

#include "problems/generate.hpp"
#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;

#ifdef ARPDC_SANITIZED
const std::vector<int> thread_counts{3, 32};
#else
const std::vector<int> thread_counts{3, 8, 32};
#endif

/// Options that collect the log.
struct LoggedRun {
  std::string text;
  Options options(int threads) {
    Options logged{.threads = threads};
    logged.log = [this, caller = std::this_thread::get_id()](std::string_view line) {
      EXPECT_EQ(std::this_thread::get_id(), caller);
      text += line;
    };
    return logged;
  }
};

/// The runs on each number of threads are optimal, as good as `expected`, and planned as named.
void expect_on_all_threads(const std::function<std::vector<Result>(const Options&)>& solve_with,
                           const std::vector<Result>& expected, double tolerance,
                           const std::string& plan) {
  for (const int threads : thread_counts) {
    LoggedRun log;
    const std::vector<Result> runs = solve_with(log.options(threads));
    ASSERT_EQ(runs.size(), expected.size());
    for (std::size_t k = 0; k < runs.size(); ++k) {
      EXPECT_EQ(runs[k].status, Status::optimal) << threads;
      EXPECT_EQ(runs[k].threads, threads);
      EXPECT_NEAR(runs[k].objective, expected[k].objective,
                  tolerance * std::abs(expected[k].objective))
          << threads;
    }
    EXPECT_THAT(log.text, testing::HasSubstr(plan));
    EXPECT_THAT(log.text, testing::Not(testing::ContainsRegex("give way|have stalled")));
  }
}

/// Scalar weights are the same for single variables, but rule out working sets.
const Options by_sweeps{.threads = 1, .weights = Weights::scalar};

Values labels_of(const Grid& points, Random& random, int classes) {
  Values labels(points.rows);
  for (Index i = 0; i < points.rows; ++i) {
    const double* const row = &points.values[i * points.columns];
    labels[i] =
        static_cast<double>(random.below(50) == 0 ? 0 : std::max_element(row, row + classes) - row);
  }
  return labels;
}

TEST(ManyThreads, ClassesTrainSideBySideOnWorkingSets) {
  Random random(1);
  const Grid points = Grid::random(random, 400, 2600);
  const Values labels = labels_of(points, random, 3);
  const SvmProblem problem{points.view(), labels};
  expect_on_all_threads([&](const Options& options) { return solve(problem, options).runs; },
                        solve(problem, by_sweeps).runs, 2e-4, "3 independent solves");
}

TEST(ManyThreads, ATallMachineFinishesEarly) {
  Random random(2);
  const Grid points = Grid::random(random, 25'000, 40);
  const Values labels = labels_of(points, random, 2);
  const SvmProblem problem{points.view(), labels};
  expect_on_all_threads([&](const Options& options) { return solve(problem, options).runs; },
                        solve(problem, {.threads = 1}).runs, 2e-4, "an early finish");
}

TEST(ManyThreads, AKernelMachineMatchesSweepsOverItsWholeMatrix) {
  Random random(3);
  const Grid points = Grid::random(random, 1200, 4);
  const Values labels = labels_of(points, random, 2);
  const KernelMachine machine{.samples = points.view(), .labels = labels};
  expect_on_all_threads([&](const Options& options) { return solve(machine, options).runs; },
                        solve(machine, by_sweeps).runs, 2e-4, "plan: working sets");
}

TEST(ManyThreads, LassoPathsMatchSweepsWhetherWideOrTall) {
  for (const Index rows : {100, 12'500}) {
    Random random(rows);
    const Grid features = Grid::random(random, rows, 1'000'000 / rows);
    Values planted = random_values(random, 10);
    planted.resize(features.columns);
    const Values response = plus(features.times(planted), 0.3, random_values(random, rows));
    const Regression problem{.features = features.view(), .response = response, .zero_sum = true};
    const Values alphas = alpha_grid(problem, 3, 0.2);
    const auto path = [&](const Options& options) {
      std::vector<Result> runs;
      for (const RegressionResult& fit :
           regression_path(problem, VectorView(alphas).subspan(1), options)) {
        runs.push_back(fit.run);
      }
      return runs;
    };
    Options reference = by_sweeps;
    reference.block_size = 2;
    expect_on_all_threads(path, path(reference), 1e-5, "plan: working sets");
  }
}

TEST(ManyThreads, BasisPursuitRecoversThePlantedVector) {
  const BasisPursuitData data = generate_basis_pursuit(400, 5000, 20, 1);
  Result planted;
  for (const double value : data.planted) planted.objective += std::abs(value);
  expect_on_all_threads(
      [&](const Options& options) { return std::vector{solve(data.problem(), options)}; },
      {planted}, 1e-5, "plan: working sets");
}

TEST(ManyThreads, ADenseProgramIsSweptInBatchesOrByWorkingSets) {
  constexpr Index size = 1600;
  Random random(4);
  Grid q = Grid::random(random, 1, size).gram();
  for (Index j = 0; j < size; ++j) q.at(j, j) += 300;
  const Values linear = random_values(random, size);
  const Values zeros(size);
  for (const Index rows : {2, 12}) {
    const Grid a = Grid::random(random, rows, size);
    const Values rhs(rows, 0.01);
    const QuadraticProgram program{q.view(), linear, 0, false, a.view(), rhs, rhs, zeros};
    expect_on_all_threads(
        [&](const Options& options) { return std::vector{solve(program, options)}; },
        {solve(program, by_sweeps)}, 1e-5,
        rows == 2 ? "plan: working sets" : "each batch of gradients");
  }
}

TEST(SimulatedThreads, RunThePlanOfRealOnesAndSaySo) {
  Random random(5);
  const Grid points = Grid::random(random, 400, 2600);
  const Values labels = labels_of(points, random, 2);
  const SvmProblem problem{points.view(), labels};
  const Result real = solve(problem, {.threads = 4}).runs[0];
  const Result simulated = solve(problem, {.study = {.simulated_threads = 4}}).runs[0];
  EXPECT_EQ(simulated.x, real.x);
  EXPECT_TRUE(simulated.simulation.has_value());
  EXPECT_THAT(simulated.notes, testing::Contains(testing::HasSubstr("simulated, with a ceiling")));
}

TEST(WorkingSets, ResumeFromTheirOwnCheckpointsAndFromThoseOfSweeps) {
  Random random(6);
  const Grid features = Grid::random(random, 100, 1200);
  const Values response = random_values(random, 100);
  const Regression problem{
      .features = features.view(), .response = response, .alpha = 0.02, .zero_sum = true};
  const double expected = solve(problem).run.objective;
  for (const auto& [first, second] :
       {std::pair(Options{}, Options{}), {by_sweeps, Options{}}, {Options{}, by_sweeps}}) {
    Checkpoint saved;
    Options stopped = first;
    stopped.max_epochs = 2;
    stopped.save_checkpoint = [&](const Checkpoint& checkpoint) { saved = checkpoint; };
    ASSERT_EQ(solve(problem, stopped).run.status, Status::epoch_limit);
    Options resumed = second;
    resumed.resume = {&saved, 1};
    const Result run = solve(problem, resumed).run;
    EXPECT_EQ(run.status, Status::optimal);
    EXPECT_GT(run.epochs, 2);
    EXPECT_NEAR(run.objective, expected, 1e-6 * expected);
  }
}

TEST(WorkingSets, GiveWayOnAnInfeasibleProblem) {
  Random random(7);
  const Grid features = Grid::random(random, 100, 1200);
  const Values response = random_values(random, 100);
  const Grid ones{1, 1200, Values(1200, 1)};
  const Values one{1};
  LoggedRun log;
  const Regression problem{.features = features.view(),
                           .response = response,
                           .alpha = 0.02,
                           .zero_sum = true,
                           .equalities = ones.view(),
                           .equality_rhs = one};
  EXPECT_EQ(solve(problem, log.options(1)).run.status, Status::infeasible);
  EXPECT_THAT(log.text, testing::HasSubstr("constraints are tried alone"));
}

}  // namespace
}  // namespace arpdc
