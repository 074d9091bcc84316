#pragma once

#include <array>

#include "solver/finish/growing_factor.hpp"
#include "solver/loops.hpp"

namespace arpdc {

/// The finish of a kernel machine: a primal active-set method in double precision. Each pivot
/// solves for all free variables, and then binds one or frees one. So its pace does not depend on
/// the kernel's conditioning, which can bring steps on one or two variables to a halt.
///
/// It is for the problems of DualityGap, with one or two sums and bounds that include zero.
class Pivots {
 public:
  /// About the operations that it would take from x. Infinite if it would need too much memory.
  static double work(const Model& model, VectorView x);

  /// The run and the diagonal of K must outlive it.
  Pivots(const Run& run, VectorView diagonal);

  /// Takes a batch of pivots from a point that has just been checked, and has exact slopes. Returns
  /// false if the free variables have become too many.
  bool advance(Point& point, double objective);

 private:
  /// A variable that may move, on one side of zero.
  struct Member {
    Index variable;
    double lower;
    double upper;
    double slope;  ///< Of g.
  };
  /// How steeply the objective falls as a variable moves the better way, and on which side of zero.
  struct Urge {
    double size = -infinity;
    bool positive = false;
  };
  using Pair = std::array<double, 2>;

  double weight_of(Index j) const;
  Urge urge_of(const Point& point, Index j) const;
  void load_column(Index j);
  bool extend_factor(Index place);
  bool release(Index j, bool positive);
  bool gather_members(const Point& point);
  Vector direction(const Point& point, Pair& multiplier_changes) const;
  /// Returns the place of the member that stopped the step at its bound, or -1.
  Index step(Point& point);
  /// The variable of a group, or of any for -1, that most wants to move. -1 if there is none.
  Index most_urgent(const Point& point, Index group) const;

  const Run& run_;
  const Model& model_;
  VectorView diagonal_;
  std::vector<std::uint8_t> groups_;
  /// Added within each group, which changes no step that keeps the sums.
  double penalty_;
  /// The share of the diagonal that is added to it, so that a singular K has a factor.
  double ridge_;
  /// Taken from every slope of g, which holds the support vectors just clear of their margin.
  double lift_ = 0;
  std::vector<Member> members_;
  std::vector<bool> passed_over_;  // members, and those that were bound again at once
  std::vector<Vector> columns_;    // of K, for the members
  GrowingFactor factor_;
};

}  // namespace arpdc
