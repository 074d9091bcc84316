#include "parallel/tracer.hpp"

#include <gtest/gtest.h>

#include <thread>

#include "parallel/team.hpp"

namespace arpdc {
namespace {

double seconds_of(const std::vector<Event>& events, int thread, Activity kind) {
  double total = 0;
  for (const Event& event : events) {
    if (event.thread == thread && event.kind == kind) total += event.end - event.start;
  }
  return total;
}

TEST(Tracer, MergesEventsWithinItsBoundAndKeepsTheirTotals) {
  ThreadTrace trace(0, 512, {});
  constexpr int rounds = 100'000;
  for (int k = 0; k < rounds; ++k) {
    trace.add(Activity::gradient, k, k + 0.5);
    trace.note_delay(k == 70'000 ? 99 : k % 3);
    trace.add(Activity::step, k + 0.5, k + 0.75);
  }
  trace.add(Activity::finish, rounds, 2 * rounds);
  const std::vector<Event> events = trace.close(2 * rounds);
  EXPECT_LE(events.size(), 512);
  EXPECT_GE(events.size(), 64);
  EXPECT_EQ(seconds_of(events, 0, Activity::gradient), rounds / 2);
  EXPECT_EQ(seconds_of(events, 0, Activity::step), rounds / 4);
  EXPECT_EQ(seconds_of(events, 0, Activity::wait), rounds / 4);
  EXPECT_EQ(events.back().start, rounds);
  for (std::size_t k = 1; k < events.size(); ++k) EXPECT_EQ(events[k].start, events[k - 1].end);
  const Event latest = std::ranges::max(events, {}, &Event::delay);
  EXPECT_EQ(latest.delay, 99);
  EXPECT_NEAR(latest.start, 70'000, rounds / 16.0);
}

TEST(Tracer, TimesALongActivityThatFollowsManyQuickOnes) {
  Tracer tracer(1);
  const auto master = [](Team& /*team*/) {
    for (int k = 0; k < 10'001; ++k) const Traced mark(Activity::step);
    const Traced mark(Activity::finish);
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  };
  Team::run(1, master, &tracer);
  EXPECT_GE(seconds_of(tracer.close(tracer.thread(0).now()), 0, Activity::finish), 0.02);
  EXPECT_EQ(ThreadTrace::current, nullptr);
}

TEST(Tracer, GivesATaskTheActivityOfItsJob) {
  Tracer tracer(3);
  const auto master = [](Team& team) {
    for (const Activity kind : {Activity::step, Activity::check}) {
      const Traced mark(kind);
      team.for_each(3, [](Index) { std::this_thread::sleep_for(std::chrono::milliseconds(5)); });
    }
  };
  Team::simulate(3, 1e9, master, &tracer);
  const std::vector<Event> events = tracer.close(tracer.thread(0).now());
  for (const int thread : {0, 1, 2}) {
    EXPECT_GE(seconds_of(events, thread, Activity::gradient), 0.005);
    EXPECT_GE(seconds_of(events, thread, Activity::check), 0.005);
  }
  EXPECT_EQ(seconds_of(events, 2, Activity::step), 0);
}

}  // namespace
}  // namespace arpdc
