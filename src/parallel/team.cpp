#include "parallel/team.hpp"

#include <omp.h>
#include <pthread.h>

#include <utility>

#include "parallel/backoff.hpp"
#include "parallel/cores.hpp"

namespace arpdc {
namespace {

/// A part with fewer operations than this does not repay its hand-over.
constexpr double least_part_work = 1e4;
/// A thread gets several parts, so that the threads end together, only if each has this many.
constexpr double least_extra_part_work = 5e4;
/// A wait this long, and longer than the master's own part took, means a worker lost its core.
constexpr double stall_seconds = 1e-3;
/// Stalls that recur keep the master alone for up to this many times their length.
constexpr double largest_alone_factor = 16;

/// libgomp would wait for ever, in a forked child, for pool threads that the fork did not copy.
/// Ending the forking thread's pool first lets both processes start a new one.
void end_pool_before_forks() {
#ifdef _LIBGOMP_OMP_LOCK_DEFINED
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif
}

}  // namespace

void Team::run(int threads, const std::function<void(Team&)>& master, Tracer* tracer) {
  Team team;
  if (threads <= 1) {
    const TraceBinding binding(tracer, 0);
    master(team);
    return;
  }
  end_pool_before_forks();
  team.cores_ = usable_cores();
  team.members_ = std::vector<Member>(threads);
#pragma omp parallel num_threads(threads) default(none) shared(team, master, tracer)
  {
    const int thread = omp_get_thread_num();
    const TraceBinding binding(tracer, thread);
    if (thread == 0) {
      team.size_ = team.members_[0].share = omp_get_num_threads();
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
  for (const Member& member : members_) {
    for (Backoff backoff; member.serving.load();) backoff.pause();
  }
  service_.store(service);
  wake();
}

int Team::thread() const { return size_ == 1 || simulated() ? 0 : omp_get_thread_num(); }

Index Team::parts_for(double work, int per_thread) const {
  if (size_ == 1) return 1;
  const Index most = std::min(Index{per_thread} * share(), most_parts);
  const double parts =
      std::max(std::min<double>(work / least_part_work, share()), work / least_extra_part_work);
  return static_cast<Index>(std::clamp(parts, 1.0, static_cast<double>(most)));
}

int Team::Tasks::share_of_each() const {
  return std::max(1, share / static_cast<int>(std::min(count, at_once)));
}

Activity Team::task_activity() {
  const ThreadTrace* const trace = ThreadTrace::current;
  const Activity own = trace != nullptr ? trace->activity() : Activity::setup;
  return own == Activity::step ? Activity::gradient : own;
}

void Team::run_job(const Tasks& tasks) {
  Member& self = members_[thread()];
  const int depth = self.depth;
  const bool watched = depth == 0 && tasks.even;
  const double start = watched ? clock_.seconds() : 0;
  if (depth == deepest || (watched && start < alone_until_)) {
    for (Index k = 0; k < tasks.count; ++k) run_task(tasks, k, std::min(depth, deepest - 1));
    return rethrow();
  }
  Job& job = self.jobs[depth];
  job.tasks = tasks;
  for (Index k = 0; tasks.even && k < tasks.count; ++k) {
    job.taken[k].store(k == 0, std::memory_order_relaxed);
  }
  job.unfinished.store(tasks.count, std::memory_order_relaxed);
  open_jobs_.fetch_add(1, std::memory_order_relaxed);
  // The first task is the poster's own.
  job.unclaimed.store(tasks.count - 1, std::memory_order_release);
  wake();
  run_task(tasks, 0, depth);
  job.unfinished.fetch_sub(1, std::memory_order_release);
  while (take_task(job, depth)) {
  }
  const double finished = watched ? clock_.seconds() : 0;
  await(job, 0, depth);
  if (watched) note_wait(finished - start, clock_.seconds() - finished);
  rethrow();
}

void Team::await(const Job& job, Index most_unfinished, int depth) {
  if (job.unfinished.load(std::memory_order_acquire) <= most_unfinished) return;
  const Traced mark(Activity::wait);
  for (Backoff backoff; job.unfinished.load(std::memory_order_acquire) > most_unfinished;) {
    // Only deeper jobs are helped: their tasks are short, and need none of this thread's places.
    if (help(depth + 1)) {
      backoff.reset();
      continue;
    }
    backoff.pause();
    if (depth > 0 || thread() > 0 || !waiting_duty_) continue;
    try {
      waiting_duty_();
    } catch (...) {
      record_failure();
    }
  }
}

void Team::note_wait(double own_seconds, double waited_seconds) {
  if (waited_seconds < std::max(stall_seconds, own_seconds)) return;
  const double now = clock_.seconds();
  const bool recurs = now - alone_until_ < 4 * waited_seconds;
  alone_factor_ = recurs ? std::min(2 * alone_factor_, largest_alone_factor) : 0.5;
  alone_until_ = now + alone_factor_ * waited_seconds;
}

void Team::run_task(const Tasks& tasks, Index k, int depth) {
  Member& self = members_[thread()];
  const Traced mark(tasks.activity);
  const int own_depth = std::exchange(self.depth, depth + 1);
  const int own_share = std::exchange(self.share, tasks.share_of_each());
  try {
    if (failure_state_.load(std::memory_order_acquire) != recorded) tasks.call(tasks.task, k);
  } catch (...) {
    record_failure();
  }
  self.depth = own_depth;
  self.share = own_share;
}

bool Team::take_task(Job& job, int depth) {
  Index left = job.unclaimed.load(std::memory_order_relaxed);
  do {
    if (left == 0) return false;
  } while (!job.unclaimed.compare_exchange_weak(left, left - 1, std::memory_order_acquire,
                                                std::memory_order_relaxed));
  if (left == 1) open_jobs_.fetch_sub(1, std::memory_order_relaxed);
  const Tasks& tasks = job.tasks;
  Index k = tasks.count - left;
  if (tasks.even) {
    // The claim is good for one task. The search for it starts where this thread's always does.
    k = tasks.count * (thread() % tasks.share) / tasks.share;
    while (job.taken[k].load(std::memory_order_relaxed) ||
           job.taken[k].exchange(true, std::memory_order_relaxed)) {
      k = (k + 1) % tasks.count;
    }
  }
  // Task k has its turn once all but `at_once` - 1 of those before it have finished.
  if (!tasks.even) await(job, tasks.count - k + tasks.at_once - 1, depth);
  run_task(tasks, k, depth);
  job.unfinished.fetch_sub(1, std::memory_order_release);
  return true;
}

bool Team::help(int least_depth) {
  if (open_jobs_.load(std::memory_order_relaxed) == 0) return false;
  for (int depth = least_depth; depth < deepest; ++depth) {
    for (Member& member : members_) {
      if (take_task(member.jobs[depth], depth)) return true;
    }
  }
  return false;
}

bool Team::serve(int thread) {
  if (service_.load() == nullptr || failure_state_.load() != none) return false;
  bool worked = false;
  members_[thread].serving.store(true);
  try {
    Service* const service = service_.load();
    worked = service != nullptr && service->serve(thread);
  } catch (...) {
    record_failure();
  }
  members_[thread].serving.store(false);
  return worked;
}

void Team::work(int thread) {
  Backoff backoff;
  while (true) {
    // Read before looking for work: whatever is posted later changes it, and ends the wait below.
    const bool may_sleep = backoff.exhausted();
    const std::uint32_t seen = may_sleep ? wakeups_.load() : 0;
    if (dismissed_.load()) return;
    const double start = open_jobs_.load(std::memory_order_relaxed) > 0 ? clock_.seconds() : -1;
    if (start >= 0 && help(0)) {
      std::atomic<double>& busy = members_[thread].busy;
      busy.store(busy.load() + clock_.seconds() - start);
      backoff.reset();
    } else if (serve(thread)) {
      backoff.reset();
    } else {
      trace_as(Activity::wait);
      may_sleep&& service_.load() == nullptr ? wakeups_.wait(seen) : backoff.pause();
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
