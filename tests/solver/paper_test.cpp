// The solver against a dense transcription of the paper's formulas, and against its theorems.

#include <mutex>
#include <set>
#include <utility>

#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;

constexpr double beta = 0.7;

class Transcription {
 public:
  Transcription(const KnownProgram& known, const std::vector<Index>& sizes) : known_(known) {
    Index begin = 0;
    for (const Index size : sizes) {
      const Block block{std::exchange(begin, begin + size), size};
      lipschitz[block.begin] = known.quadratic.part(block, block).spectral_norm();
      const double coupling =
          known.constraints.part({0, known.constraints.rows}, block).spectral_norm();
      weights[block.begin] = lipschitz[block.begin] + beta * coupling * coupling;
    }
    for (std::size_t j = 0; j < known.x.size(); ++j) {
      x.push_back(std::clamp(0.0, known.lower[j], known.upper[j]));
    }
    iterates.push_back(x);
  }

  /// One iteration on a set of blocks, with the gradient taken at `seen`.
  void iterate(const std::vector<Block>& set, const Values& seen) {
    const Values gradient = plus(known_.quadratic.times(seen), 1, known_.linear);
    const Values pull = known_.constraints.transposed_times(plus(multipliers, -beta, residual()));
    double weight = 0;
    for (const Block block : set) weight += weights[block.begin];
    for (const Block block : set) {
      for (Index j = block.begin; j < block.begin + block.size; ++j) {
        x[j] =
            std::clamp(x[j] - (gradient[j] - pull[j]) / weight, known_.lower[j], known_.upper[j]);
      }
    }
    multipliers = plus(multipliers, -beta / static_cast<double>(weights.size()), residual());
    iterates.push_back(x);
  }

  Values residual() const { return plus(known_.constraints.times(x), -1, known_.rhs); }

  Values ergodic_point() const {
    const auto m = static_cast<double>(weights.size());
    const std::size_t last = iterates.size() - 1;
    Values total = iterates[last];
    for (std::size_t k = 1; k < last; ++k) total = plus(total, 1 / m, iterates[k]);
    return plus(Values(x.size()), 1 / (1 + static_cast<double>(last - 1) / m), total);
  }

 private:
  const KnownProgram& known_;

 public:
  std::map<Index, double> lipschitz;
  std::map<Index, double> weights;
  Values x;
  Values multipliers = Values(known_.rhs.size());
  std::vector<Values> iterates;
};

class PaperTest : public testing::Test {
 protected:
  struct Call {
    Block block;
    Values x;
  };

  /// Solves with a caller's f, which notes each gradient that it is asked for.
  Result run() {
    std::mutex mutex;
    Problem problem =
        known.problem(std::make_shared<WatchedQuadratic>(known, [&](VectorView x, Block block) {
          const std::lock_guard lock(mutex);
          calls.push_back({block, Values(x.begin(), x.end())});
        }));
    problem.block_sizes = sizes;
    return solve(problem, options);
  }

  Result run_built_in(MatrixView constraints) {
    Problem problem = known.problem(quadratic(known.quadratic.view(), known.linear));
    problem.constraints = constraints;
    problem.block_sizes = sizes;
    return solve(problem, options);
  }

  void expect_same(const Result& result, const Transcription& paper) {
    EXPECT_THAT(result.x, near(paper.x, 1e-9));
    EXPECT_THAT(result.multipliers, near(paper.multipliers, 1e-9));
  }

  KnownProgram known{1, 12, 4, 9, 0.7};
  std::vector<Index> sizes{1, 3, 2, 1, 4, 1};
  std::vector<Call> calls;
  Options options{.method = Method::serial,
                  .preset = Preset::paper,
                  .tolerance = 0,
                  .max_epochs = 8,
                  .penalty = beta};
};

