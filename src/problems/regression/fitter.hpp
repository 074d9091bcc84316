#pragma once

#include "arpdc/regression.hpp"
#include "problems/ranged_rows.hpp"
#include "problems/regression/design.hpp"
#include "solver/solve.hpp"

namespace arpdc {

/// Throws InputError for a wrong shape, weight or setting. The features' values are not read.
void check_regression(const Regression& problem, Ranks& ranks = Ranks::alone());
void check_alphas(VectorView alphas);

/// The loss and the constraints, which all points of a path share.
class Fitter {
 public:
  /// `features` are as for Design, and `alphas` are all that will be fitted. On any rank but
  /// the master, this returns when the master's fits are over.
  Fitter(const Regression& problem, SharedColumns features, VectorView alphas, Session& session);

  /// One stage. It starts from the last fit, or the first time from the options' starting point.
  RegressionResult fit(double alpha);

 private:
  Piece penalty_at(double alpha, Index j) const;
  bool use_gram(VectorView alphas);

  Regression problem_;
  Session& session_;
  Ranks& ranks_;
  Index columns_;
  Design design_;
  RangedRows rows_;
  std::shared_ptr<const Smooth> loss_;
  double constant_ = 0;
  Vector start_;  // with the variable for the intercept, if there is one
  Vector multipliers_;
};

}  // namespace arpdc
