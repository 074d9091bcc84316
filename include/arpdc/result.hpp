#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "arpdc/matrix.hpp"
#include "arpdc/names.hpp"

namespace arpdc {

/// Columns of equal length. The ergodic columns are empty unless Study::ergodic is set.
struct History {
  std::vector<Index> epoch;
  std::vector<double> seconds;
  std::vector<double> objective;
  std::vector<double> residual;  ///< |Ax - b|_2, not relative.
  std::vector<double> ergodic_objective;
  std::vector<double> ergodic_residual;
  /// What the tolerance bounds: checked, or else estimated. NaN in a row that has neither.
  std::vector<double> error;
};

/// How Result::solve_seconds was spent.
struct TimeSplit {
  double setup = 0;
  double blocks = 0;
  double checks = 0;
  double finish = 0;
};

/// Seconds for one block of average size.
struct SimulatedCosts {
  double gradient = 0;  ///< Computing its gradient.
  double update = 0;    ///< The master's step.
  double replay = 0;    ///< A worker's catching up with one step.
  double handoff = 0;   ///< Passing one message between threads.
};

/// The outcome of Study::simulated_threads. With it, History::seconds is virtual time, and under
/// Preset::paper so is Result::busy_seconds.
struct Simulation {
  SimulatedCosts costs;
  double seconds = 0;      ///< Virtual time. Preset::paper leaves out set-up and checks.
  double master_load = 0;  ///< The share of that time the master spent alone, or on messages.
};

/// A stretch of one thread's time. In a long solve, it may sum up many short ones near that place.
struct Event {
  int thread = 0;  ///< Those of other ranks are numbered on from rank 0's.
  int rank = 0;
  Activity kind = Activity::setup;
  double start = 0;  ///< Seconds since the call began, which are virtual if threads are simulated.
  double end = 0;
  Index delay = 0;  ///< Of a step: the age of the oldest gradient that it used.
};

/// What the options that were left open became, beside those that Result itself names.
struct Choices {
  Way plan = Way::sets;  ///< Stays `automatic` under Preset::paper.
  Index block_size = 1;  ///< Of the largest block.
  Weights weights = Weights::diagonal;
  Index max_delay = 0;
  Index delay_tau = 0;
};

struct Result {
  /// `optimal` means that the three measures below met the tolerance on the caller's own data.
  /// At a limit or an interrupt, x is the best point checked (under Preset::paper, the last one).
  /// Under `infeasible`, `unbounded` and `diverged`, x is finite but solves nothing.
  Status status = Status::epoch_limit;
  /// Why the solve ended and, unless optimal, the accuracy reached and what to try.
  std::string message;
  /// What the caller should know about any outcome, such as convexity having been assumed.
  std::vector<std::string> notes;

  std::vector<double> x;
  /// The paper's lambda: the Lagrangian is f + g - lambda'(Ax - b).
  std::vector<double> multipliers;
  /// Under `infeasible`, row weights y for which y'Ax < y'b throughout the bounds, or nothing if
  /// bounds cross. Under `unbounded`, a feasible direction along which the objective improves for
  /// ever.
  std::vector<double> ray;

  double objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double gap = 0;

  // What ran.
  Method method = Method::serial;
  Gradient gradient = Gradient::direct;
  int threads = 1;
  Index epochs = 0;
  Index blocks = 0;
  Index newton_steps = 0;
  double tolerance = 0;
  double penalty = 0;    ///< The last beta.
  double dual_step = 0;  ///< The last rho.

  double solve_seconds = 0;
  TimeSplit seconds;
  History history;

  std::vector<Index> delay_histogram;  ///< Entry d counts the gradients used at delay d.
  Index dropped_gradients = 0;
  std::vector<Index> thread_gradients;  ///< The gradients each thread computed.
  std::vector<double> busy_seconds;     ///< Each thread's time on gradients and steps.

  /// With Study::ergodic: the average, and the diagonal of P that the paper's bounds refer to.
  std::vector<double> ergodic_x;
  std::vector<double> proximal_weights;
  std::optional<Simulation> simulation;

  Choices choices;
  /// With Options::trace: the events of the whole call, by thread and time. Its results share them.
  std::shared_ptr<const std::vector<Event>> trace;
};

}  // namespace arpdc
