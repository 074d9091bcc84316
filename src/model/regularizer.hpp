#pragma once

#include <span>
#include <vector>

#include "arpdc/problem.hpp"
#include "kernels/team_vectors.hpp"

namespace arpdc {

/// g on one variable: l1 |x| + l2 x^2 / 2 between two bounds. Every built-in term that acts on each
/// variable alone has this form.
struct Piece {
  double lower = -infinity;
  double upper = infinity;
  double l1 = 0;
  double l2 = 0;

  double value(double x) const { return l1 * std::abs(x) + l2 * x * x / 2; }

  double clamp(double x) const { return std::min(std::max(x, lower), upper); }

  double prox(double x, double step) const {
    if (l1 != 0) x -= std::min(std::max(x, -step * l1), step * l1);
    if (l2 != 0) x /= 1 + step * l2;
    return clamp(x);
  }

  /// Whether x is away from the bounds and the kink, so that it follows a small change of slope.
  bool is_free(double x) const {
    // Without a branch, which passes over many variables would mispredict.
    return std::min({x - lower, upper - x, l1 == 0 ? 1 : std::abs(x)}) > 0;
  }

  /// The derivatives on either side of x, which are the ends of its subdifferential.
  double left_derivative(double x) const {
    return x <= lower ? -infinity : (x > 0 ? l1 : -l1) + l2 * x;
  }
  double right_derivative(double x) const {
    return x >= upper ? infinity : (x < 0 ? -l1 : l1) + l2 * x;
  }

  /// How far the slope of the other terms may change before x moves; negative if x should move now.
  double margin(double x, double slope) const {
    return std::min(-slope - left_derivative(x), right_derivative(x) + slope);
  }

  /// The block step for one variable, given that slope and the inverse of its entry in P.
  double stepped(double x, double slope, double step) const { return prox(x - step * slope, step); }
};

/// A proximal term made of pieces: one for each variable, or one for all.
class SeparableTerm final : public ProximalTerm {
 public:
  explicit SeparableTerm(std::vector<Piece> pieces) : pieces_(std::move(pieces)) {}

  double value(VectorView x) const override;
  void prox(std::span<double> x, double step) const override;

  Index size() const { return std::ssize(pieces_); }
  const Piece& piece(Index k) const { return pieces_[size() == 1 ? 0 : k]; }

 private:
  void check_size(VectorView x) const;

  std::vector<Piece> pieces_;
};

/// The whole of g: a piece for every variable, and the terms that tie several together. A variable
/// in such a group has the piece that does nothing.
struct Regularizer {
  std::vector<Piece> pieces;
  std::vector<PlacedTerm> groups;  ///< In the order of their variables.

  /// Checks the placement of a caller's terms.
  static Regularizer assemble(Index variables, std::vector<PlacedTerm> terms);

  double value(VectorView x, Team& team) const;
  /// Moves x to where g is finite.
  void project(std::span<double> x) const;
  std::span<const PlacedTerm> groups_in(Block block) const;
};

/// The part of a vector that a block covers.
template <class T>
std::span<T> part_of(std::span<T> whole, Block block) {
  return whole.subspan(block.begin, block.size);
}

}  // namespace arpdc
