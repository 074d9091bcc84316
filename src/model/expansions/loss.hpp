#pragma once

#include "model/composed.hpp"
#include "model/expansion.hpp"

namespace arpdc {

/// Both must outlive the result.
std::unique_ptr<Expansion> expand_loss(const Composition& term, const LossTerm& loss);

/// A direct oracle, for an f that has no quicker one.
std::unique_ptr<Oracle> oracle_of(std::unique_ptr<Expansion> expansion);

}  // namespace arpdc
