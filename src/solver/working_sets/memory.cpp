#include "solver/working_sets/memory.hpp"

namespace arpdc {
namespace {

/// The penalty's share of a typical step weight.
constexpr double step_weight_share = 0.1;

double penalty_for_sets(const Run& run, const Hessian& hessian, const ScaledRows& rows) {
  if (run.plan.penalty) return *run.plan.penalty;
  const Columns& matrix = *rows.matrix;
  // Long columns are the likeliest to move, and so count for more in the mean.
  double total = 0;
  double weights = 0;
  for (Index j = 0; j < matrix.count(); ++j) {
    const double coupling = matrix.squared_norms()[j];
    if (coupling == 0) continue;
    total += square(hessian.diagonal()[j]);
    weights += hessian.diagonal()[j] * coupling;
  }
  return weights > 0 ? step_weight_share * total / weights : 1;
}

}  // namespace

WorkingSetMemory::WorkingSetMemory(const Run& run, VectorView largest_in_row)
    : smooth(run.model.smooth),
      constraints(run.model.constraints),
      hessian(run.plan.only_sums && smooth->hessian_form() == HessianForm::factored
                  ? make_sample_hessian(*smooth->quadratic_model()->factor, run.plan.small_sets,
                                        run.session.team)
                  : smooth->hessian(run.model.variables())),
      rows(run.plan.scales_rows ? equilibrated_rows(run.model, largest_in_row, run.session.team,
                                                    run.session.deadline)
                                : unscaled_rows(run.model)),
      penalty(penalty_for_sets(run, *hessian, rows)),
      set(*hessian, *rows.matrix, penalty),
      scales(run.model.variables()) {
  find_scales();
}

void WorkingSetMemory::find_scales() {
  for (std::size_t j = 0; j < scales.size(); ++j) {
    const double weight = hessian->diagonal()[j] + penalty * rows.matrix->squared_norms()[j];
    scales[j] = 1 / std::sqrt(std::max(weight, 1e-30));
  }
}

void WorkingSetMemory::raise_penalty(double factor) {
  for (Index place = 0; place < set.places(); ++place) {
    if (set.members()[place] != WorkingSet::vacant) set.remove(place);
  }
  penalty *= factor;
  set.set_penalty(penalty);
  find_scales();
}

}  // namespace arpdc
