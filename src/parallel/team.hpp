#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <vector>

#include "arpdc/matrix.hpp"
#include "parallel/deadline.hpp"
#include "parallel/tracer.hpp"

namespace arpdc {

/// A standing duty of the workers, such as producing gradients.
class Service {
 public:
  virtual ~Service() = default;
  /// Does one piece of work on worker `thread` (1 or more), or returns false if there is none.
  virtual bool serve(int thread) = 0;
};

/// One OpenMP team. Thread 0, the caller's own, is the master. It posts jobs of several tasks, and
/// a task may post a job of its own. Whoever posts a job takes its tasks too, and waits only for
/// those that another thread has begun. Idle workers take tasks, and otherwise run the service.
///
/// How a job is divided never depends on who is idle, so results repeat.
class Team {
 public:
  static constexpr Index most_parts = 256;

  /// Runs `master` on a team of at most `threads`. An exception from any thread is rethrown here.
  static void run(int threads, const std::function<void(Team&)>& master, Tracer* tracer = nullptr);
  /// Runs `master` on this thread alone, dividing each job as `threads` would and timing its tasks.
  /// Together they may read `bandwidth` bytes of memory a second.
  static void simulate(int threads, double bandwidth, const std::function<void(Team&)>& master,
                       Tracer* tracer = nullptr);

  /// A team of the calling thread alone.
  Team() = default;

  /// The size that OpenMP granted, or the simulated one.
  int size() const { return size_; }
  /// The threads that the calling code can count on: all, or inside a task that task's share.
  int share() const { return size_ == 1 ? 1 : members_[thread()].share; }
  /// How many of those have a core, real or simulated. Only they can repay a plan with more work.
  int cores() const { return std::max(1, share() * std::min(cores_, size_) / size_); }
  /// The calling thread's number.
  int thread() const;

  /// Calls task(k) for each k below `count`, beginning them in order, and returns when all are
  /// done. No more than `at_once` run at a time.
  template <class Task>
  void for_each(Index count, const Task& task, Index at_once = most_parts) {
    post(task, {.count = count, .at_once = at_once});
  }

  /// The same for at most `most_parts` tasks of like cost, which read `bytes` of memory in all. A
  /// thread tends to get the same tasks each time, and so finds their data in its cache.
  template <class Task>
  void for_parts(Index count, double bytes, const Task& task) {
    post(task, {.count = count, .even = true, .bytes = bytes});
  }

  /// Calls task(begin, end) on ranges that cover 0 to `count`. `work` is the rough number of
  /// entries read in all; a small job stays on the calling thread.
  template <class Task>
  void for_ranges(Index count, double work, const Task& task) {
    const Index parts = std::min(count, parts_for(work, 8));
    for_parts(parts, sizeof(double) * work,
              [&](Index k) { task(count * k / parts, count * (k + 1) / parts); });
  }

  /// Calls visit(k) for each k below `count`, where a visit takes `work_each` operations.
  template <class Visit>
  void for_terms(Index count, double work_each, const Visit& visit) {
    for_ranges(count, work_each * static_cast<double>(count), [&](Index begin, Index end) {
      for (Index k = begin; k < end; ++k) visit(k);
    });
  }

  /// The sum of task(begin, end) over such ranges, added in order. Any type with += will do.
  template <class Task>
  auto sum_ranges(Index count, double work, const Task& task) {
    const Index parts = std::min(count, parts_for(work, 8));
    if (parts <= 1) return task(0, count);
    std::array<decltype(task(0, 0)), most_parts> sums;
    for_parts(parts, sizeof(double) * work,
              [&](Index k) { sums[k] = task(count * k / parts, count * (k + 1) / parts); });
    for (Index k = 1; k < parts; ++k) sums[0] += sums[k];
    return sums[0];
  }

  /// The sum of term(k) for each k below `count`, where a term takes `work_each` operations.
  template <class Term>
  double sum_terms(Index count, double work_each, const Term& term) {
    return sum_ranges(count, work_each * static_cast<double>(count), [&](Index begin, Index end) {
      double total = 0;
      for (Index k = begin; k < end; ++k) total += term(k);
      return total;
    });
  }

