#include "problems/generate.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "arpdc/error.hpp"
#include "model/checks.hpp"
#include "problems/generate_support.hpp"

namespace arpdc {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

template <class... Arrays>
std::uint64_t checksum(const Arrays&... arrays) {
  std::uint64_t sum = 0;
  const auto add = [&](const auto& array) {
    for (const auto value : array) {
      sum = Random(sum, std::bit_cast<std::uint64_t>(static_cast<double>(value))).bits();
    }
  };
  (add(arrays), ...);
  return sum;
}

std::uint64_t checksum(const SvmData& data) {
  return checksum(data.samples.offsets, data.samples.indices, data.samples.values, data.labels);
}

TEST(Generate, SeedsGiveThePinnedBits) {
  const BasisPursuitData pursuit = generate_basis_pursuit(30, 100, 5, 1);
  EXPECT_EQ(checksum(pursuit.matrix.values, pursuit.rhs, pursuit.planted), 438868419575515750U);
  const QuadraticProgramData qp = generate_ncqp(20, 301, 1);
  EXPECT_EQ(checksum(qp.quadratic.values, qp.linear, qp.constraints.values, qp.row_lower),
            4256448776462517720U);
  EXPECT_EQ(checksum(generate_svm({2000, 5000, 120'000, 0.05}, 1)), 13763028751837073496U);
}

TEST(Generate, AnotherSeedGivesAnotherInstance) {
  EXPECT_NE(generate_basis_pursuit(3, 9, 2, 1).rhs, generate_basis_pursuit(3, 9, 2, 2).rhs);
  EXPECT_NE(generate_ncqp(2, 9, 1).quadratic.values, generate_ncqp(2, 9, 2).quadratic.values);
  EXPECT_NE(checksum(generate_svm({9, 50, 40, 0}, 1)), checksum(generate_svm({9, 50, 40, 0}, 2)));
}

TEST(Generate, PortableFunctionsAgreeWithTheMathLibrary) {
  for (int k = -400; k <= 400; ++k) {
    const double x = 0.0937 * k;
    EXPECT_NEAR(portable_exp(x) / std::exp(x), 1, 1e-14);
    EXPECT_NEAR(portable_log(std::exp(x)), x, 1e-14);
  }
}

TEST(Generate, GaussianDrawsHaveNormalMoments) {
  Random random(1);
  constexpr int count = 200'000;
  std::vector<double> moments(5);
  for (int k = 0; k < count; ++k) {
    const double value = gaussian(random);
    for (int power = 1; power <= 4; ++power) moments[power] += std::pow(value, power) / count;
  }
  EXPECT_NEAR(moments[1], 0, 0.01);
  EXPECT_NEAR(moments[2], 1, 0.02);
  EXPECT_NEAR(moments[4], 3, 0.1);
}

TEST(Generate, BasisPursuitHasUnitRowsAndAPlantedSolution) {
  const BasisPursuitData data = generate_basis_pursuit(20, 70, 6, 3);
  EXPECT_EQ(std::ranges::count(data.planted, 0.0), 64);
  std::vector<double> squares(20);
  std::vector<double> residual = data.rhs;
  for_each_entry(data.matrix.view(), [&](Index row, Index column, double value) {
    squares[row] += value * value;
    residual[row] -= value * data.planted[column];
  });
  EXPECT_THAT(squares, testing::Each(testing::DoubleNear(1, 1e-14)));
  EXPECT_THAT(residual, testing::Each(testing::DoubleNear(0, 1e-14)));
}

TEST(Generate, NcqpIsASymmetricWishartMatrixWithFeasibleConstraints) {
  constexpr Index size = 301;  // more than one panel, and a ragged last strip
  constexpr Index rows = 20;
  const QuadraticProgramData data = generate_ncqp(rows, size, 3);
  double diagonal = 0;
  double off_diagonal = 0;
  for_each_entry(data.quadratic.view(), [&](Index row, Index column, double value) {
    ASSERT_EQ(value, data.quadratic.values[row * size + column]);
    ASSERT_NE(value, 0);
    (row == column ? diagonal : off_diagonal) += row == column ? value : value * value;
  });
  EXPECT_NEAR(diagonal / (size * size), 1, 0.02);
  EXPECT_NEAR(off_diagonal / (size * size * (size - 1)), 1, 0.04);

  // Elimination meets only positive pivots exactly when Q is positive definite.
  Buffer<double> copy = data.quadratic.values;
  double* const q = copy.data();
  for (Index k = 0; k < size; ++k) {
    ASSERT_GT(q[k * size + k], 0);
    for (Index j = k + 1; j < size; ++j) {
      const double factor = q[k * size + j] / q[k * size + k];
      for (Index i = j; i < size; ++i) q[j * size + i] -= factor * q[k * size + i];
    }
  }

  for_each_entry(data.constraints.view(), [&](Index row, Index column, double value) {
    if (column >= size - rows) {
      ASSERT_EQ(value, column - (size - rows) == row ? 1 : 0);
    }
  });
  EXPECT_EQ(data.row_lower, data.row_upper);
  EXPECT_THAT(data.row_lower, testing::Each(testing::AllOf(testing::Ge(0), testing::Lt(1))));
  EXPECT_EQ(data.lower, std::vector<double>(size, 0.0));
}

TEST(Generate, TextHasTheExactShapeAndUnitRows) {
  for (const TextShape shape : {TextShape{300, 2000, 9000, 0.1}, TextShape{7, 90, 630, 0},
                                TextShape{2, 1, 2, 0.5}, TextShape{5, largest_dimension, 50, 0}}) {
    const SvmData data = generate_svm(shape, 4);
    const Matrix& samples = data.samples;
    ASSERT_EQ(samples.offsets.back(), shape.nonzeros);
    std::vector<double> squares(shape.rows);
    std::vector<Index> last(shape.rows, -1);
    for_each_entry(samples.view(), [&](Index row, Index column, double value) {
      ASSERT_TRUE(last[row] < column && column < shape.columns);
      last[row] = column;
      squares[row] += value * value;
    });
    EXPECT_THAT(squares, testing::Each(testing::DoubleNear(1, 1e-14)));
    EXPECT_THAT(data.labels, testing::IsSupersetOf({-1.0, 1.0}));
  }
}

TEST(Generate, TextHasSkewedWordsUnevenRowsAndNoisyLabels) {
  const SvmData data = generate_svm({2000, 10'000, 80'000, 0.1}, 5);
  std::vector<int> frequencies(10'000);
  for (const int column : data.samples.indices) ++frequencies[column];
  std::ranges::sort(frequencies, std::greater());
  EXPECT_GT(std::accumulate(frequencies.begin(), frequencies.begin() + 500, 0), 80'000 * 0.4);

  std::vector<Index> lengths(2001);
  std::adjacent_difference(data.samples.offsets.begin(), data.samples.offsets.end(),
                           lengths.begin());
  std::ranges::sort(lengths);
  EXPECT_GT(lengths[1800], 5 * lengths[200]);

  const SvmData clean = generate_svm({2000, 10'000, 80'000, 0}, 5);
  int flips = 0;
  for (int row = 0; row < 2000; ++row) flips += data.labels[row] != clean.labels[row] ? 1 : 0;
  EXPECT_NEAR(flips, 200, 45);
}

TEST(Generate, RefusesInvalidAndAbsurdSizes) {
  const auto refused = [](const char* cause) {
    return ThrowsMessage<InputError>(HasSubstr(cause));
  };
  constexpr Index huge = 2'000'000'000;
  EXPECT_THAT([] { generate_basis_pursuit(0, 5, 1, 1); }, refused("rows is 0"));
  EXPECT_THAT([] { generate_basis_pursuit(3, 5, 6, 1); }, refused("nonzeros is 6"));
  EXPECT_THAT([] { generate_basis_pursuit(huge, huge, 1, 1); }, refused("GB"));
  EXPECT_THAT([] { generate_ncqp(6, 5, 1); }, refused("rows is 6"));
  EXPECT_THAT([] { generate_ncqp(1, huge, 1); }, refused("GB"));
  EXPECT_THAT([] { generate_svm({5, 5, 26, 0}, 1); }, refused("nonzeros is 26"));
  EXPECT_THAT([] { generate_svm({5, 5, 9, NAN}, 1); }, refused("noise is nan"));
  EXPECT_THAT([] { generate_svm({huge, huge, huge * huge, 0}, 1); }, refused("GB"));
}

}  // namespace
}  // namespace arpdc
