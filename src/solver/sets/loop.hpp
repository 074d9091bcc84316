#pragma once

#include "solver/sets/rounds.hpp"

namespace arpdc {

/// How a stage on working sets ended.
struct SetVerdict {
  /// `stalled` leaves the problem open: it may also be infeasible or unbounded.
  Status status;
  /// Whether Newton steps found the objective to be within the tolerance too.
  bool confirmed = false;
};

/// Takes rounds from where `begin` left them, to a verdict or a limit. It fills the stage's result,
/// but for the message. An epoch is a round, and the result's count of them goes on.
SetVerdict run_sets(SetRounds& rounds, const SetStage& stage);

}  // namespace arpdc
