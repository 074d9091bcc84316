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
  struct ScaledView {
    VectorView values;
    double factor;
    double operator[](Index k) const { return values[k] * factor; }
  };

  Newton(const Model& model, Team& team);

  void start_at(const Point& point);
  /// Centres a new subproblem on the present point, with these diagonals D and E.
  void recentre(ScaledView primal_weights, ScaledView dual_weights);

  /// Adds this share of its own diagonal to the system for the multipliers. It is singular to
  /// rounding wherever the rows that are large outnumber the free variables.
  void damp(double share) { damping_ = share; }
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
  double prox(Index j, double u) const { return model_.regularizer.pieces[j].prox(u, steps_[j]); }
  /// The sum of term(j) over this rank's variables, by the whole team.
  template <class Term>
  double sum_own(const Term& term) const;
  template <class Visit>
  void for_own(const Visit& visit) const;
  /// product = B'y.
  void multiply_transposed(VectorView y, std::span<double> product);
  void update_residuals();
  void update_damping();
  void multiply_quadratic(VectorView x, Vector& product);
  double line_search(double slope, double curvature);

  const Model& model_;
  Ranks& owners_;
  Team& team_;
  QuadraticModel smooth_;
  StackedRows rows_;

  // One entry for each variable.
  Buffer<double> x_, u_, du_, centre_, scratch_;
  Buffer<double> steps_;     // the inverse of D
  Buffer<double> diagonal_;  // the inverse of x's derivative in its slope
  // The same if there is a Q, and else empty.
  Vector w_, dw_, product_;
  Vector mismatch_;  // Q(x - w)
  Buffer<Index> free_, turning_;

  // One entry for each row of M, then of A.
  Vector multipliers_, dual_centre_, rhs_, dual_diagonal_, residual_;
  Vector damped_diagonal_;  // the system's E

  double damping_ = 0;
  double gap_ = 0;
};

}  // namespace arpdc
