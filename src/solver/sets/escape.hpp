#pragma once

#include "solver/sets/position.hpp"

namespace arpdc {

/// The part of a move of the members that g would let go on for ever at no cost.
Vector costless_part(const Position& at, VectorView move);

/// Such a move as a direction of all variables, cleaned of its negligible entries, if the loss
/// falls for ever along it and the rows allow that. No optimum then exists. `scales` are rough
/// curvatures.
std::optional<Vector> as_escape(const Position& at, VectorView move, VectorView scales, Team& team);

}  // namespace arpdc
