#pragma once

#include <memory>

#include "model/columns.hpp"
#include "model/oracle.hpp"

namespace arpdc {

/// Whether a Q can be copied to single precision, given the largest squared norm of its columns.
inline bool is_in_float_range(double squared_norm) {
  return squared_norm > 1e-24 && squared_norm < 1e24;
}

/// Whether Q is full, and large enough to repay the oracle below.
bool suits_dense_oracle(const Columns& quadratic);

/// Gradients of x'Qx / 2 + c'x for a full Q, whose products are limited by the speed of memory.
///
/// Qx is known exactly at an anchor. The rest comes from a copy in single precision, which holds
/// only the rows of the variables that still move. Its rounding fades as the moves do.
///
/// `columns` are those of Q from number `first` on, and the oracle gives zeros for any others. Both
/// arguments must outlive it.
std::unique_ptr<BatchOracle> make_dense_oracle(const Columns& columns, Index first,
                                               VectorView linear);

}  // namespace arpdc
