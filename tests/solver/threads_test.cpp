// Real and simulated threads: right answers, true counts, and what may go wrong on a worker.

#include <omp.h>

#include <numeric>
#include <thread>

#include "model/composed.hpp"
#include "problems/generate.hpp"
#include "problems/svm_trainer.hpp"
#include "samples.hpp"
#include "solver/solve.hpp"

namespace arpdc {
namespace {

using namespace samples;

Index total(const std::vector<Index>& counts) {
  return std::accumulate(counts.begin(), counts.end(), Index{0});
}

class ThreadsTest : public testing::Test {
 protected:
  void expect_solved(const Result& result) {
    ASSERT_EQ(result.status, Status::optimal) << result.message;
    EXPECT_NEAR(result.objective, known.objective, 1e-5 * (1 + std::abs(known.objective)));
    EXPECT_THAT(result.x, near(known.x, 1e-3));
  }

  Result solve_watched(std::function<void(VectorView, Block)> watch) {
    return solve(known.problem(std::make_shared<WatchedQuadratic>(known, std::move(watch))),
                 options);
  }

  bool on_worker() const { return std::this_thread::get_id() != caller; }

  KnownProgram known{3, 60, 6, 90};
  Options options{.method = Method::async, .threads = 2, .finish = false};
  std::thread::id caller = std::this_thread::get_id();
};

TEST_F(ThreadsTest, AsyncOnOneThreadEqualsSerialBitForBit) {
  options.threads = 1;
  for (const Preset preset : {Preset::paper, Preset::automatic}) {
    for (const Gradient gradient : {Gradient::direct, Gradient::cached}) {
      options.preset = preset;
      options.gradient = gradient;
      options.method = Method::async;
      const Result async = solve(known.program(), options);
      options.method = Method::serial;
      const Result serial = solve(known.program(), options);
      expect_solved(async);
      EXPECT_EQ(async.x, serial.x);
      EXPECT_EQ(async.multipliers, serial.multipliers);
      EXPECT_EQ(async.history.objective, serial.history.objective);
    }
  }
}

TEST_F(ThreadsTest, ManySolvesOnTwoToThirtyTwoThreadsEndRight) {
#ifdef ARPDC_SANITIZED
  constexpr int runs = 62;  // each size of team under both presets
#else
  constexpr int runs = 200;
#endif
  for (int run = 0; run < runs; ++run) {
    SCOPED_TRACE(run);
    options.seed = run;
    options.threads = 2 + run % 31;
    options.preset = run % 2 == 0 ? Preset::paper : Preset::automatic;
    options.gradient = run % 4 < 2 ? Gradient::direct : Gradient::cached;
    // A pause now and then, so that workers get a core even in so short a solve.
    options.progress = [](const Progress& progress) {
      if (progress.epoch % 32 == 1) std::this_thread::sleep_for(std::chrono::microseconds(100));
    };
    const Result result = solve(known.program(), options);
    expect_solved(result);
    EXPECT_EQ(result.threads, options.threads);
  }
}

TEST_F(ThreadsTest, EveryGradientIsCountedAndOldOnesAreDropped) {
  options = {.method = Method::async,
             .preset = Preset::paper,
             .threads = 3,
             .tolerance = 0,
             .max_delay = 1};
  std::atomic<bool> enough{false};
  std::atomic<int> by_workers{0};
  options.cancel = &enough;
  const Result result = solve_watched([&](VectorView, Block) {
    if (on_worker() && ++by_workers > 300) enough = true;
    if (!on_worker()) std::this_thread::sleep_for(std::chrono::microseconds(20));
  });
  EXPECT_EQ(result.delay_histogram.size(), 2);
  EXPECT_GT(result.dropped_gradients, 0);
  // What is neither used nor dropped is still in the workers' two slots each.
  const Index unread =
      total(result.thread_gradients) - total(result.delay_histogram) - result.dropped_gradients;
  EXPECT_THAT(unread, testing::AllOf(testing::Ge(0), testing::Le(4)));
  EXPECT_THAT(result.busy_seconds, testing::Each(testing::Gt(0)));
}

TEST_F(ThreadsTest, AnExceptionOnAWorkerReachesTheCaller) {
  options.tolerance = 0;
  options.max_epochs = std::numeric_limits<Index>::max();
  for (const Method method : {Method::async, Method::sync}) {
    options.method = method;
    EXPECT_THROW(solve_watched([&](VectorView, Block) {
                   if (on_worker()) throw std::domain_error("from f");
                 }),
                 std::domain_error);
  }
}

TEST_F(ThreadsTest, AStalledWorkerDoesNotStallTheSolve) {
  // The worker is held in its first gradient until the master has its answer.
  std::atomic<bool> stalled{false};
  std::atomic<bool> answered{false};
  options.save_checkpoint = [&](const Checkpoint&) { answered = true; };
  options.checkpoint_seconds = unlimited;
  options.progress = [&](const Progress& progress) {
    while (progress.epoch > 0 && !stalled) std::this_thread::yield();
  };
  const Result result = solve_watched([&](VectorView, Block) {
    if (!on_worker()) return;
    for (stalled = true; !answered;) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  });
  expect_solved(result);
  EXPECT_TRUE(stalled);
  EXPECT_EQ(total(result.delay_histogram), result.thread_gradients[0]);
}

TEST_F(ThreadsTest, ASolveInsideAParallelRegionMakesDoWithOneThread) {
  std::vector<Result> results(2);
  omp_set_max_active_levels(1);
#pragma omp parallel for num_threads(2)
  for (int k = 0; k < 2; ++k) results[k] = solve(known.program(), options);
  for (const Result& result : results) {
    expect_solved(result);
    EXPECT_EQ(result.threads, 1);
  }
}

TEST_F(ThreadsTest, TwoSolvesShareAProblemAtOnce) {
  const Problem problem = known.problem(quadratic(known.quadratic.view(), known.linear));
  Result other;
  std::thread thread([&] { other = solve(problem, options); });
  expect_solved(solve(problem, options));
  thread.join();
  expect_solved(other);
}

TEST_F(ThreadsTest, TheDefaultBacksOffWhenDelayDoesHarm) {
  // All variables do the same thing, so a stale gradient repeats a correction already made.
  known = KnownProgram(4, 120, 1, 1);
  options = {.method = Method::async, .threads = 4, .max_delay = 64};
  options.tolerance = 0;
  // The system decides the delays. On a loaded machine they may be too short to do harm, or so long
  // that the gradients are dropped, and such a run shows nothing either way.
  const auto backed_off = testing::Contains(testing::HasSubstr("delay did harm"));
  Result result;
  for (int attempt = 0; attempt < 100 && !testing::Value(result.notes, backed_off); ++attempt) {
    std::atomic<bool> enough{false};
    std::atomic<int> by_workers{0};
    options.cancel = &enough;
    result = solve_watched([&](VectorView, Block) {
      if (on_worker() && ++by_workers > 6000) enough = true;
      if (!on_worker()) std::this_thread::sleep_for(std::chrono::microseconds(50));
    });
    ASSERT_NE(result.status, Status::diverged);
  }
  EXPECT_THAT(result.notes, backed_off);
}

TEST(SlicedThreads, TwoTrainTheSameSvmAsOne) {
  const SvmData data = generate_svm({3000, 20'000, 1'100'000, 0.02}, 1);
  const double expected = solve(data.problem(), {.threads = 1}).runs[0].objective;
  const SvmResult shared = solve(data.problem(), {.threads = 2});
  const Result& run = shared.runs[0];
  ASSERT_EQ(run.status, Status::optimal);
  EXPECT_NEAR(run.objective, expected, -1e-4 * expected);
  if (run.threads == 1) GTEST_SKIP() << "only one core";
  EXPECT_EQ(run.method, Method::async);
  EXPECT_GT(run.thread_gradients[1], 0);
  EXPECT_GT(run.delay_histogram.size(), 42);
  const Result bounded = solve(data.problem(), {.threads = 2, .max_delay = 41}).runs[0];
  EXPECT_EQ(bounded.delay_histogram.size(), 42);
}

TEST(CrowdedThreads, ShareNewtonStepsOnWideTextWhereFewWouldSweep) {
  const SvmData data = generate_svm({9000, 2100, 450'000, 0.02}, 1);
  const Result swept = solve(data.problem(), {.threads = 1}).runs[0];
  EXPECT_EQ(swept.newton_steps, 0);
  const auto train = [&](const Options& team, const Options& options) {
    Result run;
    Session::run(team, 1e9, [&](Session& crowded) {
      Session session = crowded.aside(options);
      run =
          SvmTrainer::make(data.problem(), 1, session)->train(data.problem(), {}, session).runs[0];
    });
    EXPECT_EQ(run.status, Status::optimal);
    EXPECT_NEAR(run.objective, swept.objective, -1e-4 * swept.objective);
    EXPECT_GT(run.newton_steps, 0);
    return run;
  };
  const Result shared = train({.study = {.simulated_threads = 8}}, {});
  EXPECT_EQ(shared.epochs, 1);
  EXPECT_GT(shared.thread_gradients[1], 0);
  // Real threads make a crowd only if they have the cores.
  train({.threads = 8}, {.plan = Way::newton});
}

TEST(SlicedThreads, FiveSlicesReachTheOptimumOfOne) {
  const SvmData data = generate_svm({3000, 20'000, 1'100'000, 0.02}, 1);
  const Options defaults{.tolerance = 1e-4, .finish = false};
  // min |Mx|^2 / 2 - y'x over a box, on a team that may be larger than the machine.
  const auto solve_on = [&](int threads) {
    Result result;
    Session::run({.method = Method::async, .threads = threads}, 0, [&](Session& crowded) {
      Session session = crowded.aside(defaults);
      Team& team = session.team;
      const SharedColumns columns = Columns::of_transposed(data.problem().samples, "M", team);
      const auto compact = CompactColumns::make(*columns, threads, team);
      ASSERT_EQ(compact->slices(), threads);
      Vector linear = to_vector(data.problem().labels);
      for (double& entry : linear) entry = -entry;
      const Index count = columns->count();
      const Model model{
          make_composed({columns, Loss::squared, {}, 1, std::move(linear), compact}),
          {std::vector<Piece>(count, {-1, 1}), {}},
          Columns::owning({1, count, Order::by_columns, Buffer<double>(count, 1.0), {}, {}}, "A",
                          team),
          {0.0}};
      result =
          solve_model(model, {.penalty = 0.02, .shrinking = true, .only_sums = true}, session, {});
    });
    return result;
  };
  const Result one = solve_on(1);
  const Result five = solve_on(5);
  ASSERT_EQ(five.status, Status::optimal);
  EXPECT_NEAR(five.objective, one.objective, -1e-4 * one.objective);
  EXPECT_THAT(five.thread_gradients,
              testing::AllOf(testing::SizeIs(5), testing::Each(testing::Gt(0))));
}

class VirtualTimeTest : public testing::Test {
 protected:
  Result run(Method method, int threads, SimulatedCosts costs) {
    return solve(known.program(),
                 {.method = method,
                  .preset = Preset::paper,
                  .tolerance = 0,
                  .max_epochs = 50,
                  .max_delay = 100,
                  .study = {.simulated_threads = threads, .simulated_costs = costs}});
  }
  double seconds(Method method, int threads, SimulatedCosts costs) {
    return run(method, threads, costs).simulation.value_or(Simulation{}).seconds;
  }

  KnownProgram known{5, 120, 6, 150};
};

TEST_F(VirtualTimeTest, OneThreadCostsAGradientAndAnUpdateForEachStep) {
  for (const Method method : {Method::async, Method::sync}) {
    EXPECT_NEAR(seconds(method, 1, {10, 1, 0, 2}), 50 * 120 * 11, 1e-6);
  }
}

TEST_F(VirtualTimeTest, AsyncScalesUntilTheMasterSaturates) {
  const SimulatedCosts costs{100, 4, 0, 1};
  EXPECT_NEAR(seconds(Method::async, 1, costs) / seconds(Method::async, 4, costs), 4, 0.2);
  const Simulation crowded = run(Method::async, 40, costs).simulation.value_or(Simulation{});
  EXPECT_NEAR(crowded.seconds, 50 * 120 * 5, 500);
  EXPECT_GT(crowded.master_load, 0.98);
}

TEST_F(VirtualTimeTest, RepeatsExactlyWithDelaysNearTheThreadCount) {
  const Result result = run(Method::async, 8, {100, 1, 0, 1});
  EXPECT_EQ(result.x, run(Method::async, 8, {100, 1, 0, 1}).x);
  double mean = 0;
  for (Index delay = 0; delay < std::ssize(result.delay_histogram); ++delay) {
    mean += static_cast<double>(delay * result.delay_histogram[delay]) / (50 * 120);
  }
  EXPECT_THAT(mean, testing::AllOf(testing::Gt(6), testing::Lt(16)));
}

}  // namespace
}  // namespace arpdc
