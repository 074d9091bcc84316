#include "parallel/team.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <fstream>
#include <stdexcept>
#include <thread>

#include "parallel/cores.hpp"

namespace arpdc {
namespace {

TEST(Team, RunsEveryTaskExactlyOnce) {
  for (const int threads : {1, 2, 8}) {
    std::vector<int> visits(37);
    Team::run(threads, [&](Team& team) {
      EXPECT_EQ(team.size(), threads);
      for (int round = 0; round < 200; ++round) {
        team.for_each(std::ssize(visits), [&](Index k) { ++visits[k]; });
        team.for_ranges(std::ssize(visits), 1e9, [&](Index begin, Index end) {
          for (Index k = begin; k < end; ++k) ++visits[k];
        });
      }
    });
    EXPECT_THAT(visits, testing::Each(400));
  }
}

TEST(Team, WakesWorkersThatHaveGoneToSleep) {
  Team::run(2, [](Team& team) {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    // Each task waits for the other, so the master cannot do both.
    std::atomic<int> arrived{0};
    std::vector<int> threads(2);
    team.for_each(2, [&](Index k) {
      threads[k] = team.thread();
      for (++arrived; arrived < 2;) std::this_thread::yield();
    });
    EXPECT_THAT(threads, testing::UnorderedElementsAre(0, 1));
  });
}

TEST(Team, AnExceptionInATaskReachesTheCaller) {
  bool went_on = false;
  const auto run = [&] {
    Team::run(4, [&](Team& team) {
      team.for_each(100, [](Index k) {
        if (k == 50) throw std::range_error("task");
      });
      went_on = true;
    });
  };
  EXPECT_THROW(run(), std::range_error);
  EXPECT_FALSE(went_on);
}

TEST(Cores, ReadsTheTightestQuotaOfEitherCgroupVersion) {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / ("arpdc-cgroup-" + std::to_string(getpid()));
  const auto write = [&](const char* path, const char* text) {
    fs::create_directories((root / path).parent_path());
    std::ofstream(root / path) << text;
  };
  write("proc/self/cgroup", "0::/job/step\n");
  write("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  EXPECT_EQ(cgroup_quota(root), std::nullopt);
  write("sys/fs/cgroup/job/cpu.max", "350000 100000\n");
  EXPECT_EQ(cgroup_quota(root), 3);
  write("proc/self/cgroup", "3:cpuset:/\n2:cpu,cpuacct:/\n");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(cgroup_quota(root), 1);
  fs::remove_all(root);
}

}  // namespace
}  // namespace arpdc
