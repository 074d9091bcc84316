#include "solver/sets/course.hpp"

#include "solver/sets/tuning.hpp"

namespace arpdc {
namespace {

double factoring_work(double size) {
  return size * size * (tuning::factor_operation * size / 3 + 1);
}

}  // namespace

double Course::sweep_work(const Round& round) {
  // A gradient reads the same entries twice as a sweep does, but in double precision.
  return round.costs.gradient / 2 + 4 * round.row_work + 20 * round.size;
}

double Course::building_work(const Round& round) {
  const double new_share = 1 - square(round.kept / std::max(round.size, 1.0));
  const double rows = 2 * tuning::factor_operation * round.size * round.row_work;
  return new_share * (round.costs.hessian + rows + factoring_work(round.size));
}

bool Course::wants_matrix(const Round& round) const {
  if (!round.traits.factored) return true;
  if (forced_ == Way::sweeps || round.size > tuning::largest_matrix_size) return false;
  if (forced_ == Way::newton) return true;
  if (round.size > round.usual_size) return false;
  const double sweeps = sweeps_ > 0 ? sweeps_ : tuning::first_sweeps;
  const double rounds_left = 2 + round.later_stages;
  const double life = round.traits.constant_hessian
                          ? std::min(rounds_left, 4 * tuning::hessian_life)
                          : std::min(rounds_left + 1, tuning::hessian_life);
  double steps = tuning::newton_round * (square(round.size) + 8 * round.row_work);
  // A norm's Hessian changes as it moves, so each round takes a factor, or else sweeps on the
  // matrix.
  if (round.has_groups)
    steps += std::min(factoring_work(round.size), sweeps * streamed_entry * square(round.size));
  const double renewal = round.traits.constant_hessian || round.kept == 0
                             ? 0
                             : (round.costs.hessian + factoring_work(round.size)) / (2 * life);
  return building_work(round) / life + renewal + steps < sweeps * sweep_work(round);
}

double Course::sweeping_allowance(const Round& round) const {
  const double least = 2 * std::max(sweeps_, tuning::first_sweeps) * sweep_work(round);
  return std::clamp(building_work(round), least, 10 * least);
}

void Course::count_sweeps(Index sweeps, bool settled) {
  const auto count = static_cast<double>(sweeps);
  // Rounds that aim deep and rounds that do not take turns, so the count falls only slowly.
  sweeps_ = std::min(std::max(settled ? count : 4 * count, 0.75 * sweeps_), 1e4);
}

}  // namespace arpdc
