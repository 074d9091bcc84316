#include "model/gram.hpp"

#include "kernels/factor.hpp"
#include "model/dense_oracle.hpp"
#include "model/kernel_matrix.hpp"
#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;

SharedColumns columns_of(const Grid& grid, Team& team) {
  return Columns::owning(grid.sparse(), "M", team);
}

TEST(GramMatrices, MatchPlainSumsWhetherDenseOrSparse) {
  // Long and short, full and nearly empty: each picks another way to divide the work.
  for (const auto& [rows, count, density] : {std::tuple<Index, Index, double>{4000, 12, 1},
                                             {30, 130, 1},
                                             {300, 110, 0.03},
                                             {700, 150, 0.4}}) {
    Random random(rows);
    const Grid grid = Grid::random(random, rows, count, density);
    const Grid inner = grid.gram();
    const Index height = rows;
    const Index width = count;
    Team::run(3, [&](Team& team) {
      const SharedColumns matrix = columns_of(grid, team);
      const std::vector<Index> all = first_indices(width);
      const ColumnBlock block = matrix->block(all, team);
      Values both(width * width);
      Values lower(width * width);
      add_inner_products(block, block, Values(height, 4), {both.data(), width, width, width}, team);
      add_inner_products(block, {}, {lower.data(), width, width, width}, team);
      EXPECT_THAT(both, near(plus(inner.values, 3, inner.values), 1e-9));

      // The outer products of the rows are the same matrix.
      const SharedColumns turned = Columns::of_transposed(matrix->view(), "M", team);
      const std::vector<Index> samples = first_indices(height);
      Values outer(width * width);
      add_outer_products(nullptr, turned->block(samples, team), Values(height, 1),
                         {outer.data(), width, width, width}, team);
      for (Index j = 0; j < width; ++j) {
        for (Index i = j; i < width; ++i) {
          ASSERT_NEAR(lower[j * width + i], inner.at(i, j), 1e-9);
          ASSERT_NEAR(outer[j * width + i], inner.at(i, j), 1e-9);
        }
      }
    });
  }
}

TEST(DenseFactors, SeveralPanelsOnSeveralThreadsSolveASystem) {
  constexpr Index size = 250;
  Random random(2);
  Grid matrix = Grid::random(random, 20, size).gram();
  for (Index j = 0; j < size; ++j) matrix.at(j, j) += 1;
  const Values expected = random_values(random, size);
  Values rhs = matrix.times(expected);
  DenseFactor factor(size);
  std::copy(matrix.values.begin(), matrix.values.end(), factor.matrix().values);
  Team::run(3, [&](Team& team) { ASSERT_TRUE(factor.factorize({}, team)); });
  factor.solve(rhs);
  EXPECT_THAT(rhs, near(expected, 1e-10));
}

TEST(DenseOracles, FollowTheMovingVariablesAcrossEpochs) {
  constexpr Index size = 400;
  Random random(3);
  const Grid q = Grid::random(random, 3, size).gram();
  const Values linear = random_values(random, size);
  Team alone;
  const SharedColumns matrix = columns_of(q, alone);
  const auto oracle = make_dense_oracle(*matrix, 0, linear);
  Values x = random_values(random, size);
  oracle->reset(x, alone);
  Values gradient(size);
  for (Index epoch = 0; epoch < 8; ++epoch) {
    for (int move = 0; move < 100; ++move) {
      const Index j = random.below(move == 0 ? size : 200 - 20 * epoch);
      const double change = 0.01 * random.uniform();
      x[j] += change;
      oracle->update({j, 1}, &change);
    }
    oracle->gradient({0, size}, x, gradient.data());
    ASSERT_THAT(gradient, near(plus(linear, 1, q.times(x)), 1e-5)) << epoch;
    const std::vector<Index> batch{399, 5, 120};
    Values answer(5);
    int calls = 0;
    oracle->answer(
        {batch, 1}, answer, [&] { ++calls; }, alone);
    EXPECT_EQ(calls, 1);
    EXPECT_THAT(Values(&answer[0], &answer[2]), near({gradient[5], gradient[120]}, 1e-12));
    EXPECT_THAT(Values(answer.begin() + 2, answer.end()),
                near({q.at(5, 399), q.at(120, 399), q.at(120, 5)}, 1e-6));
    oracle->end_epoch(x, alone);
  }
}

Grid plain_kernel(const Grid& points, const Kernel& kernel) {
  Grid values = points.gram();
  const Grid products = values;
  for (Index i = 0; i < values.rows; ++i) {
    for (Index j = 0; j < values.rows; ++j) {
      const double distance = products.at(i, i) + products.at(j, j) - 2 * products.at(i, j);
      values.at(i, j) =
          kernel.type == KernelType::rbf
              ? std::exp(-kernel.gamma * distance)
              : std::pow(kernel.gamma * products.at(i, j) + kernel.coef0, kernel.degree);
    }
  }
  return values;
}

TEST(KernelOperators, KeepWithinTheirRoundingInEveryLayoutAndCache) {
  constexpr Index count = 75;
  const std::vector<Index> all = first_indices(count);
  for (const Kernel& kernel : {Kernel{KernelType::rbf, 0.2}, Kernel{KernelType::poly, 0.1, 3, 1}}) {
    // Centred strips, strips that skip features, cached strips, and lists.
    for (const auto& [features, density] :
         {std::pair<Index, double>{5, 1}, {40, 0.1}, {70, 1}, {600, 0.005}}) {
      Random random(features);
      const Grid points = Grid::random(random, features, count, density);
      const Grid expected = plain_kernel(points, kernel);
      const Values x = random_values(random, count);
      Team alone;
      const SharedColumns matrix = columns_of(points, alone);
      for (const double cache_bytes : {1e6, 6e3}) {
        const auto term = make_kernel_term(matrix, all, kernel, Values(count), cache_bytes, alone);
        Values product(count);
        term->gradient_on(all, x, product, alone);
        EXPECT_THAT(product, near(expected.times(x), 1e-10));

        const std::unique_ptr<Hessian> hessian = term->hessian(count);
        std::vector<float> block(count * count);
        std::vector<float*> rows(count);
        for (Index s = 0; s < count; ++s) rows[s] = &block[s * count];
        hessian->block(all, all, {rows, all}, alone);
        EXPECT_THAT(Values(block.begin(), block.end()), near(expected.values, hessian->rounding()));
        hessian->watch(all, alone);
        for (const Index first : {0, 40, 20}) {
          Values part(count);
          std::copy_n(&x[first], 30, &part[first]);
          product.assign(count, 0);
          hessian->add_product(Members(all).subspan(first, 30), VectorView(x).subspan(first, 30),
                               product, alone);
          EXPECT_THAT(product, near(expected.times(part), 30 * hessian->rounding()));
        }
      }
      Grid visited{count, count};
      kernel_block(*matrix, *matrix, kernel, alone,
                   [&](Index first, Index width, const double* values) {
                     for (Index k = 0; k < count * width; ++k)
                       visited.at(k / width, first + k % width) = values[k];
                   });
      EXPECT_THAT(visited.values, near(expected.values, 1e-11));
    }
  }
}

}  // namespace
}  // namespace arpdc
