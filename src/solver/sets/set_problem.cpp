#include "solver/sets/set_problem.hpp"

namespace arpdc {

double SetProblem::slope(Index place) const {
  double total = own_slope(place);
  for (const SoftRows& block : rows) total += block.column(place).dot(block.slopes.data());
  return total;
}

Vector SetProblem::slopes() {
  Vector all(size());
  for (Index place = 0; place < size(); ++place) all[place] = own_slope(place);
  for (const SoftRows& block : rows)
    block.matrix->block(block.columns, team).add_transposed_product(1, block.slopes, all, team);
  return all;
}

void SetProblem::move(Index place, double x) {
  if (x == variables.x[place]) return;
  shift(place, x);
  respond(place, place + 1);
}

void SetProblem::shift(Index place, double x) {
  const double change = x - variables.x[place];
  if (change == 0) return;
  variables.x[place] = x;
  curvature.move(place, change);
  for (SoftRows& block : rows) block.column(place).add(change, block.changes.data());
}

void SetProblem::respond(Index begin, Index end) {
  for (SoftRows& block : rows) {
    for (Index place = begin; place < end; ++place) {
      const Column column = block.column(place);
      for (Index e = 0; e < column.size; ++e) {
        const Index i = column.row(e);
        block.slopes[i] = block.terms[i].slope(block.changes[i]);
      }
      if (column.size == block.count()) break;
    }
  }
}

double SetProblem::value() const {
  double total = curvature.energy() / 2 + variables.penalty();
  for (Index place = 0; place < size(); ++place)
    total += first_slopes[place] * (variables.x[place] - start[place]);
  for (const SoftRows& block : rows) total += block.value();
  return total;
}

double SetProblem::row_work() const {
  double total = 0;
  for (const SoftRows& block : rows)
    total += read_work(block.matrix->block(block.columns, team)) +
             4 * static_cast<double>(block.count());
  return total;
}

double SetProblem::row_error() const {
  double error = 0;
  for (const SoftRows& block : rows) error = std::max(error, block.error(variables.unit));
  return error;
}

}  // namespace arpdc
