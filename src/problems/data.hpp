#pragma once

// Problems that own their data, as the readers and generators make them. Each `problem()` is a
// view that is valid while its source lives and is unchanged.

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "arpdc/basis_pursuit.hpp"
#include "arpdc/portfolio.hpp"
#include "arpdc/quadratic_program.hpp"
#include "arpdc/regression.hpp"
#include "arpdc/svm.hpp"
#include "kernels/matrix.hpp"

namespace arpdc {

struct SvmData {
  Matrix samples;
  std::vector<double> labels;
  double cost = 1;
  std::map<double, double> class_weights;
  /// The feature index that column 0 had in the file: 1, or 0 for a zero-based file.
  int first_index = 1;

  SvmProblem problem() const { return {samples.view(), labels, cost, class_weights, {}}; }
};

struct QuadraticProgramData {
  std::string name;
  Matrix quadratic;
  std::vector<double> linear;
  double constant = 0;
  bool maximize = false;
  Matrix constraints;
  std::vector<double> row_lower;
  std::vector<double> row_upper;
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<std::string> variable_names;  ///< May be empty, like the row names.
  std::vector<std::string> row_names;

  QuadraticProgram problem() const {
    return {quadratic.view(), linear,    constant, maximize, constraints.view(),
            row_lower,        row_upper, lower,    upper};
  }
};

struct BasisPursuitData {
  Matrix matrix;
  std::vector<double> rhs;
  std::vector<double> weights;
  bool nonnegative = false;
  std::vector<double> planted;              ///< The vector that a generator made b from, or empty.
  std::vector<std::string> variable_names;  ///< May be empty.

  BasisPursuit problem() const { return {matrix.view(), rhs, weights, nonnegative}; }
};

struct PortfolioData {
  Matrix returns;
  std::vector<double> mean;
  Matrix covariance;
  std::optional<double> min_return;
  bool fully_invested = false;
  double max_weight = 1;
  std::vector<std::string> variable_names;  ///< The tickers; may be empty.

  Portfolio problem() const {
    return {returns.view(), mean, covariance.view(), min_return, fully_invested, max_weight};
  }
};

struct RegressionData {
  Matrix features;
  std::vector<double> response;
  Loss loss = Loss::squared;
  double alpha = 1;
  std::vector<double> penalty_weights;
  bool intercept = true;
  bool zero_sum = false;
  Matrix equalities;
  std::vector<double> equality_rhs;
  Matrix inequalities;
  std::vector<double> inequality_rhs;
  std::vector<std::string> variable_names;  ///< The feature columns; may be empty.

  Regression problem() const {
    return {features.view(),
            response,
            loss,
            alpha,
            penalty_weights,
            intercept,
            zero_sum,
            equalities.view(),
            equality_rhs,
            inequalities.view(),
            inequality_rhs};
  }
};

using ProblemData =
    std::variant<SvmData, QuadraticProgramData, BasisPursuitData, PortfolioData, RegressionData>;

}  // namespace arpdc
