// Each family against its own optimality conditions, checked here from the answer alone.

#include <malloc.h>

#include "problems/generate.hpp"
#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;

struct Labelled {
  explicit Labelled(int classes = 2) {
    Random random(1);
    samples = Grid::random(random, 150, 6, 0.6);
    for (Index i = 0; i < 150; ++i) {
      const double score = samples.at(i, 0) + samples.at(i, 1) + random.uniform();
      labels.push_back(classes > 2 && samples.at(i, 2) > 0.3 ? 9 : score > 0.2 ? 4 : 2);
    }
  }

  Grid samples;
  Values labels;
};

/// Recomputes both objectives, with the cost of the positive class given apart.
void expect_svm_optimal(const Labelled& data, const SvmResult& result, std::size_t k,
                        double positive, double positive_cost, double negative_cost) {
  const Values& theta = result.runs[k].x;
  const Values& w = result.model.weights[k];
  const Values scores = data.samples.times(w);
  Values signed_theta;
  double primal = inner(w, w) / 2;
  for (std::size_t i = 0; i < theta.size(); ++i) {
    const double y = data.labels[i] == positive ? 1 : -1;
    const double cost = y > 0 ? positive_cost : negative_cost;
    EXPECT_TRUE(theta[i] >= 0 && theta[i] <= cost);
    signed_theta.push_back(y * theta[i]);
    primal += cost * std::max(0.0, 1 - y * (scores[i] + result.model.biases[k]));
  }
  const Values ones(theta.size(), 1);
  const Values dual_w = data.samples.transposed_times(signed_theta);
  const double dual = inner(theta, ones) - inner(dual_w, dual_w) / 2;
  EXPECT_EQ(result.runs[k].status, Status::optimal);
  EXPECT_NEAR(inner(signed_theta, ones), 0, 1e-10 * dual);
  EXPECT_NEAR(result.runs[k].objective, -dual, 1e-9 * dual);
  EXPECT_NEAR(primal, dual, 1e-4 * dual);
}

TEST(Svm, ClosesTheDualityGapUnderEveryScheduleAndPreset) {
  const Labelled data;
  for (const Preset preset : {Preset::automatic, Preset::paper}) {
    for (const Method method : {Method::serial, Method::async, Method::sync}) {
      for (const Gradient gradient : {Gradient::direct, Gradient::cached}) {
        const SvmResult result = solve(SvmProblem{data.samples.view(), data.labels, 0.5, {{4, 3}}},
                                       {.method = method,
                                        .preset = preset,
                                        .gradient = gradient,
                                        .threads = 2,
                                        .block_size = 5});
        expect_svm_optimal(data, result, 0, 4, 1.5, 0.5);
      }
    }
  }
}

TEST(Svm, CopesWithUnscaledFeaturesAndExtremeCosts) {
  Labelled data;
  for (Index i = 0; i < 150; ++i) data.samples.at(i, 3) = 1e4 * data.samples.at(i, 3) + 1e5;
  for (const double cost : {1e-5, 1.0, 1e3}) {
    expect_svm_optimal(data, solve(SvmProblem{data.samples.view(), data.labels, cost}), 0, 4, cost,
                       cost);
  }
}

TEST(Svm, TrainsOneAgainstTheRestAndPredictsTheHighestScore) {
  const Labelled data(3);
  const SvmResult result = solve(SvmProblem{data.samples.view(), data.labels, 1, {{9, 2}}});
  ASSERT_THAT(result.model.classes, testing::ElementsAre(2, 4, 9));
  expect_svm_optimal(data, result, 0, 2, 1, 1);
  expect_svm_optimal(data, result, 2, 9, 2, 1);
  const Grid wider{3, 7, {-3, -3, -3, 0, 0, 0, 99, 3, 3, -3, 0, 0, 0, 99, 0, 0, 3, 0, 0, 0, 99}};
  EXPECT_THAT(predict(result.model, wider.view()), testing::ElementsAre(2, 4, 9));
}

TEST(Svm, AnInterruptLeavesLaterClassesUntrained) {
  const Labelled data(3);
  const std::atomic<bool> cancel{true};
  const SvmResult result = solve(SvmProblem{data.samples.view(), data.labels}, {.cancel = &cancel});
  ASSERT_EQ(result.runs.size(), 3);
  EXPECT_EQ(result.runs[2].status, Status::interrupted);
  EXPECT_THAT(result.runs[2].message, testing::StartsWith("not trained"));
  EXPECT_THAT(result.runs[2].notes, testing::ElementsAre(testing::HasSubstr("scores -1")));
  EXPECT_EQ(predict(result.model, data.samples.view()).size(), 150);
}

