#pragma once

// Which settings have an effect on which machines and kernels.

#include <cmath>

#include "arpdc/kernel_machine.hpp"

namespace arpdc {

constexpr bool uses_cost(MachineType type) {
  return type == MachineType::c_svc || is_regressor(type);
}

/// C-SVC with an infinite C.
inline bool has_hard_margin(const KernelMachine& machine) {
  return machine.type == MachineType::c_svc && std::isinf(machine.cost) && machine.cost > 0;
}

/// Whether the dual fixes the sum of each class, and so leaves the margin to be found.
inline bool finds_margin(const KernelMachine& machine) {
  return machine.type == MachineType::nu_svc || has_hard_margin(machine);
}

constexpr bool uses_gamma(KernelType type) {
  return type == KernelType::rbf || type == KernelType::poly;
}

}  // namespace arpdc
