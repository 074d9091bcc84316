#pragma once

#include "solver/finish/active_system.hpp"
#include "solver/point.hpp"

namespace arpdc {

/// Semismooth Newton steps on one proximal subproblem of the augmented Lagrangian:
///
///     min f(x) + g(x) + |x - centre|^2_D / 2 - lambda'(Ax - b) + |Ax - b|^2_inverse(E) / 2.
///
/// The steps minimise its dual, which is smooth, so x = prox(u) always meets its bounds and each
/// step is a solve on the variables that are free. The rows of an f = h(Mx) join those of A, with
/// the inverse of h's curvature for E. A Q gets a dual vector w, which ends equal to x.
class Newton {
 public:
  Newton(const Model& model, Team& team);

  void start_at(const Point& point);
  /// Centres a new subproblem on the present point, with these diagonals D and E.
  void recentre(VectorView primal_weights, VectorView dual_weights);

  /// The system for the next step. It refers to this object, which must not change meanwhile.
  ActiveSystem::Parts system_parts();
  enum class Outcome { partial, exact, failed };
  /// `exact` means that the subproblem is solved, as far as rounding allows.
  Outcome step(const ActiveSystem& system);

  /// Twice the subproblem's duality gap.
  double gap() const { return gap_; }
  /// The squared distance from the centre, in the metrics D and E.
  double primal_travel() const;
  double dual_travel() const;

  void read(Point& point);

 private:
  void update_residuals();
  void multiply_quadratic(VectorView x, Vector& product);
  double line_search(double slope, double curvature) const;

  const Model& model_;
  Team& team_;
  QuadraticModel smooth_;
  StackedColumns rows_;

  // One entry for each variable.
  Vector x_, u_, w_, centre_;
  Vector steps_;     // the inverse of D
  Vector diagonal_;  // D plus the curvature of g
  Vector lag_;       // Q(x - w)
  Vector du_, dw_, product_;
  std::vector<Index> free_;

  // One entry for each row of M, then of A.
  Vector multipliers_, dual_centre_, rhs_, softness_, residual_, loss_slopes_;

  double gap_ = 0;
};

}  // namespace arpdc
