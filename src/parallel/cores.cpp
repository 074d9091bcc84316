#include "parallel/cores.hpp"

#include <omp.h>

#include <algorithm>
#include <fstream>
#include <string>

namespace arpdc {
namespace {

namespace fs = std::filesystem;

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
  const int processors = omp_get_num_procs();
  return std::min(processors, quota.value_or(processors));
}

int default_threads() { return std::min(omp_get_max_threads(), usable_cores()); }

}  // namespace arpdc
