#pragma once

#include "solver/sets/position.hpp"

namespace arpdc {

/// Who joins a working set, and who stays in it.
struct Admission {
  std::vector<Index> newcomers;
  /// The places that stay, or nothing if all do.
  std::optional<std::vector<Index>> staying;
  /// How many of the newcomers want to move now, and whether others that do had to wait.
  Index movers = 0;
  bool crowded = false;
};

/// `scales` are rough curvatures of all variables. With `only_movers`, no one joins early or
/// leaves.
Admission admit(const Position& at, const Position::Survey& survey, VectorView scales,
                Index least_newcomers, bool only_movers);

/// The variables that do not rest at x, with their groups. `inside` are left out.
std::vector<Index> unresting_variables(const Position& at, Members inside);

}  // namespace arpdc
