#pragma once

// Which settings have an effect on which machines and kernels.

#include "arpdc/kernel_machine.hpp"

namespace arpdc {

constexpr bool uses_cost(MachineType type) {
  return type == MachineType::c_svc || is_regressor(type);
}

constexpr bool uses_gamma(KernelType type) {
  return type == KernelType::rbf || type == KernelType::poly;
}

}  // namespace arpdc
