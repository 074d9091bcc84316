#pragma once

// The stored fields of each family, listed once for writing, reading and fingerprinting.

#include <type_traits>

#include "problems/data.hpp"

namespace arpdc::io::hdf5 {

enum class Rule {
  required,
  optional,
  bound,  ///< Optional, and may hold infinities.
  label,  ///< Optional, and no part of the mathematical problem.
};

/// Calls visit(name, field, rule) for each field of `data`, which may be const.
template <class Data, class Visit>
void for_each_field(Data& data, Visit&& visit) {
  using Family = std::remove_const_t<Data>;
  if constexpr (std::is_same_v<Family, SvmData>) {
    visit("samples", data.samples, Rule::required);
    visit("labels", data.labels, Rule::required);
    visit("cost", data.cost, Rule::optional);
    visit("class_weights", data.class_weights, Rule::optional);
    visit("first_index", data.first_index, Rule::label);
  } else if constexpr (std::is_same_v<Family, QuadraticProgramData>) {
    visit("name", data.name, Rule::label);
    visit("quadratic", data.quadratic, Rule::optional);
    visit("linear", data.linear, Rule::required);
    visit("constant", data.constant, Rule::optional);
    visit("maximize", data.maximize, Rule::optional);
    visit("constraints", data.constraints, Rule::optional);
    visit("row_lower", data.row_lower, Rule::bound);
    visit("row_upper", data.row_upper, Rule::bound);
    visit("lower", data.lower, Rule::bound);
    visit("upper", data.upper, Rule::bound);
    visit("row_names", data.row_names, Rule::label);
  } else if constexpr (std::is_same_v<Family, BasisPursuitData>) {
    visit("matrix", data.matrix, Rule::required);
    visit("rhs", data.rhs, Rule::required);
    visit("weights", data.weights, Rule::optional);
    visit("nonnegative", data.nonnegative, Rule::optional);
    visit("planted", data.planted, Rule::label);
  } else if constexpr (std::is_same_v<Family, PortfolioData>) {
    visit("returns", data.returns, Rule::optional);
    visit("mean", data.mean, Rule::optional);
    visit("covariance", data.covariance, Rule::optional);
    visit("min_return", data.min_return, Rule::optional);
    visit("fully_invested", data.fully_invested, Rule::optional);
    visit("max_weight", data.max_weight, Rule::optional);
  } else {
    static_assert(std::is_same_v<Family, RegressionData>);
    visit("features", data.features, Rule::required);
    visit("response", data.response, Rule::required);
    visit("loss", data.loss, Rule::optional);
    visit("alpha", data.alpha, Rule::optional);
    visit("penalty_weights", data.penalty_weights, Rule::optional);
    visit("intercept", data.intercept, Rule::optional);
    visit("zero_sum", data.zero_sum, Rule::optional);
    visit("equalities", data.equalities, Rule::optional);
    visit("equality_rhs", data.equality_rhs, Rule::optional);
    visit("inequalities", data.inequalities, Rule::optional);
    visit("inequality_rhs", data.inequality_rhs, Rule::optional);
  }
  if constexpr (!std::is_same_v<Family, SvmData>) {
    visit("variable_names", data.variable_names, Rule::label);
  }
}

}  // namespace arpdc::io::hdf5
