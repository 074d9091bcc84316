#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/vectors.hpp"
#include "model/checks.hpp"
#include "parallel/cores.hpp"
#include "parallel/team.hpp"
#include "problems/generate.hpp"
#include "problems/generate_support.hpp"

namespace arpdc {
namespace {

// H is drawn a panel of columns at a time and never held whole. A panel is stored in strips of
// rows, so that a tile of Q reads two strips from start to end.
constexpr Index strip_rows = 8;
constexpr Index panel_columns = 256;
constexpr Index strip_size = strip_rows * panel_columns;
constexpr Index strips_in_cache = 12;

using Tile = std::array<double, strip_rows * strip_rows>;

/// tile += left right'. Each entry has its own lane and adds its products in order, so the width of
/// the vectors does not change the result.
[[gnu::always_inline]] inline void add_products(const double* left, const double* right,
                                                Index depth, Tile& tile) {
  using Lanes = double __attribute__((vector_size(32), aligned(8), may_alias));
  for (Index first = 0; first < strip_rows; first += 4) {
    auto* const stored = reinterpret_cast<Lanes*>(tile.data() + first * strip_rows);
    Lanes sums[8];  // NOLINT(*-avoid-c-arrays): std::array would drop the attributes
    for (Index k = 0; k < 8; ++k) sums[k] = stored[k];
    for (Index k = 0; k < depth; ++k) {
      const auto* const rows = reinterpret_cast<const Lanes*>(left + k * strip_rows);
      for (Index column = 0; column < 4; ++column) {
        const double factor = right[k * strip_rows + first + column];
        sums[2 * column] += rows[0] * factor;
        sums[2 * column + 1] += rows[1] * factor;
      }
    }
    for (Index k = 0; k < 8; ++k) stored[k] = sums[k];
  }
}

#ifdef __x86_64__
[[gnu::target("avx2")]] void add_products_avx2(const double* left, const double* right, Index depth,
                                               Tile& tile) {
  add_products(left, right, depth, tile);
}
#endif

void add_products_dispatched(const double* left, const double* right, Index depth, Tile& tile) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) {
    add_products_avx2(left, right, depth, tile);
    return;
  }
#endif
  add_products(left, right, depth, tile);
}

void add_tile(const Buffer<double>& panel, Index depth, Index left, Index right, Matrix& gram) {
  const Index size = gram.rows;
  const Index height = std::min(strip_rows, size - left * strip_rows);
  const Index width = std::min(strip_rows, size - right * strip_rows);
  double* const corner = gram.values.data() + (right * size + left) * strip_rows;
  Tile tile{};
  for (Index j = 0; j < width; ++j) std::copy_n(corner + j * size, height, &tile[j * strip_rows]);
  add_products_dispatched(&panel[left * strip_size], &panel[right * strip_size], depth, tile);
  for (Index j = 0; j < width; ++j) std::copy_n(&tile[j * strip_rows], height, corner + j * size);
}

/// HH' for a square Gaussian H.
Matrix gaussian_gram(Index size, std::uint64_t seed) {
  Matrix gram = dense_matrix(size, size);
  const Index strips = (size + strip_rows - 1) / strip_rows;
  const Index groups = (strips + strips_in_cache - 1) / strips_in_cache;
  Buffer<double> panel(strips * strip_size);
  Team::run(groups > 2 ? default_threads() : 1, [&](Team& team) {
    for (Index first = 0; first < size; first += panel_columns) {
      const Index depth = std::min(panel_columns, size - first);
      team.for_each(strips, [&](Index strip) {
        Random random(seed, first * strips + strip);
        std::generate_n(&panel[strip * strip_size], depth * strip_rows,
                        [&] { return gaussian(random); });
      });
      team.for_each(groups, [&](Index group) {
        const Index begin = group * strips_in_cache;
        for (Index left = begin; left < strips; ++left) {
          const Index end = std::min(begin + strips_in_cache, left + 1);
          for (Index right = begin; right < end; ++right) add_tile(panel, depth, left, right, gram);
        }
      });
    }
    team.for_each(strips, [&](Index strip) {
      const Index end = std::min((strip + 1) * strip_rows, size);
      for (Index row = 0; row < end; ++row) {
        for (Index column = std::max(strip * strip_rows, row + 1); column < end; ++column) {
          gram.values[column * size + row] = gram.values[row * size + column];
        }
      }
    });
  });
  return gram;
}

}  // namespace

BasisPursuitData generate_basis_pursuit(Index rows, Index columns, Index nonzeros,
                                        std::uint64_t seed) {
  check_range(rows, 1, largest_dimension, "rows");
  check_range(columns, 1, largest_dimension, "columns");
  check_range(nonzeros, 0, columns, "nonzeros");
  require_memory(8.0 * static_cast<double>(rows + 2) * static_cast<double>(columns + 2));

  Random random(seed);
  BasisPursuitData data;
  data.matrix = dense_matrix(rows, columns);
  std::vector<double> squares(rows);
  for (Index column = 0; column < columns; ++column) {
    for (Index row = 0; row < rows; ++row) {
      const double value = gaussian(random);
      data.matrix.values[column * rows + row] = value;
      squares[row] += value * value;
    }
  }

  std::vector<Index> places = first_indices(columns);
  data.planted.assign(columns, 0.0);
  for (Index k = 0; k < nonzeros; ++k) {
    std::swap(places[k], places[k + random.below(columns - k)]);
    data.planted[places[k]] = gaussian(random);
  }

  data.rhs.assign(rows, 0.0);
  for (Index column = 0; column < columns; ++column) {
    for (Index row = 0; row < rows; ++row) {
      double& value = data.matrix.values[column * rows + row];
      value /= std::sqrt(squares[row]);
      data.rhs[row] += value * data.planted[column];
    }
  }
  return data;
}

QuadraticProgramData generate_ncqp(Index rows, Index columns, std::uint64_t seed) {
  check_range(columns, 1, largest_dimension, "columns");
  check_range(rows, 0, columns, "rows");
  require_memory(8.0 * static_cast<double>(columns) *
                 static_cast<double>(columns + rows + panel_columns));

  Random random(seed);
  QuadraticProgramData data;
  data.name = "ncqp";
  data.quadratic = gaussian_gram(columns, random.bits());
  data.linear.resize(columns);
  for (double& value : data.linear) value = gaussian(random);

  data.constraints = dense_matrix(rows, columns);
  const Index identity = (columns - rows) * rows;
  std::generate_n(data.constraints.values.begin(), identity, [&] { return gaussian(random); });
  for (Index row = 0; row < rows; ++row) data.constraints.values[identity + row * (rows + 1)] = 1;

  data.row_lower.resize(rows);
  for (double& value : data.row_lower) value = random.uniform();
  data.row_upper = data.row_lower;
  data.lower.assign(columns, 0.0);
  return data;
}

}  // namespace arpdc
