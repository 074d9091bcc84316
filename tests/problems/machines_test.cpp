#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <fstream>

#include "problems/machines/dual.hpp"
#include "problems/machines/memory.hpp"
#include "problems/machines/probability.hpp"
#include "problems/machines/training.hpp"
#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// Points in a cube, with three classes by noisy distance from the centre, and a smooth target.
struct Cloud {
  explicit Cloud(Index count = 60) {
    Random random(3);
    points = Grid::random(random, count, 3);
    for (Index i = 0; i < count; ++i) {
      const double radius = std::hypot(points.at(i, 0), points.at(i, 1)) + 0.2 * random.uniform();
      classes.push_back(radius < 0.7 ? 5 : radius < 1.05 ? 2 : 9);
      targets.push_back(std::sin(3 * points.at(i, 0)) + 0.3 * random.uniform());
    }
  }

  KernelMachine machine(MachineType type = MachineType::c_svc) const {
    return {.samples = points.view(),
            .labels = is_classifier(type) ? classes : targets,
            .type = type,
            .cost = 4,
            .nu = 0.3};
  }

  Grid gaussian() const {
    Grid kernel{points.rows, points.rows};
    for (Index i = 0; i < points.rows; ++i) {
      for (Index j = 0; j < points.rows; ++j) {
        const Values gap =
            plus(points.part({i, 1}, {0, 3}).values, -1, points.part({j, 1}, {0, 3}).values);
        kernel.at(i, j) = std::exp(-inner(gap, gap));
      }
    }
    return kernel;
  }

  Grid points;
  Values classes;
  Values targets;
};

const Options close_to_exact{.tolerance = 1e-7};

Values scores_of(const KernelMachine& machine, MatrixView rows) {
  const KernelResult result = solve(machine, close_to_exact);
  for (const Result& run : result.runs) EXPECT_EQ(run.status, Status::optimal) << run.message;
  return predict(result.model, rows, {.scores = true}).scores;
}

class EachMachine : public testing::TestWithParam<MachineType> {};

TEST_P(EachMachine, IsTheSameFromDenseSparseAndPrecomputedSamples) {
  const Cloud cloud;
  KernelMachine machine = cloud.machine(GetParam());
  const Values dense = scores_of(machine, machine.samples);
  const Matrix sparse = cloud.points.sparse();
  machine.samples = sparse.view();
  EXPECT_THAT(scores_of(machine, machine.samples), near(dense, 1e-2));
  const Grid kernel = cloud.gaussian();
  machine.samples = kernel.view();
  machine.kernel.type = KernelType::precomputed;
  EXPECT_THAT(scores_of(machine, machine.samples), near(dense, 1e-2));
}

TEST_P(EachMachine, CountsAWeightAsRepeats) {
  const Cloud cloud;
  Values weights;
  Cloud repeated(0);
  for (Index i = 0; i < cloud.points.rows; ++i) {
    weights.push_back(static_cast<double>(i % 3));
    for (Index copy = 0; copy < i % 3; ++copy, ++repeated.points.rows) {
      for (Index j = 0; j < 3; ++j) repeated.points.values.push_back(cloud.points.at(i, j));
      repeated.classes.push_back(cloud.classes[i]);
      repeated.targets.push_back(cloud.targets[i]);
    }
  }
  KernelMachine weighted = cloud.machine(GetParam());
  weighted.sample_weights = weights;
  EXPECT_THAT(scores_of(weighted, weighted.samples),
              near(scores_of(repeated.machine(GetParam()), weighted.samples), 1e-2));
  for (const Index row : solve(weighted).model.support) EXPECT_NE(row % 3, 0);
}

INSTANTIATE_TEST_SUITE_P(Machines, EachMachine,
                         testing::Values(MachineType::c_svc, MachineType::nu_svc,
                                         MachineType::one_class, MachineType::epsilon_svr,
                                         MachineType::nu_svr));

TEST(Machines, SolveTwoPointsAsByHand) {
  const Grid points{2, 1, {0, 2}};
  const Values labels{-1, 1};
  const KernelResult result = solve(
      KernelMachine{.samples = points.view(), .labels = labels, .kernel = {KernelType::linear}},
      close_to_exact);
  EXPECT_THAT(result.model.classes, ElementsAre(1, -1));
  EXPECT_THAT(result.model.support, ElementsAre(1, 0));
  EXPECT_THAT(result.model.coefficients[0], near({0.5, -0.5}, 1e-3));
  EXPECT_THAT(result.model.biases, near({-1}, 1e-3));
  EXPECT_NEAR(result.runs[0].objective, -0.5, 1e-6);
}

