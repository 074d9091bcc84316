#include "model/composed.hpp"
#include "model/quadratic.hpp"
#include "samples.hpp"
#include "solver/checks/duality_gap.hpp"
#include "solver/sweep_order.hpp"

namespace arpdc {
namespace {

using namespace samples;

SharedColumns row_of_ones(Index count, Team& team) {
  return Columns::owning({1, count, Order::by_columns, Buffer<double>(count, 1.0), {}, {}}, "A",
                         team);
}

/// The dual of a linear SVM, in which one sample in `period` is positive.
Model machine_model(const Grid& points, double cost, Index period) {
  Team alone;
  Vector linear;
  std::vector<Piece> pieces;
  for (Index j = 0; j < points.rows; ++j) {
    linear.push_back(j % period == 0 ? -1 : 1);
    pieces.push_back(j % period == 0 ? Piece{0, cost} : Piece{-cost, 0});
  }
  return {
      make_composed(
          {Columns::of_transposed(points.view(), "M", alone), Loss::squared, {}, 1, linear, {}}),
      {pieces, {}},
      row_of_ones(points.rows, alone),
      {0.0}};
}

Plan plan_of(const Model& model, const Hints& hints, const Options& options) {
  std::optional<Plan> plan;
  Session::run(options, 0, [&](Session& session) { plan.emplace(model, hints, session); });
  return plan.value();
}

class Plans : public testing::Test {
 protected:
  Random random{1};
  Grid points = Grid::random(random, 500, 400);
  Hints machine = hints_for_machine(Values{1});
};

TEST_F(Plans, ThePaperPresetAddsNothingToThePaper) {
  const Plan plan = plan_of(machine_model(points, 1, 10), machine, {.preset = Preset::paper});
  EXPECT_EQ(plan.loop, Loop::paper);
  EXPECT_TRUE(plan.with_replacement);
  EXPECT_EQ(plan.penalty, 0.1);
  EXPECT_EQ(plan.blocks.largest(), 50);
  EXPECT_FALSE(plan.working_sets || plan.shrinking || plan.restarts || plan.finish ||
               plan.scales_rows || plan.diagonal);
}

TEST_F(Plans, AKnownPenaltyIsKeptButDoesNotStopRestarts) {
  const Model model = machine_model(points, 1, 10);
  EXPECT_TRUE(plan_of(model, {}, {}).adapts_penalty);
  for (const Plan& plan :
       {plan_of(model, {.penalty = 2}, {}), plan_of(model, {}, {.penalty = 2})}) {
    EXPECT_EQ(plan.penalty, 2);
    EXPECT_FALSE(plan.adapts_penalty);
    EXPECT_TRUE(plan.restarts);
  }
}

TEST_F(Plans, ALinearMachineGoesByItsStiffnessAndShape) {
  const Plan easy = plan_of(machine_model(points, 1e-3, 10), machine, {});
  EXPECT_FALSE(easy.working_sets);
  EXPECT_EQ(easy.finish_credit, 0);
  EXPECT_TRUE(plan_of(machine_model(points, 1, 10), machine, {}).working_sets);
  const Grid tall = Grid::random(random, 20'000, 6);
  const Plan newton = plan_of(machine_model(tall, 10, 2), machine, {});
  EXPECT_FALSE(newton.working_sets);
  EXPECT_GT(newton.finish_credit, 0);
}

TEST_F(Plans, ADenseQsGradientsAreSharedAmongTheThreads) {
  constexpr Index size = 1600;
  Team alone;
  Grid identity{size, size};
  for (Index j = 0; j < size; ++j) identity.at(j, j) = 1;
  const Model model{make_quadratic(identity.view(), Vector(size), "Q", alone),
                    {std::vector<Piece>(size), {}},
                    row_of_ones(size, alone),
                    {1.0}};
  Session::run({.threads = 2}, 1e9, [&](Session& session) {
    const Plan plan(model, {}, session);
    EXPECT_EQ(plan.scheduling, session.team.size() == 2 ? Scheduling::batched : Scheduling::serial);
    EXPECT_EQ(plan.method, Method::serial);
  });
}

TEST_F(Plans, ThePapersOrderRepeatsBlocksAndTheDefaultVisitsEachOnce) {
  const Model model = machine_model(points, 1, 10);
  Team alone;
  const auto visits = [&](Preset preset) {
    const Plan plan = plan_of(model, machine, {.preset = preset, .block_size = 1});
    SweepOrder order(model, plan, 1, alone);
    order.draw(0, alone);
    std::vector<int> counts(500);
    for (const std::int32_t block : order.blocks()) ++counts[block];
    EXPECT_FALSE(std::ranges::is_sorted(order.blocks()));
    return counts;
  };
  EXPECT_THAT(visits(Preset::automatic), testing::Each(1));
  EXPECT_THAT(visits(Preset::paper), testing::AllOf(testing::Contains(0), testing::Contains(2)));
}

TEST_F(Plans, BlocksThatRestWaitUntilACheckRecallsThem) {
  const Model model = machine_model(points, 1, 1);  // every variable is from 0 to 1
  const Plan plan = plan_of(model, machine, {});
  const Vector ones(500, 1);
  Team alone;
  Iterate iterate(model, unscaled_rows(model), {ones, ones, Vector(500)}, false, alone);
  iterate.set_penalty(1e-9, alone);
  SweepOrder order(model, plan, 1, alone);
  for (Index epoch = 0; epoch < 6; ++epoch) {
    order.draw(epoch, alone);
    for (const std::int32_t j : order.blocks()) {
      const double gradient = j < 50 ? -0.01 : 1;
      double change = 0;
      iterate.step({j, 1}, &gradient, &change);
    }
    order.reschedule(iterate, alone);
  }
  order.draw(6, alone);
  EXPECT_LT(order.blocks().size(), 150);
  EXPECT_THAT(order.blocks(), testing::IsSupersetOf({0, 25, 49}));
  iterate.remember_slopes(Vector(500, -1));
  order.recall(iterate);
  order.draw(7, alone);
  EXPECT_EQ(order.blocks().size(), 500);
}

TEST(DualityGaps, BoundTheErrorOfAnInfeasiblePointAndFindTheBias) {
  // Samples at 2 and 0 on a line: w = 1, the bias is -1, and the dual minimum is -1/2.
  const Grid points{2, 1, {2, 0}};
  const Model model = machine_model(points, 10, 2);
  DualityGap certifier(model);
  Team alone;
  Point point(model, alone);
  point.x = {0.5, -0.5};
  const Certificate exact = certifier.check(point, alone);
  EXPECT_NEAR(exact.objective, -0.5, 1e-15);
  EXPECT_NEAR(exact.gap, 0, 1e-15);
  EXPECT_NEAR(point.multipliers[0], 1, 1e-15);
  point.x = {0.7, -0.5};
  const Certificate rough = certifier.check(point, alone);
  EXPECT_NEAR(point.x[0] + point.x[1], 0, 1e-15);
  EXPECT_GT(rough.objective, -0.5);
  EXPECT_GE(rough.gap * -rough.objective, rough.objective + 0.5);
}

}  // namespace
}  // namespace arpdc
