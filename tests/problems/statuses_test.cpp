// What each status promises, on quadratic programs.

#include <utility>

#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;

TEST(KnownOptima, EveryScheduleFindsThem) {
  for (int seed = 0; seed < 30; ++seed) {
    Random random(seed);
    const Index variables = 5 + random.below(40);
    // From linear programs, through singular Q, to well-conditioned ones.
    const Index rank = seed % 3 * variables;
    const KnownProgram known(seed, variables, random.below(variables / 3),
                             seed % 2 == 0 ? rank : rank / 4, seed % 4 < 2 ? 1 : 0.4);
    const Matrix sparse_q = known.quadratic.sparse();
    const Matrix sparse_a = known.constraints.sparse(Order::by_rows);
    QuadraticProgram program = known.program();
    if (seed % 5 < 2) {
      program.quadratic = sparse_q.view();
      program.constraints = sparse_a.view();
    }
    for (const Method method :
         {Method::automatic, Method::serial, Method::async, Method::sync, Method::lalm}) {
      SCOPED_TRACE(std::to_string(seed) + " " + std::string(name(method)));
      const Result result =
          solve(program, {.method = method, .threads = 2, .block_size = 1 + seed % 4});
      ASSERT_EQ(result.status, Status::optimal) << result.message;
      EXPECT_NEAR(result.objective, known.objective, 1e-5 * (1 + std::abs(known.objective)));
      EXPECT_THAT(known.constraints.times(result.x), near(known.rhs, 1e-4));
      EXPECT_THAT(result.x, testing::Pointwise(testing::Ge(), known.lower));
      EXPECT_THAT(result.x, testing::Pointwise(testing::Le(), known.upper));
    }
  }
}

TEST(KnownOptima, BadlyScaledRowsAndColumnsDoNotMatter) {
  for (int seed = 0; seed < 10; ++seed) {
    KnownProgram known(seed, 40, 15, seed % 2 * 20, 0.3);
    Random random(seed);
    for (Index j = 0; j < 40; ++j) {
      const double scale = std::pow(10, 6 * random.uniform() - 3);
      for (Index i = 0; i < 40; ++i) {
        known.quadratic.at(i, j) *= scale;
        known.quadratic.at(j, i) *= scale;
      }
      for (Index i = 0; i < 15; ++i) known.constraints.at(i, j) *= scale;
      known.linear[j] *= scale;
      known.lower[j] /= scale;
      known.upper[j] /= scale;
    }
    for (Index i = 0; i < 15; ++i) {
      const double scale = std::pow(10, 8 * random.uniform() - 4);
      for (Index j = 0; j < 40; ++j) known.constraints.at(i, j) *= scale;
      known.rhs[i] *= scale;
    }
    const Result result = solve(known.program());
    ASSERT_EQ(result.status, Status::optimal) << seed << ": " << result.message;
    EXPECT_NEAR(result.objective, known.objective, 1e-4 * (1 + std::abs(known.objective))) << seed;
  }
}

/// A linear or quadratic program written out in full.
struct Small {
  Values linear;
  Grid constraints;
  Values row_lower, row_upper, lower, upper;
  Grid quadratic;
  bool maximize = false;

  Result solved(const Options& options = {}) const {
    return solve(QuadraticProgram{quadratic.view(), linear, 0, maximize, constraints.view(),
                                  row_lower, row_upper, lower, upper},
                 options);
  }
};

/// 50 (x - 1)^2, whose Lipschitz constant is 100 whatever it claims.
class Parabola final : public SmoothTerm {
 public:
  explicit Parabola(double claimed) : claimed_(claimed) {}

  double value(VectorView x) const override { return 50 * (x[0] - 1) * (x[0] - 1); }
  void block_gradient(VectorView x, Block /*block*/, std::span<double> gradient) const override {
    gradient[0] = 100 * (x[0] - 1);
  }
  double lipschitz(Block /*block*/) const override { return claimed_; }

