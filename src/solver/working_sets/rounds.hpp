#pragma once

#include "solver/working_sets/memory.hpp"
#include "solver/working_sets/selection.hpp"

namespace arpdc {

/// Moves a point round by round: the team finds the variables that most want to move, the master
/// steps on those alone, and the team brings the slopes up to date.
///
/// The point's multipliers are the paper's lambda - beta r, so its slopes are those of the
/// augmented Lagrangian, and a check can take it as it stands.
class Rounds {
 public:
  struct Outcome {
    Selection::Survey survey;
    /// Whether the set's own problem was solved as far as was asked.
    bool converged;
  };

  /// All must outlive it. It begins at `restart`.
  Rounds(const Run& run, WorkingSetMemory& memory, Point& point);

  /// Goes on from the point as a check left it.
  void restart(double objective);
  /// `reduction` is the share of the error that would be left at the tolerance.
  Outcome take(double reduction);

  Scanner& scanner() { return scanner_; }
  Index capacity() const { return memory_.set.capacity(); }
  double objective() const { return objective_; }
  Index steps() const { return steps_; }

 private:
  using Arrivals = std::vector<std::pair<Index, double>>;

  double inner_reduction(double reduction, const Selection::Survey& survey) const;
  void apply(const Arrivals& arrivals, VectorView dual_changes);
  void grow_penalty(double earlier_residual, bool drifted);

  const Run& run_;
  Team& team_;
  WorkingSetMemory& memory_;
  Point& point_;
  Scanner scanner_;
  Selection selection_;
  Vector residual_;  // of the scaled rows
  double objective_ = 0;
  Index drifting_rounds_ = 0;
  Index steps_ = 0;
};

}  // namespace arpdc
