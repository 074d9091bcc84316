#pragma once

#include "model/composite.hpp"
#include "model/sized_products.hpp"

namespace arpdc {

/// How far some rows are from agreeing with their slopes, in the relative measures of a
/// certificate.
struct RowErrors {
  double residual = 0;
  double gap = 0;

  double largest() const { return std::max(residual, gap); }
  void operator+=(const RowErrors& other) {
    residual = std::max(residual, other.residual);
    gap += other.gap;
  }
};

/// The rows that take part in one round, as smooth terms of the change of their values.
struct SoftRows {
  std::vector<Index> kept;  ///< Empty if all are.
  SharedColumns matrix;
  std::vector<Index> columns;  ///< In it, of each member of the set.
  std::vector<RowTerm> terms;
  Vector changes;
  Vector slopes;
  /// The slopes that the terms were softened about, by how much, and what a constraint's residual
  /// is measured against. All three are empty for a loss.
  Vector centres, added, sizes;
  /// The root mean square of the changes beyond which the rows that were left out may matter.
  double reach = infinity;

  Index count() const { return std::ssize(terms); }
  Column column(Index place) const {
    return columns[place] < matrix->count() ? (*matrix)[columns[place]] : Column{};
  }
  double value() const;
  /// How much the next `recentre` would change.
  double error(double unit) const;
  /// The step of the multipliers, when these are the slopes.
  void recentre(VectorView next);
};

/// One block of the model's rows, in an augmented Lagrangian. Its slopes y are minus the paper's
/// multipliers, and each row has a penalty of its own.
class RowBlock {
 public:
  explicit RowBlock(const Rows& rows);

  const Rows& rows() const { return rows_; }
  /// Whether the rows are samples of a loss, which sets a scale for their values.
  bool is_loss() const { return scale_ > 0; }
  /// For such a loss, a rough curvature of one row.
  double loss_curvature() const { return loss_curvature_; }
  Vector& slopes() { return slopes_; }
  const Vector& slopes() const { return slopes_; }

  /// For a new stage, in which the terms may differ. `free` is the number of variables that move.
  void begin(const Rows& rows, Index free, bool warm, Team& team);

  /// Computes the rows' values.
  void move_to(VectorView x);
  /// The sum of h, in which a far row counts as a near one toward the magnitude.
  Level level() const;
  /// The same sum in the augmented Lagrangian, at the point or where the round began.
  double soft_value(bool earlier) const;
  /// Makes the slopes those of the augmented Lagrangian at the point.
  void respond();
  /// The same for the rows that a round left out.
  void respond_outside(const SoftRows& soft);
  /// Must follow any change of the values or the slopes.
  void size_slopes();
  Slope slope_of_variable(Index j) const {
    return slope_of(rows_.column(j), {slopes_.data(), terms_.data(), noise_.data()});
  }
  void scan(Members wanted, std::span<double> values, std::span<double> errors, Team& team);
  /// Uses only the model, the values and the slopes.
  RowErrors errors(double unit) const;

  /// Suits the penalties of constraints to the members' curvatures, of which those of resting
  /// members are negated.
  void match(Members members, VectorView curvatures, double least_stiffness, double most_stiffness);
  /// In place of that, for a model with no curvature: the inverse of each row's first penalty.
  void fix_penalty(Vector softness);
  /// Returns false if the penalty can grow no more.
  bool stiffen();
  double stiffness() const { return stiffness_; }
  /// That of the first row.
  double penalty() const { return 1 / (added_[0] + term(0).softness); }
  /// The sum of the squares of the constraints' violations.
  double squared_residual() const;

  /// Begins a round, with a step of the multipliers if `recentres`.
  SoftRows open(Members members, bool recentres, double unit, Team& team);
  void close(const SoftRows& soft);

 private:
  const RowTerm& term(Index i) const { return (*rows_.terms)[i]; }
  RowTerm softened(Index i, double origin) const {
    return term(i).softened(centres_[i], added_[i], origin);
  }
  double size_of(Index i, double unit) const;
  void set_added();
  /// The rows that may reach a kink, and how far the others are from one. Empty stands for all.
  std::vector<Index> near_rows(Index variables, double& margin) const;

  Rows rows_;
  Team* team_ = nullptr;  // the stage's
  ColumnScanner scanner_;
  bool fixed_ = false;
  double scale_ = 0;
  double loss_curvature_ = 0;
  double stiffness_ = 1;
  double travel_ = infinity;  // the root mean square of the last round's changes
  Vector values_, earlier_values_, magnitudes_;
  Vector slopes_, terms_, noise_;
  Vector centres_;
  Vector natural_;  // the inverse of the penalty that matches f, for constraints
  Vector added_;    // the inverse of the penalty in use
};

}  // namespace arpdc
