#pragma once

#include <fmt/format.h>

#include <functional>
#include <memory>
#include <optional>

#include "arpdc/options.hpp"
#include "parallel/deadline.hpp"
#include "parallel/ranks.hpp"
#include "parallel/team.hpp"

namespace arpdc {

struct WorkingSetMemory;

/// Whether other ranks are to be the workers of Algorithm 2. Each then has the whole problem.
inline bool has_remote_workers(const Options& options) {
  return options.ranks != nullptr && options.preset == Preset::paper;
}

/// The ranks among which the rows of the problem are divided: see arpdc/mpi.hpp.
inline Ranks& holders(const Options& options) {
  return options.ranks == nullptr || has_remote_workers(options) ? Ranks::alone() : *options.ranks;
}

/// What all stages of one call share: the options, the clock and the one team of threads.
class Session {
 public:
  /// Validates the options, starts as many threads as `work` operations in a pass over the data
  /// deserve, and runs the body on the master. On any rank but 0, it then throws Dismissed.
  static void run(const Options& options, double work, const std::function<void(Session&)>& body);

  const Options& options;
  const Deadline& deadline;
  Team& team;
  /// What the last stage's working sets left, for a next one with the same f and A.
  std::shared_ptr<WorkingSetMemory> memory;

  /// The same clock and team, for a side problem that has options of its own.
  Session aside(const Options& other) const;

  using Lane = std::function<void(Index k, Session& stage)>;
  /// Runs `count` independent solves on the team, each with a session and `stages_each` stage
  /// numbers of its own. Each takes about `bytes_each` of memory, and together they may take
  /// `most_bytes`. The paper's methods, which use the threads themselves, take turns.
  void side_by_side(Index count, const Lane& body, int stages_each = 1, double bytes_each = 0,
                    double most_bytes = 0);
  /// How many of those run at once.
  Index lanes(Index count, double bytes_each = 0, double most_bytes = 0) const;
  /// Scales the times of the last solves side by side, so that they add up to the time that passed.
  void share_time(std::span<Result> runs) const;

  int stage() const { return stage_; }
  double stage_seconds() const { return deadline.seconds() - stage_start_.real; }
  /// The same under simulated time, if the team's is.
  double stage_clock() const { return now().simulated - stage_start_.simulated; }

  /// The status of work that the deadline has stopped.
  Status stopped_status() const {
    return deadline.cancelled() ? Status::interrupted : Status::time_limit;
  }

  /// Where a schedule under virtual time adds its events; null unless they are wanted.
  Tracer* virtual_tracer() const;

  /// Ends a stage once its answer is complete, and gives the result its time.
  void close_stage(Result& result);

  /// Passes a value to one of the caller's callbacks. Those run on the calling thread alone, so a
  /// stage on another thread leaves the value for it.
  template <class Callback, class Value>
  void call_back(const Callback& callback, Value value) const {
    if (team.thread() > 0) return leave([callback, kept = std::move(value)] { callback(kept); });
    deliver(shared_);
    callback(value);
  }

  template <class... Arguments>
  void log(fmt::format_string<Arguments...> format, Arguments&&... arguments) const {
    if (options.log) write_log(fmt::format(format, std::forward<Arguments>(arguments)...));
  }

 private:
  struct Shared;
  struct Moment {
    double real = 0;
    double simulated = 0;
    double in_jobs = 0;
  };

  Session(const Options& given, const Deadline& clock, Team& threads, Shared& shared)
      : options(given), deadline(clock), team(threads), shared_(shared) {}

  Moment now() const;
  void leave(std::function<void()> call) const;
  static void deliver(Shared& shared);
  void write_log(std::string line) const;

  Shared& shared_;
  int stage_ = 0;
  bool numbered_ = false;  // whether the log names the stage
  Moment stage_start_;
  Moment side_by_side_time_;
};

/// Whether later stages would be pointless after this result.
inline bool ends_sequence(const Result& result) {
  return result.status == Status::interrupted || result.status == Status::time_limit ||
         result.status == Status::infeasible;
}

}  // namespace arpdc
