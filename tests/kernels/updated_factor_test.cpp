#include "kernels/updated_factor.hpp"

#include "kernels/column_loops.hpp"
#include "kernels/vectors.hpp"
#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;

TEST(UpdatedFactor, FollowsRowsThatComeAndGoAndChangesOfRankOne) {
  constexpr Index size = 130;
  Random random(1);
  Grid matrix = Grid::random(random, 2 * size, size).gram();
  UpdatedFactor factor;
  Team alone;
  for (const Index count : {3, 1, 110, 16}) {
    const Index first = factor.size();
    const auto fill = [&](Panel<double> rows) {
      for (Index k = 0; k < count * rows.columns; ++k)
        rows.values[k / count * rows.stride + k % count] = matrix.at(first + k % count, k / count);
    };
    ASSERT_TRUE(factor.append(count, fill, {}, alone));
  }
  for (const double sign : {1.0, -1.0}) {
    Values w = plus(Values(size), 0.1, random_values(random, size));
    for (Index k = 0; k < size * size; ++k) matrix.values[k] += sign * w[k / size] * w[k % size];
    ASSERT_TRUE(factor.add_outer(w, sign));
  }
  Values x = random_values(random, size);
  std::vector<Index> kept = first_indices(size);
  for (const Index slot : {129, 40, 0}) {
    factor.vacate(slot);
    x[slot] = 0;
    kept.erase(kept.begin() + slot);
  }
  factor.keep(kept);
  const Values product = matrix.times(x);
  Values solution;
  Values expected;
  for (const Index slot : kept) {
    solution.push_back(product[slot]);
    expected.push_back(x[slot]);
  }
  factor.solve(solution);
  EXPECT_THAT(solution, near(expected, 1e-11));

  Values too_much(factor.size(), 100);
  EXPECT_FALSE(factor.add_outer(too_much, -1));
}

TEST(ColumnLoops, ARoundedProductIsWithinItsBound) {
  Random random(2);
  for (const Index size : {1, 17, 100, 9000}) {
    Values column = random_values(random, size);
    column[size / 2] = -40;
    // Terms of one sign leave the most rounding behind.
    std::vector<float> x(size);
    for (Index i = 0; i < size; ++i) x[i] = column[i] > 0 ? 1 : -1;
    std::vector<std::int16_t> rounded(size);
    const double step = column_loops().round(size, column.data(), rounded.data());
    EXPECT_NEAR(step, 40.0 / 32767, 1e-15);
    EXPECT_NEAR(step * column_loops().rounded_dot(size, rounded.data(), x.data()),
                inner(column, Values(x.begin(), x.end())), 3 * step * static_cast<double>(size));
  }
}

}  // namespace
}  // namespace arpdc
