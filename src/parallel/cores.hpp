#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <vector>

namespace arpdc {

/// The least of OMP_NUM_THREADS, the affinity mask and the cgroup quota.
int default_threads();

/// What OMP_NUM_THREADS asks for, or 1 if it is not set.
int asked_threads();

/// The most threads that OpenMP would grant here.
int thread_limit();

/// The cores that this process can keep busy, whatever OMP_NUM_THREADS says.
int usable_cores();

/// The tightest CPU quota on this process in whole cores, from the files under `root`.
std::optional<int> cgroup_quota(const std::filesystem::path& root = "/");

/// The positive number that one of Slurm's variables holds, if it does.
std::optional<double> slurm_figure(const char* variable);

/// The cores that the job has on this node, whichever of them its launcher has bound this rank to.
int cores_of_job();

/// The CPUs that this process's threads may run on.
std::vector<int> own_cpus();

/// A rank's part of the job's cores on its node: each of its own CPUs is split evenly among the
/// ranks that may use it. `claimed` lists the CPUs of all `neighbours`, one rank after another.
int cores_of_rank(std::span<const int> own, std::vector<int> claimed, int neighbours);

}  // namespace arpdc
