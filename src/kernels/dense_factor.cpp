#include <algorithm>

#include "kernels/factor.hpp"
#include "kernels/kernels.hpp"

namespace arpdc {
namespace {

/// Wide enough for products to run near full speed, and narrow enough to leave several tasks.
constexpr Index panel_width = 96;
constexpr Index tile_height = 4 * panel_width;

}  // namespace

void for_lower_tiles(Index size, Team& team, const LowerTile& visit) {
  // Tall tiles waste least on packing, but many threads need many tiles.
  const Index height =
      size * size > 4 * tile_height * panel_width * team.share() ? tile_height : panel_width;
  const Index down = (size + height - 1) / height;
  std::vector<std::pair<Index, Index>> corners;
  for (Index k = 0; k < down; ++k) {
    for (Index column = 0; column + k * height < size; column += panel_width) {
      corners.emplace_back(column + k * height, column);
    }
  }
  team.for_each(std::ssize(corners), [&](Index k) {
    const auto [row, column] = corners[k];
    visit(row, column, std::min(height, size - row), std::min(panel_width, size - column));
  });
}

bool factorize_lower(Panel<double> matrix, const std::function<bool()>& stop, Team& team) {
  const Index size = matrix.rows;
  for (Index first = 0; first < size; first += panel_width) {
    if (stop && stop()) return false;
    const Index width = std::min(panel_width, size - first);
    const Index next = first + width;
    const Index rest = size - next;
    const Panel<double> corner = matrix.part(first, first, width, width);
    if (!blas().factorize(corner)) return false;
    if (rest == 0) break;
    const Panel<double> below = matrix.part(next, first, rest, width);
    team.for_each((rest + panel_width - 1) / panel_width, [&](Index k) {
      const Index row = k * panel_width;
      blas().divide(corner, below.part(row, 0, std::min(panel_width, rest - row), width));
    });
    for_lower_tiles(rest, team, [&](Index row, Index column, Index rows, Index columns) {
      blas().add_outer(-1, below.part(row, 0, rows, width), below.part(column, 0, columns, width),
                       matrix.part(next + row, next + column, rows, columns));
    });
  }
  return true;
}

void solve_lower(Panel<const double> factor, double* x) {
  for (Index j = 0; j < factor.rows; ++j) {
    const double* const column = factor.values + j * factor.stride + j;
    x[j] /= column[0];
    kernels().add(factor.rows - j - 1, column + 1, -x[j], x + j + 1);
  }
}

void solve_factored(Panel<const double> factor, double* x) {
  solve_lower(factor, x);
  for (Index j = factor.rows - 1; j >= 0; --j) {
    const double* const column = factor.values + j * factor.stride + j;
    x[j] = (x[j] - kernels().dot(factor.rows - j - 1, column + 1, x + j + 1)) / column[0];
  }
}

bool DenseFactor::factorize(const std::function<bool()>& stop, Team& team) {
  return factorize_lower(matrix(), stop, team);
}

bool DenseFactor::factorize(const std::function<bool()>& stop) {
  Team alone;
  return factorize(stop, alone);
}

void DenseFactor::solve(std::span<double> rhs) const {
  solve_factored({values_.data(), size_, size_, size_}, rhs.data());
}

}  // namespace arpdc
