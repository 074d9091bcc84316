#pragma once

#include <string_view>

#include "model/convexity.hpp"
#include "model/smooth.hpp"

namespace arpdc {

/// f = c'x, or zero if c is empty.
std::shared_ptr<const Smooth> make_linear(Vector linear);

/// f = x'Qx / 2 + c'x. A longer c adds variables that Q does not touch. Throws InputError, using
/// `name`, for a Q that is asymmetric or found not to be convex. Q is the given matrix times
/// `scale`, which is applied after the check has seen its digits.
std::shared_ptr<const Smooth> make_quadratic(MatrixView quadratic, Vector linear,
                                             std::string_view name, Team& team,
                                             Entries entries = Entries::exact, double scale = 1);

/// The same with Q = scale times a Gram matrix, which needs no check.
std::shared_ptr<const Smooth> make_gram_quadratic(Matrix gram, double scale, Vector linear,
                                                  Team& team);

}  // namespace arpdc
