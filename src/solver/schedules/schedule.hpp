#pragma once

#include <memory>

#include "solver/iterate.hpp"
#include "solver/sweep_order.hpp"

namespace arpdc {

/// Epochs' worth of steps between two recomputations of the residual and the cache.
constexpr Index refresh_epochs = 100;

inline Upcoming upcoming(const Partition& blocks, BlockList order, Index position) {
  const auto at = [&](Index ahead) {
    return blocks[order[std::min(position + ahead, std::ssize(order) - 1)]].begin;
  };
  return {at(3), at(8)};
}

/// The master's tools, which every schedule works through.
struct Stepper {
  Stepper(const Model& problem, const Plan& choices, Session& shared, Iterate& point)
      : model(problem),
        plan(choices),
        session(shared),
        iterate(point),
        gradient(plan.blocks.largest()),
        change(plan.blocks.largest()) {}

  /// The block step with a given gradient, keeping the master's cache in step with x.
  [[gnu::always_inline]] bool step(Block block, const double* given_gradient) {
    const bool moved = iterate.step(block, given_gradient, change.data());
    if (moved) oracle->update(block, change.data());
    return moved;
  }

  /// The block step with the master's own, fresh gradient.
  [[gnu::always_inline]] bool own_step(Block block) {
    oracle->gradient(block, iterate.x(), gradient.data());
    return step(block, gradient.data());
  }

  /// Algorithm 1 on part of an epoch.
  void own_steps(BlockList order, Index begin, Index end) {
    for (Index position = begin; position < end; ++position) {
      const Upcoming next = upcoming(plan.blocks, order, position);
      iterate.prefetch(next);
      oracle->prefetch(next);
      // The same step either way, but the compiler removes its loops when it knows the size.
      plan.blocks.largest() == 1 ? own_step({order[position], 1})
                                 : own_step(plan.blocks[order[position]]);
    }
    delays[0] += end - begin;
  }

  const Model& model;
  const Plan& plan;
  Session& session;
  Iterate& iterate;
  std::unique_ptr<Oracle> oracle;
  Vector gradient;
  Vector change;
  /// Entry d counts the gradients used at delay d. A schedule makes it as long as it needs.
  std::vector<Index> delays{0};
  Index dropped = 0;

  void allow_delay(Index longest) { delays.resize(std::max(std::ssize(delays), longest + 1)); }
};

/// Decides who computes which gradient when. Only the master calls it.
class Schedule {
 public:
  virtual ~Schedule() = default;

  virtual void begin_epoch(BlockList /*order*/) {}
  /// Updates blocks from position `begin` of the epoch to at least `end`; returns where it got to.
  virtual Index run(BlockList order, Index begin, Index end) = 0;
  /// x was changed by something other than a step.
  virtual void resynchronize() {}
  /// Adds the threads' work to a result that so far credits everything to the master.
  virtual void report(Result& /*result*/) const {}
  /// The time spent, if it is not real time.
  virtual std::optional<double> virtual_seconds() const { return std::nullopt; }
};

/// Algorithm 2, on the session's team.
std::unique_ptr<Schedule> make_async_schedule(Stepper& stepper);
/// Algorithm 2 with each gradient shared among the threads; `oracle` is the stepper's own.
std::unique_ptr<Schedule> make_sliced_schedule(Stepper& stepper, SlicedOracle& oracle);
/// The synchronous counterpart, on the session's team or, given costs, under virtual time.
std::unique_ptr<Schedule> make_sync_schedule(Stepper& stepper, std::optional<SimulatedCosts> costs);
/// The paper's model of delay: each gradient is taken at one of the last iterates.
std::unique_ptr<Schedule> make_delayed_schedule(Stepper& stepper);
/// Algorithm 2 under virtual time.
std::unique_ptr<Schedule> make_virtual_schedule(Stepper& stepper, const SimulatedCosts& costs);

}  // namespace arpdc
