#include "time_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace arpdc::command {
namespace {

constexpr std::size_t kinds = static_cast<std::size_t>(Activity::wait) + 1;
/// Waiting for less than this share of the time is no limit yet.
constexpr double slight_share = 0.05;

struct Totals {
  explicit Totals(const std::vector<Event>& events) {
    for (const Event& event : events) workers = std::max(workers, event.thread);
    for (const Event& event : events) {
      const double seconds = event.end - event.start;
      const auto kind = static_cast<std::size_t>(event.kind);
      event.thread == 0 ? master[kind] += seconds : worker[kind] += seconds / workers;
    }
  }

  double of_master(Activity kind) const { return master[static_cast<std::size_t>(kind)]; }
  double of_worker(Activity kind) const { return worker[static_cast<std::size_t>(kind)]; }
  /// How much longer the master was at it than a worker, who thus had nothing to do.
  double alone(Activity kind) const { return of_master(kind) - of_worker(kind); }
  double seconds() const { return std::reduce(master.begin(), master.end()); }

  int workers = 0;
  std::array<double, kinds> master{};
  std::array<double, kinds> worker{};  ///< The mean over the workers.
};

std::string_view lonely_work(const Totals& totals) {
  using enum Activity;
  const std::array<std::pair<double, std::string_view>, 6> causes{
      {{totals.alone(setup), "the set-up"},
       {totals.alone(scan), "the scans"},
       {totals.alone(step) + totals.alone(gradient), "the master's steps"},
       {totals.alone(check), "the checks"},
       {totals.alone(finish), "the finish"},
       {totals.of_master(wait), "uneven tasks, for which the master waits too"}}};
  return std::ranges::max(causes).second;
}

/// Amdahl's law, with the time in which the workers waited as the part that cannot be shared.
std::string limit_of(std::string_view cause, double waiting, double workers) {
  if (waiting < slight_share) return "nothing yet, since the workers hardly waited";
  return fmt::format(
      "{}: the workers waited {:.0f}% of the time, which allows {:.1f} times one core's speed at "
      "most",
      cause, 100 * waiting, 1 + (workers + 1) * (1 - waiting) / waiting);
}

double number_in(const io::Record& record, std::string_view name) {
  const double* const number = io::find<double>(record, name);
  return number != nullptr ? *number : 0;
}

}  // namespace

io::Record describe_time(const io::Run& run) {
  const double seconds = number_in(run.summary, "solve_seconds");
  io::Record record;
  for (const std::string part : {"setup", "block", "check", "finish"}) {
    record.push_back(
        {part + "_share", seconds > 0 ? number_in(run.summary, part + "_seconds") / seconds : 0});
  }
  const Totals totals(run.trace.events);
  const std::vector<double>& busy = run.trace.busy_seconds;
  std::string limit =
      "unknown, since the run had one thread; try --trace with --threads or --simulate-threads";
  const auto report_waiting = [&](std::string_view cause, double share, double workers) {
    const double waiting = std::clamp(share, 0.0, 1.0);
    record.push_back({"workers_waiting_share", waiting});
    limit = limit_of(cause, waiting, workers);
  };
  if (totals.workers > 0 && totals.seconds() > 0) {
    report_waiting(lonely_work(totals), totals.of_worker(Activity::wait) / totals.seconds(),
                   totals.workers);
  } else if (!run.simulation.empty() || !run.ranks.empty()) {
    limit = "unknown without --trace";
  } else if (busy.size() > 1 && seconds > 0) {
    const auto workers = static_cast<double>(busy.size() - 1);
    report_waiting("the master's own work (--trace shows which)",
                   1 - std::reduce(busy.begin() + 1, busy.end()) / workers / seconds, workers);
  }
  record.push_back({"limit", limit});
  return record;
}

std::vector<io::Record> describe_activities(const std::vector<Event>& events) {
  const Totals totals(events);
  std::vector<io::Record> rows;
  for (std::size_t kind = 0; kind < kinds; ++kind) {
    rows.push_back({{"kind", std::string(name(static_cast<Activity>(kind)))},
                    {"master_seconds", totals.master[kind]},
                    {"mean_worker_seconds", totals.worker[kind]}});
  }
  return rows;
}

}  // namespace arpdc::command
