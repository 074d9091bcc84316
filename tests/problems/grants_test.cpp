// What a batch system gives a job: its cores and its memory.

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "parallel/cores.hpp"
#include "problems/machines/memory.hpp"

namespace arpdc {
namespace {

class Grants : public testing::Test {
 protected:
  static constexpr double terabyte = 0x1p40;

  void SetUp() override {
    forget_slurm();
    put("proc/meminfo", "MemAvailable: 1073741824 kB\n");
    put("proc/self/status", "VmRSS: 1024 kB\n");
  }
  void TearDown() override {
    forget_slurm();
    remove_all(root);
  }
  static void forget_slurm() {
    for (const char* name : {"SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"}) {
      unsetenv(name);
    }
  }
  void put(const std::filesystem::path& path, const std::string& text) const {
    create_directories(root / path.parent_path());
    std::ofstream(root / path) << text;
  }

  const std::filesystem::path root =
      std::filesystem::temp_directory_path() / ("arpdc-grants-" + std::to_string(getpid()));
};

TEST_F(Grants, SlurmsMemoryIsSharedByTheRanksOfANode) {
  setenv("SLURM_MEM_PER_NODE", "0", 1);  // all that the node has
  EXPECT_EQ(available_memory(root, 4), terabyte / 4);
  setenv("SLURM_MEM_PER_CPU", "10", 1);
  setenv("SLURM_CPUS_ON_NODE", "8", 1);
  EXPECT_EQ(available_memory(root), 79 << 20);
  setenv("SLURM_MEM_PER_NODE", "100", 1);
  EXPECT_EQ(available_memory(root, 4), 24 << 20);
}

TEST_F(Grants, MemoryHighBindsLikeMemoryMax) {
  put("proc/self/cgroup", "0::/job\n");
  put("sys/fs/cgroup/job/memory.max", "max\n");
  put("sys/fs/cgroup/job/memory.high", "5000\n");
  put("sys/fs/cgroup/job/memory.current", "1000\n");
  EXPECT_EQ(available_memory(root), 4000);
}

TEST_F(Grants, TheLimitOnDataIsEachRanksOwn) {
  rlimit before{};
  getrlimit(RLIMIT_DATA, &before);
  // High enough even for a sanitizer's shadow memory, and all but a megabyte of it taken.
  const rlimit limit{rlim_t{1} << 50, before.rlim_max};
  if (setrlimit(RLIMIT_DATA, &limit) != 0) GTEST_SKIP() << "the hard limit is lower";
  put("proc/self/status", "VmData: " + std::to_string((rlim_t{1} << 40) - 1024) + " kB\n");
  EXPECT_EQ(available_memory(root, 4), 1 << 20);
  setrlimit(RLIMIT_DATA, &before);
}

TEST_F(Grants, RanksSplitTheCpusThatTheyHaveInCommon) {
  if (cgroup_quota().value_or(4) < 4) GTEST_SKIP() << "a quota allows fewer cores";
  const std::vector<int> own{8, 9};
  EXPECT_EQ(cores_of_rank(own, {8, 9, 8, 9}, 2), 1);
  EXPECT_EQ(cores_of_rank(own, {8, 9, 10, 11}, 2), 2);
  EXPECT_EQ(cores_of_rank(own, {8, 9, 8, 9, 8, 9}, 3), 1);
  setenv("SLURM_CPUS_ON_NODE", "1", 1);
  EXPECT_EQ(cores_of_rank(own, {8, 9}, 1), 1);
  EXPECT_EQ(cores_of_job(), 1);
}

}  // namespace
}  // namespace arpdc
