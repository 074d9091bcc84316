// A team under simulated time. Tasks run one after another and are timed, and each job is then
// charged what its threads would have taken. Tasks must not wait for each other.

#include "parallel/team.hpp"

namespace arpdc {
namespace {

/// Posting a job and learning that it is done: a few transfers of a cache line.
constexpr double job_seconds = 1e-6;
/// Threads claim their first tasks from one counter, and so in turn.
constexpr double claim_seconds = 1e-7;
/// A job that reads less than this is taken to find it in the caches.
constexpr double cache_bytes = 3.2e7;

}  // namespace

void Team::simulate(int threads, double bandwidth, const std::function<void(Team&)>& master,
                    Tracer* tracer) {
  Team team;
  team.members_ = std::vector<Member>(threads);
  team.cores_ = team.size_ = team.members_[0].share = threads;
  team.bandwidth_ = bandwidth;
  team.tracer_ = tracer;
  const TraceBinding binding(tracer, 0);
  master(team);
}

void Team::simulate_job(const Tasks& tasks) {
  const Index threads = std::min({Index{tasks.share}, tasks.count, tasks.at_once});
  const int depth = members_[0].depth;
  std::array<double, most_parts> free_at{};
  double total = 0;
  ThreadTrace* const poster = ThreadTrace::current;
  const double posted = poster != nullptr ? poster->now() : 0;
  for (Index k = 0; k < tasks.count; ++k) {
    const Index thread =
        std::min_element(free_at.begin(), free_at.begin() + threads) - free_at.begin();
    // A task's own jobs show only as time of the thread that has the task.
    const TraceBinding binding(depth == 0 && poster != nullptr ? tracer_ : nullptr, thread);
    const double start = clock_.seconds() - saved_seconds_;
    if (ThreadTrace::current != nullptr) ThreadTrace::current->set_clock(posted + free_at[thread]);
    run_task(tasks, k, depth);
    const double seconds = clock_.seconds() - saved_seconds_ - start;
    free_at[thread] += seconds;
    total += seconds;
  }
  double span = *std::max_element(free_at.begin(), free_at.begin() + threads);
  if (tasks.bytes > cache_bytes) {
    span = std::max(span, std::min(total, tasks.bytes / bandwidth_ * size_ / tasks.share));
  }
  if (threads > 1) span += job_seconds + claim_seconds * static_cast<double>(threads);
  saved_seconds_ += total - span;
  if (depth == 0) shared_seconds_ += span;
  if (poster != nullptr) {
    poster->set_clock(posted + (depth == 0 ? free_at[0] : span));
    const Traced mark(Activity::wait);
    poster->set_clock(posted + span);
  }
  rethrow();
}

}  // namespace arpdc
