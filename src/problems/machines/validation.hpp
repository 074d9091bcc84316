#pragma once

#include <optional>
#include <string>

#include "problems/machines/training.hpp"

namespace arpdc {

/// Throws InputError for a wrong shape, label or weight.
void check_machine_data(const KernelMachine& machine);

/// Throws InputError for a number out of range, or a kernel that is indefinite or overflows.
void check_machine_settings(const KernelMachine& machine, const Training& training);

/// Throws InputError if the matrix is asymmetric, too large, or found to be indefinite.
void check_precomputed(const Columns& matrix, std::span<const Index> members, Team& team);

/// A note if gamma leaves the kernel unable to tell near samples from far ones.
std::optional<std::string> note_on_gamma(const Kernel& kernel, const Training& training,
                                         Team& team);

}  // namespace arpdc
