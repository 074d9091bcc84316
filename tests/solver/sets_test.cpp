// Working sets on the composite model, and the reductions before them.

#include "arpdc/option_error.hpp"
#include "kernels/vectors.hpp"
#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;
using testing::HasSubstr;

Result solve_terms(Index variables, std::shared_ptr<const SmoothTerm> f,
                   std::shared_ptr<const ProximalTerm> g, const Options& options = {}) {
  Problem problem{.variables = variables, .smooth = std::move(f)};
  if (g) problem.proximal.push_back({{0, variables}, std::move(g)});
  return solve(problem, options);
}

TEST(Sets, EveryForcedWayFindsTheSameOptimum) {
  Random random(1);
  const Grid features = Grid::random(random, 60, 90);
  Values response = random_values(random, 60);
  for (double& value : response) value = value > 0 ? 2 : 1;
  Values groups(90);
  for (Index j = 0; j < 60; ++j) groups[j] = static_cast<double>(1 + j % 12);
  for (const Loss loss :
       {Loss::squared, Loss::logistic, Loss::multinomial, Loss::gamma, Loss::huber}) {
    const Regression problem{.features = features.view(),
                             .response = response,
                             .loss = loss,
                             .alpha = 0.01,
                             .zero_sum = true,
                             .groups = groups};
    const Result usual = solve(problem).run;
    for (const Way way : {Way::sets, Way::sweeps, Way::newton}) {
      const Result forced = solve(problem, {.plan = way}).run;
      EXPECT_EQ(forced.status, Status::optimal) << name(loss) << " " << name(way);
      EXPECT_NEAR(forced.objective, usual.objective, 2e-6 * usual.objective);
      EXPECT_EQ(forced.newton_steps == 0, way == Way::sweeps);
    }
  }
}

TEST(Sets, AWayThatCannotApplyIsRefused) {
  const KnownProgram linear_program(1, 30, 10, 0);
  EXPECT_THROW(solve(linear_program.program(), {.method = Method::lalm, .plan = Way::sets}),
               OptionError);
  EXPECT_THROW(solve(linear_program.program(), {.preset = Preset::paper, .plan = Way::sweeps}),
               OptionError);
  const Grid features{2, 1, {1, 2}};
  const Values counts{1, 3};
  const Regression problem{.features = features.view(), .response = counts, .loss = Loss::poisson};
  EXPECT_THAT([&] { solve(problem, {.preset = Preset::paper}); },
              refuses("no bound on its curvature"));
}

TEST(Sets, ALongPathOnARoundedCopyMeetsTheConditionsOfEveryColumn) {
  Random random(2);
  const Grid features = Grid::random(random, 80, 4000);
  const Values response = random_values(random, 80);
  const Regression problem{.features = features.view(), .response = response, .intercept = false};
  for (const RegressionResult& fit : regression_path(problem, alpha_grid(problem, 12, 0.05))) {
    ASSERT_EQ(fit.run.status, Status::optimal);
    const Values slopes = features.transposed_times(plus(response, -1, features.times(fit.run.x)));
    for (Index j = 0; j < features.columns; ++j) {
      const double pull = slopes[j] / 80 / fit.alpha;
      ASSERT_NEAR(pull,
                  fit.run.x[j] == 0 ? std::clamp(pull, -1.0, 1.0) : std::copysign(1, fit.run.x[j]),
                  1e-4);
    }
  }
}

