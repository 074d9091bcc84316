#pragma once

#include <optional>
#include <string>

#include "kernels/random.hpp"
#include "model/model.hpp"
#include "solver/session.hpp"

namespace arpdc {

/// Operations that a step spends on each variable beside its products.
constexpr double variable_overhead = 50;

/// What a problem family knows about how its problems are best solved.
struct Hints {
  double tolerance = 1e-6;
  /// The primal residual counts this many times toward the tolerance.
  double primal_strictness = 1;
  Index paper_block_size = 1;
  double paper_penalty = 1;
  /// A penalty known to suit the family's rows as they stand. It is kept throughout.
  std::optional<double> penalty;
  /// Whether many variables come to rest at a bound or at zero, so that skipping them pays.
  bool shrinking = false;
  /// Whether the rows only fix sums of the variables, which together cover them all once. The
  /// multipliers then play a small part, and restarts gain nothing.
  bool only_sums = false;
  /// Whether a linear machine should save memory by small working sets, at twice the work.
  bool small_sets = false;
};

/// What decides when to check, restart and finish.
enum class Loop { paper, tuned, adm };

/// Who computes which gradient when.
enum class Scheduling {
  serial,         ///< Algorithm 1.
  async,          ///< Algorithm 2.
  sync,           ///< A block for each thread, real or simulated, then a barrier.
  sliced,         ///< Each thread owns a slice of the cached product.
  batched,        ///< Algorithm 1, with each batch of gradients shared among threads or ranks.
  merged,         ///< Each thread of each rank steps on its own variables, with a copy of w.
  remote,         ///< Algorithm 2 with ranks for workers.
  delayed,        ///< The paper's model of delay, on one thread.
  virtual_async,  ///< Algorithm 2 under virtual time.
};

/// Every choice that the options leave open and that is made before the first step.
struct Plan {
  Plan(const Model& model, const Hints& hints, const Session& session);

  /// The choices and the reasons for them, for the log.
  std::string describe() const;
  Choices choices() const;

  /// A block, drawn as the options say.
  Index draw_block(Random& random) const {
    return cumulative_.empty() ? random.below(blocks.count()) : block_at(random.uniform());
  }

  double tolerance;
  double primal_strictness;
  Loop loop = Loop::tuned;
  /// Whether working sets go first. The loop takes over if they stall.
  bool working_sets = false;
  bool small_sets = false;
  Scheduling scheduling = Scheduling::serial;
  Method method = Method::serial;
  Gradient gradient = Gradient::direct;
  Partition blocks;
  bool diagonal = false;
  /// Whether to begin with the term's sliced oracle, which is in single precision.
  bool single_precision = false;
  bool batch_oracle = false;

  /// Whether blocks are drawn at random with replacement, and not shuffled.
  bool with_replacement = false;
  bool cyclic = false;
  /// Whether a resumed run must repeat an unbroken one, rounding and all.
  bool exact_resume = false;
  /// Whether the answer at a limit is the last point, and not the best.
  bool keeps_last_point = false;
  /// Whether stale gradients are sampled, and the delay cut if it does harm.
  bool guards_delay = false;

  /// Unset: found from the data.
  std::optional<double> penalty;
  bool adapts_penalty = false;
  bool scales_rows = false;
  bool only_sums = false;
  bool shrinking = false;
  bool restarts = false;
  bool finish = false;
  /// Operations that the finish may count as earned, where sweeps are known to be slow, once they
  /// have spent `finish_start`.
  double finish_credit = 0;
  double finish_start = 0;
  /// Whether its systems are too large to factor, and are solved roughly by iteration.
  bool iterative_finish = false;
  /// Whether moving variables are visited in proportion to their gain, which is safe only while the
  /// multipliers play a small part.
  bool importance_sampling = false;

  /// Real or simulated threads that take part in steps.
  int width = 1;
  /// How many blocks count as one iteration in rho = beta / iterations.
  Index blocks_per_iteration = 1;
  Index message_blocks = 1;
  Index max_delay = 0;
  Index delay_tau = 0;

  /// Rough operation counts, which pace checks and polls without consulting the clock, so that a
  /// run repeats exactly.
  double step_work = 0;
  double check_work = 0;

 private:
  void count_work(const Model& model, const Options& options);
  void choose_for_linear_machine(const Model& model, Team& team);
  void obey(Way way, const Model& model, bool fast);
  void choose_scheduling(const Model& model, const Session& session);
  void choose_delays(const Options& options);
  void follow_variant(const Study& study, Index variables);
  Index block_at(double share) const;

  Vector cumulative_;  // of the blocks' probabilities, if they are given
  double gradient_work_ = 0;
  bool rounds_batches_ = false;
  const char* reason_ = "";
};

/// Whether the options leave the way of taking steps open, so that a family knows if preparing its
/// data for a fast path can pay.
bool allows_fast_paths(const Options& options);

/// About how much memory the solve of a linear machine takes beside its data, given C and the
/// number of samples in the smaller class.
double linear_machine_bytes(const Operator& samples, double cost, double smaller_class,
                            bool small_sets);

}  // namespace arpdc
