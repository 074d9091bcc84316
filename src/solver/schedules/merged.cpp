// Sweeps of a linear machine whose samples are divided among ranks. Each rank steps on its own, and
// all stop to merge several times in an epoch.
//
// A rank's residual is its own share of the whole one, so that together they correct it only once.

#include "solver/schedules/schedule.hpp"

namespace arpdc {
namespace {

class MergedSchedule final : public Schedule {
 public:
  MergedSchedule(Stepper& stepper, MergedOracle& oracle)
      : stepper_(stepper),
        oracle_(oracle),
        ranks_(*stepper.model.owners),
        variables_(ranks_.total(static_cast<double>(stepper.model.variables()))) {}

  /// The ranks must merge equally often, so this takes the whole epoch.
  Index run(BlockList order, Index begin, Index /*end*/) override {
    const Index count = std::ssize(order) - begin;
    const Index merges =
        ranks_.agreed(oracle_.merges(ranks_.total(static_cast<double>(count)) / variables_));
    merge();
    for (Index turn = 0; turn < merges; ++turn) {
      for (Index k = count * turn / merges; k < count * (turn + 1) / merges; ++k)
        step(order, begin + k);
      merge();
    }
    stepper_.delays[0] += count;
    return std::ssize(order);
  }

 private:
  void step(BlockList order, Index position) {
    Iterate& iterate = stepper_.iterate;
    const Upcoming next = upcoming(stepper_.plan.blocks, order, position);
    iterate.prefetch(next);
    oracle_.prefetch(next);
    const Block block{order[position], 1};
    double gradient = 0;
    double change = 0;
    oracle_.gradient(block, iterate.x(), &gradient);
    const double added = oracle_.added_curvature(block.begin);
    if (iterate.propose(block, &gradient, &change,
                        [added](double step) { return step / (1 + step * added); })) {
      iterate.commit(block, &change);
      oracle_.update(block, &change);
    }
    iterate.advance();
  }

  void merge() {
    stepper_.iterate.revise_rows([&](std::span<double> rows) {
      oracle_.merge(rows);
      for (double& value : rows) value /= ranks_.size();
    });
  }

  Stepper& stepper_;
  MergedOracle& oracle_;
  Ranks& ranks_;
  double variables_;
};

}  // namespace

std::unique_ptr<Schedule> make_merged_schedule(Stepper& stepper, MergedOracle& oracle) {
  return std::make_unique<MergedSchedule>(stepper, oracle);
}

}  // namespace arpdc
