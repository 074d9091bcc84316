#pragma once

#include "solver/sets/set_matrix.hpp"
#include "solver/sets/set_problem.hpp"

namespace arpdc {

struct Advance {
  double length = 0;
  /// Whether a variable came to rest, or a row's curvature changed, on the way.
  bool bent = false;
  /// Whether it stopped since rows that were left out may matter.
  bool strayed = false;
};

/// Moves to the first minimum along a direction, in which each variable stops at its bound or kink.
/// `matrix` is the problem's curvature.
Advance advance_along(Vector direction, SetProblem& problem, SetMatrix& matrix);

}  // namespace arpdc
