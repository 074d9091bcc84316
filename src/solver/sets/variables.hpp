#pragma once

#include "model/composite.hpp"
#include "model/expansion.hpp"

namespace arpdc {

/// How far some variables are from optimal, in the two relative measures of a certificate.
struct SlopeErrors {
  double residual = 0;
  double gap = 0;

  double largest() const { return std::max(residual, gap); }
};

/// Some variables side by side, with their part of g and the sizes that their slopes are judged by.
struct Variables {
  /// Places that a norm ties together.
  struct Group {
    Index begin;
    Index end;
    double weight;
    Index number;  ///< In the model.
  };

  /// A group's members must be consecutive. `group_of` is -1 for a variable that has none, and may
  /// be empty if all have. An error of the objective is measured in `objective_unit`.
  Variables(const Composite& model, Members group_of, Members members, VectorView all_x,
            std::span<const Slope> slopes, double objective_unit);

  Index size() const { return std::ssize(x); }
  double length(const Group& group) const {
    return norm(VectorView(x).subspan(group.begin, group.end - group.begin));
  }
  double penalty() const;

  /// The least slope of g plus the given ones, at each place. It is zero where x rests.
  void find_steepest(VectorView slopes, std::span<double> steepest) const;
  void add_error(Index place, double steepest, SlopeErrors& errors) const {
    const double size = std::abs(steepest) - allowances[place];
    // A slope that is not a number must not pass.
    if (size <= 0) return;
    errors.residual = size < infinity ? std::max(errors.residual, size / sizes[place]) : infinity;
    errors.gap += size * std::abs(x[place]) / unit;
  }
  SlopeErrors errors_of(VectorView steepest) const;

  Vector x;
  std::vector<Piece> pieces;
  std::vector<Group> groups;
  Vector sizes;
  Vector allowances;  ///< For rounding.
  double unit;
};

/// The least of slope + s over the subgradients s of a piece at x.
inline double steepest_slope(const Piece& piece, double x, double slope) {
  return std::min(slope + piece.right_derivative(x), 0.0) +
         std::max(slope + piece.left_derivative(x), 0.0);
}

}  // namespace arpdc
