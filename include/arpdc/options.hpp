#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>

#include "arpdc/checkpoint.hpp"
#include "arpdc/matrix.hpp"
#include "arpdc/names.hpp"
#include "arpdc/result.hpp"

namespace arpdc {

class Ranks;

/// Where a solve stands. `error` is the latest estimate of what the tolerance bounds.
struct Progress {
  int stage = 0;  ///< Which class, frontier point or path point is being solved.
  Index epoch = 0;
  double seconds = 0;
  double objective = 0;
  double residual = 0;
  double error = 0;
  /// Under Preset::paper, and only during the call: the iterate and the paper's lambda. This x is
  /// the solver's own, in which slacks follow the variables and an SVM's carry their labels' signs.
  VectorView x;
  VectorView multipliers;
};

/// Settings for studying the method. All but `simulated_threads` need Preset::paper.
struct Study {
  /// Keep the ergodic average, and record its objective and residual in the history.
  bool ergodic = false;
  /// Give Method::sync the serial weights, with which it may diverge.
  bool sync_serial_weights = false;
  /// Take each gradient at one of the last simulated_delay + 1 iterates, on one thread.
  std::optional<int> simulated_delay;
  /// Run the plan for this many threads under virtual time, on one thread. Under Preset::paper, the
  /// method must be async or sync.
  std::optional<int> simulated_threads;
  /// The costs that drive virtual time. They are measured on this machine when unset.
  std::optional<SimulatedCosts> simulated_costs;
  BlockOrder order = BlockOrder::random;
  /// In proportion to which each block is drawn. Empty: uniformly.
  VectorView block_probabilities;
  /// The paper's P_i, as a number for each block or as the diagonal, with one for each variable.
  VectorView block_weights;
};

/// An unset value, and each `automatic`, is chosen for the problem.
struct Options {
  Method method = Method::automatic;
  Preset preset = Preset::automatic;
  Gradient gradient = Gradient::automatic;
  /// Unset: the least of OMP_NUM_THREADS, the affinity mask and the cgroup quota.
  std::optional<int> threads;

  /// Unset: 1e-4 for an SVM and 1e-6 otherwise. Zero runs to a limit.
  std::optional<double> tolerance;
  Index max_epochs = 1'000'000;  ///< For each stage.
  double time_limit = 600;       ///< Seconds, for all stages together.
  std::uint64_t seed = 1;

  std::optional<double> penalty;    ///< The paper's beta. A given value is never adapted.
  std::optional<double> dual_step;  ///< The paper's rho.
  std::optional<Index> block_size;
  Weights weights = Weights::automatic;
  StepRule step_rule = StepRule::serial;
  double delay_alpha = 1;  ///< The paper's alpha, for StepRule::delay_aware.
  /// The paper's tau. Unset: the simulated delay, or else the maximum delay.
  std::optional<int> delay_tau;
  /// A gradient more than this many steps old is dropped and counted.
  std::optional<int> max_delay;
  /// Allow the second-order finish under Preset::automatic.
  bool finish = true;
  Study study;

  /// A starting point, laid out as Result::x and Result::multipliers. Either may be empty.
  VectorView initial_x;
  VectorView initial_multipliers;

  /// Called on the calling thread, at each row of the history and about ten times a second.
  std::function<void(const Progress&)> progress;
  /// Any thread or a signal handler may set this to end the solve with Status::interrupted.
  const std::atomic<bool>* cancel = nullptr;

  /// Called on the calling thread every `checkpoint_seconds`, and when a stage ends. One that ends
  /// infeasible, unbounded or diverged may get no last call.
  std::function<void(const Checkpoint&)> save_checkpoint;
  double checkpoint_seconds = 60;
  /// The latest checkpoint of each stage of an earlier solve of the same problem.
  std::span<const Checkpoint> resume;

  /// Called on the calling thread with each line of a log: the plan and the reasons for it, the
  /// errors at intervals, each restart, and each start or refusal of the finish.
  std::function<void(std::string_view line)> log;

  /// The calls of arpdc/mpi.hpp set this. Leave it null.
  Ranks* ranks = nullptr;

  /// Forces one way of the default preset. Throws OptionError where that way cannot apply.
  Way plan = Way::automatic;
  /// Allow reductions, such as turning a row on one variable into a bound.
  bool presolve = true;
  /// Record what each thread does, in Result::trace.
  bool trace = false;
};

/// Throws InputError for the first invalid option, with its value and the rule. Solves call this.
void validate(const Options& options);

}  // namespace arpdc
