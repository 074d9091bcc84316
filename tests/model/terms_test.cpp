#include "model/composed.hpp"
#include "model/quadratic.hpp"
#include "model/spectral.hpp"
#include "samples.hpp"

namespace arpdc {
namespace {

using namespace samples;

Values prox_of(const std::shared_ptr<const ProximalTerm>& term, Values x, double step = 1) {
  term->prox(x, step);
  return x;
}

TEST(ProximalTerms, MatchTheirClosedForms) {
  EXPECT_THAT(prox_of(l1({1, 2, 0}), {3, -0.5, -1}, 0.5), near({2.5, 0, -1}, 0));
  EXPECT_THAT(prox_of(box({0}, {1, 2, 3}), {-1, 5, 2}), near({0, 2, 2}, 0));
  EXPECT_THAT(prox_of(nonnegative(), {-1, 5}), near({0, 5}, 0));
  EXPECT_THAT(prox_of(elastic_net(1, 3), {5, -0.5}), near({1, 0}, 0));
  EXPECT_THAT(prox_of(group_l2(2.5), {3, 4}), near({1.5, 2}, 1e-15));
  EXPECT_THAT(prox_of(group_l2(6), {3, 4}), near({0, 0}, 0));
  EXPECT_THAT(prox_of(simplex(), {1, 0.5, -2}), near({0.75, 0.25, 0}, 1e-15));
  EXPECT_THAT(prox_of(simplex(2), {1e20, 0}), near({2, 0}, 0));
  EXPECT_EQ(elastic_net(1, 3)->value(Values{2, -1}), 3 + 7.5);
}

TEST(ProximalTerms, RefuseImpossibleParameters) {
  EXPECT_THAT([] { l1({-1}); }, refuses("must not be negative"));
  EXPECT_THAT([] { box({2}, {1}); }, refuses("hold no number"));
  EXPECT_THAT([] { box({0, 0}, {1, 1, 1}); }, refuses("2 lower and 3 upper"));
  EXPECT_THAT([] { simplex(0); }, refuses("must be positive"));
}

/// Moves random blocks, and expects the oracle to follow the term's own direct gradient.
void expect_tracking(const Smooth& term, Oracle& oracle, Index size, Index moving, int moves,
                     double tolerance) {
  Random random(7);
  Team alone;
  Values x = random_values(random, size);
  oracle.reset(x, alone);
  for (int move = 0; move < moves; ++move) {
    const Block block{random.below(move % 50 == 0 ? size - 1 : moving), 2};
    const Values change = plus({0, 0}, 0.01, random_values(random, 2));
    x[block.begin] += change[0];
    x[block.begin + 1] += change[1];
    oracle.update(block, change.data());
  }
  Values expected(size);
  term.block_gradient(x, {0, size}, expected);
  Values gradient(size);
  oracle.gradient({0, size}, x, gradient.data());
  EXPECT_THAT(gradient, near(expected, tolerance));
  oracle.full_gradient(x, gradient, alone);
  EXPECT_THAT(gradient, near(expected, tolerance));
  EXPECT_NEAR(oracle.value(x, alone), term.value(x), tolerance * (1 + std::abs(term.value(x))));
}

TEST(SmoothTerms, GradientsMatchDifferencesAndCachesFollowThem) {
  Random random(1);
  const Grid m = Grid::random(random, 20, 12, 0.6);
  const Grid q = m.gram();
  const Matrix sparse = m.sparse();
  const Values c = random_values(random, 12);
  Values labels = random_values(random, 20);
  for (double& label : labels) label = label > 0 ? 1 : -1;
  const Partition blocks = Partition::even(12, 1, {});
  for (const auto& term :
       {zero(), linear(c), quadratic(q.view(), c), least_squares(m.view(), labels, 3),
        logistic(sparse.view(), labels, 0.5)}) {
    const Values x = random_values(random, 12);
    const Values direction = random_values(random, 12);
    Values gradient(12);
    term->block_gradient(x, {0, 12}, gradient);
    EXPECT_NEAR(
        inner(gradient, direction),
        (term->value(plus(x, 1e-6, direction)) - term->value(plus(x, -1e-6, direction))) / 2e-6,
        1e-6);
    const auto smooth = as_smooth(term);
    for (const Gradient kind : {Gradient::direct, Gradient::cached}) {
      expect_tracking(*smooth, *smooth->oracle(kind, blocks), 12, 11, 30, 1e-12);
    }
  }
}

TEST(BuiltInTerms, RefuseArgumentsOfTheWrongSize) {
  const auto f = linear(Values{1, 2, 3});
  Values two(2);
  EXPECT_THAT([&] { f->value(two); }, refuses("x has 2 entries, but f has 3"));
  EXPECT_THAT([&] { f->block_gradient(Values(3), {2, 2}, two); }, refuses("does not fit"));
  EXPECT_THAT([&] { f->block_gradient(Values(3), {0, 3}, two); }, refuses("room for 2"));
  EXPECT_THAT([&] { f->lipschitz({3, 1}); }, refuses("does not fit"));
  EXPECT_THAT([&] { l1({1, 2, 3})->prox(two, 1); }, refuses("values for 3"));
  EXPECT_THAT([&] { l1({1, 2})->value(Values(3)); }, refuses("values for 2"));
  EXPECT_THAT([&] { simplex()->prox({}, 1); }, refuses("empty"));
}

TEST(SmoothTerms, LipschitzConstantsAreSpectralNorms) {
  Random random(2);
  const Grid m = Grid::random(random, 20, 30);
  const Grid q = m.gram();
  for (const Block block : {Block{3, 1}, Block{4, 7}, Block{0, 30}}) {
    const double expected = q.part(block, block).spectral_norm();
    EXPECT_NEAR(quadratic(q.view())->lipschitz(block), expected, 1e-10 * expected);
    EXPECT_NEAR(least_squares(m.view(), Values(20), 2)->lipschitz(block), 2 * expected,
                1e-10 * expected);
    EXPECT_NEAR(logistic(m.view(), Values(20, 1))->lipschitz(block), expected / 4,
                1e-10 * expected);
  }
}

TEST(SmoothTerms, SparseBlocksWithSharedAndLoneRowsGetTheirSpectralNorms) {
  Random random(5);
  const Grid m = Grid::random(random, 60, 30, 0.1);
  const Matrix sparse = m.sparse();
  Team alone;
  const Deadline deadline(unlimited, nullptr);
  const Partition blocks = Partition::even(m.columns, 7, {});
  const Vector bounds =
      gram_bounds(*Columns::of(sparse.view(), "M", alone), {blocks, false, alone, deadline});
  for (Index id = 0; id < blocks.count(); ++id) {
    const double expected = m.gram().part(blocks[id], blocks[id]).spectral_norm();
    EXPECT_NEAR(bounds[blocks[id].begin], expected, 1e-10 * expected);
  }
}

TEST(SmoothTerms, TheCompactOracleFollowsTheGradientWithOrWithoutValues) {
  constexpr Index rows = 30'000;
  constexpr Index columns = 500;
  for (const bool uniform : {true, false}) {
    Random random(4);
    std::vector<Entry> entries;
    for (Index j = 1; j < columns; ++j) {
      const double level = 0.01 + 0.05 * random.uniform();
      for (Index row = random.below(2); row < rows; row += 1 + random.below(2 + row / 20)) {
        entries.push_back({row, j, uniform ? level : 0.05 * random.uniform()});
      }
    }
    Team::run(3, [&](Team& team) {
      const SharedColumns matrix =
          Columns::owning(sparse_matrix(rows, columns, entries), "M", team);
      const auto compact = CompactColumns::make(*matrix, 3, team);
      ASSERT_NE(compact, nullptr);
      EXPECT_EQ(compact->values.empty(), uniform);
      EXPECT_EQ(compact->slices(), 3);
      EXPECT_LT(compact->rows(), rows);
      const auto term = make_composed({matrix, Loss::squared, {}, 1, Values(columns, -1), compact});
      expect_tracking(*term, *term->sliced_oracle(), columns, columns - 1, 300, 2e-5);
    });
  }
}

TEST(Convexity, NamesWhatIsWrongWithQ) {
  const auto make = [](const Grid& q) { return [q] { quadratic(q.view()); }; };
  EXPECT_THAT(make({1, 1, {-2}}), refuses("not convex"));
  EXPECT_THAT(make({2, 2, {2, 1, 0, 2}}), refuses("not symmetric"));
  EXPECT_THAT(make({2, 2, {0, 1, 1, 0}}), refuses("not convex"));
  // Every 2 by 2 minor is positive, so only the factorisation can tell.
  const Grid indefinite{3, 3, {1, -0.6, -0.6, -0.6, 1, -0.6, -0.6, -0.6, 1}};
  EXPECT_THAT(make(indefinite), refuses("eigenvalue"));
  Grid padded{40, 40};
  for (Index k = 0; k < 9; ++k) padded.at(k / 3, k % 3) = indefinite.values[k];
  EXPECT_THAT(
      [&] {
        const Matrix sparse = padded.sparse();
        quadratic(sparse.view());
      },
      refuses("eigenvalue"));
}

TEST(Convexity, SaysWhenItWasAssumed) {
  const auto notes = [](const Grid& q) { return as_smooth(quadratic(q.view()))->notes(); };
  const auto assumed = testing::ElementsAre(testing::HasSubstr("assumed"));
  Random random(5);
  EXPECT_THAT(notes(Grid::random(random, 2, 30).gram()), testing::IsEmpty());
  EXPECT_THAT(notes({2, 2, {1, 1.00001, 1.00001, 1}}), assumed);
  Grid large = Grid::random(random, 1, 950).gram();
  EXPECT_THAT(notes(large), assumed);
  large.at(949, 3) *= 0.5;
  EXPECT_THAT([&] { notes(large); }, refuses("not symmetric"));
}

TEST(Columns, ProductsAgreeForEveryLayoutAndTeam) {
  Random random(6);
  const Grid grid = Grid::random(random, 900, 300, 0.7);
  const Matrix by_rows = grid.sparse(Order::by_rows);
  const Matrix by_columns = grid.sparse();
  const std::vector<std::int32_t> offsets(by_columns.offsets.begin(), by_columns.offsets.end());
  const std::vector<std::int64_t> indices(by_columns.indices.begin(), by_columns.indices.end());
  const MatrixView swapped = MatrixView::sparse(900, 300, Order::by_columns, offsets.data(),
                                                indices.data(), by_columns.values.data());
  const Values x = random_values(random, 300);
  const Values y = random_values(random, 900);
  for (const int threads : {1, 3}) {
    Team::run(threads, [&](Team& team) {
      for (const MatrixView& view : {grid.view(), by_rows.view(), by_columns.view(), swapped}) {
        const SharedColumns columns = Columns::of(view, "A", team);
        Values image(900);
        Values back(300);
        columns->multiply(x, image, team);
        columns->multiply_transposed(y, back, team);
        EXPECT_THAT(image, near(grid.times(x), 1e-12));
        EXPECT_THAT(back, near(grid.transposed_times(y), 1e-12));
        EXPECT_EQ(columns->view().values == view.values, view.order == Order::by_columns);
      }
    });
  }
}

TEST(Columns, RefuseMalformedMatrices) {
  const auto make = [](const std::vector<Index>& offsets, const std::vector<Index>& indices,
                       const Values& values) {
    return [=] {
      Team alone;
      Columns::of(MatrixView::sparse(3, 2, Order::by_columns, offsets.data(), indices.data(),
                                     values.data()),
                  "A", alone);
    };
  };
  EXPECT_THAT(make({0, 2, 1}, {0, 1}, {1, 1}), refuses("A: offset 2"));
  EXPECT_THAT(make({}, {0, 1}, {1, 1}), refuses("indices but no offsets"));
  EXPECT_THAT(make({0, 2, 2}, {1, 1}, {1, 1}), refuses("repeated or out of order"));
  EXPECT_THAT(make({0, 1, 2}, {0, Index{1} << 32}, {1, 1}), refuses("outside"));
  EXPECT_THAT(make({0, 1, 2}, {0, 2}, {1, std::nan("")}), refuses("(2, 1) is nan"));
}

TEST(Partitions, GiveThePapersBlocksAndKeepGroupsWhole) {
  const Partition paper = Partition::even(20'242, 50, {});
  EXPECT_EQ(paper.count(), 404);
  EXPECT_EQ(paper.largest(), 51);
  EXPECT_EQ(paper[403].size, 50);
  const std::vector<PlacedTerm> groups{{{2, 3}, simplex()}};
  EXPECT_EQ(Partition::even(7, 1, groups)[2].size, 3);
  EXPECT_THAT([&] { Partition::of_sizes(7, std::vector<Index>{3, 4}, groups); }, refuses("inside"));
  EXPECT_THAT([&] { Partition::of_sizes(7, std::vector<Index>{5}, groups); }, refuses("hold 5"));
}

}  // namespace
}  // namespace arpdc
