#pragma once

// Seeded data, and dense arithmetic written out apart from the library's.

#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <limits>
#include <vector>

#include "arpdc/arpdc.hpp"
#include "kernels/matrix.hpp"
#include "kernels/random.hpp"

namespace arpdc::samples {

using Values = std::vector<double>;

constexpr double unlimited = std::numeric_limits<double>::infinity();

inline Values random_values(Random& random, Index count) {
  Values values(count);
  for (double& value : values) value = 2 * random.uniform() - 1;
  return values;
}

inline double inner(const Values& a, const Values& b) {
  double total = 0;
  for (std::size_t k = 0; k < a.size(); ++k) total += a[k] * b[k];
  return total;
}

/// a + scale b
inline Values plus(Values a, double scale, const Values& b) {
  for (std::size_t k = 0; k < a.size(); ++k) a[k] += scale * b[k];
  return a;
}

/// A dense matrix, stored by rows.
struct Grid {
  Index rows = 0;
  Index columns = 0;
  Values values = Values(rows * columns);

  static Grid random(Random& source, Index rows, Index columns, double density = 1) {
    Grid grid{rows, columns, random_values(source, rows * columns)};
    for (double& value : grid.values) value = source.uniform() < density ? value : 0;
    return grid;
  }

  double& at(Index i, Index j) { return values[i * columns + j]; }
  double at(Index i, Index j) const { return values[i * columns + j]; }
  MatrixView view() const {
    return MatrixView::dense(rows, columns, Order::by_rows, values.data());
  }

  Matrix sparse(Order order = Order::by_columns) const {
    std::vector<Entry> entries;
    for (Index k = 0; k < rows * columns; ++k) {
      if (values[k] != 0) entries.push_back({k / columns, k % columns, values[k]});
    }
    return sparse_matrix(rows, columns, entries, order);
  }

  Values times(const Values& x) const {
    Values product(rows);
    for (Index k = 0; k < rows * columns; ++k) product[k / columns] += values[k] * x[k % columns];
    return product;
  }

  Values transposed_times(const Values& y) const {
    Values product(columns);
    for (Index k = 0; k < rows * columns; ++k) product[k % columns] += values[k] * y[k / columns];
    return product;
  }

  /// The transpose times the matrix.
  Grid gram() const {
    Grid product{columns, columns};
    for (Index k = 0; k < rows; ++k) {
      const double* row = &values[k * columns];
      for (Index i = 0; i < columns; ++i) {
        double* target = &product.at(i, 0);
        for (Index j = 0; j < columns; ++j) target[j] += row[i] * row[j];
      }
    }
    return product;
  }

  Grid part(Block of_rows, Block of_columns) const {
    Grid piece{of_rows.size, of_columns.size};
    for (Index i = 0; i < piece.rows; ++i) {
      for (Index j = 0; j < piece.columns; ++j) {
        piece.at(i, j) = at(of_rows.begin + i, of_columns.begin + j);
      }
    }
    return piece;
  }

  /// The largest singular value, by a long power iteration.
  double spectral_norm() const {
    Random source(5);
    Values x = random_values(source, columns);
    double length = 0;
    for (int pass = 0; pass < 1500; ++pass) {
      x = transposed_times(times(x));
      length = std::sqrt(inner(x, x));
      for (double& value : x) value /= length;
    }
    return std::sqrt(length);
  }
};

inline auto near(const Values& expected, double tolerance) {
  return testing::Pointwise(testing::DoubleNear(tolerance), expected);
}

inline auto refuses(const std::string& words) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(words));
}

/// A quadratic program with bounds and equalities, built backwards from its optimality conditions.
struct KnownProgram {
  KnownProgram(std::uint64_t seed, Index variables, Index rows, Index rank, double density = 1) {
    Random random(seed);
    quadratic = Grid::random(random, rank, variables, density).gram();
    constraints = Grid::random(random, rows, variables, density);
    x = random_values(random, variables);
    multipliers = random_values(random, rows);
    rhs = constraints.times(x);
    const Values curved = quadratic.times(x);
    linear = plus(constraints.transposed_times(multipliers), -1, curved);
    lower.assign(variables, -unlimited);
    upper.assign(variables, unlimited);
    for (Index j = 0; j < variables; ++j) {
      const double push = 0.1 + random.uniform();
      const Index kind = random.below(5);
      if (kind < 2) {
        (kind == 0 ? lower : upper)[j] = x[j];
        linear[j] += kind == 0 ? push : -push;
      } else if (kind < 4) {
        lower[j] = x[j] - push;
        upper[j] = kind == 2 ? x[j] + push : unlimited;
      }
    }
    objective = inner(x, curved) / 2 + inner(x, linear);
  }

  QuadraticProgram program() const {
    return {quadratic.view(), linear, 0, false, constraints.view(), rhs, rhs, lower, upper};
  }

  Problem problem(std::shared_ptr<const SmoothTerm> smooth) const {
    const Index variables = std::ssize(x);
    return {variables,
            std::move(smooth),
            {{{0, variables}, box(lower, upper)}},
            constraints.view(),
            rhs,
            {}};
  }

  Grid quadratic;
  Grid constraints;
  Values linear, rhs, lower, upper;
  Values x, multipliers;
  double objective;
};

/// The program's f as a caller would write it, with a hook on every gradient.
class WatchedQuadratic final : public SmoothTerm {
 public:
  explicit WatchedQuadratic(const KnownProgram& known,
                            std::function<void(VectorView, Block)> watch = {})
      : known_(known), watch_(std::move(watch)) {}

  double value(VectorView x) const override {
    const Values copy(x.begin(), x.end());
    return inner(copy, known_.quadratic.times(copy)) / 2 + inner(copy, known_.linear);
  }
  void block_gradient(VectorView x, Block block, std::span<double> gradient) const override {
    if (watch_) watch_(x, block);
    for (Index k = 0; k < block.size; ++k) {
      gradient[k] = known_.linear[block.begin + k];
      for (Index j = 0; j < std::ssize(x); ++j) {
        gradient[k] += known_.quadratic.at(block.begin + k, j) * x[j];
      }
    }
  }
  double lipschitz(Block block) const override {
    if (block.size == 1) return known_.quadratic.at(block.begin, block.begin);
    return known_.quadratic.part(block, block).spectral_norm();
  }

 private:
  const KnownProgram& known_;
  std::function<void(VectorView, Block)> watch_;
};

}  // namespace arpdc::samples
