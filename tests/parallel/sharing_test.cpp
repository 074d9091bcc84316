#include <gmock/gmock.h>

#include <algorithm>
#include <thread>

#include "parallel/change_log.hpp"
#include "parallel/deadline.hpp"
#include "parallel/dual_memory.hpp"
#include "parallel/mailbox.hpp"

namespace arpdc {
namespace {

/// A writer fills the block with one number after another, while readers look for a mix of two.
/// Runs until a torn block is seen, or until `enough` says so given the changes that readers saw.
template <bool CheckVersion, class Enough>
bool finds_torn_block(Enough enough) {
  static constexpr Block block{0, 512};
  std::vector<double> values(block.size);
  DualMemory<CheckVersion> memory(1, values);
  std::atomic<bool> torn{false};
  std::atomic<bool> done{false};
  std::atomic<Index> changes{0};
  const auto read = [&] {
    std::vector<double> seen(block.size);
    for (double last = 0; !done; last = seen[0]) {
      memory.read(0, block, seen.data());
      if (std::count(seen.begin(), seen.end(), seen[0]) != block.size) torn = true;
      if (seen[0] != last) ++changes;
    }
  };
  std::thread first(read);
  std::thread second(read);
  for (Index round = 1; !torn && !enough(changes.load()); ++round) {
    std::fill(values.begin(), values.end(), static_cast<double>(round));
    memory.write(0, block, values.data());
    if (round % 16 == 0) std::this_thread::sleep_for(std::chrono::microseconds(20));
  }
  done = true;
  first.join();
  second.join();
  return torn;
}

TEST(DualMemory, NeverShowsATornBlock) {
  EXPECT_FALSE(finds_torn_block<true>([](Index changes) { return changes > 5000; }));
}

TEST(DualMemory, TearsWithoutTheVersionCheck) {
  const Stopwatch watch;
  EXPECT_TRUE(finds_torn_block<false>([&](Index) { return watch.seconds() > 120; }));
}

TEST(ChangeLog, ReportsEntriesOnceAndAdmitsLosingThem) {
  ChangeLog log(4);
  Index position = 0;
  std::vector<Index> seen;
  const auto follow = [&] { return log.follow(position, [&](Index id) { seen.push_back(id); }); };
  log.append(7);
  log.append(9);
  EXPECT_TRUE(follow());
  EXPECT_TRUE(follow());
  EXPECT_THAT(seen, testing::ElementsAre(7, 9));
  for (int k = 0; k < 5; ++k) log.append(k);
  EXPECT_FALSE(follow());
  EXPECT_TRUE(follow());
  log.invalidate();
  EXPECT_FALSE(follow());
}

TEST(ChangeLog, NoticesBeingLappedWhileReading) {
  ChangeLog log(4);
  Index position = 0;
  log.append(1);
  EXPECT_FALSE(log.follow(position, [&](Index) {
    for (int k = 0; k < 4; ++k) log.append(k);
  }));
}

TEST(Mailbox, AWorkerRunsOutOfSlotsUntilTheMasterReleasesOne) {
  Mailbox mailbox(2, 1, 1);
  for (int k = 0; k < Mailbox::slots_per_worker; ++k) mailbox.send(mailbox.reserve(0));
  EXPECT_EQ(mailbox.reserve(0), nullptr);
  EXPECT_NE(mailbox.reserve(1), nullptr);
  mailbox.release(mailbox.receive());
  EXPECT_NE(mailbox.reserve(0), nullptr);
}

TEST(Mailbox, DeliversEveryMessageWholeAndInEachWorkersOrder) {
  constexpr int workers = 3;
  constexpr Index each = 1000;  // enough for the queue to reuse its pages
  Mailbox mailbox(workers, 1, 2);
  std::vector<std::thread> threads;
  threads.reserve(workers);
  for (int worker = 0; worker < workers; ++worker) {
    threads.emplace_back([&mailbox, worker] {
      for (Index k = 0; k < each;) {
        if (Message* message = mailbox.reserve(worker)) {
          message->stamp = k;
          message->values = {1.0 * worker, static_cast<double>(k++)};
          mailbox.send(message);
        } else {
          std::this_thread::sleep_for(std::chrono::microseconds(10));
        }
      }
    });
  }
  std::vector<Index> next(workers);
  for (Index received = 0; received < workers * each;) {
    if (const Message* message = mailbox.receive()) {
      EXPECT_EQ(message->stamp, next.at(static_cast<std::size_t>(message->values[0]))++);
      EXPECT_EQ(message->values[1], message->stamp);
      mailbox.release(message);
      ++received;
    }
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(mailbox.receive(), nullptr);
}

}  // namespace
}  // namespace arpdc
