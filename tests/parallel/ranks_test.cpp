#include "samples.hpp"
#include "thread_ranks.hpp"

namespace arpdc {
namespace {

using namespace samples;

TEST(RankGroups, AgreeOnSumsAndLists) {
  for (const int size : {1, 2, 3, 6, 8}) {
    const std::size_t unread = on_ranks(size, [&](Ranks& ranks) {
      const Index own = ranks.rank();
      EXPECT_EQ(ranks.total(own), size * (size - 1) / 2);
      EXPECT_EQ(ranks.largest(static_cast<double>(own)), size - 1);
      EXPECT_EQ(ranks.agreed(own + 7), 7);
      EXPECT_TRUE(ranks.any(own == size - 1));
      EXPECT_FALSE(ranks.any(own == size));
      EXPECT_EQ(ranks.count_before(own), own * (own - 1) / 2);
      std::string expected;
      for (int rank = 0; rank < size; ++rank) expected.append(rank, static_cast<char>('a' + rank));
      EXPECT_EQ(ranks.gather_all(std::string(own, static_cast<char>('a' + own))), expected);
    });
    EXPECT_EQ(unread, 0);
  }
}

TEST(RankGroups, AnErrorOnOneStopsAllWhereverTheyWait) {
  for (const int culprit : {0, 2, 4}) {
    const std::size_t unread = on_ranks(5, [&](Ranks& ranks) {
      const auto body = [&] {
        for (int round = 0;; ++round) {
          if (ranks.rank() == culprit && round == 3) throw InputError("line 7 is bad");
          ranks.total(1.0);
        }
      };
      EXPECT_THAT([&] { ranks.together(body); }, refuses("line 7 is bad"));
    });
    EXPECT_EQ(unread, 0);
  }
}

TEST(RankGroups, TheLowestRanksErrorIsTheOneReported) {
  on_ranks(4, [](Ranks& ranks) {
    const auto body = [&] {
      if (ranks.rank() == 3) throw std::bad_alloc();
      if (ranks.rank() > 0) throw InputError("from " + std::to_string(ranks.rank()));
    };
    EXPECT_THAT([&] { ranks.together(body); }, refuses("from 1"));
  });
}

}  // namespace
}  // namespace arpdc