TEST_F(PaperTest, SerialIsAlgorithmOneWithItsErgodicAverage) {
  options.study.ergodic = true;
  const Result result = run();
  Transcription paper(known, sizes);
  for (int k = 0; k < 48; ++k) paper.iterate({calls[k].block}, paper.x);
  expect_same(result, paper);
  EXPECT_THAT(result.ergodic_x, near(paper.ergodic_point(), 1e-9));
  EXPECT_EQ(result.status, Status::epoch_limit);
  EXPECT_THAT(result.history.epoch, testing::ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 8));
  EXPECT_NEAR(result.history.residual[8], std::sqrt(inner(paper.residual(), paper.residual())),
              1e-9);

  const Matrix sparse = known.constraints.sparse();
  for (const Gradient gradient : {Gradient::direct, Gradient::cached}) {
    options.gradient = gradient;
    expect_same(run_built_in(known.constraints.view()), paper);
    expect_same(run_built_in(sparse.view()), paper);
  }
}

TEST_F(PaperTest, BlocksAreDrawnUniformlyWithReplacement) {
  options.max_epochs = 500;
  run();
  std::map<Index, int> counts;
  int whole_epochs = 0;
  for (int epoch = 0; epoch < 500; ++epoch) {
    std::set<Index> distinct;
    for (int k = 6 * epoch; k < 6 * epoch + 6; ++k) {
      ++counts[calls[k].block.begin];
      distinct.insert(calls[k].block.begin);
    }
    whole_epochs += static_cast<int>(distinct.size() == 6);
  }
  ASSERT_EQ(counts.size(), 6);
  for (const auto& count : counts) EXPECT_NEAR(count.second, 500, 80);
  EXPECT_LT(whole_epochs, 25);  // 6! / 6^6 of them, or about 8
}

TEST_F(PaperTest, SyncSumsTheWeightsOfItsSet) {
  options.method = Method::sync;
  options.threads = 3;
  const Result result = run();
  Transcription paper(known, sizes);
  for (int k = 0; k < 48; k += 3) {
    paper.iterate({calls[k].block, calls[k + 1].block, calls[k + 2].block}, paper.x);
  }
  expect_same(result, paper);
}

TEST_F(PaperTest, LalmIsOneBlock) {
  options.method = Method::lalm;
  Transcription paper(known, {12});
  for (int k = 0; k < 8; ++k) paper.iterate({{0, 12}}, paper.x);
  expect_same(run_built_in(known.constraints.view()), paper);
}

TEST_F(PaperTest, SimulatedDelayUsesTheLastIteratesAndTheDelayAwareWeights) {
  constexpr int tau = 3;
  constexpr double alpha = 0.5;
  options.study = {.ergodic = true, .simulated_delay = tau};
  options.step_rule = StepRule::delay_aware;
  options.delay_alpha = alpha;
  const Result result = run();

  Transcription paper(known, sizes);
  double largest = 0;
  double total = 0;
  for (const auto& entry : paper.lipschitz) {
    largest = std::max(largest, entry.second);
    total += entry.second;
  }
  const auto extra = [&](Index begin, double cross) {
    return alpha * largest + tau * paper.lipschitz[begin] / 6 +
           (cross / largest / alpha + 2) * cross * tau * tau / 6;
  };
  // The built-in quadratic knows L_r exactly; for a caller's f it is bounded through the L_i.
  double cross = 0;
  for (const Call& call : calls) {
    cross = std::max(cross, call.x == calls.back().x
                                ? known.quadratic.part({0, 12}, call.block).spectral_norm()
                                : 0);
  }
  const Result built_in = run_built_in(known.constraints.view());
  for (auto& entry : paper.weights) {
    EXPECT_NEAR(built_in.proximal_weights[entry.first], entry.second + extra(entry.first, cross),
                1e-7);
    entry.second += extra(entry.first, std::sqrt(total * largest));
  }
  for (int k = 0; k < 48; ++k) {
    std::vector<testing::Matcher<const Values&>> recent;
    for (int past = std::max(0, k - tau); past <= k; ++past)
      recent.emplace_back(near(paper.iterates[past], 1e-9));
    ASSERT_THAT(calls[k].x, testing::AnyOfArray(recent));
    paper.iterate({calls[k].block}, calls[k].x);
  }
  expect_same(result, paper);
  EXPECT_THAT(result.delay_histogram,
              testing::AllOf(testing::SizeIs(tau + 1), testing::Each(testing::Gt(3))));
}

