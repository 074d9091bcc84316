#pragma once

#include "arpdc/matrix.hpp"
#include "arpdc/options.hpp"
#include "arpdc/result.hpp"

namespace arpdc {

/// min sum_j weight_j |x_j| subject to Ax = b.
struct BasisPursuit {
  MatrixView matrix;   ///< A. Copied unless stored by columns.
  VectorView rhs;      ///< b.
  VectorView weights;  ///< Empty: all 1.
  bool nonnegative = false;
};

Result solve(const BasisPursuit& problem, const Options& options = {});

}  // namespace arpdc
