#pragma once

#include <memory>
#include <vector>

#include "arpdc/matrix.hpp"
#include "arpdc/options.hpp"
#include "arpdc/result.hpp"
#include "arpdc/terms.hpp"

namespace arpdc {

/// One g_i and the variables it acts on.
struct PlacedTerm {
  Block variables;
  std::shared_ptr<const ProximalTerm> term;
};

/// min f(x) + sum_i g_i(x_i) subject to Ax = b.
struct Problem {
  Index variables = 0;
  std::shared_ptr<const SmoothTerm> smooth;  ///< f; null is zero.
  std::vector<PlacedTerm> proximal;          ///< They may not overlap; other variables are free.
  MatrixView constraints;                    ///< A; may be empty. Copied unless stored by columns.
  VectorView rhs;                            ///< b.
  /// The sizes of consecutive blocks; they replace Options::block_size, and empty lets the solver
  /// choose. A term that does not act on each variable alone must lie within one block.
  std::vector<Index> block_sizes;
};

/// Throws InputError for an invalid problem or option. Any number of solves may run at once.
Result solve(const Problem& problem, const Options& options = {});

}  // namespace arpdc
