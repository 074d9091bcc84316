#include "solver/iterate.hpp"

#include <array>

#include "solver/option_table.hpp"

namespace arpdc {
namespace {

/// Operations for each variable in a pass over their records.
constexpr double variable_work = 8;

}  // namespace

Iterate::Iterate(const Model& model, ScaledRows rows, StepRuleTerms terms, bool ergodic, Team& team)
    : regularizer_(model.regularizer),
      rows_(std::move(rows)),
      matrix_(*rows_.matrix),
      terms_(std::move(terms)),
      x_(filled(model.variables(), team)),
      timed_changes_(ergodic ? model.variables() : 0),
      own_{Vector(model.rows()), Vector(model.rows())} {
  variables_.reserve(x_.size());
  map_pages(variables_.data(), x_.size() * sizeof(Variable), team);
  variables_.resize(x_.size());
  team.for_terms(model.variables(), variable_work,
                 [&](Index j) { variables_[j].piece = regularizer_.pieces[j]; });
}

void Iterate::set_penalty(double penalty, Team& team) {
  penalty_ = penalty;
  const auto weight = [&](Index j) { return terms_.curvature[j] + penalty * terms_.coupling[j]; };
  double least = infinity;
  for (Index j = 0; j < std::ssize(x_); ++j) {
    if (weight(j) > 0) least = std::min(least, weight(j));
  }
  // A variable with no curvature and no constraint may take any step; it gets a long, finite one.
  const double flat_step = least < infinity ? 1e6 / least : 1e6;
  team.for_terms(std::ssize(x_), variable_work, [&](Index j) {
    variables_[j].step = std::min(weight(j) > 0 ? 1 / weight(j) : flat_step, 1e300);
    variables_[j].root_step = std::sqrt(variables_[j].step);
  });
}

double Iterate::dual_move() const {
  if (own_.residual.empty()) return 0;
  // The penalty's share of a typical weight says how much of a slope's change becomes a move.
  const double share =
      penalty_ * total_coupling_ / (total_curvature_ + penalty_ * total_coupling_ + 1e-300);
  return share * penalty_ * dot(own_.residual, own_.residual) /
         static_cast<double>(own_.residual.size());
}

void Iterate::set_dual_step(double dual_step) {
  if (dual_step == own_.dual_step) return;
  own_.settle();
  own_.dual_step = dual_step;
}

void Iterate::remember_slopes(VectorView slopes) {
  for (std::size_t j = 0; j < slopes.size(); ++j) variables_[j].slope = slopes[j];
}

void Iterate::read(Point& point, Team& team) const {
  point.image_multipliers.clear();
  team.for_terms(std::ssize(x_), variable_work, [&](Index j) {
    point.x[j] = x_[j];
    point.slopes[j] = variables_[j].slope;
  });
  for (std::size_t i = 0; i < own_.residual.size(); ++i) {
    point.multipliers[i] = multiplier(i);
    point.residual[i] = own_.residual[i] / rows_.scales[i];
  }
}

void Iterate::write(const Point& point, Team& team) {
  copy_values(point.x, x_, team);
  own_.pending = 0;
  for (std::size_t i = 0; i < own_.shifted.size(); ++i) {
    own_.shifted[i] = point.multipliers[i] / rows_.scales[i];
  }
  refresh(team);
}

void Iterate::refresh(Team& team) {
  own_.settle();
  matrix_.multiply(x_, own_.residual, team);
  for (std::size_t i = 0; i < own_.residual.size(); ++i) own_.residual[i] -= rows_.rhs[i];
}

double Iterate::residual_norm() const {
  double total = 0;
  for (std::size_t i = 0; i < own_.residual.size(); ++i)
    total += square(own_.residual[i] / rows_.scales[i]);
  return std::sqrt(total);
}

void Iterate::ergodic_point(Index blocks, std::span<double> average) const {
  // After T steps, x^1 + ... + x^(T-1) = (T - 1) x^T - timed_changes.
  const auto weight = static_cast<double>(std::max<Index>(1, blocks + own_.steps - 1));
  for (std::size_t j = 0; j < x_.size(); ++j) average[j] = x_[j] - timed_changes_[j] / weight;
}

void Iterate::save(State& state) const {
  state["x"] = x_;
  state["residual"] = own_.residual;
  state["shifted_multipliers"] = own_.shifted;
  state["row_scales"] = rows_.scales;
  state["timed_changes"] = timed_changes_;
  state["step_scalars"] = {penalty_, own_.dual_step, own_.pending, static_cast<double>(own_.steps)};
}

void Iterate::restore(const State& state, Team& team) {
  restore_array(state, "x", x_);
  restore_array(state, "residual", own_.residual);
  restore_array(state, "shifted_multipliers", own_.shifted);
  if (!timed_changes_.empty()) restore_array(state, "timed_changes", timed_changes_);
  Vector scales(own_.residual.size());
  restore_array(state, "row_scales", scales);
  for (std::size_t i = 0; i < scales.size(); ++i) {
    require_option(scales[i] > 0, "resume", "the checkpoint's row_scales are damaged");
    own_.residual[i] *= rows_.scales[i] / scales[i];
    own_.shifted[i] *= scales[i] / rows_.scales[i];
  }
  std::array<double, 4> scalars{};
  restore_array(state, "step_scalars", scalars);
  require_option(scalars[0] > 0, "resume", "the checkpoint's step_scalars are damaged");
  set_penalty(scalars[0], team);
  own_.dual_step = scalars[1];
  own_.pending = scalars[2];
  own_.steps = restore_count(scalars[3]);
}

}  // namespace arpdc
