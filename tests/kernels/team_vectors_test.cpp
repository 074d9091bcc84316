#include "kernels/team_vectors.hpp"

#include <gmock/gmock.h>

namespace arpdc {
namespace {

TEST(TeamVectors, AreTheSameOnAnyNumberOfThreads) {
  constexpr Index count = 700'001;  // a few huge pages, and parts of uneven sizes
  const auto is_chosen = [](Index j) { return j < 50'000 || j % 1013 == 0; };
  std::vector<Index> expected;
  for (Index j = 0; j < count; ++j) {
    if (is_chosen(j)) expected.push_back(j);
  }
  for (const int threads : {1, 3}) {
    Team::run(threads, [&](Team& team) {
      Buffer<Index> chosen;
      select_indices(chosen, count, 1, team, is_chosen);
      EXPECT_TRUE(std::ranges::equal(chosen, expected));
      select_indices(chosen, 0, 1, team, is_chosen);
      EXPECT_TRUE(chosen.empty());

      Vector values = filled(count, team, 2.0);
      EXPECT_EQ(sum(values), 2 * count);
      EXPECT_TRUE(all_finite(values, team));
      values.back() = infinity;
      Vector copy = filled(count, team);
      copy_values(values, copy, team);
      EXPECT_TRUE(copy == values);
      EXPECT_FALSE(all_finite(copy, team));
    });
  }
}

}  // namespace
}  // namespace arpdc
