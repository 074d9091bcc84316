#include "solver/session.hpp"

#include <mutex>
#include <numeric>
#include <thread>

#include "kernels/page_reuse.hpp"
#include "parallel/cores.hpp"

namespace arpdc {
namespace {

/// Below this, starting and waking threads costs more than they save.
constexpr double least_parallel_work = 1e6;
/// The ceiling on simulated reads, in bytes a second: what eight channels of DDR4 sustain.
constexpr double simulated_bandwidth = 1.5e11;
/// A worker with less than this share of the time, and of its gradients, did almost nothing.
constexpr double idle_share = 0.02;
constexpr double least_telling_seconds = 0.05;

bool has_virtual_schedule(const Options& options) {
  return options.study.simulated_threads && options.preset == Preset::paper;
}

bool simulates_team(const Options& options) {
  return options.study.simulated_threads && options.preset == Preset::automatic;
}

int team_size(const Options& options, double work) {
  const bool worthwhile = options.method == Method::automatic && work >= least_parallel_work;
  if (simulates_team(options)) return worthwhile ? *options.study.simulated_threads : 1;
  if (options.study.simulated_delay || options.study.simulated_threads) return 1;
  if (has_remote_workers(options)) return 1;
  if (!worthwhile && options.method != Method::async && options.method != Method::sync) return 1;
  return options.threads ? *options.threads : default_threads();
}

/// What the caller should know of the threads, if anything. `wanted` is what the problem deserves.
std::optional<std::string> note_on_threads(const Options& options, int wanted, int granted) {
  if (simulates_team(options)) {
    return fmt::format("times on {} threads are simulated, with a ceiling of {:g} GB/s on memory",
                       *options.study.simulated_threads, simulated_bandwidth / 1e9);
  }
  if (options.study.simulated_threads || options.study.simulated_delay) return std::nullopt;
  const int asked = options.threads ? *options.threads : asked_threads();
  const int allowed = granted < wanted ? granted : thread_limit();
  if (allowed < std::max(asked, wanted)) {
    return fmt::format(
        "{} threads were asked for, but OpenMP allows {}; see OMP_THREAD_LIMIT, and "
        "do not solve inside a parallel region",
        std::max(asked, wanted), allowed);
  }
  if (const int cores = asked > 1 ? usable_cores() : 1; cores < asked) {
    const bool bound = cores < static_cast<int>(std::thread::hardware_concurrency());
    return fmt::format(
        "{} threads were asked for, but {} {}{}", asked,
        bound ? "they are bound to" : "this machine has",
        cores == 1 ? "one core" : fmt::format("{} cores", cores),
        bound ? "; see the affinity mask, OMP_PLACES and the launcher's binding" : "");
  }
  return std::nullopt;
}

/// Whether a worker had next to no part in a solve that was long enough to tell.
bool has_idle_worker(const Result& result) {
  const std::vector<Index>& gradients = result.thread_gradients;
  const std::size_t threads = std::min(gradients.size(), result.busy_seconds.size());
  if (threads < 2 || result.solve_seconds < least_telling_seconds) return false;
  const auto all = static_cast<double>(std::reduce(gradients.begin(), gradients.end()));
  const double least_gradients = idle_share * all / static_cast<double>(threads);
  // Gradients that came too late were work, but of no use.
  const double workers = all - static_cast<double>(gradients[0]);
  if (result.dropped_gradients > 0 &&
      workers - static_cast<double>(result.dropped_gradients) < least_gradients) {
    return true;
  }
  for (std::size_t k = 1; k < threads; ++k) {
    if (static_cast<double>(gradients[k]) <= least_gradients &&
        result.busy_seconds[k] < idle_share * result.solve_seconds) {
      return true;
    }
  }
  return false;
}

/// Every rank calls this, and the master gets the events of all.
std::vector<Event> gather_events(std::vector<Event> own, Ranks& ranks) {
  for (Event& event : own) event.rank = ranks.rank();
  std::vector<Event> all = ranks.gather(own);
  int first_thread = 0;
  for (std::size_t k = 1; k < all.size(); ++k) {
    if (all[k].rank != all[k - 1].rank) first_thread = all[k - 1].thread + 1;
    all[k].thread += first_thread;
  }
  return all;
}

void scale_times(Result& result, double factor) {
  TimeSplit& split = result.seconds;
  for (double* part :
       {&result.solve_seconds, &split.setup, &split.blocks, &split.checks, &split.finish}) {
    *part *= factor;
  }
}

}  // namespace

struct Session::Shared {
  std::optional<std::string> note;
  std::optional<Tracer> tracer;
  /// Results point to this before it is filled, which is once the threads have ended.
  std::shared_ptr<std::vector<Event>> events;
  std::mutex mutex;
  std::vector<std::function<void()>> calls;
  std::atomic<bool> has_calls{false};
};

void Session::run(const Options& options, double work, const std::function<void(Session&)>& body) {
  const Deadline deadline(options.time_limit, options.cancel);
  validate(options);
  const int threads = team_size(options, work);
  const PageReuse reuse;
  Shared shared;
  Ranks& ranks = options.ranks != nullptr ? *options.ranks : Ranks::alone();
  if (options.trace) {
    ranks.any(false);  // so that their clocks start together
    shared.tracer.emplace(has_virtual_schedule(options) ? *options.study.simulated_threads
                                                        : threads);
    shared.events = std::make_shared<std::vector<Event>>();
  }
  Tracer* const tracer =
      shared.tracer && !has_virtual_schedule(options) ? &*shared.tracer : nullptr;
  bool dismissed = false;
  const auto master = [&](Team& team) {
    shared.note = note_on_threads(options, threads, team.size());
    Session session(options, deadline, team, shared);
    session.log("threads: {}, for about {:.1e} operations in a pass over the data", team.size(),
                work);
    try {
      body(session);
    } catch (const Dismissed&) {
      dismissed = true;
    }
  };
  simulates_team(options) ? Team::simulate(threads, simulated_bandwidth, master, tracer)
                          : Team::run(threads, master, tracer);
  if (has_remote_workers(options) && !dismissed) {
    // They may be waiting for a stage that the master has left out.
    if (!ranks.is_master()) ranks.receive<std::vector<double>>(0);
    for (int rank = 1; ranks.is_master() && rank < ranks.size(); ++rank)
      ranks.send(rank, std::vector<double>());
  }
  if (shared.tracer) {
    const double end =
        tracer != nullptr ? tracer->thread(0).now() : shared.tracer->thread(0).recorded();
    *shared.events = gather_events(shared.tracer->close(end), ranks);
  }
  if (!ranks.is_master()) throw Dismissed{};
}

Tracer* Session::virtual_tracer() const {
  return shared_.tracer && has_virtual_schedule(options) ? &*shared_.tracer : nullptr;
}

Session Session::aside(const Options& other) const {
  Session session(other, deadline, team, shared_);
  session.stage_start_ = now();
  return session;
}

Index Session::lanes(Index count, double bytes_each, double most_bytes) const {
  if (options.preset == Preset::paper || options.method != Method::automatic) return 1;
  // Only the calling thread may talk to the other ranks.
  if (options.ranks != nullptr) return 1;
  const Index most = std::clamp<Index>(count, 1, team.share());
  const double fit = bytes_each > 0 ? std::max(2.0, most_bytes / bytes_each) : team.share();
  if (fit >= static_cast<double>(most)) return most;
  // The fewest lanes that take no more turns leave each the most threads.
  const Index turns = 1 + (count - 1) / static_cast<Index>(fit);
  return 1 + (count - 1) / turns;
}

void Session::side_by_side(Index count, const Lane& body, int stages_each, double bytes_each,
                           double most_bytes) {
  const auto run_lane = [&](Index k) {
    Session lane = aside(options);
    lane.stage_ = stage_ + static_cast<int>(k) * stages_each;
    lane.numbered_ = numbered_ || count > 1;
    body(k, lane);
  };
  if (const Index at_once = lanes(count, bytes_each, most_bytes); at_once == 1) {
    for (Index k = 0; k < count; ++k) run_lane(k);
  } else {
    log("{} independent solves, {} at a time", count, at_once);
    const bool master = team.thread() == 0;
    if (master) team.set_waiting_duty([&shared = shared_] { deliver(shared); });
    const bool short_of_memory = at_once < std::min<Index>(count, team.share());
    const auto run_and_tidy = [&](Index k) {
      run_lane(k);
      if (short_of_memory) return_free_memory();
    };
    team.for_each(count, run_and_tidy, at_once);
    if (master) deliver(shared_);
  }
  stage_ += static_cast<int>(count) * stages_each;
  const Moment end = now();
  side_by_side_time_ = {end.real - stage_start_.real, end.simulated - stage_start_.simulated,
                        end.in_jobs - stage_start_.in_jobs};
  stage_start_ = end;
}

void Session::share_time(std::span<Result> runs) const {
  const Moment& passed = side_by_side_time_;
  Moment total;
  for (const Result& run : runs) {
    total.real += run.solve_seconds;
    if (run.simulation) total.simulated += run.simulation->seconds;
  }
  for (Result& run : runs) {
    if (total.real > 0) scale_times(run, passed.real / total.real);
    if (!simulates_team(options) || !run.simulation || total.simulated <= 0) continue;
    run.simulation->seconds *= passed.simulated / total.simulated;
    run.simulation->master_load = 1 - passed.in_jobs / passed.simulated;
  }
}

Session::Moment Session::now() const {
  const double real = deadline.seconds();
  return {real, real - team.saved_seconds(), team.shared_seconds()};
}

void Session::close_stage(Result& result) {
  const Moment end = now();
  result.solve_seconds = end.real - stage_start_.real;
  TimeSplit& split = result.seconds;
  split.setup = result.solve_seconds - split.blocks - split.checks - split.finish;
  if (simulates_team(options)) {
    const double seconds = end.simulated - stage_start_.simulated;
    result.simulation = {{}, seconds, 1 - (end.in_jobs - stage_start_.in_jobs) / seconds};
  }
  if (shared_.note) result.notes.push_back(*shared_.note);
  // Only whoever chose the threads, or studies them, has a use for this. Beside other solves, a
  // worker's time cannot be told.
  const bool chosen = options.threads || options.trace || options.method != Method::automatic;
  if (chosen && !options.study.simulated_threads && team.share() == team.size() &&
      has_idle_worker(result)) {
    result.notes.emplace_back(
        "a worker did almost nothing of use, so fewer threads would do as well");
  }
  result.trace = shared_.events;
  stage_start_ = end;
  ++stage_;
}

void Session::leave(std::function<void()> call) const {
  const std::scoped_lock lock(shared_.mutex);
  shared_.calls.push_back(std::move(call));
  shared_.has_calls = true;
}

void Session::deliver(Shared& shared) {
  if (!shared.has_calls) return;
  std::vector<std::function<void()>> calls;
  {
    const std::scoped_lock lock(shared.mutex);
    calls.swap(shared.calls);
    shared.has_calls = false;
  }
  for (const auto& call : calls) call();
}

void Session::write_log(std::string line) const {
  if (numbered_ || stage_ > 0) line = fmt::format("stage {}: {}", stage_, line);
  call_back(options.log, std::move(line));
}

}  // namespace arpdc
