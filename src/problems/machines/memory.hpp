#pragma once

#include <filesystem>

namespace arpdc {

/// The bytes that this process could still take: the least of what the system has free or could
/// free, and what its cgroups, its resource limits and Slurm allow. What belongs to the node or the
/// job is divided among `sharers`. Reads the files under `root`.
double available_memory(const std::filesystem::path& root = "/", int sharers = 1);

}  // namespace arpdc
