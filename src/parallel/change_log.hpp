#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "arpdc/matrix.hpp"

namespace arpdc {

/// The latest changed blocks, in a ring that one thread writes and many follow.
class ChangeLog {
 public:
  explicit ChangeLog(Index capacity) : ring_(capacity) {}

  /// For the one writer, after the block itself has been written.
  void append(Index block) {
    const Index length = length_.load(std::memory_order_relaxed);
    ring_[length % capacity()].store(static_cast<std::int32_t>(block), std::memory_order_release);
    length_.store(length + 1, std::memory_order_release);
  }

  /// For the one writer: makes every follower's next `follow` fail.
  void invalidate() {
    length_.store(length_.load(std::memory_order_relaxed) + capacity(), std::memory_order_release);
  }

  /// Calls visit(block) for each entry from `position` on, and moves `position` past them. Returns
  /// false if entries were lost, in which case the follower must look at every block.
  template <class Visit>
  bool follow(Index& position, Visit visit) const {
    const Index begin = position;
    position = length_.load(std::memory_order_acquire);
    if (position - begin >= capacity()) return false;
    for (Index k = begin; k < position; ++k) {
      visit(ring_[k % capacity()].load(std::memory_order_acquire));
    }
    // The writer may have lapped this follower while it was reading.
    return length_.load(std::memory_order_acquire) - begin < capacity();
  }

 private:
  Index capacity() const { return std::ssize(ring_); }

  std::vector<std::atomic<std::int32_t>> ring_;
  alignas(64) std::atomic<Index> length_{0};
};

}  // namespace arpdc
