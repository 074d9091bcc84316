#pragma once

#include <functional>
#include <optional>

#include "arpdc/options.hpp"
#include "parallel/deadline.hpp"
#include "parallel/team.hpp"

namespace arpdc {

/// What all stages of one call share: the options, the clock and the one team of threads.
class Session {
 public:
  /// Validates the options, starts as many threads as `work` operations in a pass over the data
  /// deserve, and runs the body on the master.
  static void run(const Options& options, double work, const std::function<void(Session&)>& body);

  const Options& options;
  const Deadline& deadline;
  Team& team;

  /// The same clock and team, for a side problem that has options of its own.
  Session aside(const Options& other) const { return {other, deadline, team}; }

  int stage() const { return stage_; }
  double stage_seconds() const { return deadline.seconds() - stage_start_; }

  /// Ends a stage once its answer is complete, and gives the result its time.
  void close_stage(Result& result);

 private:
  Session(const Options& given, const Deadline& clock, Team& threads)
      : options(given), deadline(clock), team(threads) {}

  int stage_ = 0;
  double stage_start_ = 0;
};

/// Whether later stages would be pointless after this result.
inline bool ends_sequence(const Result& result) {
  return result.status == Status::interrupted || result.status == Status::time_limit ||
         result.status == Status::infeasible;
}

}  // namespace arpdc
