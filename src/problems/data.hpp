#pragma once

// Problems that own their data, as the readers and generators make them. Each `problem()` is a
// view that is valid while its source lives and is unchanged. Each `fields()` names what a problem
// file stores, once for writing, reading and fingerprinting.

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "arpdc/basis_pursuit.hpp"
#include "arpdc/kernel_machine.hpp"
#include "arpdc/portfolio.hpp"
#include "arpdc/quadratic_program.hpp"
#include "arpdc/regression.hpp"
#include "arpdc/svm.hpp"
#include "kernels/matrix.hpp"
#include "problems/coding.hpp"

namespace arpdc {

enum class FieldRule {
  required,
  optional,
  bound,  ///< Optional, and may hold infinities.
  label,  ///< Optional, and no part of the mathematical problem.
  /// Optional, may hold infinities, and is passed over while it has its default. A field that is
  /// newer than its family needs this or `label`, or older checkpoints would no longer match.
  added,
};

/// Named counts. The first three are the rows, columns and stored nonzeros of the main matrix.
using ProblemSizes = std::vector<std::pair<std::string_view, Index>>;

inline ProblemSizes sizes_of(const Matrix& matrix) {
  return {{"rows", matrix.whole_rows()},
          {"columns", matrix.columns},
          {"nonzeros", matrix.whole_entries()}};
}

struct SvmData {
  static constexpr std::string_view family = "svm";

  Matrix samples;
  std::vector<double> labels;
  double cost = 1;
  std::map<double, double> class_weights;
  /// The feature index that column 0 had in the file: 1, or 0 for a zero-based file.
  int first_index = 1;
  Coding coding;
  std::vector<double> sample_weights;
  MachineType type = MachineType::c_svc;
  KernelType kernel = KernelType::linear;
  std::optional<double> gamma;  ///< Unset: 1 / features, as in LIBSVM.
  Index degree = 3;
  double coef0 = 0;
  double nu = 0.5;
  double epsilon = 0.1;
  bool probability = false;

  /// Whether `problem()` says all there is to say. If not, `machine()` does.
  bool is_plain_linear() const {
    return type == MachineType::c_svc && kernel == KernelType::linear && !probability;
  }
  SvmProblem problem() const {
    return {samples.view(), samples.own_rows(labels), cost, class_weights,
            samples.own_rows(sample_weights)};
  }
  KernelMachine machine() const {
    const Kernel chosen{kernel,
                        gamma.value_or(1 / std::max(1.0, static_cast<double>(samples.columns))),
                        static_cast<int>(std::clamp<Index>(degree, -1, 1 << 30)), coef0};
    return {samples.view(), samples.own_rows(labels),         type,       chosen, cost, nu, epsilon,
            class_weights,  samples.own_rows(sample_weights), probability};
  }
  ProblemSizes sizes() const { return sizes_of(samples); }

  static void fields(auto&& visit) {
    visit("samples", &SvmData::samples, FieldRule::required);
    visit("labels", &SvmData::labels, FieldRule::required);
    visit("cost", &SvmData::cost, FieldRule::optional);
    visit("class_weights", &SvmData::class_weights, FieldRule::optional);
    visit("first_index", &SvmData::first_index, FieldRule::label);
    visit("coding", &SvmData::coding, FieldRule::label);
    visit("sample_weights", &SvmData::sample_weights, FieldRule::added);
    visit("type", &SvmData::type, FieldRule::added);
    visit("kernel", &SvmData::kernel, FieldRule::added);
    visit("gamma", &SvmData::gamma, FieldRule::added);
    visit("degree", &SvmData::degree, FieldRule::added);
    visit("coef0", &SvmData::coef0, FieldRule::added);
    visit("nu", &SvmData::nu, FieldRule::added);
    visit("epsilon", &SvmData::epsilon, FieldRule::added);
    visit("probability", &SvmData::probability, FieldRule::added);
  }
};

struct QuadraticProgramData {
  static constexpr std::string_view family = "qp";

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
  ProblemSizes sizes() const {
    return {{"rows", constraints.rows},
            {"columns", std::ssize(linear)},
            {"nonzeros", std::ssize(constraints.values)},
            {"quadratic_nonzeros", quadratic.whole_entries()}};
  }

