#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <vector>

namespace arpdc {

class Ranks;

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

/// A rank's part of its own CPUs, each of which is split evenly among the ranks that may use it.
/// `claimed` lists the CPUs of every rank on the node, one rank after another.
int share_of_cpus(std::span<const int> own, std::vector<int> claimed);

/// This rank's part of the cores that the job was given on its node. Every rank must call this.
int cores_of_rank(Ranks& ranks);

}  // namespace arpdc
