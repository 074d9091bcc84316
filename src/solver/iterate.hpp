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

  Iterate(const Model& model, ScaledRows rows, StepRuleTerms terms, bool ergodic);

  /// One iteration of the paper on one block, given f's gradient there. Writes how x changed, and
  /// returns whether it did.
  [[gnu::always_inline]] bool step(Block block, const double* gradient, double* change) {
    const bool moved = propose(block, gradient, change, [](double own_step) { return own_step; });
    if (moved) commit(block, change);
    advance();
    return moved;
  }

  // The three parts of a step. An iteration on several blocks proposes all, then commits all.

  /// Moves the block of x; `step_of` maps a variable's own step length to the one to take.
  template <class StepOf>
  [[gnu::always_inline]] bool propose(Block block, const double* gradient, double* change,
                                      StepOf step_of) {
    const double shift = -(dual_step_ * pending_ + penalty_);
    for (Index k = 0; k < block.size; ++k) {
      const Index j = block.begin + k;
      Variable& variable = variables_[j];
      variable.slope = gradient[k] - matrix_[j].dot_sum(shifted_.data(), shift, residual_.data());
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

  [[gnu::always_inline]] void commit(Block block, const double* change) {
    for (Index k = 0; k < block.size; ++k) {
      if (change[k] == 0) continue;
      const Index j = block.begin + k;
      matrix_[j].add_twice(change[k], residual_.data(), dual_step_ * pending_ * change[k],
                           shifted_.data());
      if (!timed_changes_.empty()) timed_changes_[j] += static_cast<double>(steps_) * change[k];
    }
  }

  void advance() {
    ++pending_;
    ++steps_;
  }

  void prefetch(Upcoming next) const {
    prefetch_line(&variables_[next.soon]);
    prefetch_line(&x_[next.soon]);
    if (matrix_.rows() >= Column::short_size) matrix_.prefetch(next);
  }

  VectorView x() const { return x_; }
  const Variable& variable(Index j) const { return variables_[j]; }
  const StepRuleTerms& terms() const { return terms_; }
  const ScaledRows& rows() const { return rows_; }
  Index steps() const { return steps_; }
  double penalty() const { return penalty_; }
  double dual_step() const { return dual_step_; }
  /// How far an epoch's change of the multipliers moves a typical variable, squared in the metric
  /// P.
  double dual_move() const;

  /// Removes the shift from the stored multipliers, before it grows large enough to cost digits.
  void settle();
  void set_penalty(double penalty);
  void set_dual_step(double dual_step);
  /// Lets `revise` change the residual and the multipliers of the scaled rows, given as one span.
  template <class Revise>
  void revise_rows(const Revise& revise) {
    settle();
    Vector both = residual_;
    both.insert(both.end(), shifted_.begin(), shifted_.end());
    revise(both);
    std::copy_n(both.begin(), residual_.size(), residual_.begin());
    std::copy(both.begin() + std::ssize(residual_), both.end(), shifted_.begin());
  }
  void remember_slopes(VectorView slopes);

  /// Copies out x, the multipliers, the running residual and the remembered slopes.
  void read(Point& point) const;
  void write(const Point& point, Team& team);
  /// Forms the residual afresh, against drift.
  void refresh(Team& team);
  double residual_norm() const;

  /// The paper's ergodic point, for m blocks.
  void ergodic_point(Index blocks, std::span<double> average) const;

  void save(State& state) const;
  void restore(const State& state);

 private:
  const Regularizer& regularizer_;
  ScaledRows rows_;
  const Columns& matrix_;
  StepRuleTerms terms_;
  double total_curvature_ = sum(terms_.curvature);
  double total_coupling_ = sum(terms_.coupling);
  Buffer<Variable> variables_;
  Vector x_;
  Vector residual_;
  Vector shifted_;
  /// The sum over steps k of k times the change. The ergodic point follows from it and x.
  Vector timed_changes_;
  // Written at every step, so kept off the cache lines that workers read.
  alignas(128) double penalty_ = 0;
  double dual_step_ = 0;
  double pending_ = 0;
  Index steps_ = 0;
};

}  // namespace arpdc
