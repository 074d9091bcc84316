#include "solver/checks/kkt.hpp"

namespace arpdc {

Vector row_floors(const Model& model, VectorView largest_in_row) {
  double reach = largest_magnitude(model.rhs);
  for (Index j = 0; j < model.variables() && reach < 1; ++j) {
    const Piece& piece = model.regularizer.pieces[j];
    for (const double bound : {piece.lower, piece.upper}) {
      if (!std::isfinite(bound)) continue;
      reach = std::max(reach, std::abs(bound) * std::sqrt(model.constraints->squared_norms()[j]));
    }
  }
  const double floor = reach > 0 ? std::min(reach, 1.0) : 1;
  Vector floors(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    floors[i] = largest_in_row[i] > 0 ? std::min(floor, largest_in_row[i]) : floor;
  }
  return floors;
}

KktCertifier::KktCertifier(const Model& model, const Plan& plan, VectorView largest_in_row,
                           double largest_lipschitz, VectorView start)
    : model_(model),
      oracle_(model.smooth->oracle(model.smooth->has_cache() ? Gradient::cached : Gradient::direct,
                                   plan.blocks)),
      largest_lipschitz_(largest_lipschitz),
      start_size_(largest_magnitude(start)),
      row_floors_(row_floors(model, largest_in_row)),
      row_sizes_(row_floors_),
      slope_sizes_(model.variables(), 1),
      gradient_(model.variables()),
      trial_(model.variables()) {
  for (const Piece& piece : model.regularizer.pieces) largest_l1_ = std::max(largest_l1_, piece.l1);
}

Certificate KktCertifier::check(Point& point, Team& team) {
  const Vector& x = point.x;
  oracle_->reset(x, team);
  oracle_->full_gradient(x, gradient_, team);
  const double penalties = model_.regularizer.value(x);
  objective_ = oracle_->value(x, team) + penalties + model_.constant;

  model_.residual_at(x, point.residual, team);
  model_.constraints->largest_terms(x, row_sizes_, team);
  for (Index i = 0; i < model_.rows(); ++i) {
    row_sizes_[i] = row_floors_[i] + std::max(row_sizes_[i], std::abs(model_.rhs[i]));
  }

  const double x_size = std::max(largest_magnitude(x), start_size_);
  x_unit_ = x_size > 0 ? x_size : 1;
  slope_unit_ = std::max({largest_magnitude(gradient_), largest_lipschitz_ * x_size, largest_l1_,
                          std::abs(penalties) / (x_unit_ * static_cast<double>(x.size()))});
  if (slope_unit_ == 0) slope_unit_ = 1;
  model_.constraints->multiply_transposed(point.multipliers, point.slopes, team);
  for (std::size_t j = 0; j < x.size(); ++j) {
    slope_sizes_[j] =
        std::min(slope_unit_, 1.0) + std::max(std::abs(gradient_[j]), std::abs(point.slopes[j]));
    point.slopes[j] = gradient_[j] - point.slopes[j];
  }
  return measure(point);
}

Certificate KktCertifier::measure(const Point& point) {
  Certificate certificate{objective_, 0, 0, 0};
  for (Index i = 0; i < model_.rows(); ++i) {
    const double residual = std::abs(point.residual[i]);
    certificate.primal_residual = std::max(certificate.primal_residual, residual / row_sizes_[i]);
    certificate.gap += std::abs(point.multipliers[i]) * residual;
  }

  // A long proximal step from x finds a subgradient of g near -slope. What it lacks of -slope is
  // the dual residual, and its error as a subgradient at x itself is part of the gap.
  const Vector& x = point.x;
  const double step = x_unit_ / std::min(slope_unit_, 1.0);
  for (std::size_t j = 0; j < x.size(); ++j) trial_[j] = x[j] - step * point.slopes[j];
  const Regularizer& g = model_.regularizer;
  g.prox(trial_, step);
  double subgradient_error = 0;
  for (const PlacedTerm& group : g.groups) {
    subgradient_error += group.term->value(part_of(VectorView(x), group.variables)) -
                         group.term->value(part_of(VectorView(trial_), group.variables));
  }
  for (std::size_t j = 0; j < x.size(); ++j) {
    const Piece& piece = g.pieces[j];
    const double residual = (trial_[j] - x[j]) / step;
    certificate.dual_residual =
        std::max(certificate.dual_residual, std::abs(residual) / slope_sizes_[j]);
    certificate.gap += std::abs(residual * x[j]);
    subgradient_error += piece.value(x[j]) - piece.value(trial_[j]) +
                         (point.slopes[j] + residual) * (x[j] - trial_[j]);
  }
  certificate.gap = (certificate.gap + std::abs(subgradient_error)) /
                    (std::abs(objective_) + std::min(slope_unit_ * x_unit_, 1.0));
  return certificate;
}

}  // namespace arpdc
