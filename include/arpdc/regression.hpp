#pragma once

#include <vector>

#include "arpdc/matrix.hpp"
#include "arpdc/options.hpp"
#include "arpdc/result.hpp"

namespace arpdc {

/// Of a sample with the score z and the response y, where r = y - z.
enum class Loss {
  squared,      ///< r^2 / 2.
  logistic,     ///< log(1 + exp(-yz)), where the larger of two responses is y = 1.
  multinomial,  ///< log sum_k exp(z_k) - z_y, with a score for each distinct response.
  poisson,      ///< exp(z) - yz.
  gamma,        ///< y exp(-z) + z.
  tweedie,      ///< exp((2 - p)z) / (2 - p) + y exp((1 - p)z) / (p - 1), for the power p.
  huber,        ///< r^2 / 2 up to delta, and then delta (|r| - delta / 2).
  quantile,     ///< max(qr, (q - 1)r), for the quantile q.
};

/// min mean loss + alpha sum_j weight_j (r |x_j| + (1 - r) x_j^2 / 2), where r is `l1_ratio` and
/// score = features x + intercept + offset. Under the multinomial loss each class has its own x and
/// intercept, and the penalty and the constraints hold for each.
struct Regression {
  MatrixView features;  ///< One row for each sample.
  VectorView response;
  Loss loss = Loss::squared;
  double alpha = 1;
  VectorView penalty_weights;  ///< Empty: all 1. Zero leaves a column unpenalised.
  bool intercept = true;       ///< It is never penalised or constrained.
  bool zero_sum = false;       ///< sum x = 0.
  MatrixView equalities;       ///< equalities x = equality_rhs.
  VectorView equality_rhs;
  MatrixView inequalities;  ///< inequalities x <= inequality_rhs.
  VectorView inequality_rhs;
  /// Not zero for each column that stays outside `zero_sum` and `log_counts`. Empty: none does.
  VectorView covariates;
  VectorView sample_weights;  ///< For the mean loss. 2 counts a sample twice; zero leaves it out.
  double l1_ratio = 1;        ///< 1 is the lasso, 0 is ridge, and between lies the elastic net.
  /// Penalise as if each column had variance 1. x and its constraints keep the original scale.
  bool standardize = false;
  bool log_counts = false;  ///< The features are counts, and enter as log(count + pseudocount).
  double pseudocount = 1;

  double power = 1.5;        ///< Of the Tweedie loss, from 1 to 2.
  double delta = 1.35;       ///< Of Huber's loss, in the units of the response.
  double quantile = 0.5;     ///< Of the quantile loss.
  VectorView offsets;        ///< One for each sample, such as the logarithm of an exposure.
  bool nonnegative = false;  ///< x >= 0.
  bool simplex = false;      ///< x >= 0 and sum x = 1, both but for the covariates.
  /// A number for each column. Columns that share a positive one enter or leave together: their
  /// terms weight_j |x_j| become |weights|_2 |x|_2, over the group and over all classes.
  VectorView groups;
  /// Adds alpha r |fused x|_1. A row with a 1 and a -1 draws two neighbours together.
  MatrixView fused;
};

struct RegressionResult {
  /// x holds the coefficients, class after class. So do the multipliers, in the order zero-sum or
  /// simplex, equalities, inequalities. Under `unbounded`, `ray` shows which coefficients run away.
  Result run;
  double alpha = 0;
  double intercept = 0;
  std::vector<double> class_intercepts;  ///< In its place, under the multinomial loss.
};

RegressionResult solve(const Regression& problem, const Options& options = {});

/// One fit for each alpha, in the order given, each starting from the one before. The list ends
/// early at an interrupt, at the time limit, or if the constraints are infeasible.
std::vector<RegressionResult> regression_path(const Regression& problem, VectorView alphas,
                                              const Options& options = {});

/// `points` alphas, falling geometrically to `ratio` times the first. The first is the least that
/// zeroes every coefficient of the problem with no constraints and no unpenalised columns.
std::vector<double> alpha_grid(const Regression& problem, int points, double ratio = 1e-3);
/// The same, with the threads that the options allow.
std::vector<double> alpha_grid(const Regression& problem, int points, double ratio,
                               const Options& options);

}  // namespace arpdc