 private:
  double claimed_;
};

TEST(QuadraticPrograms, MaximumAndMultipliersAreInTheCallersSense) {
  // max 3x + 5y with x <= 4, 2y <= 12 and 3x + 2y <= 18.
  const Result result =
      Small{{3, 5}, {3, 2, {1, 0, 0, 2, 3, 2}}, {}, {4, 12, 18}, {0, 0}, {}, {}, true}.solved();
  ASSERT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.objective, 36, 1e-4);
  EXPECT_NEAR(result.history.objective.back(), 36, 1e-4);
  EXPECT_THAT(result.x, near({2, 6}, 1e-4));
  EXPECT_THAT(result.multipliers, near({0, 1.5, 1}, 1e-4));
}

TEST(QuadraticPrograms, RepeatedRowsEmptyColumnsAndNoConstraintsWork) {
  const Result repeated = Small{{1, 2, -1, 0}, {3, 4, {1, 1, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0}},
                                {1, 1, 0},     {1, 1, 0},
                                {0, 0, 0, 0},  {9, 9, 1e12, 9}}
                              .solved();
  ASSERT_EQ(repeated.status, Status::optimal);
  EXPECT_NEAR(repeated.x[0] + repeated.x[1], 1, 1e-5);
  EXPECT_EQ(repeated.x[2], 1e12);
  const Result unconstrained = Small{{-2, 4}, {}, {}, {}, {}, {}, {2, 2, {2, 0, 0, 4}}}.solved();
  ASSERT_EQ(unconstrained.status, Status::optimal);
  EXPECT_THAT(unconstrained.x, near({1, -1}, 1e-6));
  EXPECT_EQ((Small{{0, 0}, {1, 2, {1, 1}}, {1}, {1}, {0, 0}}.solved().status), Status::optimal);
}

TEST(Infeasible, ComesWithAProofHoweverNarrowTheMiss) {
  for (const double miss : {1.0, 1e-4, 1e-9}) {
    const Result result = Small{{1}, {2, 1, {1, 1}}, {-unlimited, miss}, {0, unlimited}}.solved();
    ASSERT_EQ(result.status, Status::infeasible) << miss;
    EXPECT_THAT(result.ray, near({-1, 1}, 1e-9));
  }
  EXPECT_EQ((Small{{1}, {1, 1, {1}}, {1e-4}, {}, {}, {0}}.solved().status), Status::infeasible);
  const Small nearly_parallel{{0, 0}, {2, 2, {1e7 + 1, -1, 1e7, -1}}, {0, 0}, {0, 0}, {1, 0}};
  EXPECT_EQ(nearly_parallel.solved().status, Status::infeasible);
  EXPECT_EQ((Small{{1}, {1, 1, {0}}, {1}, {1}}.solved().status), Status::infeasible);
  EXPECT_THAT((Small{{1}, {}, {}, {}, {1e-4}, {0}}.solved().message),
              testing::StartsWith("infeasible: variable 0"));
}

TEST(Infeasible, IsFoundInRandomProgramsWithOneContradiction) {
  for (int seed = 0; seed < 20; ++seed) {
    KnownProgram known(seed, 30, 10, seed % 3 * 10, 0.5);
    for (Index j = 0; j < 30; ++j)
      known.constraints.at(9, j) = known.constraints.at(0, j) - 2 * known.constraints.at(1, j);
    known.rhs[9] = known.rhs[0] - 2 * known.rhs[1] + 0.01;
    const Result result = solve(known.program());
    ASSERT_EQ(result.status, Status::infeasible) << seed << ": " << result.message;
    const Values weights = known.constraints.transposed_times(result.ray);
    double highest = 0;
    for (Index j = 0; j < 30; ++j) {
      if (std::abs(weights[j]) > 1e-9)
        highest += weights[j] * (weights[j] > 0 ? known.upper : known.lower)[j];
    }
    EXPECT_LT(highest, inner(result.ray, known.rhs));
  }
}

