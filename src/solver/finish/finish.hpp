#pragma once

#include "solver/finish/newton.hpp"
#include "solver/loops.hpp"

namespace arpdc {

/// The second-order finish: a proximal method of multipliers that starts from the block method's
/// point and metric, and loosens its proximal terms as Newton's steps succeed. It works within a
/// budget of operations, can be continued when given more, and offers its points to the judge.
class Finish {
 public:
  /// It needs the second derivatives of f, and a g that acts on each variable alone.
  static bool applies(const Run& run);

  Finish(const Run& run, const Iterate& iterate);

  /// Whether a total budget this large leaves enough for a useful number of steps.
  bool is_due(double budget) const;
  /// `current` is the block method's point, from which a new attempt would start.
  void advance(const Point& current, double budget);

 private:
  void begin_attempt(const Point& current);
  void recentre();
  /// Returns false if the step could not be afforded.
  bool take_step(double budget);
  void end_subproblem();
  void retreat();

  const Run& run_;
  const Iterate& iterate_;
  std::optional<Newton> newton_;
  Point point_;
  Point centre_;
  Vector primal_metric_;
  Vector dual_metric_;
  Vector primal_weights_;
  Vector dual_weights_;

  bool attempting_ = false;
  double primal_looseness_ = 1;
  double dual_looseness_ = 1;
  double least_product_ = 0;
  double best_error_ = infinity;
  int inner_steps_ = 0;
  int fruitless_subproblems_ = 0;
  double spent_ = 0;
  double wanted_;
};

}  // namespace arpdc
