#pragma once

#include "solver/solve.hpp"

namespace arpdc {

/// Solves a model with no f, where g is an l1 norm, when each rank has some of its rows.
///
/// Few variables are non-zero in such a problem. The master fetches the columns of a small set,
/// solves for those alone, and has the ranks price all the others against its multipliers. Those
/// that would gain join the set. An answer for the set that leaves none is the answer for all.
///
/// Every rank calls this, and only the master's result means anything.
Result sift(const Model& share, const Hints& hints, Session& session, Start start);

}  // namespace arpdc
