#pragma once

#include <memory>

#include "model/columns.hpp"
#include "model/oracle.hpp"

namespace arpdc {

/// A cached oracle for x'Qx / 2 + c'x with a large, full Q, whose steps are limited by the speed of
/// memory. Null for any other Q. Both arguments must outlive it.
///
/// It finds the variables that keep moving, and copies their rows and columns of Q to a small
/// matrix in single precision. Only their changes since an exact anchor go through that copy, so
/// its rounding fades as the solve converges.
std::unique_ptr<Oracle> make_working_set_oracle(const Columns& quadratic, VectorView linear);

}  // namespace arpdc
