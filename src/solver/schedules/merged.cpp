// Sweeps of a linear machine in several lanes at once: one for each thread of each rank. They all
// stop to merge several times in an epoch.
//
// A lane sees only its share of the residual, so that together they correct it only once. Its
// multiplier goes its own way between merges, and then becomes the mean of all.

#include <array>

#include "solver/schedules/schedule.hpp"

namespace arpdc {
namespace {

class MergedSchedule final : public Schedule {
 public:
  MergedSchedule(Stepper& stepper, MergedOracle& oracle)
      : stepper_(stepper),
        iterate_(stepper.iterate),
        oracle_(oracle),
        owners_(*stepper.model.owners),
        variables_(owners_.total(static_cast<double>(stepper.model.variables()))),
        lanes_(stepper.plan.width),
        all_lanes_(owners_.total(static_cast<double>(lanes_.size()))) {
    // Each is written at every step, so none may share a cache line.
    for (Lane& lane : lanes_) {
      lane.rows.residual.reserve(32);
      lane.rows.shifted.reserve(32);
    }
  }

  /// The ranks must merge equally often, so this takes the whole epoch.
  Index run(BlockList order, Index begin, Index /*end*/) override {
    const Index count = std::ssize(order) - begin;
    const Index merges =
        owners_.agreed(oracle_.merges(owners_.total(static_cast<double>(count)) / variables_));
    const Index lanes = std::ssize(lanes_);
    Iterate::RowState& rows = iterate_.row_state();
    rows.settle();
    std::array sums{rows.residual[0], rows.shifted[0] * static_cast<double>(lanes)};
    owners_.sum(sums);
    for (Index turn = 0; turn < merges; ++turn) {
      stepper_.session.team.for_parts(lanes, 0, [&](Index lane) {
        const auto cut = [&](Index part) { return begin + count * part / (merges * lanes); };
        const Index part = lane * merges + turn;
        step_lane(static_cast<int>(lane), sums, order, cut(part), cut(part + 1));
      });
      sums = {};
      for (const Lane& lane : lanes_) {
        sums[0] += lane.rows.residual[0];
        sums[1] += lane.rows.shifted[0];
      }
      const double own_share = sums[0] / static_cast<double>(lanes) + expected_flow_;
      oracle_.merge(sums, stepper_.session.team);
      expected_flow_ = oracle_.momentum() * (own_share - sums[0] / all_lanes_);
    }
    rows.residual[0] = sums[0] / all_lanes_ * static_cast<double>(lanes);
    rows.shifted[0] = sums[1] / all_lanes_;
    rows.steps += count;
    count_delays(count, merges);
    return std::ssize(order);
  }

  void report(Result& result) const override {
    for (std::size_t k = 0; k < lanes_.size(); ++k)
      result.thread_gradients[k] = lanes_[k].rows.steps;
  }

 private:
  struct alignas(128) Lane {
    Iterate::RowState rows;
  };

  /// `sums` are those of all lanes' residuals and multipliers.
  void step_lane(int lane, std::array<double, 2> sums, BlockList order, Index begin, Index end) {
    const Traced mark(Activity::step);
    trace_delay(std::max<Index>(0, end - begin - 1) * (static_cast<Index>(all_lanes_) - 1));
    Iterate::RowState& rows = lanes_[lane].rows;
    rows.residual.assign(1, sums[0] / all_lanes_ - expected_flow_);
    rows.shifted.assign(1, sums[1] / all_lanes_);
    rows.dual_step = iterate_.dual_step() * static_cast<double>(lanes_.size());
    for (Index position = begin; position < end; ++position) {
      const Upcoming next = upcoming(stepper_.plan.blocks, order, position);
      iterate_.prefetch(next);
      oracle_.prefetch(next);
      const Block block{order[position], 1};
      const MergedOracle::Slope slope = oracle_.slope(lane, block.begin);
      const auto shortened = [&](double step) { return step / (1 + step * slope.added_curvature); };
      double change = 0;
      if (iterate_.propose(rows, block, &slope.gradient, &change, shortened)) {
        iterate_.commit(rows, block, &change);
        oracle_.update_lane(lane, block.begin, change);
      }
      rows.advance();
    }
    rows.settle();
  }

  /// A lane's k-th step after a merge has missed k steps of each other lane.
  void count_delays(Index count, Index merges) {
    const Index turns = merges * std::ssize(lanes_);
    const Index length = count / turns;
    const auto others = static_cast<Index>(all_lanes_) - 1;
    stepper_.allow_delay(length * others);
    for (Index k = 0; k < length; ++k) stepper_.delays[k * others] += turns;
    stepper_.delays[length * others] += count % turns;
  }

  Stepper& stepper_;
  Iterate& iterate_;
  MergedOracle& oracle_;
  Ranks& owners_;
  double variables_;
  std::vector<Lane> lanes_;
  double all_lanes_;
  /// What a lane is expected to add to the residual, and other ranks to take from it.
  double expected_flow_ = 0;
};

}  // namespace

std::unique_ptr<Schedule> make_merged_schedule(Stepper& stepper, MergedOracle& oracle) {
  return std::make_unique<MergedSchedule>(stepper, oracle);
}

}  // namespace arpdc