TEST(Machines, FindADistantBiasWithinNarrowBounds) {
  Cloud cloud;
  for (double& target : cloud.targets) target = 1e4 + 100 * target;
  for (const MachineType type :
       {MachineType::c_svc, MachineType::epsilon_svr, MachineType::nu_svr}) {
    KernelMachine machine = cloud.machine(type);
    machine.cost = 1e-4;
    machine.class_weights = {{5, 1e6}};
    for (const Result& run : solve(machine, {.max_epochs = 50}).runs) {
      EXPECT_EQ(run.status, Status::optimal) << name(type);
    }
  }
}

TEST(Machines, CountFeaturesThatOneSideLacksAsZero) {
  const Grid vector{1, 2, {1, 2}};
  const KernelModel model{.type = MachineType::nu_svr,
                          .support_vectors = vector.view(),
                          .coefficients = {{1}},
                          .biases = {0}};
  EXPECT_THAT(predict(model, Grid{1, 1, {1}}.view()).labels, near({std::exp(-4)}, 1e-12));
  EXPECT_THAT(predict(model, Grid{1, 3, {1, 2, 1}}.view()).labels, near({std::exp(-1)}, 1e-12));
  KernelModel broken = model;
  broken.coefficients[0].push_back(1);
  EXPECT_THAT([&] { predict(broken, vector.view()); }, refuses("do not match"));
}

TEST(Machines, ASeriesOfDualsGivesWhatSeparateSolvesDo) {
  const Cloud cloud;
  KernelMachine machine = cloud.machine();
  Session::run({.tolerance = 1e-8}, work_of(machine), [&](Session& session) {
    const Training training = prepare_training(machine, session.team);
    const DualTask task = pair_up(machine, training.members).tasks[0];
    DualSeries series(training.samples, task, training.cache_bytes, true);
    // The least cost calls for another penalty, and so for a new working set.
    for (const auto& [cost, fold] : {std::pair(1e-4, 0), {1.0, 0}, {1.0, 1}, {100.0, 2}}) {
      Values weights(machine.labels.size(), 1);
      for (std::size_t row = fold; row < weights.size(); row += 5) weights[row] = 0;
      machine.cost = cost;
      machine.sample_weights = weights;
      const DualFit shared = series.fit(machine, {}, session);
      ASSERT_EQ(shared.run.status, Status::optimal);
      for (const Index row : score_of(task, shared).vectors) EXPECT_NE(row % 5, fold);
      EXPECT_EQ(series.fit(machine, {shared.run.x, shared.run.multipliers}, session).run.epochs, 0);

      DualTask subset = task;
      std::erase_if(subset.members, [&](Index row) { return weights[row] == 0; });
      Session other = session.aside(session.options);
      const double alone = fit_dual(machine, training.samples, subset, 0, {}, other).run.objective;
      EXPECT_NEAR(shared.run.objective, alone, -2e-8 * alone);
    }
  });
}

TEST(Machines, GiveProbabilitiesThatRepeatAndFollowTheSeed) {
  const Cloud cloud(120);
  KernelMachine machine = cloud.machine();
  machine.probability = true;
  const KernelModel model = solve(machine).model;
  EXPECT_EQ(solve(machine).model.platt_slopes, model.platt_slopes);
  EXPECT_NE(solve(machine, {.seed = 2}).model.platt_slopes, model.platt_slopes);
  const Values shares = predict(model, machine.samples, {.probabilities = true}).probabilities;
  double on_the_truth = 0;
  for (Index i = 0; i < 120; ++i) {
    EXPECT_NEAR(shares[3 * i] + shares[3 * i + 1] + shares[3 * i + 2], 1, 1e-12);
    for (Index k = 0; k < 3; ++k) {
      if (model.classes[k] == cloud.classes[i]) on_the_truth += shares[3 * i + k] / 120;
    }
  }
  EXPECT_GT(on_the_truth, 0.7);
}

TEST(Machines, CouplePairsThatAgree) {
  Values shares(3);
  couple_pairs(Values{0.5 / 0.8, 0.5 / 0.7, 0.3 / 0.5}, shares);
  EXPECT_THAT(shares, near({0.5, 0.3, 0.2}, 5e-3));
  // Two scores and two unknowns, so the sigmoid meets Platt's targets.
  const Sigmoid sigmoid = fit_sigmoid(Values{2, 2, -1}, {true, true, false});
  EXPECT_NEAR(sigmoid(2), 3.0 / 4, 1e-6);
  EXPECT_NEAR(sigmoid(-1), 1.0 / 3, 1e-6);
}

