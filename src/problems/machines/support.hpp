#pragma once

#include "problems/machines/dual.hpp"

namespace arpdc {

/// Gives the model its support vectors, coefficients and biases. `groups` holds the members of each
/// class, or of a machine without classes all of them.
void gather_support(const Columns& samples, std::span<const std::vector<Index>> groups,
                    std::span<const ScoreSum> scores, KernelModel& model, Team& team);

}  // namespace arpdc
