#include "arpdc/regression.hpp"

#include <string>
#include <utility>
#include <vector>

#include "arpdc/regression_model.hpp"
#include "problems/regression/explanation.hpp"
#include "problems/regression/named_rows.hpp"
#include "problems/words.hpp"
#include "search.hpp"

namespace arpdc::python {
namespace {

using Words = std::vector<std::string>;
using NamesAndLevels = std::vector<std::pair<std::string, Words>>;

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

std::vector<CodedColumn> columns_from(const NamesAndLevels& given) {
  std::vector<CodedColumn> columns;
  columns.reserve(given.size());
  for (const auto& [name, levels] : given) columns.push_back({name, levels});
  return columns;
}

Words sorted_levels(Words levels, bool naturally) {
  naturally ? sort_naturally(levels) : sort_words(levels);
  return levels;
}

/// The entries as SciPy takes them, the right-hand sides and the labels.
py::tuple to_python(const LabelledRows& given) {
  std::vector<double> values;
  std::vector<Index> rows;
  std::vector<Index> columns;
  for_each_entry(given.matrix.view(), [&](Index i, Index j, double value) {
    values.push_back(value);
    rows.push_back(i);
    columns.push_back(j);
  });
  const py::tuple places = py::make_tuple(to_array(std::move(rows)), to_array(std::move(columns)));
  return py::make_tuple(py::make_tuple(to_array(std::move(values)), places), given.rhs,
                        given.labels);
}

py::dict rows_by_name(const NamesAndLevels& columns, const py::dict& request) {
  const auto words = [&](const char* key) { return request[key].cast<Words>(); };
  const NamedRows rows = named_rows(columns_from(columns), {.constraints = words("constraints"),
                                                            .increasing = words("increasing"),
                                                            .decreasing = words("decreasing"),
                                                            .fuse = words("fuse"),
                                                            .ordered = words("ordered")});
  py::dict fields;
  fields["equalities"] = to_python(rows.equalities);
  fields["inequalities"] = to_python(rows.inequalities);
  fields["fused"] = to_python(rows.fused);
  fields["fused_features"] = rows.fused_features;
  fields["notes"] = rows.notes;
  return fields;
}

/// By the fit's status: the constraints that conflict, the features that run away, or the
/// constraints that bind.
Words explain_fit(const py::dict& given, const NamesAndLevels& names, const Words& equalities,
                  const Words& inequalities, const py::dict& fit) {
  const Regression problem = regression_from(given);
  const std::vector<CodedColumn> columns = columns_from(names);
  const RegressionLabels labels{columns, equalities, inequalities};
  Result run;
  run.x = fit["x"].cast<std::vector<double>>();
  run.multipliers = fit["multipliers"].cast<std::vector<double>>();
  run.ray = fit["ray"].cast<std::vector<double>>();
  const auto status = fit["status"].cast<std::string>();
  const py::gil_scoped_release released;
  if (status == "infeasible") return conflicting_constraints(problem, labels, run);
  if (status == "unbounded") return runaway_features(problem, labels, run);
  return binding_constraints(problem, labels, run);
}

}  // namespace

void bind_regression(py::module_& module) {
  module.def("lasso_path", &lasso_path);
  module.def("lasso_alphas", &lasso_alphas);
  module.def("search_lasso", &search_lasso);
  module.def("score_counts", &score_counts);
  module.def("sorted_levels", &sorted_levels);
  module.def("rows_by_name", &rows_by_name);
  module.def("category_groups",
             [](const NamesAndLevels& columns) { return category_groups(columns_from(columns)); });
  module.def("explain_fit", &explain_fit);
}

}  // namespace arpdc::python
