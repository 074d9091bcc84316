#include "solver/finish/metric.hpp"

#include "solver/step_rule.hpp"

namespace arpdc {

ProximalMetric::ProximalMetric(const Model& model, const Session& session)
    : curvature_(own_curvatures(model)) {
  Vector largest_in_row(model.rows());
  model.constraints->largest_terms(Vector(model.variables(), 1), largest_in_row, session.team);
  const ScaledRows rows = equilibrated_rows(model, largest_in_row, session.team, session.deadline);
  lengths_ = to_vector(rows.matrix->squared_norms());
  row_scales_ = rows.scales;
  for (Index j = 0; j < model.variables(); ++j) curvature_[j] += model.regularizer.pieces[j].l2;
  if (sum(lengths_) > 0) least_penalty_ = curvature_share * sum(curvature_) / sum(lengths_);
}

void ProximalMetric::balance(const Point& point) {
  double primal = 0;
  double dual = 0;
  for (std::size_t j = 0; j < lengths_.size(); ++j) primal += lengths_[j] * square(point.x[j]);
  for (std::size_t i = 0; i < row_scales_.size(); ++i) {
    dual += square(point.multipliers[i] / row_scales_[i]);
  }
  const double penalty = std::max(primal > 0 ? std::sqrt(dual / primal) : 0, least_penalty_);
  if (penalty > 0 && penalty < infinity) penalty_ = penalty;
}

double ProximalMetric::energy(VectorView x) const {
  double total = 0;
  for (std::size_t j = 0; j < x.size(); ++j) total += curvature_[j] * square(x[j]);
  return total;
}

}  // namespace arpdc
