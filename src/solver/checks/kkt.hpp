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
  KktCertifier(const Model& model, const Plan& plan, VectorView largest_in_row,
               double largest_lipschitz, VectorView start);

  Certificate check(Point& point, Team& team) override;
  double estimate(const Point& point) override { return measure(point).error(); }

 private:
  Certificate measure(const Point& point);

  const Model& model_;
  std::unique_ptr<Oracle> oracle_;
  double largest_lipschitz_;
  double start_size_;
  double largest_l1_ = 0;
  Vector row_floors_;

  // Sizes found by the last check.
  Vector row_sizes_;
  Vector slope_sizes_;
  double objective_ = 0;
  double x_unit_ = 1;
  double slope_unit_ = 1;

  Vector gradient_;
  Vector trial_;
};

/// For each row, the size against which its residual is measured when all its terms are zero.
Vector row_floors(const Model& model, VectorView largest_in_row);

}  // namespace arpdc
