#pragma once

#include "parallel/change_log.hpp"
#include "parallel/dual_memory.hpp"
#include "parallel/mailbox.hpp"
#include "solver/sweep_order.hpp"

namespace arpdc {

/// All that passes between the master and the workers of Algorithm 2: x and the order of blocks one
/// way, and gradients the other.
class Exchange {
 public:
  Exchange(const Plan& plan, VectorView x)
      : mailbox(plan.width - 1, plan.message_blocks, plan.message_blocks * plan.blocks.largest()),
        blocks_(plan.blocks),
        memory_(blocks_.count(), x),
        log_(blocks_.count() + 1),
        order_(blocks_.count()) {}

  Mailbox mailbox;

  // For the master.

  /// Announces one step, and the block's new values if it moved.
  void publish_step(Index id, VectorView x, bool moved) {
    if (moved) {
      memory_.write(id, blocks_[id], &x[blocks_[id].begin]);
      log_.append(id);
    }
    clock_.store(clock() + 1, std::memory_order_release);
  }

  /// Announces a wholly new x. Gradients stamped before the returned time are void.
  Index publish_all(VectorView x) {
    for (Index id = 0; id < blocks_.count(); ++id) {
      memory_.write(id, blocks_[id], &x[blocks_[id].begin]);
    }
    log_.invalidate();
    clock_.store(clock() + 1, std::memory_order_release);
    return clock();
  }

  /// Relaxed is enough: a worker that sees a mix of two orders still gets valid blocks.
  void publish_order(BlockList order) {
    for (std::size_t k = 0; k < order.size(); ++k) order_[k].store(order[k], relaxed);
    order_size_.store(std::ssize(order), relaxed);
    cursor_.store(0, relaxed);
  }

  // For any thread.

  /// The master's steps so far. All of them show in a later `catch_up`.
  Index clock() const { return clock_.load(std::memory_order_acquire); }

  /// Calls take(block) for the next `count` blocks of the order, which wraps round.
  template <class Take>
  void claim(Index count, Take take) {
    const Index size = order_size_.load(relaxed);
    if (size == 0) return;
    const Index first = cursor_.fetch_add(count, relaxed);
    for (Index k = first; k < first + count; ++k) take(order_[k % size].load(relaxed));
  }

  /// Calls set(block, values) for each block that changed since `position`.
  template <class Set>
  void catch_up(Index& position, double* scratch, Set set) const {
    const auto read = [&](Index id) {
      memory_.read(id, blocks_[id], scratch);
      set(blocks_[id], scratch);
    };
    if (log_.follow(position, read)) return;
    for (Index id = 0; id < blocks_.count(); ++id) read(id);
  }

 private:
  static constexpr auto relaxed = std::memory_order_relaxed;

  const Partition& blocks_;
  DualMemory<> memory_;
  ChangeLog log_;
  std::vector<std::atomic<std::int32_t>> order_;
  std::atomic<Index> order_size_{0};
  alignas(64) std::atomic<Index> cursor_{0};
  alignas(64) std::atomic<Index> clock_{0};
};

}  // namespace arpdc
