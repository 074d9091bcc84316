// The parts of the default preset: the certifier, the restarts and the finish.

#include "model/quadratic.hpp"
#include "samples.hpp"
#include "solver/checks/kkt.hpp"

namespace arpdc {
namespace {

using namespace samples;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

/// The general certificate of a point of the program, whose objective is first scaled.
Certificate certify(const KnownProgram& known, const Values& x, const Values& multipliers,
                    double scale = 1) {
  const auto scaled = [&](const Values& values) {
    return plus(Values(values.size()), scale, values);
  };
  const Grid quadratic{known.quadratic.rows, known.quadratic.columns,
                       scaled(known.quadratic.values)};
  Certificate certificate;
  const Options options;
  Session::run(options, 0, [&](Session& session) {
    Model model{make_quadratic(quadratic.view(), scaled(known.linear), "Q", session.team),
                {},
                Columns::of(known.constraints.view(), "A", session.team),
                known.rhs};
    for (std::size_t j = 0; j < x.size(); ++j) {
      model.regularizer.pieces.push_back({known.lower[j], known.upper[j]});
    }
    const Plan plan(model, {}, session);
    Point point(model, session.team);
    point.x = x;
    point.multipliers = scaled(multipliers);
    KktCertifier certifier(model, plan, Values(model.rows(), 1), {}, {});
    certificate = certifier.check(point, session.team);
    EXPECT_EQ(certifier.estimate(point, session.team), certificate.error());
  });
  return certificate;
}

TEST(GeneralCertifier, PassesTheOptimumAndBlamesTheRightMeasure) {
  for (int seed = 0; seed < 10; ++seed) {
    KnownProgram known(seed, 20, 5, 30);
    const Certificate exact = certify(known, known.x, known.multipliers);
    EXPECT_LT(exact.error(), 1e-13);
    EXPECT_NEAR(exact.objective, known.objective, 1e-12);

    const Values off = plus(known.multipliers, 1e-3, Values(5, 1));
    const Certificate dual = certify(known, known.x, off);
    EXPECT_LT(dual.primal_residual, 1e-14);
    EXPECT_GT(dual.dual_residual, 1e-5);
    EXPECT_GT(certify(known, known.x, off, 1e-12).dual_residual, 1e-5);

    known.rhs[0] += 1e-3;
    const Certificate primal = certify(known, known.x, known.multipliers);
    EXPECT_GT(primal.primal_residual, 1e-4);
    EXPECT_LT(primal.dual_residual, 1e-13);
    EXPECT_GT(primal.gap, exact.gap);
  }
}

struct Logged {
  Logged(const QuadraticProgram& program, Options options) {
    options.log = [&](std::string_view line) { lines.emplace_back(line); };
    result = solve(program, options);
  }

  std::vector<std::string> lines;
  Result result;
};

TEST(Restarting, SolvesALinearProgramAndSaysWhy) {
  const KnownProgram known(2, 30, 10, 0);
  const Logged run(known.program(), {.max_epochs = 20'000, .finish = false});
  EXPECT_EQ(run.result.status, Status::optimal);
  EXPECT_THAT(run.lines, Contains(HasSubstr("to the average point")));
  EXPECT_THAT(run.lines, Contains(HasSubstr("since the error fell enough")));
  EXPECT_THAT(Logged(known.program(), {.preset = Preset::paper, .max_epochs = 100}).lines,
              Not(Contains(HasSubstr("restart at"))));
}

TEST(Restarting, MovesThePenaltyUnlessItIsGiven) {
  const KnownProgram known(2, 30, 10, 0);
  const auto penalty_after = [&](Index epochs, std::optional<double> given) {
    return solve(known.program(), {.max_epochs = epochs, .penalty = given, .finish = false})
        .penalty;
  };
  EXPECT_NE(penalty_after(200, {}), penalty_after(0, {}));
  EXPECT_EQ(penalty_after(200, 3), 3);
}

TEST(Finishing, TakesFewInteriorPointStepsOnALinearProgram) {
  for (int seed = 0; seed < 10; ++seed) {
    const KnownProgram known(seed, 120, 60, 0, 0.1);
    const Logged run(known.program(), {});
    EXPECT_EQ(run.result.status, Status::optimal) << seed;
    EXPECT_NEAR(run.result.objective, known.objective, 1e-6 * (1 + std::abs(known.objective)));
    EXPECT_THAT(run.lines, Contains(HasSubstr("finish: started"))) << seed;
    EXPECT_LE(run.result.newton_steps, 40) << seed;
    EXPECT_LE(run.result.epochs, 1000) << seed;
  }
}

TEST(Finishing, LeavesAnEasyProblemToTheBlockMethod) {
  KnownProgram known(1, 100, 0, 3);
  for (Index j = 0; j < 100; ++j) known.quadratic.at(j, j) += 100;
  const Result result = solve(known.program(), {.plan = Way::sweeps});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.newton_steps, 0);
}

/// x^2 / 2, whose gradient overflows once.
class Glitch final : public SmoothTerm {
 public:
  double value(VectorView x) const override { return x[0] * x[0] / 2; }
  void block_gradient(VectorView x, Block /*block*/, std::span<double> gradient) const override {
    gradient[0] = ++calls_ == 30 ? unlimited : x[0];
  }
  double lipschitz(Block /*block*/) const override { return 100; }

 private:
  mutable int calls_ = 0;
};

TEST(Overflow, SendsTheSolveBackToItsBestPoint) {
  const Result result =
      solve(Problem{1, std::make_shared<Glitch>()}, {.threads = 1, .initial_x = Values{1}});
  EXPECT_EQ(result.status, Status::optimal) << result.message;
  EXPECT_NEAR(result.x[0], 0, 1e-3);
}

}  // namespace
}  // namespace arpdc