TEST_F(PaperTest, DiagonalWeightsDominateEachBlock) {
  options.weights = Weights::diagonal;
  options.study.ergodic = true;
  const Values weights = run_built_in(known.constraints.view()).proximal_weights;
  const Block block{7, 4};
  Grid scaled = known.quadratic.part(block, block);
  scaled.values = plus(scaled.values, beta, known.constraints.gram().part(block, block).values);
  for (Index k = 0; k < 16; ++k)
    scaled.values[k] /= std::sqrt(weights[7 + k / 4] * weights[7 + k % 4]);
  EXPECT_THAT(scaled.spectral_norm(), testing::AllOf(testing::Le(1 + 1e-9), testing::Gt(0.6)));
  EXPECT_NE(weights[7], weights[8]);
}

TEST_F(PaperTest, TheErgodicBoundsHoldOnAverage) {
  constexpr int seeds = 40;
  constexpr int epochs = 200;
  constexpr double m = 6;
  options.max_epochs = epochs;
  options.step_rule = StepRule::delay_aware;
  for (const int tau : {0, 2}) {
    options.study = {.ergodic = true, .simulated_delay = tau};
    Values error(epochs + 1);
    Values residual(epochs + 1);
    Result result;
    for (options.seed = 0; options.seed < seeds; ++options.seed) {
      result = run_built_in(known.constraints.view());
      error = plus(error, 1.0 / seeds,
                   plus(result.history.ergodic_objective, -known.objective, Values(epochs + 1, 1)));
      residual = plus(residual, 1.0 / seeds, result.history.ergodic_residual);
    }
    const Transcription start(known, sizes);
    double c0 = (1 - 1 / m) * (result.history.objective[0] - known.objective) +
                (beta / 2 - beta / m) * inner(start.residual(), start.residual());
    for (int j = 0; j < 12; ++j)
      c0 += result.proximal_weights[j] * std::pow(start.x[j] - known.x[j], 2) / 2;
    const double dual = std::sqrt(inner(known.multipliers, known.multipliers));
    for (int epoch = 1; epoch <= epochs; ++epoch) {
      const double rate = 1 / (1 + (epoch * m - 1) / m);
      EXPECT_LE(error[epoch], rate * c0);
      EXPECT_GE(error[epoch], -rate * (c0 + 2 * dual * dual / beta));
      EXPECT_LE(residual[epoch], rate * (c0 + (1 + dual) * (1 + dual) / (2 * beta)));
    }
    EXPECT_LT(residual[epochs], 0.7 * residual[epochs / 2]);
  }
}

TEST_F(PaperTest, AResumedRunEqualsTheUnbrokenOneBitForBit) {
  options.tolerance = 1e-9;
  options.max_epochs = 100'000;
  options.study.ergodic = true;
  const Result whole = run_built_in(known.constraints.view());
  ASSERT_EQ(whole.status, Status::optimal);

  std::vector<Checkpoint> saved(1);
  Options first = options;
  first.max_epochs = whole.epochs / 3;
  first.save_checkpoint = [&](const Checkpoint& checkpoint) { saved[0] = checkpoint; };
  std::swap(options, first);
  run_built_in(known.constraints.view());
  options = first;
  options.resume = saved;
  const Result resumed = run_built_in(known.constraints.view());
  EXPECT_EQ(resumed.x, whole.x);
  EXPECT_EQ(resumed.multipliers, whole.multipliers);
  EXPECT_EQ(resumed.ergodic_x, whole.ergodic_x);
  EXPECT_EQ(resumed.history.objective, whole.history.objective);

  saved[0].state["x"].pop_back();
  EXPECT_THAT([&] { run_built_in(known.constraints.view()); }, refuses("another problem"));
}

}  // namespace
}  // namespace arpdc