TEST(Infeasible, IsNotSaidOfARepeatedRowThatCancelsToRounding) {
  const Small repeated{
      {7, 1, 8}, {2, 3, {6, -9, -3, 42, -63, -21}}, {0, 0}, {0, 0}, {0.3, 0.7, 0.1}};
  const Result result = repeated.solved({.tolerance = 1e-16, .max_epochs = 5000});
  EXPECT_NE(result.status, Status::infeasible);
  EXPECT_THAT(result.x, near({1.1, 0.7, 0.1}, 1e-9));
}

TEST(Unbounded, ComesWithADirection) {
  const Result linear = Small{{-1, 0}, {1, 2, {1, -1}}, {}, {1}, {0, 0}}.solved();
  ASSERT_EQ(linear.status, Status::unbounded);
  EXPECT_GT(linear.ray[0], 0);
  EXPECT_LE(linear.ray[0] - linear.ray[1], 1e-9);
  const Result flat = Small{{1, -2}, {}, {}, {}, {}, {}, {2, 2, {1, -1, -1, 1}}}.solved();
  ASSERT_EQ(flat.status, Status::unbounded);
  EXPECT_THAT(flat.ray, near({1, 1}, 1e-9));
  EXPECT_EQ((Small{{1e6, -1e-2}, {}, {}, {}, {0, 0}}.solved().status), Status::unbounded);
}

TEST(Unbounded, IsFoundInRandomProgramsWithOneEscape) {
  for (int seed = 0; seed < 20; ++seed) {
    KnownProgram known(seed, 30, 10, 0, 0.5);
    for (Index i = 0; i < 10; ++i)
      known.constraints.at(i, 2) = -known.constraints.at(i, 0) - known.constraints.at(i, 1);
    known.rhs = known.constraints.times(known.x);
    known.linear[2] = -known.linear[0] - known.linear[1] - 0.1;
    known.upper[0] = known.upper[1] = known.upper[2] = unlimited;
    const Result result = solve(known.program());
    ASSERT_EQ(result.status, Status::unbounded) << seed << ": " << result.message;
    EXPECT_LT(inner(known.linear, result.ray), 0);
    EXPECT_THAT(known.constraints.times(result.ray), near(Values(10), 1e-8));
  }
}

TEST(Unbounded, IsFoundWhereRoundingInQGrowsToHideTheSlope) {
  for (int seed = 0; seed < 60; ++seed) {
    Random random(seed);
    // Both Q and A are flat along (1, 1, 1, 1), where the objective falls.
    const auto flat_rows = [&](Index rows) {
      Grid grid{rows, 4};
      for (Index k = 0; k < 3 * rows; ++k) {
        grid.at(k / 3, 3) -= grid.at(k / 3, k % 3) = static_cast<double>(random.below(7) - 3);
      }
      return grid;
    };
    const Grid quadratic = flat_rows(3).gram();
    const Grid rows = flat_rows(2);
    const Values centre = plus(Values(4, 2000), 1000, random_values(random, 4));
    const Values linear = plus({0, 0, 0, -1}, -1, quadratic.times(centre));
    const Result result = Small{linear, rows, {}, rows.times(centre), centre, {}, quadratic}.solved(
        {.max_epochs = 5000});
    EXPECT_EQ(result.status, Status::unbounded) << seed << ": " << result.message;
  }
}

TEST(Unbounded, IsNotSaidOfAnInfeasibleOrMerelyDistantOptimum) {
  EXPECT_EQ((Small{{-1, 0}, {2, 2, {0, 1, 0, 1}}, {-unlimited, 1}, {0, unlimited}}.solved().status),
            Status::infeasible);
  const Result distant = Small{{-1}, {1, 1, {1e-9}}, {}, {1}}.solved();
  ASSERT_EQ(distant.status, Status::optimal);
  EXPECT_NEAR(distant.x[0], 1e9, 1e4);
  const Small barely_curved{{-1, -2}, {}, {}, {}, {}, {}, {2, 2, {1, -1, -1, 1 + 1e-12}}};
  EXPECT_NE(barely_curved.solved({.max_epochs = 1000}).status, Status::unbounded);
}

