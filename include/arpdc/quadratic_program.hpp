#pragma once

#include "arpdc/matrix.hpp"
#include "arpdc/options.hpp"
#include "arpdc/result.hpp"

namespace arpdc {

/// Minimise or maximise constant + c'x + x'Qx / 2 subject to row_lower <= Ax <= row_upper and
/// lower <= x <= upper. Bounds may be infinite, and an empty vector of bounds is all infinite.
struct QuadraticProgram {
  MatrixView quadratic;  ///< Q, with both triangles; empty for a linear program.
  VectorView linear;     ///< c; its length is the number of variables.
  double constant = 0;
  bool maximize = false;
  MatrixView constraints;  ///< A; may be empty.
  VectorView row_lower;
  VectorView row_upper;
  VectorView lower;
  VectorView upper;
};

/// x meets its bounds exactly. A row's multiplier is the rate at which the optimal objective rises
/// with the row's bounds. Throws InputError for an asymmetric or non-convex Q.
Result solve(const QuadraticProgram& problem, const Options& options = {});

}  // namespace arpdc
