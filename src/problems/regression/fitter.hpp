#pragma once

#include "arpdc/regression.hpp"
#include "problems/regression/design.hpp"
#include "solver/solver.hpp"

namespace arpdc {

/// Throws InputError for a wrong shape, weight or setting. The features' values are not read.
void check_regression(const Regression& problem, Ranks& ranks = Ranks::alone());
void check_alphas(VectorView alphas);

/// A group of columns, and the weight of its norm for an alpha and an l1 ratio of 1.
std::vector<NormGroup> column_groups(const Regression& problem);

/// The loss and the constraints, which all points of a path share.
class Fitter {
 public:
  /// `features` are as for Design, and `fits` is how many will be made. On any rank but the master,
  /// this returns when the master's fits are over.
  Fitter(const Regression& problem, SharedColumns features, Index fits, Session& session,
         Ranks& ranks = Ranks::alone());

  /// One stage. It starts from the last fit, or the first time from the options' starting point.
  RegressionResult fit(double alpha);

 private:
  /// Of the model, for a column or the intercept, and a score.
  Index variable(Index column, Index score) const { return score * width_ + column; }
  /// The same rows for each score, on the variables.
  SharedColumns on_variables(Index rows, std::span<const Entry> entries) const;
  void add_constraints();
  void add_fused_rows();
  void set_start();
  bool is_unconstrained() const;
  bool floats(Index column, double alpha) const;
  void weigh(double alpha);
  Vector coefficients(VectorView variables) const;
  RegressionResult in_own_terms(Result run, double alpha) const;

  Regression problem_;
  Session& session_;
  Index columns_;
  Design design_;
  Index width_;  // the variables of one score
  std::vector<NormGroup> groups_;
  Composite model_;
  Solver solver_;
  Vector start_;
  Vector multipliers_;
};

}  // namespace arpdc