TEST(Sets, AQuantileFitOnManyRowsSplitsThemAtItsLevel) {
  Random random(3);
  const Grid features = Grid::random(random, 20'000, 4);
  Values response = plus(features.times({1, -2, 0, 3}), 1, random_values(random, 20'000));
  response[7] = 1e12;
  const RegressionResult fit = solve(Regression{.features = features.view(),
                                                .response = response,
                                                .loss = Loss::quantile,
                                                .alpha = 0,
                                                .quantile = 0.2});
  ASSERT_EQ(fit.run.status, Status::optimal);
  const Values residuals = plus(response, -1, features.times(fit.run.x));
  EXPECT_NEAR(std::ranges::count_if(residuals, [&](double value) { return value < fit.intercept; }),
              4000, 10);
  EXPECT_THAT(fit.run.x, near({1, -2, 0, 3}, 0.05));
}

TEST(Sets, VariablesThatStopTogetherAllComeToRest) {
  const Values factors{1, 3, 7, 0.1, 1.7, 11};
  for (int seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const Grid block = Grid::random(random, 8, 4);
    const Values targets = random_values(random, 8);
    const Values start = random_values(random, 4);
    Grid matrix{48, 24};
    Values y, weights, x;
    for (Index copy = 0; copy < 6; ++copy) {
      for (Index k = 0; k < 32; ++k)
        matrix.at(8 * copy + k / 4, 4 * copy + k % 4) = block.values[k];
      for (const double target : targets) y.push_back(factors[copy] * target);
      for (const double value : start) x.push_back(factors[copy] * value);
      weights.resize(x.size(), 0.05 * factors[copy]);
    }
    const Result result = solve_terms(24, least_squares(matrix.view(), y), l1(weights),
                                      {.initial_x = x, .plan = Way::newton});
    EXPECT_EQ(result.status, Status::optimal) << seed;
  }
}

TEST(Sets, NearlyEqualColumnsAreNotCalledOptimalShortOfTheirGain) {
  Random random(4);
  const Values u = random_values(random, 60);
  const Values v = random_values(random, 60);
  const Values y = plus(plus(u, 1, v), 0.01, random_values(random, 60));
  for (const double difference : {1e-5, 1e-7, 1e-9}) {
    Grid matrix{60, 2};
    for (Index i = 0; i < 60; ++i) matrix.at(i, 1) = (matrix.at(i, 0) = u[i]) + difference * v[i];
    const Values start{inner(u, y) / inner(u, u), 0};
    for (const double seconds : {1e-9, 1.0}) {
      const Result result =
          solve_terms(2, least_squares(matrix.view(), y), nullptr,
                      {.max_epochs = 2000, .time_limit = seconds, .initial_x = start});
      const bool confirmed =
          result.status == Status::optimal && result.message.find("confirmed") != std::string::npos;
      EXPECT_TRUE(!confirmed || result.objective < 0.01) << difference << ": " << result.objective;
    }
  }
}

TEST(Sets, SeparableClassesUnderContradictoryRowsAreInfeasible) {
  const Grid matrix{4, 3, {1, 0, 0, 2, 0, 0, -1, 0, 0, -3, 0, 0}};
  const Grid rows{2, 3, {0, 1, 1, 0, 1, 1}};
  const Values rhs{0, 1};
  const Values signs{1, 1, -1, -1};
  const Problem problem{.variables = 3,
                        .smooth = logistic(matrix.view(), signs),
                        .constraints = rows.view(),
                        .rhs = rhs};
  EXPECT_EQ(solve(problem).status, Status::infeasible);
}

TEST(Reductions, ASimplexIsSolvedAsBoundsAndARow) {
  Random random(5);
  const Grid matrix = Grid::random(random, 20, 50);
  const Values y = random_values(random, 20);
  std::string log;
  const Result reduced = solve_terms(50, least_squares(matrix.view(), y), simplex(2),
                                     {.log = [&](std::string_view line) { log += line; }});
  const Result written =
      solve_terms(50, least_squares(matrix.view(), y), simplex(2), {.presolve = false});
  EXPECT_THAT(log, HasSubstr("become bounds and rows"));
  EXPECT_NEAR(reduced.objective, written.objective, 1e-5);
  EXPECT_NEAR(sum(reduced.x), 2, 1e-8);
  EXPECT_GE(std::ranges::min(reduced.x), 0);
  EXPECT_TRUE(reduced.multipliers.empty());
}

TEST(Reductions, RowsOnOneVariableGetTheirMultipliersBack) {
  // Dense Q takes the sets, and a linear program the block method.
  for (const double curvature : {0.0, 1.0}) {
    const Grid quadratic{3, 3, plus(Values(9), curvature, {2, 1, 0, 1, 2, 0, 0, 0, 1})};
    const Grid rows{5, 3, {-2, 0, 0, 1, 1, 1, 0, 4, 0, 0, 1, 0, 0, 0, 0.5}};
    const Values linear{9, -9, 0.5};
    const Values lower{-infinity, 3, -infinity, -infinity, -5};
    const Values upper{-2, infinity, 2, 7, infinity};
    const QuadraticProgram program{.quadratic = quadratic.view(),
                                   .linear = linear,
                                   .constraints = rows.view(),
                                   .row_lower = lower,
                                   .row_upper = upper};
    const Result result = solve(program);
    ASSERT_EQ(result.status, Status::optimal);
    EXPECT_THAT(result.x, near({1, 0.5, 1.5}, 1e-6));
    EXPECT_THAT(rows.transposed_times(result.multipliers),
                near(plus(linear, 1, quadratic.times(result.x)), 1e-5));
    EXPECT_THAT(result.multipliers, near(solve(program, {.presolve = false}).multipliers, 1e-4));
  }
}

TEST(Reductions, AProofOfInfeasibilityIncludesTheRowsThatBecameBounds) {
  const Grid rows{3, 2, {2, 0, 0, 3, 1, 1}};
  const Values linear{1, 1};
  const Values lower{2, 3, -infinity};
  const Values upper{infinity, infinity, 1};
  const Result result = solve(QuadraticProgram{
      .linear = linear, .constraints = rows.view(), .row_lower = lower, .row_upper = upper});
  ASSERT_EQ(result.status, Status::infeasible);
  EXPECT_THAT(rows.transposed_times(result.ray), near({0, 0}, 1e-9));
  EXPECT_GT(inner(result.ray, {2, 3, 1}), 0);
}

}  // namespace
}  // namespace arpdc
