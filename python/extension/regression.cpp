#include "arpdc/regression.hpp"

#include <utility>

#include "arpdc/regression_model.hpp"
#include "search.hpp"

namespace arpdc::python {
namespace {

/// The keys are the names of the fields. The problem borrows the dictionary's arrays.
Regression regression_from(const py::dict& given) {
  const auto matrix = [&](const char* key) {
    return matrix_view(given[key].cast<const HeldMatrix*>());
  };
  const auto vector = [&](const char* key) { return vector_view(given[key]); };
  const auto optional = [&]<class Value>(const char* key, Value usual) {
    return given.contains(key) ? given[key].cast<Value>() : usual;
  };
  return {.features = matrix("features"),
          .response = vector("response"),
          .loss = from_name<Loss>(given["loss"].cast<std::string>()),
          .penalty_weights = vector("penalty_weights"),
          .intercept = given["intercept"].cast<bool>(),
          .zero_sum = given["zero_sum"].cast<bool>(),
          .equalities = matrix("equalities"),
          .equality_rhs = vector("equality_rhs"),
          .inequalities = matrix("inequalities"),
          .inequality_rhs = vector("inequality_rhs"),
          .covariates = vector("covariates"),
          .sample_weights = vector("sample_weights"),
          .l1_ratio = given["l1_ratio"].cast<double>(),
          .standardize = given["standardize"].cast<bool>(),
          .log_counts = given["log_counts"].cast<bool>(),
          .pseudocount = given["pseudocount"].cast<double>(),
          .power = optional("power", Regression{}.power),
          .delta = optional("delta", Regression{}.delta),
          .quantile = optional("quantile", Regression{}.quantile),
          .offsets = given.contains("offsets") ? vector("offsets") : VectorView(),
          .nonnegative = optional("nonnegative", false),
          .simplex = optional("simplex", false),
          .groups = given.contains("groups") ? vector("groups") : VectorView(),
          .fused = given.contains("fused") ? matrix("fused") : MatrixView()};
}

py::list lasso_path(const py::dict& given, Vector alphas, const py::dict& options) {
  const Regression problem = regression_from(given);
  const VectorView values = vector_view(alphas);
  py::list path;
  for (RegressionResult& fit : call(options, [&](const Options& chosen) {
         return regression_path(problem, values, chosen);
       })) {
    const py::object intercept = fit.class_intercepts.empty()
                                     ? py::object(py::float_(fit.intercept))
                                     : to_array(std::move(fit.class_intercepts));
    path.append(py::make_tuple(intercept, to_fields(std::move(fit.run))));
  }
  return path;
}

py::array_t<double> lasso_alphas(const py::dict& given, int points, double ratio,
                                 const py::dict& options) {
  const Regression problem = regression_from(given);
  return to_array(call(
      options, [&](const Options& chosen) { return alpha_grid(problem, points, ratio, chosen); }));
}

py::dict search_lasso(const py::dict& given, const py::dict& plan, const py::dict& options) {
  return search_for(regression_from(given), plan, options);
}

py::array_t<double> score_counts(const HeldMatrix& counts, std::vector<double> coefficients,
                                 double intercept, double pseudocount,
                                 std::vector<double> covariates) {
  const RegressionModel model{.coefficients = std::move(coefficients),
                              .intercept = intercept,
                              .pseudocount = pseudocount,
                              .covariates = std::move(covariates)};
  return to_array(predict(model, counts.view).labels);
}

}  // namespace

void bind_regression(py::module_& module) {
  module.def("lasso_path", &lasso_path);
  module.def("lasso_alphas", &lasso_alphas);
  module.def("search_lasso", &search_lasso);
  module.def("score_counts", &score_counts);
}

}  // namespace arpdc::python
