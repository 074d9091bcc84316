#pragma once

#include "solver/finish/active_system.hpp"
#include "solver/finish/metric.hpp"
#include "solver/loops.hpp"

namespace arpdc {

/// Newton steps from the judge's answer that bound the optimal value from one side. A primal-dual
/// active-set method solves one proximal subproblem, in which one of the two terms all but
/// vanishes. It is quick where the answer already has nearly the right variables at their bounds.
class Probe {
 public:
  enum class Bound {
    lower,  ///< Minimises the augmented Lagrangian at the answer's multipliers.
    upper,  ///< Finds a good point near the answer that meets the constraints exactly.
  };

  struct Finding {
    /// Whether `change` is that of the subproblem's solution, and not a guess on the way to it.
    bool settled = false;
    /// How far the Lagrangian moved, in multiples of what the tolerance allows.
    double change = 0;
  };

  /// All calls together spend at most `budget` operations.
  Probe(const Run& run, double budget);

  /// Also offers the judge any direction along which a step runs away.
  Finding find(Bound bound);

  /// Where the last step ended, within the bounds.
  Point end() const;
  int steps() const { return steps_; }

 private:
  /// An interval on which a variable's term of g has no corner. Its ends meet for a fixed variable.
  struct Face {
    double lower;
    double upper;

    static Face around(const Piece& piece, double x) {
      if (piece.l1 == 0) return {piece.lower, piece.upper};
      return x > 0 ? Face{std::max(piece.lower, 0.0), piece.upper}
                   : Face{piece.lower, std::min(piece.upper, 0.0)};
    }
  };

  void begin(Bound bound);
  bool take_step();
  double lagrangian_change() const;
  double weak_term(Bound bound) const;
  /// Moves variables to the faces where they belong. Returns false if that could hardly matter.
  bool pivot(Bound bound);
  Vector nearest_flat_direction(VectorView x) const;
  void look_for_separation();

  const Run& run_;
  const Model& model_;
  QuadraticModel smooth_;
  double budget_;
  int steps_ = 0;

  ProximalMetric metric_;
  double allowed_change_ = 0;

  // The subproblem. The dual diagonal has an entry for each row of M, then of A.
  Vector proximal_weights_;
  Vector primal_diagonal_;
  Vector dual_diagonal_;
  std::vector<Face> faces_;
  std::vector<Index> free_;
  Index fewest_misplaced_ = 0;
  std::optional<ActiveSystem> system_;
  Point end_;
  Vector move_;
};

}  // namespace arpdc
