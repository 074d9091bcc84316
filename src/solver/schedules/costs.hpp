#pragma once

#include "solver/schedules/schedule.hpp"

namespace arpdc {

/// Times the parts of a step on a copy of the iterate, and a message between two threads.
SimulatedCosts measure_costs(const Stepper& stepper);

/// Each block's cost as a multiple of the average. Costs without a replay are those of direct
/// gradients, and a direct gradient that passes over all the data costs the same for every block.
Vector relative_costs(const Stepper& stepper, const SimulatedCosts& costs);

}  // namespace arpdc
