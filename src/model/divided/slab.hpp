#pragma once

#include <string_view>

#include "model/divided/term.hpp"

namespace arpdc {

/// One rank's part of f = x'Qx / 2 in `variables` variables, from its rows of a dense Q. All ranks
/// check Q together, and throw InputError, using `name`, if it is asymmetric or plainly not convex.
TermPart make_slab(MatrixView rows, Index variables, std::string_view name, Ranks& ranks,
                   Team& team);

}  // namespace arpdc
