#pragma once

#include "solver/sets/set_problem.hpp"

namespace arpdc {

/// The paper's block step on each variable or group of a subproblem in turn.
class SetSweeps {
 public:
  /// `crowding` keeps, for each of the model's groups, the multiple of its diagonal that bounds its
  /// curvature. It is zero until it has been found, and the subproblem must not have moved yet.
  SetSweeps(SetProblem& problem, Vector& crowding);

  /// Returns the error as the steps saw it. Groups at zero stay there unless it `revives` them.
  double sweep(bool revives = true);
  /// Sweeps a few times, each after a step of the multipliers, and then extrapolates by Anderson's
  /// method, unless the errors fall to their targets first. Returns the variables' last error.
  double cycle(double target, double row_target);

  double sweep_work() const { return sweep_work_; }
  Index count() const { return count_; }

 private:
  double crowding_of(const Variables::Group& group);
  double row_crowding_of(const Variables::Group& group) const;
  void find_weights();
  void step_group(const Variables::Group& group, SlopeErrors& errors);
  /// x, and then the centres of the rows.
  Vector state() const;
  Vector extrapolated(const std::vector<Vector>& trail) const;
  void jump_to(VectorView next);

  SetProblem& problem_;
  Variables& variables_;
  const Vector& crowding_;
  Vector weights_;  // the diagonal of the paper's P
  Vector pulls_;    // of the group in hand
  double sweep_work_;
  Index count_ = 0;
};

}  // namespace arpdc
