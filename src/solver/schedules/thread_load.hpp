#pragma once

#include <atomic>

#include "arpdc/result.hpp"
#include "parallel/tracer.hpp"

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

/// The events of a schedule under virtual time, which follow those of earlier stages.
class VirtualTrace {
 public:
  explicit VirtualTrace(Tracer* tracer)
      : tracer_(tracer), origin_(tracer != nullptr ? tracer->thread(0).recorded() : 0) {}

  void add(Index thread, Activity kind, double start, double seconds, Index delay = 0) const {
    if (tracer_ == nullptr) return;
    tracer_->thread(thread).note_delay(delay);
    tracer_->thread(thread).add(kind, origin_ + start, origin_ + start + seconds);
  }

 private:
  Tracer* tracer_;
  double origin_;
};

}  // namespace arpdc
