#include "parallel/tracer.hpp"

#include <numeric>

namespace arpdc {
namespace {

/// The events that a team keeps, and the least that one thread may.
constexpr int team_events = 16'384;
constexpr int least_thread_events = 512;
/// A timed turn takes well under a hundredth of this.
constexpr double seconds_for_timed_turn = 2e-5;
constexpr int sample_turns = 64;
constexpr int least_sampled_turns = 6;
/// Fewer than the turns for which an idle worker spins, so that its sleep is timed.
constexpr double most_untimed_turns = 3072;

double total_of(const std::array<double, activities>& seconds) {
  return std::accumulate(seconds.begin(), seconds.end(), 0.0);
}

}  // namespace

ThreadTrace::ThreadTrace(int thread, std::size_t capacity, Stopwatch clock)
    : thread_(thread),
      capacity_(capacity),
      clock_(clock),
      activity_(thread == 0 ? Activity::setup : Activity::wait) {}

void ThreadTrace::time_turn() {
  advance(now());
  if (!is_estimating_) {
    ++turns_in_sample_[static_cast<std::size_t>(activity_)];
    if (++timed_turns_ == sample_turns) end_sample();
  } else if (untimed_turns_ == 0) {
    is_estimating_ = false;
    sample_ = {};
  }
}

void ThreadTrace::end_sample() {
  int turns = 0;
  for (std::size_t k = 0; k < activities; ++k) {
    const int own = std::exchange(turns_in_sample_[k], 0);
    if (own < least_sampled_turns) {
      sample_[k] = 0;
    } else {
      turns += own;
    }
  }
  timed_turns_ = 0;
  const double spacing = total_of(sample_) / std::max(turns, 1);
  // A simulated clock jumps between turns, so no sample of it would be fair.
  is_estimating_ = skew_ == 0 && spacing > 0 && spacing < seconds_for_timed_turn / 2;
  if (is_estimating_) {
    untimed_turns_ = static_cast<int>(
        std::min(sample_turns * seconds_for_timed_turn / spacing, most_untimed_turns));
  } else {
    sample_ = {};
  }
}

void ThreadTrace::advance(double time) {
  const double seconds = std::max(0.0, time - recorded_);
  recorded_ += seconds;
  if (is_estimating_ && is_sampled(activity_)) {
    const double scale = seconds / total_of(sample_);
    for (std::size_t k = 0; k < activities; ++k)
      spend(static_cast<Activity>(k), scale * sample_[k]);
  } else {
    if (!is_estimating_) sample_[static_cast<std::size_t>(activity_)] += seconds;
    spend(activity_, seconds);
  }
  if (events_.size() + 4 * activities > capacity_) make_room();
}

void ThreadTrace::add(Activity kind, double start, double end) {
  activity_ = Activity::wait;
  advance(start);
  activity_ = kind;
  advance(end);
  activity_ = Activity::wait;
}

void ThreadTrace::spend(Activity kind, double seconds) {
  if (seconds <= 0) return;
  // A long event keeps its true place.
  if (seconds >= window_) end_window();
  in_window_[static_cast<std::size_t>(kind)] += seconds;
  window_used_ += seconds;
  if (kind == Activity::step) window_delay_ = std::max(window_delay_, std::exchange(delay_, 0));
  if (window_used_ >= window_) end_window();
}

void ThreadTrace::end_window() {
  for (std::size_t k = 0; window_used_ > 0 && k < activities; ++k) {
    const double seconds = std::exchange(in_window_[k], 0);
    if (seconds == 0) continue;
    const auto kind = static_cast<Activity>(k);
    const Index delay = kind == Activity::step ? std::exchange(window_delay_, 0) : 0;
    const double start = events_.empty() ? 0 : events_.back().end;
    if (!events_.empty() && events_.back().kind == kind && events_.back().delay == delay) {
      events_.back().end += seconds;
    } else {
      events_.push_back({thread_, 0, kind, start, start + seconds, delay});
    }
  }
  window_used_ = 0;
}

void ThreadTrace::make_room() {
  end_window();
  const Index unspent_delay = delay_;
  while (2 * events_.size() > capacity_) {
    window_ = std::max(2 * window_, recorded_ / static_cast<double>(capacity_));
    for (const Event& event : std::exchange(events_, {})) {
      delay_ = event.delay;
      spend(event.kind, event.end - event.start);
    }
    end_window();
  }
  delay_ = unspent_delay;
}

std::vector<Event> ThreadTrace::close(double end) {
  advance(end);
  end_window();
  return std::move(events_);
}

Tracer::Tracer(int threads) {
  const Stopwatch clock;
  threads_.reserve(threads);
  for (int k = 0; k < threads; ++k) {
    threads_.emplace_back(k, std::max(team_events / threads, least_thread_events), clock);
  }
}

std::vector<Event> Tracer::close(double end) {
  std::vector<Event> all;
  for (ThreadTrace& trace : threads_) {
    const std::vector<Event> own = trace.close(end);
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

}  // namespace arpdc
