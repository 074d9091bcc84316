#pragma once

#include <utility>

#include "solver/point.hpp"
#include "solver/state.hpp"
#include "solver/step_rule.hpp"

namespace arpdc {

/// The master's own data, x with the residual r and the multipliers, and the block step on them.
///
/// The paper's `multipliers -= dual_step * r` would cost a whole vector at every step. So the
/// multipliers are stored shifted by dual_step * pending * r, where `pending` counts the steps
/// since the last `settle`, and a step costs only the entries of its own columns.
class Iterate {
 public:
  /// All that a step needs of one variable but x, in one cache line.
  struct alignas(64) Variable {
    Piece piece;
    double step = 0;    ///< The inverse of its entry in P.
    double slope = 0;   ///< Of the smooth part of the augmented Lagrangian, at its last visit.
    double change = 0;  ///< At its last visit.
    double root_step = 0;
  };

  /// What a step changes beside x. Lanes that step at once each have their own.
  struct RowState {
    Vector residual;
    Vector shifted;
    double dual_step = 0;
    double pending = 0;
    Index steps = 0;

    void advance() {
      ++pending;
      ++steps;
    }
    /// Removes the shift from the multipliers, before it grows large enough to cost digits.
    void settle() {
      kernels().add(std::ssize(residual), residual.data(), -dual_step * pending, shifted.data());
      pending = 0;
    }
  };

  Iterate(const Model& model, ScaledRows rows, StepRuleTerms terms, bool ergodic, Team& team);

  /// One iteration of the paper on one block, given f's gradient there. Writes how x changed, and
  /// returns whether it did.
  [[gnu::always_inline]] bool step(Block block, const double* gradient, double* change) {
    const bool moved =
        propose(own_, block, gradient, change, [](double own_step) { return own_step; });
    if (moved) commit(own_, block, change);
    own_.advance();
    return moved;
  }

  // The parts of a step, before RowState::advance. An iteration on several blocks proposes all,
  // then commits all.

  /// Moves the block of x; `step_of` maps a variable's own step length to the one to take.
  template <class StepOf>
  [[gnu::always_inline]] bool propose(const RowState& rows, Block block, const double* gradient,
                                      double* change, StepOf step_of) {
    const double shift = -(rows.dual_step * rows.pending + penalty_);
    for (Index k = 0; k < block.size; ++k) {
      const Index j = block.begin + k;
      Variable& variable = variables_[j];
      variable.slope =
          gradient[k] - matrix_[j].dot_sum(rows.shifted.data(), shift, rows.residual.data());
      change[k] = variable.piece.stepped(x_[j], variable.slope, step_of(variable.step));
    }
    if (!regularizer_.groups.empty()) {
      for (const PlacedTerm& group : regularizer_.groups_in(block)) {
        const auto [begin, size] = group.variables;
        group.term->prox({change + (begin - block.begin), static_cast<std::size_t>(size)},
                         step_of(variables_[begin].step));
      }
    }
    bool moved = false;
    for (Index k = 0; k < block.size; ++k) {
      const double next = change[k];
      change[k] = next - x_[block.begin + k];
      x_[block.begin + k] = next;
      variables_[block.begin + k].change = change[k];
      moved |= change[k] != 0;
    }
    return moved;
  }

  [[gnu::always_inline]] void commit(RowState& rows, Block block, const double* change) {
    for (Index k = 0; k < block.size; ++k) {
      if (change[k] == 0) continue;
      const Index j = block.begin + k;
      matrix_[j].add_twice(change[k], rows.residual.data(),
                           rows.dual_step * rows.pending * change[k], rows.shifted.data());
      if (!timed_changes_.empty()) timed_changes_[j] += static_cast<double>(rows.steps) * change[k];
    }
  }

  void prefetch(Upcoming next) const {
    prefetch_line(&variables_[next.soon]);
    prefetch_line(&x_[next.soon]);
    if (matrix_.rows() >= Column::short_size) matrix_.prefetch(next);
  }

  /// For steps that read little else: asks for the variable's dense column too, up to a few pages.
  void prefetch_whole(Index j) const {
    prefetch({j, j});
    const Column column = matrix_[j];
    for (Index k = 64; k < std::min<Index>(column.size, 512); k += 8)
      prefetch_line(column.values + k);
  }

  VectorView x() const { return x_; }
  /// In the caller's own scale.
  double multiplier(std::size_t i) const {
    return (own_.shifted[i] - own_.dual_step * own_.pending * own_.residual[i]) * rows_.scales[i];
  }
  const Variable& variable(Index j) const { return variables_[j]; }
  const StepRuleTerms& terms() const { return terms_; }
  const ScaledRows& rows() const { return rows_; }
  Index steps() const { return own_.steps; }
  double penalty() const { return penalty_; }
  double dual_step() const { return own_.dual_step; }
  /// How far an epoch's change of the multipliers moves a typical variable, squared in the metric
  /// P.
  double dual_move() const;

  RowState& row_state() { return own_; }
  void set_penalty(double penalty, Team& team);
  void set_dual_step(double dual_step);
  void remember_slopes(VectorView slopes);

  /// Copies out x, the multipliers, the running residual and the remembered slopes.
  void read(Point& point, Team& team) const;
  void write(const Point& point, Team& team);
  /// Forms the residual afresh, against drift.
  void refresh(Team& team);
  double residual_norm() const;

  /// The paper's ergodic point, for m blocks.
  void ergodic_point(Index blocks, std::span<double> average) const;

  void save(State& state) const;
  void restore(const State& state, Team& team);

 private:
  const Regularizer& regularizer_;
  ScaledRows rows_;
  const Columns& matrix_;
  StepRuleTerms terms_;
  double total_curvature_ = sum(terms_.curvature);
  double total_coupling_ = sum(terms_.coupling);
  Buffer<Variable> variables_;
  Vector x_;
  /// The sum over steps k of k times the change. The ergodic point follows from it and x.
  Vector timed_changes_;
  double penalty_ = 0;
  // Written at every step, so kept off the cache lines that workers read.
  alignas(128) RowState own_;
};

}  // namespace arpdc