TEST(Unbounded, NeedsAPointThatIsFeasibleToTheGivenTolerance) {
  const Values rhs{1.0000005, 0, 2};
  const Small narrow{{0, 0, -1}, {3, 3, {1, 1, 0, 1, -1, 0, 3, 1, 0}}, rhs, rhs, {0, 0, 0}};
  EXPECT_EQ(narrow.solved({.tolerance = 1e-10}).status, Status::infeasible);
  for (int seed = 0; seed < 10; ++seed) {
    Random random(seed);
    Grid rows = Grid::random(random, 10, 13);
    for (Index i = 0; i < 10; ++i) rows.at(i, 12) = 0;
    const Values large = rows.times(plus(Values(13, 1e4), 1e4, random_values(random, 13)));
    const Small feasible{Values(13, -1), rows, large, large, Values(13, 0)};
    EXPECT_EQ(feasible.solved({.tolerance = 1e-12, .max_epochs = 5000}).status, Status::unbounded)
        << seed;
  }
}

TEST(Unbounded, IsFoundWhileTheIteratesRunFarFromFeasible) {
  int unbounded = 0;
  for (int seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const Grid rows = Grid::random(random, 6, 9);
    const Values rhs = rows.times(Values(9, 1));
    const Result result =
        Small{random_values(random, 9), rows, {}, rhs, Values(9, 0)}.solved({.max_epochs = 5000});
    ASSERT_THAT(result.status, testing::AnyOf(Status::optimal, Status::unbounded)) << seed;
    EXPECT_THAT(plus(rows.times(result.x), -1, rhs), testing::Each(testing::Le(1e-4)));
    unbounded += static_cast<int>(result.status == Status::unbounded);
  }
  EXPECT_GT(unbounded, 10);
}

TEST(Optimal, IsNotFooledByASmallCostOrAShiftNorDeniedForRounding) {
  const Result small_cost =
      Small{{1, -1e-7}, {1, 2, {1, 1}}, {1}, {}, {0, 0}, {unlimited, 1e9}}.solved();
  EXPECT_NEAR(small_cost.objective, -100, 1e-3);
  const Small shifted{{1, 1}, {2, 2, {1, -1, 1, -1}}, {1, -unlimited}, {unlimited, 0}, {1e7, 1e7}};
  EXPECT_EQ(shifted.solved().status, Status::infeasible);
  const Small huge{{-1e12 / 3, 1e12 / 7}, {}, {}, {}, {}, {}, {2, 2, {3e12, 1e12, 1e12, 7e12}}};
  EXPECT_EQ(huge.solved({.max_epochs = 1000}).status, Status::optimal);
  // The least of 0.7 (y - x - 0.3)^2, where a row holds x far from zero.
  const Small far{
      {0.42, -0.42}, {1, 2, {1, 0}}, {5e7}, {5e7}, {}, {}, {2, 2, {1.4, -1.4, -1.4, 1.4}}};
  const Result difference = far.solved({.max_epochs = 1000});
  EXPECT_EQ(difference.status, Status::optimal);
  EXPECT_NEAR(difference.x[1] - difference.x[0], 0.3, 1e-4);
}

