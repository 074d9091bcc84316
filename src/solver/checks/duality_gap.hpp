#pragma once

#include "solver/checks/certifier.hpp"
#include "solver/plan.hpp"

namespace arpdc {

/// How far g(x) + slope x is above its least value between the bounds.
inline double excess_of(const Piece& piece, double x, double slope) {
  const auto value = [&](double z) {
    return slope * (x - z) + piece.l1 * (std::abs(x) - std::abs(z));
  };
  const double at_bounds = std::max(value(piece.lower), value(piece.upper));
  return piece.l1 == 0 ? at_bounds : std::max(at_bounds, value(piece.clamp(0)));
}

/// The most that this can be, for a slope that is right to within the error.
inline double excess_of(const Piece& piece, double x, double slope, double error) {
  if (error == 0) return excess_of(piece, x, slope);
  return std::max(excess_of(piece, x, slope - error), excess_of(piece, x, slope + error));
}

/// The optimum lies within the gap below the objective, so dividing by the smaller end bounds the
/// error of both. It is at least 1 if the optimum may be zero.
double relative_gap(double gap, double objective);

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
  /// The same for the point last checked, until it is kept.
  VectorView last_weights() const { return image_; }
  /// As the last estimate found it.
  double estimated_objective() const { return estimated_objective_; }
  Index group_of(Index j) const { return groups_.empty() ? 0 : groups_[j]; }

 private:
  /// A multiplier at which a variable's best value jumps, and by how much.
  struct Kink {
    double multiplier;
    double jump;
  };

  /// The sum of term(j) over all the owners' variables.
  template <class Term>
  double sum_over(Index count, Team& team, const Term& term) const;
  std::vector<Kink> gather_kinks(std::span<Kink> own, double& shortfall, double flat) const;
  Certificate measure(Point& point, Team& team);
  double lifting_factor(const Point& point) const;
  double make_feasible(std::span<double> x, Index group, Team& team) const;
  double fill_gradient(Point& point, double moved, Team& team);
  double best_multiplier(VectorView gradient, Index group, double guess, Team& team);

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
  double largest_diagonal_ = 0;
  double estimated_objective_ = 0;
  double distance_ = 0;  // |w - Mx|^2 / 2
};

/// The row that sums each variable of such a problem. Empty if there is only one.
std::vector<std::uint8_t> groups_of(const Model& model);

/// Among the positive entries of K's diagonal, if there are any.
std::optional<double> typical_entry(VectorView diagonal);

/// The hints for such a problem, given the diagonal of K and the typical width of the bounds.
Hints hints_for_machine(VectorView diagonal, double cost = 1);

}  // namespace arpdc
