#pragma once

#include "solver/sets/free_factor.hpp"
#include "solver/sets/sweeps.hpp"

namespace arpdc {

/// Solves one subproblem: by sweeps, by Newton steps on its free variables if it has a matrix, and
/// by steps of its multipliers in between.
class Minimiser {
 public:
  struct Aim {
    double error = 0;
    /// The error at the start as a check sees it, which may be more than the steps do.
    double known_error = 0;
    /// It is enough to cut the error to this share, if that comes first.
    double reduction = 0;
    double row_error = 0;
    double most_work = infinity;
    Index least_newton_steps = 0;
    Index most_newton_steps = 0;
    /// Whether sweeps go first until they have cost as much as a factor.
    bool sweeps_first = true;
  };

  /// All must outlive it. `matrix` is the problem's curvature, or null if that is not a matrix.
  Minimiser(SetProblem& problem, SetMatrix* matrix, FreeFactor& factor, Vector& crowding,
            FreeFactor::Stop stop);

  /// Returns whether the variables reached the aim. The rows may not have.
  bool solve(const Aim& aim);

  Index sweeps() const { return sweeps_.count(); }
  Index newton_steps() const { return newton_steps_; }
  double error() const { return error_; }
  double row_target() const { return std::max(aim_.row_error, aim_.reduction * target_); }

 private:
  bool is_spent() const;
  /// Returns whether the error is as small as is wanted, of which the first one decides.
  bool reach(double error);
  bool solve_by_sweeps(const std::function<bool()>& rows_are_done);
  bool solve_by_newton_steps(const std::function<bool()>& rows_are_done);
  bool sweep_while_cheaper();
  bool take_newton_steps();
  void sweep_groups(bool is_solved);
  bool drop_turning_groups(VectorView direction);
  FreeFactor::Marks free_places() const;
  /// Marks some resting places too, and returns them.
  std::vector<Index> release(FreeFactor::Marks& free, VectorView steepest, bool is_solved) const;
  std::optional<Vector> direction_for(FreeFactor::Marks free, VectorView steepest,
                                      Members released);

  SetProblem& problem_;
  const Variables& variables_;
  SetMatrix* matrix_;
  FreeFactor& factor_;
  SetSweeps sweeps_;
  FreeFactor::Stop stop_;
  Aim aim_;
  double target_ = -1;  // until the first error is known
  double error_ = infinity;
  Vector peaks_;  // each group's greatest length; infinite if it was zero before the last sweep
  std::vector<int> drops_;
  Index newton_steps_ = 0;
  bool strayed_ = false;
};

}  // namespace arpdc
