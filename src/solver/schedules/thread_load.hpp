#pragma once

#include <atomic>

#include "arpdc/result.hpp"

namespace arpdc {

/// One thread's work. That thread alone writes it, and the master may read it at any time.
class alignas(64) ThreadLoad {
 public:
  void add(Index gradients, double seconds) {
    gradients_.store(gradients_.load(relaxed) + gradients, relaxed);
    seconds_.store(seconds_.load(relaxed) + seconds, relaxed);
  }

  void report(Result& result, std::size_t thread) const {
    result.thread_gradients[thread] = gradients_.load(relaxed);
    result.busy_seconds[thread] = seconds_.load(relaxed);
  }

 private:
  static constexpr auto relaxed = std::memory_order_relaxed;
  std::atomic<Index> gradients_{0};
  std::atomic<double> seconds_{0};
};

}  // namespace arpdc
