#pragma once

#include <memory>

#include "solver/iterate.hpp"
#include "solver/sweep_order.hpp"

namespace arpdc {

/// Epochs' worth of steps between two recomputations of the residual and the cache.
constexpr Index refresh_epochs = 100;
/// A trace tells a gradient from its step only if they take this many operations.
constexpr double least_traced_work = 8000;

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
    if (traces_gradients) [[unlikely]] {
      traced_gradient(block);
    } else {
      oracle->gradient(block, iterate.x(), gradient.data());
    }
    return step(block, gradient.data());
  }

  [[gnu::noinline]] void traced_gradient(Block block) {
    const Traced mark(Activity::gradient);
    oracle->gradient(block, iterate.x(), gradient.data());
  }

  void count_delay(Index delay) {
    ++delays[delay];
    if (trace != nullptr) trace->note_delay(delay);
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
  ThreadTrace* trace = ThreadTrace::current;
  bool traces_gradients = trace != nullptr && plan.step_work >= least_traced_work;

  void allow_delay(Index longest) { delays.resize(std::max(std::ssize(delays), longest + 1)); }
};

}  // namespace arpdc
