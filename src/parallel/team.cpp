#include "parallel/team.hpp"

#include <omp.h>
#include <pthread.h>

#include "parallel/backoff.hpp"

namespace arpdc {
namespace {

/// libgomp would wait for ever, in a forked child, for pool threads that the fork did not copy.
/// Ending the forking thread's pool first lets both processes start a new one.
void end_pool_before_forks() {
#ifdef _LIBGOMP_OMP_LOCK_DEFINED
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif
}

}  // namespace

void Team::run(int threads, const std::function<void(Team&)>& master) {
  Team team;
  if (threads <= 1) {
    master(team);
    return;
  }
  end_pool_before_forks();
  team.serving_ = std::vector<Flag>(threads);
#pragma omp parallel num_threads(threads) default(none) shared(team, master)
  {
    const int thread = omp_get_thread_num();
    if (thread == 0) {
      team.size_ = omp_get_num_threads();
      try {
        master(team);
      } catch (...) {
        team.record_failure();
      }
      team.dismissed_.store(true);
      team.wake();
    } else {
      team.work(thread);
    }
  }
  team.rethrow();
}

void Team::set_service(Service* service) {
  // Sequentially consistent, like the worker's side: it either sees the null or is seen serving.
  service_.store(nullptr);
  for (const Flag& flag : serving_) {
    for (Backoff backoff; flag.raised.load();) backoff.pause();
  }
  service_.store(service);
  wake();
}

int Team::thread() const { return size_ == 1 ? 0 : omp_get_thread_num(); }

void Team::share(Index count, const void* task, Call call) {
  task_ = task;
  call_ = call;
  count_ = count;
  unfinished_.store(count, std::memory_order_relaxed);
  unclaimed_.store(count, std::memory_order_release);
  wake();
  while (take_task()) {
  }
  for (Backoff backoff; unfinished_.load(std::memory_order_acquire) > 0;) backoff.pause();
  rethrow();
}

bool Team::take_task() {
  Index left = unclaimed_.load(std::memory_order_relaxed);
  do {
    if (left == 0) return false;
  } while (!unclaimed_.compare_exchange_weak(left, left - 1, std::memory_order_acquire,
                                             std::memory_order_relaxed));
  try {
    if (failure_state_.load(std::memory_order_acquire) != recorded) call_(task_, count_ - left);
  } catch (...) {
    record_failure();
  }
  unfinished_.fetch_sub(1, std::memory_order_release);
  return true;
}

bool Team::serve(int thread) {
  if (service_.load() == nullptr || failure_state_.load() != none) return false;
  bool worked = false;
  serving_[thread].raised.store(true);
  try {
    Service* const service = service_.load();
    worked = service != nullptr && service->serve(thread);
  } catch (...) {
    record_failure();
  }
  serving_[thread].raised.store(false);
  return worked;
}

void Team::work(int thread) {
  Backoff backoff;
  while (true) {
    // Read before looking for work: whatever is posted later changes it, and ends the wait below.
    const bool may_sleep = backoff.exhausted();
    const std::uint32_t seen = may_sleep ? wakeups_.load() : 0;
    if (dismissed_.load()) return;
    if (take_task() || serve(thread)) {
      backoff.reset();
    } else if (may_sleep && service_.load() == nullptr) {
      wakeups_.wait(seen);
    } else {
      backoff.pause();
    }
  }
}

void Team::wake() {
  wakeups_.fetch_add(1);
  wakeups_.notify_all();
}

void Team::record_failure() {
  FailureState expected = none;
  if (failure_state_.compare_exchange_strong(expected, recording)) {
    failure_ = std::current_exception();
    failure_state_.store(recorded, std::memory_order_release);
    return;
  }
  // A failed task must never pass for a finished one, so wait until the first failure can be seen.
  for (Backoff backoff; failure_state_.load() != recorded;) backoff.pause();
}

}  // namespace arpdc
