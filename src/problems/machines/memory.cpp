#include "problems/machines/memory.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>
#include <string>

#include "parallel/cores.hpp"

namespace arpdc {
namespace {

constexpr double assumed_memory = 2e9;
constexpr double no_memory_limit = std::numeric_limits<double>::infinity();

/// The number after `key` at the start of a line. With no key, the number that begins the file.
std::optional<double> figure_in(const std::filesystem::path& path, const std::string& key = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    double figure = 0;
    if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> figure) {
      return figure;
    }
  }
  return std::nullopt;
}

/// A group's use counts its cached files, which it drops before it fails.
double room_in_group(const std::filesystem::path& group, bool version_2) {
  const auto limit_in = [&](const char* file) {
    return figure_in(group / file).value_or(no_memory_limit);
  };
  // Above memory.high a group is not killed, but slowed to a crawl.
  const double limit = version_2 ? std::min(limit_in("memory.max"), limit_in("memory.high"))
                                 : limit_in("memory.limit_in_bytes");
  if (limit == no_memory_limit) return limit;
  double used =
      figure_in(group / (version_2 ? "memory.current" : "memory.usage_in_bytes")).value_or(0);
  for (const std::string files : {"active_file ", "inactive_file "}) {
    used -= figure_in(group / "memory.stat", version_2 ? files : "total_" + files).value_or(0);
  }
  return limit - std::max(used, 0.0);
}

double room_in_cgroups(const std::filesystem::path& root) {
  double room = no_memory_limit;
  std::ifstream memberships(root / "proc/self/cgroup");
  for (std::string id, controller, path; std::getline(memberships, id, ':') &&
                                         std::getline(memberships, controller, ':') &&
                                         std::getline(memberships, path);) {
    if (!controller.empty() && controller != "memory") continue;
    std::filesystem::path group = root / "sys/fs/cgroup" / controller;
    room = std::min(room, room_in_group(group, controller.empty()));
    for (const auto& folder : std::filesystem::path(path).relative_path()) {
      room = std::min(room, room_in_group(group /= folder, controller.empty()));
    }
  }
  return room;
}

double soft_limit(decltype(RLIMIT_AS) resource) {
  rlimit limit{};
  const bool limited = getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return limited ? static_cast<double>(limit.rlim_cur) : no_memory_limit;
}

/// What the job has on this node. Without cgroups, Slurm only announces it, and kills on excess.
double granted_memory() {
  std::optional<double> megabytes = slurm_figure("SLURM_MEM_PER_NODE");
  if (const auto each = slurm_figure("SLURM_MEM_PER_CPU"); each && !megabytes) {
    megabytes = *each * slurm_figure("SLURM_CPUS_ON_NODE").value_or(1);
  }
  return std::min(0x1p20 * megabytes.value_or(no_memory_limit), soft_limit(RLIMIT_RSS));
}

}  // namespace

double available_memory(const std::filesystem::path& root, int sharers) {
  const auto held = [&](const char* kind) {
    return 1024 * figure_in(root / "proc/self/status", kind).value_or(0);
  };
  const auto kilobytes = figure_in(root / "proc/meminfo", "MemAvailable:");
  const double on_node =
      std::min(kilobytes ? 1024 * *kilobytes : assumed_memory, room_in_cgroups(root));
  return std::max(0.0, std::min({on_node / sharers, granted_memory() / sharers - held("VmRSS:"),
                                 soft_limit(RLIMIT_AS) - held("VmSize:"),
                                 soft_limit(RLIMIT_DATA) - held("VmData:")}));
}

}  // namespace arpdc
