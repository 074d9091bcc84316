#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <vector>

#include "arpdc/matrix.hpp"

namespace arpdc {

/// A standing duty of the workers, such as producing gradients.
class Service {
 public:
  virtual ~Service() = default;
  /// Does one piece of work on worker `thread` (1 or more), or returns false if there is none.
  virtual bool serve(int thread) = 0;
};

/// One OpenMP team. Thread 0, the caller's own, is the master and alone calls these functions.
/// The workers take tasks when the master has posted some, and otherwise run the service.
class Team {
 public:
  /// Runs `master` on a team of at most `threads`. An exception from any thread is rethrown here.
  static void run(int threads, const std::function<void(Team&)>& master);

  /// A team of the calling thread alone.
  Team() = default;

  /// The size that OpenMP granted.
  int size() const { return size_; }

  /// Calls task(k) for each k below `count`, and returns when all are done. The master takes tasks
  /// too, and waits only for those that a worker has begun. Tasks may not use the team.
  template <class Task>
  void for_each(Index count, const Task& task) {
    if (size_ == 1 || count <= 1) {
      for (Index k = 0; k < count; ++k) task(k);
      return;
    }
    share(count, &task,
          [](const void* shared, Index k) { (*static_cast<const Task*>(shared))(k); });
  }

  /// Calls task(begin, end) on ranges that cover 0 to `count`. `work` is the rough number of
  /// operations in all; a small job stays on the master.
  template <class Task>
  void for_ranges(Index count, double work, const Task& task) {
    const Index parts = std::min(count, parts_for(work, 8));
    for_each(parts, [&](Index k) { task(count * k / parts, count * (k + 1) / parts); });
  }

  /// How many parts a job of `work` operations deserves, at most `per_thread` for each thread.
  Index parts_for(double work, int per_thread) const {
    if (size_ == 1) return 1;
    return static_cast<Index>(std::clamp(work / 5e4, 1.0, 1.0 * per_thread * size_));
  }

  /// Sets the workers' duty, or ends it with null. Returns once no worker is inside the old one.
  void set_service(Service* service);

  /// The calling thread's number, for use inside a task.
  int thread() const;

  /// Throws what a worker threw, if any has.
  void rethrow() const {
    if (failure_state_.load(std::memory_order_acquire) == recorded) {
      std::rethrow_exception(failure_);
    }
  }

 private:
  using Call = void (*)(const void*, Index);
  enum FailureState { none, recording, recorded };

  void share(Index count, const void* task, Call call);
  bool take_task();
  bool serve(int thread);
  void work(int thread);
  void wake();
  void record_failure();

  int size_ = 1;
  struct alignas(64) Flag {
    std::atomic<bool> raised{false};
  };
  std::vector<Flag> serving_;  // raised by each worker while it may be inside the service

  // The master writes these three, then releases `unclaimed_`. A thread reads them only after
  // claiming a task, and the master changes them only once `unfinished_` is zero.
  const void* task_ = nullptr;
  Call call_ = nullptr;
  Index count_ = 0;

  alignas(64) std::atomic<Index> unclaimed_{0};
  std::atomic<Index> unfinished_{0};
  alignas(64) std::atomic<Service*> service_{nullptr};
  std::atomic<bool> dismissed_{false};
  std::atomic<FailureState> failure_state_{none};
  std::exception_ptr failure_;
  alignas(64) std::atomic<std::uint32_t> wakeups_{0};
};

}  // namespace arpdc