TEST(Optimal, IsNotFooledByShortSteps) {
  // Each of these stays at its first point, which is far from the optimum.
  const Small even{{-10, -10}, {}, {}, {}, {1, 1}, {}, {2, 2, {1, 0, 0, 1}}};
  EXPECT_EQ(even.solved({.max_epochs = 5,
                         .step_rule = StepRule::delay_aware,
                         .delay_alpha = 1e15,
                         .finish = false})
                .status,
            Status::epoch_limit);
  const Small uneven{{0, -10}, {}, {}, {}, {0, 1}, {}, {2, 2, {1e15, 0, 0, 1}}};
  EXPECT_EQ(
      uneven.solved({.method = Method::lalm, .preset = Preset::paper, .max_epochs = 5}).status,
      Status::epoch_limit);
  const Problem overestimated{1, std::make_shared<Parabola>(1e20), {{{0, 1}, box({2}, {9})}}};
  EXPECT_EQ(solve(overestimated, {.max_epochs = 5, .initial_x = Values{5}}).status,
            Status::epoch_limit);
}

TEST(NonConvex, IsRefusedInEitherSense) {
  EXPECT_THAT(
      [] {
        (Small{{0}, {}, {}, {}, {-1}, {1}, {1, 1, {-2}}}.solved());
      },
      refuses("not convex"));
  EXPECT_THAT(
      [] {
        (Small{{0}, {}, {}, {}, {-1}, {1}, {1, 1, {2}}, true}.solved());
      },
      refuses("maximised"));
}

TEST(Limits, ReturnTheBestPointItsAccuracyAndAdvice) {
  const KnownProgram known(2, 60, 25, 0);
  double previous = unlimited;
  for (const Index epochs : {0, 20, 80}) {
    const Result result = solve(known.program(), {.max_epochs = epochs, .finish = false});
    EXPECT_EQ(result.status, Status::epoch_limit);
    EXPECT_EQ(result.epochs, epochs);
    EXPECT_THAT(result.message, testing::HasSubstr("try more epochs"));
    const double error = std::max({result.primal_residual, result.dual_residual, result.gap});
    EXPECT_LT(error, std::exchange(previous, error));
    EXPECT_NEAR(result.objective, inner(known.linear, result.x), 1e-9);
  }
  EXPECT_EQ(solve(known.program(), {.tolerance = 0, .time_limit = 1e-9}).status,
            Status::time_limit);
}

TEST(Limits, TheProgressCallbackCanCancel) {
  const KnownProgram known(2, 60, 25, 0);
  std::atomic<bool> cancel{false};
  Options options{.preset = Preset::paper, .tolerance = 0, .cancel = &cancel};
  options.progress = [&](const Progress& progress) { cancel = progress.epoch >= 5; };
  const Result result = solve(known.program(), options);
  EXPECT_EQ(result.status, Status::interrupted);
  EXPECT_EQ(result.epochs, 5);
}

TEST(Divergence, IsAStatusWithAFinitePoint) {
  for (const Preset preset : {Preset::paper, Preset::automatic}) {
    const Result result = solve(Problem{1, std::make_shared<Parabola>(1)}, {.preset = preset});
    EXPECT_EQ(result.status, Status::diverged);
    EXPECT_TRUE(std::isfinite(result.x[0]) && std::isfinite(result.objective));
  }
}

TEST(WarmStarts, FromTheOptimumNeedNoEpoch) {
  const KnownProgram known(3, 30, 8, 40);
  const Result result =
      solve(known.program(), {.initial_x = known.x, .initial_multipliers = known.multipliers});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.epochs, 0);
}

TEST(BadOptions, AreNamedWithTheirValueAndRule) {
  const auto check = [](const Options& options) { return [=] { validate(options); }; };
  EXPECT_THAT(check({.threads = 0}), refuses("threads is 0, but must be from 1"));
  EXPECT_THAT(check({.tolerance = std::nan("")}), refuses("tolerance is nan"));
  EXPECT_THAT(check({.penalty = -1}), refuses("penalty is -1"));
  EXPECT_THAT(check({.study = {.ergodic = true}}), refuses("needs the paper preset"));
  EXPECT_THAT([] { (Small{{1}}.solved({.method = Method::adm})); }, refuses("only basis pursuit"));
}

}  // namespace
}  // namespace arpdc
