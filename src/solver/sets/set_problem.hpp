#pragma once

#include "solver/sets/row_block.hpp"
#include "solver/sets/variables.hpp"

namespace arpdc {

/// One round's problem: a quadratic model of f, with g and the softened rows, on a working set.
struct SetProblem {
  Variables variables;
  Vector start;
  /// The slopes at the start of f, and of the rows that were left out.
  Vector first_slopes;
  Curvature& curvature;
  std::vector<SoftRows> rows;
  /// A positive size for each member's curvature, whatever the rows are doing.
  Vector scales;
  Team& team;
  double work = 0;
  Index steps = 0;

  Index size() const { return variables.size(); }
  /// Without the rows.
  double own_slope(Index place) const { return first_slopes[place] + curvature.slope(place); }
  /// Of all but g.
  double slope(Index place) const;
  Vector slopes();
  void move(Index place, double x);
  /// The same in two parts: the rows' slopes follow only when they respond to those places.
  void shift(Index place, double x);
  void respond(Index begin, Index end);
  /// The objective, up to a constant for as long as the multipliers stay.
  double value() const;

  /// The work of reading the rows once.
  double row_work() const;
  double row_error() const;
};

}  // namespace arpdc
