#pragma once

#include "model/columns.hpp"
#include "model/expansion.hpp"

namespace arpdc {

/// Of x'Qx / 2 + c'x. Q may be null or smaller than x, and c empty. c must outlive the result.
std::unique_ptr<Expansion> expand_quadratic(SharedColumns quadratic, VectorView linear);

/// An f with a constant Hessian, known through the whole of that Hessian and one reading of the
/// data. It reads the data again once x has gone so far that rounding could matter.
std::unique_ptr<Expansion> through_gram_matrix(std::unique_ptr<Expansion> data, Index variables,
                                               Team& team);

}  // namespace arpdc
