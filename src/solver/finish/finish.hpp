#pragma once

#include "solver/finish/interior_point.hpp"
#include "solver/finish/newton.hpp"
#include "solver/loops.hpp"

namespace arpdc {

/// The second-order finish: a proximal method of multipliers that starts from the block method's
/// point and metric, and weakens its proximal terms as Newton's steps succeed. It works within a
/// budget of operations, can be continued when given more, and offers its points to the judge.
///
/// Where the active set changes a few variables at a time, as in a linear program, it gives way to
/// an interior-point method, and takes over again if that fails.
class Finish {
 public:
  Finish(const Run& run, const Iterate& iterate);

  /// Whether the block method's operations so far have earned a useful number of steps, and those
  /// that it is expected to need alone leave room for them.
  bool is_due(double block_work, double block_work_left) const;
  /// `current` is the block method's point, from which a new attempt would start.
  void advance(const Point& current, double block_work, double block_work_left);
  /// Whether attempts have been given up, from both kinds of start.
  bool has_failed() const { return failed_attempts_ >= 2; }
  /// Operations spent so far.
  double work() const { return spent_ + interior_work_; }

 private:
  /// One run of subproblems from a point of the block method.
  struct Attempt {
    // The proximal weights, as multiples of the block method's.
    double primal_weight = 0.1;
    double dual_weight = 0.1;
    double least_product = 0;  ///< Of those two; any less made the system too ill-conditioned.
    double best_error = infinity;
    int inner_steps = 0;
    int fruitless_subproblems = 0;
  };

  void begin_attempt(const Point& current);
  void forget_multipliers();
  void recentre();
  /// Returns false if the step could not be afforded.
  bool take_step(double budget);
  bool subproblem_is_solved(double slack = 1) const;
  void end_subproblem();
  void weaken_proximal_terms();
  void retreat();
  void consider_interior_point(double block_work_left);
  void take_interior_steps();

  const Run& run_;
  const Iterate& iterate_;
  std::optional<Newton> newton_;
  std::optional<ActiveSystem> system_;
  Attempt attempt_;
  bool attempting_ = false;
  bool damped_ = false;
  int failed_attempts_ = 0;
  Point point_;
  Point centre_;
  Vector primal_metric_;
  Vector dual_metric_;
  enum class Stage { unpriced, priced, running, over };
  Stage interior_stage_;
  std::optional<InteriorPoint> interior_;
  int active_set_steps_ = 0;
  double spent_ = 0;
  double interior_work_ = 0;  // outside the budget, since those steps are few and are not paused
  double opening_budget_ = 0;
  double wanted_;
};

}  // namespace arpdc