  /// How many parts a job of `work` operations deserves, at most `per_thread` for each thread.
  Index parts_for(double work, int per_thread) const;

  /// Whether the calling code has real workers to itself, and so may give them a service.
  bool can_serve() const { return size_ > 1 && !simulated() && members_[thread()].depth == 0; }
  /// Sets the workers' duty, or ends it with null. Returns once no worker is inside the old one.
  void set_service(Service* service);
  /// Sets what the master does now and then while it waits for tasks.
  void set_waiting_duty(std::function<void()> duty) { waiting_duty_ = std::move(duty); }

  /// A worker's time in tasks so far.
  double busy_seconds(int thread) const { return members_[thread].busy.load(); }
  bool simulated() const { return bandwidth_ > 0; }
  /// Simulated time is real time less this.
  double saved_seconds() const { return saved_seconds_; }
  /// The simulated time that was spent in jobs, and so not on the master alone.
  double shared_seconds() const { return shared_seconds_; }

  /// Throws what a worker threw, if any has.
  void rethrow() const {
    if (failure_state_.load(std::memory_order_acquire) == recorded) {
      std::rethrow_exception(failure_);
    }
  }

 private:
  enum FailureState { none, recording, recorded };
  static constexpr int deepest = 4;

  struct Tasks {
    Index count = 0;
    Index at_once = most_parts;
    bool even = false;
    double bytes = 0;
    const void* task = nullptr;
    void (*call)(const void*, Index) = nullptr;
    int share = 1;  ///< The poster's.
    Activity activity = Activity::setup;

    /// The threads that each task can count on.
    int share_of_each() const;
  };

  // The poster writes `tasks` and `taken`, then releases `unclaimed`. A thread reads them only
  // after claiming a task, and the poster changes them only once `unfinished` is zero.
  struct alignas(64) Job {
    Tasks tasks;
    std::atomic<Index> unclaimed{0};
    std::atomic<Index> unfinished{0};
    std::array<std::atomic<bool>, most_parts> taken{};
  };

  struct alignas(64) Member {
    std::array<Job, deepest> jobs;  ///< One for each depth of nesting.
    int depth = 0;                  ///< These two are the thread's own.
    int share = 1;
    std::atomic<double> busy{0};
    std::atomic<bool> serving{false};  ///< Raised while it may be inside the service.
  };

  template <class Task>
  void post(const Task& task, Tasks tasks) {
    if (size_ == 1 || tasks.count <= 1) {
      for (Index k = 0; k < tasks.count; ++k) task(k);
      return;
    }
    tasks.task = &task;
    tasks.call = [](const void* shared, Index k) { (*static_cast<const Task*>(shared))(k); };
    tasks.share = share();
    tasks.activity = task_activity();
    simulated() ? simulate_job(tasks) : run_job(tasks);
  }

  static Activity task_activity();
  void run_job(const Tasks& tasks);
  void simulate_job(const Tasks& tasks);
  void run_task(const Tasks& tasks, Index k, int depth);
  bool take_task(Job& job, int depth);
  bool help(int least_depth);
  void await(const Job& job, Index most_unfinished, int depth);
  void note_wait(double own_seconds, double waited_seconds);
  bool serve(int thread);
  void work(int thread);
  void wake();
  void record_failure();

  int size_ = 1;
  int cores_ = 1;
  Tracer* tracer_ = nullptr;  // only of a simulated team
  std::vector<Member> members_;
  std::function<void()> waiting_duty_;
  Stopwatch clock_;
  // After a worker has lost its core in a task, the master keeps even jobs to itself for a while.
  double alone_until_ = 0;
  double alone_factor_ = 1;
  double bandwidth_ = 0;
  double saved_seconds_ = 0;
  double shared_seconds_ = 0;

  alignas(64) std::atomic<int> open_jobs_{0};
  alignas(64) std::atomic<Service*> service_{nullptr};
  std::atomic<bool> dismissed_{false};
  std::atomic<FailureState> failure_state_{none};
  std::exception_ptr failure_;
  alignas(64) std::atomic<std::uint32_t> wakeups_{0};
};

}  // namespace arpdc