  static void fields(auto&& visit) {
    visit("name", &QuadraticProgramData::name, FieldRule::label);
    visit("quadratic", &QuadraticProgramData::quadratic, FieldRule::optional);
    visit("linear", &QuadraticProgramData::linear, FieldRule::required);
    visit("constant", &QuadraticProgramData::constant, FieldRule::optional);
    visit("maximize", &QuadraticProgramData::maximize, FieldRule::optional);
    visit("constraints", &QuadraticProgramData::constraints, FieldRule::optional);
    visit("row_lower", &QuadraticProgramData::row_lower, FieldRule::bound);
    visit("row_upper", &QuadraticProgramData::row_upper, FieldRule::bound);
    visit("lower", &QuadraticProgramData::lower, FieldRule::bound);
    visit("upper", &QuadraticProgramData::upper, FieldRule::bound);
    visit("row_names", &QuadraticProgramData::row_names, FieldRule::label);
    visit("variable_names", &QuadraticProgramData::variable_names, FieldRule::label);
  }
};

struct BasisPursuitData {
  static constexpr std::string_view family = "bp";

  Matrix matrix;
  std::vector<double> rhs;
  std::vector<double> weights;
  bool nonnegative = false;
  std::vector<double> planted;              ///< The vector that a generator made b from, or empty.
  std::vector<std::string> variable_names;  ///< May be empty.

  BasisPursuit problem() const {
    return {matrix.view(), matrix.own_rows(rhs), weights, nonnegative};
  }
  ProblemSizes sizes() const { return sizes_of(matrix); }

  static void fields(auto&& visit) {
    visit("matrix", &BasisPursuitData::matrix, FieldRule::required);
    visit("rhs", &BasisPursuitData::rhs, FieldRule::required);
    visit("weights", &BasisPursuitData::weights, FieldRule::optional);
    visit("nonnegative", &BasisPursuitData::nonnegative, FieldRule::optional);
    visit("planted", &BasisPursuitData::planted, FieldRule::label);
    visit("variable_names", &BasisPursuitData::variable_names, FieldRule::label);
  }
};

struct PortfolioData {
  static constexpr std::string_view family = "portfolio";

  Matrix returns;
  std::vector<double> mean;
  Matrix covariance;
  std::optional<double> min_return;
  bool fully_invested = false;
  double max_weight = 1;
  std::vector<std::string> variable_names;  ///< The tickers; may be empty.
  double min_weight = 0;
  std::vector<double> min_weights;
  std::vector<double> max_weights;
  Matrix inequalities;
  std::vector<double> inequality_rhs;
  std::vector<double> holdings;
  double trading_cost = 0;
  bool max_sharpe = false;
  double risk_free = 0;
  double periods_per_year = 1;
  bool shrink = false;

  Index assets() const { return returns.view().empty() ? covariance.columns : returns.columns; }

  Portfolio problem() const {
    return {returns.view(),   mean,       covariance.view(), min_return,  fully_invested,
            max_weight,       min_weight, min_weights,       max_weights, inequalities.view(),
            inequality_rhs,   holdings,   trading_cost,      max_sharpe,  risk_free,
            periods_per_year, shrink};
  }
  ProblemSizes sizes() const { return sizes_of(returns.view().empty() ? covariance : returns); }

  static void fields(auto&& visit) {
    visit("returns", &PortfolioData::returns, FieldRule::optional);
    visit("mean", &PortfolioData::mean, FieldRule::optional);
    visit("covariance", &PortfolioData::covariance, FieldRule::optional);
    visit("min_return", &PortfolioData::min_return, FieldRule::optional);
    visit("fully_invested", &PortfolioData::fully_invested, FieldRule::optional);
    visit("max_weight", &PortfolioData::max_weight, FieldRule::optional);
    visit("min_weight", &PortfolioData::min_weight, FieldRule::added);
    visit("min_weights", &PortfolioData::min_weights, FieldRule::added);
    visit("max_weights", &PortfolioData::max_weights, FieldRule::added);
    visit("inequalities", &PortfolioData::inequalities, FieldRule::added);
    visit("inequality_rhs", &PortfolioData::inequality_rhs, FieldRule::added);
    visit("holdings", &PortfolioData::holdings, FieldRule::added);
    visit("trading_cost", &PortfolioData::trading_cost, FieldRule::added);
    visit("max_sharpe", &PortfolioData::max_sharpe, FieldRule::added);
    visit("risk_free", &PortfolioData::risk_free, FieldRule::added);
    visit("periods_per_year", &PortfolioData::periods_per_year, FieldRule::added);
    visit("shrink", &PortfolioData::shrink, FieldRule::added);
    visit("variable_names", &PortfolioData::variable_names, FieldRule::label);
  }
};

struct RegressionData {
  static constexpr std::string_view family = "lasso";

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
  std::vector<double> covariates;
  Coding coding;
  std::vector<double> sample_weights;
  double l1_ratio = 1;
  bool standardize = false;
  bool log_counts = false;
  double pseudocount = 1;
  double power = Regression{}.power;
  double delta = Regression{}.delta;
  double quantile = Regression{}.quantile;
  std::vector<double> offsets;
  bool nonnegative = false;
  bool simplex = false;
  std::vector<double> groups;
  Matrix fused;
  /// What people call the rows. There may be none, and any may be empty.
  std::vector<std::string> equality_labels;
  std::vector<std::string> inequality_labels;
  std::vector<std::string> fused_labels;

