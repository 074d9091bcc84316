#pragma once

#include <atomic>
#include <chrono>
#include <limits>

namespace arpdc {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Adds the length of its own life to a total.
class ScopedTimer {
 public:
  explicit ScopedTimer(double& total) : total_(total) {}
  ScopedTimer(const ScopedTimer&) = delete;
  ScopedTimer& operator=(const ScopedTimer&) = delete;
  ~ScopedTimer() { total_ += watch_.seconds(); }

 private:
  double& total_;
  Stopwatch watch_;
};

/// A time limit and a request to stop, which any thread may consult.
class Deadline {
 public:
  Deadline() = default;
  Deadline(double limit, const std::atomic<bool>* cancel) : limit_(limit), cancel_(cancel) {}

  double seconds() const { return watch_.seconds(); }
  double remaining() const { return limit_ - seconds(); }
  bool cancelled() const { return cancel_ != nullptr && cancel_->load(std::memory_order_relaxed); }
  bool expired() const { return cancelled() || remaining() <= 0; }

 private:
  Stopwatch watch_;
  double limit_ = std::numeric_limits<double>::infinity();
  const std::atomic<bool>* cancel_ = nullptr;
};

}  // namespace arpdc
