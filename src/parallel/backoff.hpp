#pragma once

#include <chrono>
#include <thread>

namespace arpdc {

/// Waiting in a loop: spin at first, then yield the core, then sleep, so that a thread with
/// nothing to do never starves the one it waits for when cores are short.
class Backoff {
 public:
  /// A loop whose own test is slow has spun enough after a few turns.
  enum class Start { spinning, yielding };
  explicit Backoff(Start start = Start::spinning)
      : count_(start == Start::spinning ? 0 : spins - 20) {}

  void pause() {
    if (count_ < spins) {
#if defined(__x86_64__)
      __builtin_ia32_pause();
#endif
    } else if (count_ < spins + yields) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(std::chrono::microseconds(50));
      return;
    }
    ++count_;
  }

  bool exhausted() const { return count_ == spins + yields; }
  void reset() { count_ = 0; }

 private:
  static constexpr int spins = 2000;
  static constexpr int yields = 2000;
  int count_;
};

}  // namespace arpdc
