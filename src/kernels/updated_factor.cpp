#include "kernels/updated_factor.hpp"

#include <utility>

#include "kernels/column_loops.hpp"
#include "kernels/factor.hpp"
#include "kernels/vectors.hpp"

namespace arpdc {

void UpdatedFactor::divide(Panel<double> rows, Team& team) const {
  // Fewer rows than this do not repay packing the factor for a blocked solve.
  constexpr Index least_blocked = 6;
  const Panel<const double> known = lower_.all().part(0, 0, rows.columns, rows.columns);
  if (rows.rows >= least_blocked) {
    const double work = square(static_cast<double>(rows.columns)) * static_cast<double>(rows.rows);
    const Index parts = std::min(team.parts_for(work / 16, 1), 1 + rows.rows / 16);
    return team.for_each(parts, [&](Index part) {
      const Index first = rows.rows * part / parts;
      blas().divide(known,
                    rows.part(first, 0, rows.rows * (part + 1) / parts - first, rows.columns));
    });
  }
  team.for_terms(rows.rows, square(static_cast<double>(rows.columns)) / 2, [&](Index i) {
    Vector row(rows.columns);
    for (Index j = 0; j < rows.columns; ++j) row[j] = rows.values[j * rows.stride + i];
    solve_lower(known, row.data());
    for (Index j = 0; j < rows.columns; ++j) rows.values[j * rows.stride + i] = row[j];
  });
}

bool UpdatedFactor::append(Index count, const std::function<void(Panel<double>)>& fill,
                           const std::function<bool()>& stop, Team& team) {
  const Index before = size();
  const Panel<double> rows = lower_.grow(count);
  fill(rows);
  const Panel<double> side = rows.part(0, 0, count, before);
  const Panel<double> corner = rows.part(0, before, count, count);
  if (before > 0) {
    divide(side, team);
    for_lower_tiles(count, team, [&](Index row, Index column, Index height, Index width) {
      blas().add_outer(-1, side.part(row, 0, height, before), side.part(column, 0, width, before),
                       corner.part(row, column, height, width));
    });
  }
  return factorize_lower(corner, stop, team);
}

void UpdatedFactor::vacate(Index slot) {
  Vector w(size());
  double* const column = lower_.column(slot);
  for (Index i = slot + 1; i < size(); ++i) w[i] = std::exchange(column[i], 0);
  column[slot] = 1;
  for (Index j = 0; j < slot; ++j) lower_.column(j)[slot] = 0;
  add_outer(w, 1);
}

bool UpdatedFactor::add_outer(std::span<double> w, double sign) {
  const ColumnLoops& loops = column_loops();
  for (Index j = 0; j < size(); ++j) {
    if (w[j] == 0) continue;
    double* const column = lower_.column(j) + j;
    const double sine = w[j] / column[0];
    const double cosine = std::sqrt(1 + sign * sine * sine);
    if (!(cosine > 0)) return false;
    column[0] *= cosine;
    loops.rotate(size() - j - 1, column + 1, w.data() + j + 1, cosine, sine, sign);
  }
  return true;
}

void UpdatedFactor::solve(std::span<double> rhs) const { solve_factored(lower_.all(), rhs.data()); }

}  // namespace arpdc