TEST(Machines, LeaveAUsableModelWhenInterrupted) {
  const Cloud cloud;
  KernelMachine machine = cloud.machine(MachineType::nu_svc);
  machine.probability = true;
  const std::atomic<bool> cancel{true};
  const KernelResult result = solve(machine, {.cancel = &cancel});
  ASSERT_EQ(result.runs.size(), 3);
  for (const Result& run : result.runs) EXPECT_EQ(run.status, Status::interrupted);
  EXPECT_EQ(predict(result.model, machine.samples, {.probabilities = true}).labels.size(), 60);
}

TEST(Machines, RefuseWithTheCause) {
  const Cloud cloud;
  const auto with = [&](const std::function<void(KernelMachine&)>& change) {
    KernelMachine machine = cloud.machine();
    change(machine);
    return [machine] { solve(machine); };
  };
  EXPECT_THAT(with([](auto& m) { m.type = MachineType::nu_svc, m.nu = 1; }),
              refuses("nu is infeasible"));
  EXPECT_THAT(with([](auto& m) { m.type = MachineType::one_class, m.nu = 0; }), refuses("nu is 0"));
  EXPECT_THAT(with([](auto& m) { m.kernel.gamma = -1; }), refuses("gamma is -1"));
  EXPECT_THAT(with([](auto& m) { m.cache_mb = 0; }), refuses("the cache is 0"));
  EXPECT_THAT(with([](auto& m) {
                m.kernel = {KernelType::poly, 1, 3, -1};
              }),
              refuses("not positive semidefinite"));
  EXPECT_THAT(with([](auto& m) {
                m.kernel = {KernelType::poly, 1e6, 40, 0};
              }),
              refuses("overflows"));
  EXPECT_THAT(with([](auto& m) { m.kernel.type = KernelType::precomputed; }), refuses("60 by 3"));

  Grid kernel = cloud.gaussian();
  const auto precomputed =
      with([&](auto& m) { m.kernel.type = KernelType::precomputed, m.samples = kernel.view(); });
  kernel.at(7, 40) += 0.1;
  EXPECT_THAT(precomputed, refuses("not symmetric: entry (7, 40)"));
  kernel.at(7, 40) = kernel.at(40, 7);
  for (double& value : kernel.values) value = std::min(1.0, 2 * value);
  EXPECT_THAT(precomputed, refuses("negative eigenvalue"));
}

TEST(Machines, NoteAGammaOutOfScale) {
  const Cloud cloud;
  const auto notes_at = [&](double gamma) {
    KernelMachine machine = cloud.machine();
    machine.kernel.gamma = gamma;
    return solve(machine).runs[0].notes;
  };
  EXPECT_THAT(notes_at(1), IsEmpty());
  EXPECT_THAT(notes_at(1e4), Contains(HasSubstr("identity")));
  EXPECT_THAT(notes_at(1e-6), Contains(HasSubstr("constant")));
}

TEST(Machines, FindTheMemoryLeftUnderEitherCgroupVersion) {
  const auto root =
      std::filesystem::temp_directory_path() / ("arpdc-memory-" + std::to_string(getpid()));
  const auto put = [&](const std::filesystem::path& path, const char* text) {
    create_directories(root / path.parent_path());
    std::ofstream(root / path) << text;
  };
  put("proc/meminfo", "MemTotal: 16 kB\nMemAvailable:    8 kB\n");
  put("proc/self/cgroup", "0::/job/step\n");
  put("sys/fs/cgroup/job/step/memory.max", "max\n");
  EXPECT_EQ(available_memory(root), 8192);
  put("sys/fs/cgroup/job/memory.max", "5000\n");
  put("sys/fs/cgroup/job/memory.current", "3000\n");
  put("sys/fs/cgroup/job/memory.stat", "anon 2500\ninactive_file 400\nactive_file 100\n");
  EXPECT_EQ(available_memory(root), 2500);
  put("proc/self/cgroup", "2:cpu:/\n1:memory:/elsewhere\n");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "1000\n");
  EXPECT_EQ(available_memory(root), 1000);
  remove_all(root);
}

}  // namespace
}  // namespace arpdc
