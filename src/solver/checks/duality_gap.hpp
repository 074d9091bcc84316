#pragma once

#include "solver/checks/certifier.hpp"
#include "solver/plan.hpp"

namespace arpdc {

/// The true duality gap of min x'Kx / 2 + c'x + g(x), where every variable is bounded and each row
/// of A sums its own group of them. The dual of a support vector machine has this form.
///
/// The value at x is taken only after x has been made feasible, since a gap at an infeasible point
/// certifies nothing. The bound from below is taken with the best multipliers.
class DualityGap final : public Certifier {
 public:
  explicit DualityGap(const Model& model);

  Certificate check(Point& point, Team& team) override;
  double estimate(const Point& point, Team& team) override;
  void keep() override { kept_.swap(image_); }

  /// For K = M'M, the w near Mx that gave the answer its bound.
  VectorView weights() const { return kept_; }

 private:
  /// A multiplier at which a variable's best value jumps, and by how much.
  struct Kink {
    double multiplier;
    double jump;
  };

  Index group_of(Index j) const { return groups_.empty() ? 0 : groups_[j]; }
  /// The sum of term(j) over all the owners' variables.
  template <class Term>
  double sum_over(Index count, Team& team, const Term& term) const;
  std::vector<Kink> gather_kinks(std::span<Kink> own, double& shortfall, double flat) const;
  double make_feasible(std::span<double> x, Index group, Team& team) const;
  double fill_gradient(Point& point, double moved, Team& team);
  double best_multiplier(VectorView gradient, Index group, double guess, Team& team);
  static double relative(double gap, double objective, double floor);

  const Model& model_;
  Ranks& owners_;
  const std::vector<Piece>& pieces_;
  VectorView linear_;
  const Operator* factor_;
  std::vector<std::uint8_t> groups_;  // empty when there is one
  Buffer<double> image_;
  Buffer<double> kept_;
  Buffer<Kink> kinks_;
  Vector errors_;  // of the entries of the gradient; empty when all are exact
  /// Whether c is zero, so that the optimum may be zero too.
  bool homogeneous_;
  double largest_diagonal_ = 0;
  double floor_ = 0;
  double distance_ = 0;  // |w - Mx|^2 / 2
};

/// The hints for such a problem, given the diagonal of K and the typical width of the bounds.
Hints hints_for_machine(VectorView diagonal, double cost = 1);

}  // namespace arpdc
