#include "parallel/cores.hpp"

#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <numeric>
#include <string>
#include <thread>

namespace arpdc {
namespace {

namespace fs = std::filesystem;

/// OMP_PROC_BIND=primary, whose enumerator has another name in older versions of OpenMP.
constexpr int bind_to_primary = 2;

/// "max" (version 2) and -1 (version 1) both mean that the group has no quota.
std::optional<int> quota_of(const fs::path& group) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  if (quota <= 0 || period <= 0) return std::nullopt;
  return std::max(1, static_cast<int>(quota / period));
}

/// The CPUs that a process may run on. Process 0 is this one.
std::vector<int> affinity_of([[maybe_unused]] pid_t process) {
  std::vector<int> cpus;
#ifdef __linux__
  if (cpu_set_t mask; sched_getaffinity(process, sizeof(mask), &mask) == 0) {
    for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
      if (CPU_ISSET(cpu, &mask)) cpus.push_back(cpu);
    }
    return cpus;
  }
#endif
  cpus.resize(std::thread::hardware_concurrency());
  std::iota(cpus.begin(), cpus.end(), 0);
  return cpus;
}

/// `cores`, or fewer if a quota or Slurm grants each of `sharers` less without any binding.
int within_grant(int cores, int sharers) {
  double most = cores;
  if (const auto quota = cgroup_quota()) most = std::min<double>(most, 1.0 * *quota / sharers);
  if (const auto cpus = slurm_figure("SLURM_CPUS_ON_NODE")) most = std::min(most, *cpus / sharers);
  return std::max(1, static_cast<int>(most));
}

}  // namespace

std::optional<int> cgroup_quota(const fs::path& root) {
  std::optional<int> least;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is "id:controllers:path". A quota on any ancestor binds too.
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) {
      continue;
    }
    const fs::path mount = root / "sys/fs/cgroup" / controllers;
    for (fs::path group = fs::path(line.substr(second + 1)).relative_path();;
         group = group.parent_path()) {
      if (const auto quota = quota_of(mount / group)) {
        least = std::min(least.value_or(*quota), *quota);
      }
      if (group.empty()) break;
    }
  }
  return least;
}

int usable_cores() {
  static const std::optional<int> quota = cgroup_quota();
  int processors = omp_get_num_procs();
  // Threads that are bound to places can use only the processors of those places.
  if (const int places = omp_get_num_places();
      places > 0 && omp_get_proc_bind() != omp_proc_bind_false) {
    const bool together = static_cast<int>(omp_get_proc_bind()) == bind_to_primary;
    int placed = 0;
    for (int place = 0; place < (together ? 1 : places); ++place)
      placed += omp_get_place_num_procs(place);
    processors = std::clamp(placed, 1, processors);
  }
  return std::min(processors, quota.value_or(processors));
}

int asked_threads() {
  return std::getenv("OMP_NUM_THREADS") != nullptr ? omp_get_max_threads() : 1;
}

int thread_limit() { return omp_get_thread_limit(); }

int default_threads() { return std::min(omp_get_max_threads(), usable_cores()); }

std::optional<double> slurm_figure(const char* variable) {
  const char* const text = std::getenv(variable);
  const double figure = text != nullptr ? std::strtod(text, nullptr) : 0;
  return figure > 0 ? std::optional(figure) : std::nullopt;
}

int cores_of_job() { return within_grant(static_cast<int>(affinity_of(getppid()).size()), 1); }

/// Where OpenMP has places, it has already narrowed this thread's own mask to the first.
std::vector<int> own_cpus() {
  std::vector<int> cpus;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const std::size_t before = cpus.size();
    cpus.resize(before + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, cpus.data() + before);
  }
  return cpus.empty() ? affinity_of(0) : cpus;
}

int cores_of_rank(std::span<const int> own, std::vector<int> claimed, int neighbours) {
  std::sort(claimed.begin(), claimed.end());
  double share = 1e-6;  // so that three thirds make one
  for (const int cpu : own) {
    const auto [first, end] = std::equal_range(claimed.begin(), claimed.end(), cpu);
    share += 1 / static_cast<double>(end - first);
  }
  return within_grant(static_cast<int>(share), neighbours);
}

}  // namespace arpdc
