#pragma once

#include "solver/checks/certifier.hpp"
#include "solver/plan.hpp"

namespace arpdc {

/// The general certificate: the residuals of the optimality conditions, and a duality gap.
///
/// Each measure is divided by the size of the terms that it is made of, plus a floor. The floor is
/// 1, or the natural size of the data where that is less, so that tiny data is not solved by zero.
class KktCertifier final : public Certifier {
 public:
  /// `lipschitz` holds the step rule's L_i. It sets floors for a caller's f, of which no more is
  /// known.
  KktCertifier(const Model& model, const Plan& plan, VectorView largest_in_row,
               VectorView lipschitz, VectorView start);

  Certificate check(Point& point, Team& team) override;
  double estimate(const Point& point, Team& team) override { return measure(point, team).error(); }

 private:
  void size_rows(VectorView x, Team& team);
  /// `reactions` is A' multipliers.
  void size_slopes(const Point& point, VectorView reactions, double smooth_value, double penalties,
                   Team& team);
  void size_objective(double linear_size, double energy, double allowance);
  Certificate measure(const Point& point, Team& team);

  const Model& model_;
  const Plan& plan_;
  std::unique_ptr<Oracle> oracle_;
  /// Whether `curvature_` is each variable's own. A mere bound may be any number of times too
  /// large, so it earns no allowance for rounding.
  bool exact_curvature_;
  Vector curvature_;
  VectorView linear_;
  double forced_energy_;
  bool has_objective_;
  double start_size_;
  Vector row_floors_;

  // Sizes found by the last check.
  Vector row_sizes_;
  Vector slope_sizes_;
  double objective_ = 0;
  double x_unit_ = 1;
  double slope_unit_ = 1;
  double objective_unit_ = 1;
  double objective_size_ = 1;  // the unit, with the allowance for rounding
  double least_gap_ = 0;

  Vector gradient_;
  Vector trial_;  // only for groups
};

}  // namespace arpdc