TEST(Svm, FindsTheMarginOfTwoPointsAndIgnoresWeightlessOnes) {
  const Grid samples{3, 1, {1, 3, 100}};
  const SvmResult result = solve(
      SvmProblem{samples.view(), Values{0, 1, 0}, 10, {}, Values{1, 1, 0}}, {.tolerance = 1e-10});
  EXPECT_NEAR(result.model.weights[0][0], 1, 1e-6);
  EXPECT_NEAR(result.model.biases[0], -2, 1e-6);
  EXPECT_THAT(
      [&] {
        solve(SvmProblem{samples.view(), Values{1, 1, 1}});
      },
      refuses("only one class"));
}

TEST(Svm, ATightToleranceOutgrowsSinglePrecision) {
  const SvmData data = generate_svm({1500, 5000, 120'000, 0.02}, 2);
  const Result run = solve(data.problem(), {.tolerance = 1e-10, .finish = false}).runs[0];
  EXPECT_EQ(run.status, Status::optimal);
  EXPECT_LE(run.gap, 1e-10);
}

TEST(BasisPursuits, EveryMethodRecoversThePlantedVectorAtAnyScale) {
  const BasisPursuitData data = generate_basis_pursuit(60, 200, 6, 1);
  for (const Method method :
       {Method::automatic, Method::async, Method::sync, Method::lalm, Method::adm}) {
    for (const double scale : {1.0, 1e-8, 1e8}) {
      const Values rhs = plus(Values(60), scale, data.rhs);
      const Result result = solve(BasisPursuit{data.matrix.view(), rhs},
                                  {.method = method, .threads = 2, .tolerance = 1e-7});
      ASSERT_EQ(result.status, Status::optimal) << name(method) << " " << scale;
      EXPECT_THAT(result.x, near(plus(Values(200), scale, data.planted), 1e-6 * scale))
          << name(method);
    }
  }
}

TEST(BasisPursuits, WeightsAndSignsChangeTheAnswer) {
  const Grid row{1, 3, {1, 2, -4}};
  const auto answer = [&](const Values& weights, bool nonnegative, double rhs = 4) {
    return solve(BasisPursuit{row.view(), Values{rhs}, weights, nonnegative}).x;
  };
  EXPECT_THAT(answer({}, false), near({0, 0, -1}, 1e-5));
  EXPECT_THAT(answer({}, true), near({0, 2, 0}, 1e-5));
  EXPECT_THAT(answer({0, 1, 1}, false), near({4, 0, 0}, 1e-5));
  EXPECT_THAT(answer({}, false, 0), near({0, 0, 0}, 0));
  const Grid clash{2, 1, {1, 1}};
  EXPECT_EQ(solve(BasisPursuit{clash.view(), Values{1, 2}}).status, Status::infeasible);
}

TEST(Portfolios, IndependentAssetsAreHeldByInverseVarianceInAnyUnit) {
  for (const double unit : {1.0, 100.0, 1e-3}) {
    const Grid covariance{2, 2, plus(Values(4), unit * unit, {1e-4, 0, 0, 4e-4})};
    const Values mean{0.01 * unit, 0.02 * unit};
    Portfolio problem{{}, mean, covariance.view(), std::nullopt, true};
    const PortfolioResult least = solve(problem);
    EXPECT_THAT(least.run.x, near({0.8, 0.2}, 1e-5));
    EXPECT_NEAR(least.variance / (unit * unit), 8e-5, 1e-9);
    problem.max_weight = 0.7;
    EXPECT_THAT(solve(problem).run.x, near({0.7, 0.3}, 1e-5));
    problem = {{}, mean, covariance.view(), 0.005 * unit, false};
    EXPECT_THAT(solve(problem).run.x, near({0.25, 0.125}, 1e-5));
  }
}

TEST(Portfolios, AnUnreachableReturnGetsTheRange) {
  const Grid covariance{3, 3, {1, 0, 0, 0, 1, 0, 0, 0, 1}};
  const Values mean{1, 2, 4};
  const Result run = solve(Portfolio{{}, mean, covariance.view(), 3.5, true, 0.5}).run;
  EXPECT_EQ(run.status, Status::infeasible);
  EXPECT_THAT(run.message, testing::HasSubstr("1.5 to 3"));
}

TEST(Portfolios, ReturnsGiveTheFrontierOfTheirCovariance) {
  for (const Index days : {12, 80}) {
    Random random(days);
    const Grid returns = Grid::random(random, days, 30);
    const Values mean = returns.transposed_times(Values(days, 1 / static_cast<double>(days)));
    Grid centred = returns;
    for (Index k = 0; k < days * 30; ++k)
      centred.values[k] = (returns.values[k] - mean[k % 30]) / std::sqrt(days - 1);
    const Grid covariance = centred.gram();
    const auto frontier =
        efficient_frontier({.returns = returns.view(), .fully_invested = true}, 6);
    ASSERT_EQ(frontier.size(), 6);
    for (const PortfolioResult& point : frontier) {
      EXPECT_EQ(point.run.status, Status::optimal);
      EXPECT_NEAR(point.variance,
                  solve(Portfolio{{}, mean, covariance.view(), point.min_return, true}).variance,
                  1e-5);
    }
    EXPECT_NEAR(frontier.back().expected_return, *std::max_element(mean.begin(), mean.end()), 1e-5);
  }
}

class RegressionTest : public testing::Test {
 protected:
  /// The slopes of the mean loss must be balanced by the penalty and the constraints.
  void expect_stationary(const Regression& problem, const RegressionResult& result,
                         const Grid& rows) {
    ASSERT_EQ(result.run.status, Status::optimal) << result.run.message;
    Values slopes = data.samples.times(result.run.x);
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      const double score = slopes[i] + result.intercept;
      const double y = data.labels[i] == 4 ? 1 : -1;
      slopes[i] = (problem.loss == Loss::squared ? score - data.labels[i]
                                                 : -y / (1 + std::exp(y * score))) /
                  150;
    }
    EXPECT_NEAR(problem.intercept ? inner(slopes, Values(150, 1)) : result.intercept, 0, 1e-5);
    const Values pull = plus(rows.transposed_times(result.run.multipliers), -1,
                             data.samples.transposed_times(slopes));
    for (std::size_t j = 0; j < pull.size(); ++j) {
      const double weight = result.alpha * weights[j];
      const double x = result.run.x[j];
      EXPECT_NEAR(pull[j], x == 0 ? std::clamp(pull[j], -weight, weight) : std::copysign(weight, x),
                  1e-5)
          << j;
    }
  }

  Labelled data;
  Values weights{1, 2, 0, 1, 1, 1};
};

TEST_F(RegressionTest, MeetsItsOptimalityConditions) {
  const Grid rows{3, 6, {1, 1, 1, 1, 1, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0}};
  const Grid equality = rows.part({1, 1}, {0, 6});
  const Grid inequality = rows.part({2, 1}, {0, 6});
  const Values bound{0.1};
  for (int variant = 0; variant < 8; ++variant) {
    SCOPED_TRACE(variant);
    // Sparse features are not centred, which is another path.
    if (variant == 4) {
      for (Index k = 0; k < 900; ++k) data.samples.values[k] *= k % 7 < 3 ? 1 : 0;
    }
    const Matrix sparse = data.samples.sparse();
    const Regression problem{sparse.view(),
                             data.labels,
                             variant % 2 == 0 ? Loss::squared : Loss::logistic,
                             0.01,
                             weights,
                             variant % 4 < 2,
                             true,
                             equality.view(),
                             bound,
                             inequality.view(),
                             bound};
    const RegressionResult result = solve(problem);
    expect_stationary(problem, result, rows);
    const Values sums = rows.times(result.run.x);
    EXPECT_NEAR(sums[0], 0, 1e-5);
    EXPECT_NEAR(sums[1], 0.1, 1e-5);
    EXPECT_NEAR(sums[2], result.run.multipliers[2] < -1e-5 ? 0.1 : std::min(sums[2], 0.1), 1e-5);
    EXPECT_LE(result.run.multipliers[2], 1e-5);
  }
}

TEST_F(RegressionTest, APathBeginsWhereTheFirstCoefficientEnters) {
  weights = {1, 2, 1, 1, 1, 1};
  for (const Loss loss : {Loss::squared, Loss::logistic}) {
    const Regression problem{data.samples.view(), data.labels, loss, 0, weights};
    const Values alphas = alpha_grid(problem, 8, 0.01);
    const auto path = regression_path(problem, alphas);
    ASSERT_EQ(path.size(), 8);
    for (const RegressionResult& fit : path) expect_stationary(problem, fit, {0, 6});
    EXPECT_THAT(path[0].run.x, near(Values(6), 1e-6));
    EXPECT_GT(std::abs(regression_path(problem, Values{0.99 * alphas[0]})[0].run.x[0]), 1e-4);
  }
}

TEST(SlackRegressions, TheFinishDoesNotDependOnWhatFreshMemoryHolds) {
  Random random(6);
  Grid features = Grid::random(random, 50, 20);
  // Nearly equal columns make the sweeps slow.
  for (Index i = 0; i < features.rows; ++i) {
    for (Index j = 1; j < features.columns; ++j)
      features.at(i, j) = features.at(i, 0) + 0.01 * features.at(i, j);
  }
  const Values response = random_values(random, features.rows);
  const Grid rows = Grid::random(random, 2, 20);
  const Values limits{-0.5, 0.1};
  const Regression problem{.features = features.view(),
                           .response = response,
                           .alpha = 1e-5,
                           .inequalities = rows.view(),
                           .inequality_rhs = limits};
  const Result usual = solve(problem).run;
  mallopt(M_PERTURB, 128);
  const Result littered = solve(problem).run;
  mallopt(M_PERTURB, 0);
  EXPECT_EQ(littered.status, Status::optimal);
  EXPECT_GT(littered.newton_steps, 0);
  EXPECT_EQ(littered.x, usual.x);
}

TEST(TallRegressions, GiveTheSameFitInEitherOrderWhateverTheirMeans) {
  Random random(5);
  Grid features = Grid::random(random, 26'000, 40);
  const Values response =
      plus(features.times(random_values(random, 40)), 0.3, random_values(random, features.rows));
  // A small mean is taken out of the Gram matrix, and a large one out of a copy of the features.
  for (const double shift : {0.5, 1e7}) {
    for (Index i = 0; i < features.rows; ++i) features.at(i, 3) += shift;
    const auto fit = [&](Order order) {
      const Matrix stored = copy_matrix(features.view(), order);
      return solve(Regression{.features = stored.view(), .response = response, .alpha = 0.01});
    };
    const RegressionResult by_rows = fit(Order::by_rows);
    const RegressionResult by_columns = fit(Order::by_columns);
    EXPECT_EQ(by_rows.run.status, Status::optimal);
    EXPECT_THAT(by_rows.run.x, near(by_columns.run.x, 1e-6));
    EXPECT_NEAR(by_rows.intercept, by_columns.intercept, 1e-6 * shift);
  }
}

TEST(GeneralProblems, GroupsAndSimplicesMeetTheirClosedForms) {
  // Projection of a point, with the last variable tied to the first by a constraint.
  const Grid identity{6, 6, {1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0,
                             0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1}};
  const Grid tie{1, 6, {1, 0, 0, 0, 0, -1}};
  const Values rhs{0};
  const Problem problem{6,
                        least_squares(identity.view(), Values{1, 0.5, -2, 3, 4, 0}),
                        {{{0, 3}, simplex()}, {{3, 2}, group_l2(2.5)}},
                        tie.view(),
                        rhs};
  for (const Method method : {Method::serial, Method::async, Method::sync, Method::lalm}) {
    const Result result = solve(problem, {.method = method, .threads = 2});
    ASSERT_EQ(result.status, Status::optimal) << name(method);
    EXPECT_THAT(result.x, near({0.5, 0.5, 0, 1.5, 2, 0.5}, 1e-4));
  }
}

TEST(GeneralProblems, MismatchesAreNamed) {
  EXPECT_THAT([] { solve(Problem{3, linear(Values{1, 2})}); }, refuses("f has 2 variables"));
  EXPECT_THAT(
      [] {
        solve(Problem{3, zero(), {{{0, 2}, l1()}, {{1, 2}, l1()}}});
      },
      refuses("overlap at variable 1"));
  EXPECT_THAT([] { solve(Problem{3, zero(), {{{2, 2}, l1()}}}); }, refuses("does not fit"));
}

}  // namespace
}  // namespace arpdc
