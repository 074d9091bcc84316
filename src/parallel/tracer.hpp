#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "arpdc/result.hpp"
#include "parallel/deadline.hpp"

namespace arpdc {

constexpr std::size_t activities = static_cast<std::size_t>(Activity::wait) + 1;

/// What one thread did, as events that follow each other without a gap. Only that thread writes it.
///
/// Memory is bounded: once it is full, the events of one kind in each short window become one, as
/// long as they were together. So is the cost: where turns come faster than they can be timed
/// cheaply, a sample is timed, and the time of the others is divided as the sample's was. Kinds
/// that were rare in the sample are always timed.
class alignas(64) ThreadTrace {
 public:
  /// The calling thread's, or null if it is not being traced.
  static inline thread_local constinit ThreadTrace* current = nullptr;

  ThreadTrace(int thread, std::size_t capacity, Stopwatch clock);

  Activity activity() const { return activity_; }
  /// Returns the activity that this ends.
  Activity turn_to(Activity next) {
    if (untimed_turns_ > 0 && is_sampled(activity_) && is_sampled(next)) {
      --untimed_turns_;
    } else {
      time_turn();
    }
    return std::exchange(activity_, next);
  }
  /// The same for a loop that mostly goes on as it was. Its calls count as untimed turns, so that a
  /// long stay is never taken for more of the sample.
  void stay_in(Activity next) {
    if (next != activity_ || (is_estimating_ && is_sampled(next))) turn_to(next);
  }
  void note_delay(Index delay) { delay_ = std::max(delay_, delay); }

  double now() const { return clock_.seconds() - skew_; }
  /// Where the last timed turn was.
  double recorded() const { return recorded_; }

  // For simulations.
  void set_clock(double seconds) { skew_ = clock_.seconds() - seconds; }
  /// Adds an event, and a wait before it if there is a gap.
  void add(Activity kind, double start, double end);

  /// Ends the present activity at that time, and gives up all the events.
  std::vector<Event> close(double end);

 private:
  using Seconds = std::array<double, activities>;

  bool is_sampled(Activity kind) const { return sample_[static_cast<std::size_t>(kind)] > 0; }
  void time_turn();
  void end_sample();
  void advance(double time);
  void spend(Activity kind, double seconds);
  void end_window();
  void make_room();

  int thread_;
  std::size_t capacity_;
  Stopwatch clock_;
  double skew_ = 0;
  Activity activity_;
  double recorded_ = 0;
  Index delay_ = 0;

  Seconds sample_{};
  std::array<int, activities> turns_in_sample_{};
  int timed_turns_ = 0;
  int untimed_turns_ = 0;
  bool is_estimating_ = false;

  double window_ = 0;
  Seconds in_window_{};
  double window_used_ = 0;
  Index window_delay_ = 0;
  std::vector<Event> events_;
};

/// The traces of a team's threads, on one clock.
class Tracer {
 public:
  explicit Tracer(int threads);

  ThreadTrace& thread(Index k) { return threads_[k]; }
  /// Once the threads have ended: all their events, up to that time.
  std::vector<Event> close(double end);

 private:
  std::vector<ThreadTrace> threads_;
};

/// Makes a trace, or none, the calling thread's for its own life.
class TraceBinding {
 public:
  TraceBinding(Tracer* tracer, Index thread)
      : outer_(std::exchange(ThreadTrace::current,
                             tracer != nullptr ? &tracer->thread(thread) : nullptr)) {}
  TraceBinding(const TraceBinding&) = delete;
  TraceBinding& operator=(const TraceBinding&) = delete;
  ~TraceBinding() { ThreadTrace::current = outer_; }

 private:
  ThreadTrace* outer_;
};

/// Marks its own life as an activity of the calling thread: `const Traced mark(Activity::scan);`.
/// The tasks of a job that is posted meanwhile are marked alike, but those of a step as gradients.
class Traced {
 public:
  explicit Traced(Activity activity)
      : outer_(trace_ != nullptr ? trace_->turn_to(activity) : activity) {}
  Traced(const Traced&) = delete;
  Traced& operator=(const Traced&) = delete;
  ~Traced() {
    if (trace_ != nullptr) trace_->turn_to(outer_);
  }

 private:
  ThreadTrace* trace_ = ThreadTrace::current;
  Activity outer_;
};

/// Marks what the calling thread does from now on, until the enclosing Traced ends.
inline void trace_as(Activity activity) {
  if (ThreadTrace* const trace = ThreadTrace::current) trace->stay_in(activity);
}

/// Notes that the calling thread's present steps use a gradient this old.
inline void trace_delay(Index delay) {
  if (ThreadTrace* const trace = ThreadTrace::current) trace->note_delay(delay);
}

}  // namespace arpdc
