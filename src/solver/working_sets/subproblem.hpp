#pragma once

#include <optional>

#include "kernels/factor.hpp"
#include "model/regularizer.hpp"
#include "solver/working_sets/working_set.hpp"

namespace arpdc {

/// The master's steps on a working set, with all other variables fixed. The set's own slopes follow
/// every step through its matrix, so the variable that most wants to move can always go next.
///
/// Only changes of the slopes are kept in single precision, and each round begins afresh.
class Subproblem {
 public:
  /// The most rows of A that it can follow.
  static constexpr Index few_rows = 8;

  struct Setting {
    const WorkingSet& set;
    const std::vector<Piece>& pieces;
    const Columns& constraints;
    double penalty;
    /// Whether the sum of all variables is fixed, so that the set's mean row may be taken out.
    bool centred;
  };

  /// `slopes` are the augmented Lagrangian's, one for each place. `residual` is Ax - b.
  Subproblem(const Setting& setting, VectorView x, Vector slopes, Vector residual, Team& team);

  /// The largest slope that would move a variable, in the metric P.
  double violation() const { return next_.size; }
  /// Steps until that is at most `target`. Returns false if `most_steps` were not enough.
  bool solve(double target, Index most_steps, Team& team);

  double value(Index place) const { return variables_[place].x; }
  double slope(Index place) const {
    return variables_[place].first_slope + changes_[place] + offset_;
  }
  /// How the multipliers have moved.
  Vector multiplier_changes() const;
  /// Whether `solve` ended since the multipliers moved on and on, with the constraints unmet.
  bool drifted() const { return drifted_; }
  Index steps() const { return steps_; }
  Index newton_steps() const { return newton_steps_; }

 private:
  struct Variable {
    Piece piece{0, 0};
    double x = 0;
    double first_slope = 0;
    double step = 1;
  };

  void centre_rows(Team& team);
  /// The penalty that the sum of x keeps, since centring takes out the matrix's own.
  double centred_penalty() const {
    return setting_.penalty / static_cast<double>(residual_.size());
  }
  double entry(Index a, Index b) const;
  void bracket(Index place);
  float place_at(Index place, double x);
  void move(Index place, double x);
  void step_single();
  void step_pair();
  double step_multipliers();
  std::vector<Index> free_places() const;
  double newton_cost(const std::vector<Index>& free) const;
  bool newton_step(std::vector<Index> free, Team& team);

  const Setting setting_;
  const VectorLoops& loops_ = vector_loops();
  Index rows_;  // of A
  std::vector<Variable> variables_;
  Buffer<float> changes_, low_, high_, scales_, centre_;
  Buffer<float> constraint_rows_;
  SlopeScan scan_;
  Violation next_{};
  Index partner_ = -1;  // the free variable that moved last, if `next_` was chosen to go with it
  Vector residual_;
  Vector multiplier_changes_;
  Vector row_reach_;  // each row's largest entry in the metric P
  double centre_level_ = 0;
  double offset_ = 0;  // added to every slope
  double centre_travel_ = 0;
  bool drifted_ = false;
  Index steps_ = 0;
  Index newton_steps_ = 0;
  std::vector<Index> factored_;
  std::optional<DenseFactor> factor_;
};

}  // namespace arpdc