  Regression problem() const {
    return {features.view(),
            features.own_rows(response),
            loss,
            alpha,
            penalty_weights,
            intercept,
            zero_sum,
            equalities.view(),
            equality_rhs,
            inequalities.view(),
            inequality_rhs,
            covariates,
            features.own_rows(sample_weights),
            l1_ratio,
            standardize,
            log_counts,
            pseudocount,
            power,
            delta,
            quantile,
            features.own_rows(offsets),
            nonnegative,
            simplex,
            groups,
            fused.view()};
  }
  ProblemSizes sizes() const { return sizes_of(features); }

  static void fields(auto&& visit) {
    visit("features", &RegressionData::features, FieldRule::required);
    visit("response", &RegressionData::response, FieldRule::required);
    visit("loss", &RegressionData::loss, FieldRule::optional);
    visit("alpha", &RegressionData::alpha, FieldRule::optional);
    visit("penalty_weights", &RegressionData::penalty_weights, FieldRule::optional);
    visit("intercept", &RegressionData::intercept, FieldRule::optional);
    visit("zero_sum", &RegressionData::zero_sum, FieldRule::optional);
    visit("equalities", &RegressionData::equalities, FieldRule::optional);
    visit("equality_rhs", &RegressionData::equality_rhs, FieldRule::optional);
    visit("inequalities", &RegressionData::inequalities, FieldRule::optional);
    visit("inequality_rhs", &RegressionData::inequality_rhs, FieldRule::optional);
    visit("variable_names", &RegressionData::variable_names, FieldRule::label);
    visit("covariates", &RegressionData::covariates, FieldRule::added);
    visit("coding", &RegressionData::coding, FieldRule::label);
    visit("sample_weights", &RegressionData::sample_weights, FieldRule::added);
    visit("l1_ratio", &RegressionData::l1_ratio, FieldRule::added);
    visit("standardize", &RegressionData::standardize, FieldRule::added);
    visit("log_counts", &RegressionData::log_counts, FieldRule::added);
    visit("pseudocount", &RegressionData::pseudocount, FieldRule::added);
    visit("power", &RegressionData::power, FieldRule::added);
    visit("delta", &RegressionData::delta, FieldRule::added);
    visit("quantile", &RegressionData::quantile, FieldRule::added);
    visit("offsets", &RegressionData::offsets, FieldRule::added);
    visit("nonnegative", &RegressionData::nonnegative, FieldRule::added);
    visit("simplex", &RegressionData::simplex, FieldRule::added);
    visit("groups", &RegressionData::groups, FieldRule::added);
    visit("fused", &RegressionData::fused, FieldRule::added);
    visit("equality_labels", &RegressionData::equality_labels, FieldRule::added);
    visit("inequality_labels", &RegressionData::inequality_labels, FieldRule::added);
    visit("fused_labels", &RegressionData::fused_labels, FieldRule::added);
  }
};

using ProblemData =
    std::variant<SvmData, QuadraticProgramData, BasisPursuitData, PortfolioData, RegressionData>;

/// The matrix whose rows may be divided among ranks, or null. The vectors are always whole.
inline Matrix* divisible_matrix(ProblemData& data) {
  if (auto* svm = std::get_if<SvmData>(&data)) return &svm->samples;
  if (auto* program = std::get_if<QuadraticProgramData>(&data)) return &program->quadratic;
  if (auto* pursuit = std::get_if<BasisPursuitData>(&data)) return &pursuit->matrix;
  if (auto* regression = std::get_if<RegressionData>(&data)) return &regression->features;
  return nullptr;
}

}  // namespace arpdc
