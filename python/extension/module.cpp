// The private module arpdc._core, whose types are in _core.pyi. The Python layer has already given
// every array the type and layout that the library reads.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <map>
#include <optional>
#include <utility>

#include "arpdc/arpdc.hpp"
#include "arrays.hpp"
#include "call.hpp"

namespace arpdc::python {
namespace {

using Vector = const py::object&;

template <class Family>
auto solve_with(const Family& problem, const py::dict& options) {
  return call(options, [&](const Options& chosen) { return solve(problem, chosen); });
}

py::tuple svm(const HeldMatrix& samples, Vector labels, double cost,
              std::map<double, double> class_weights, Vector sample_weights,
              const py::dict& options) {
  const SvmProblem problem{samples.view, vector_view(labels), cost, std::move(class_weights),
                           vector_view(sample_weights)};
  SvmResult result = solve_with(problem, options);
  py::list weights;
  for (auto& row : result.model.weights) weights.append(to_array(std::move(row)));
  py::list runs;
  for (Result& run : result.runs) runs.append(to_fields(std::move(run)));
  return py::make_tuple(weights, result.model.biases, runs);
}

py::dict quadratic_program(const HeldMatrix* quadratic, Vector linear,
                           const HeldMatrix* constraints, Vector row_lower, Vector row_upper,
                           Vector lower, Vector upper, const py::dict& options) {
  const QuadraticProgram problem{.quadratic = matrix_view(quadratic),
                                 .linear = vector_view(linear),
                                 .constraints = matrix_view(constraints),
                                 .row_lower = vector_view(row_lower),
                                 .row_upper = vector_view(row_upper),
                                 .lower = vector_view(lower),
                                 .upper = vector_view(upper)};
  return to_fields(solve_with(problem, options));
}

py::dict basis_pursuit(const HeldMatrix& matrix, Vector rhs, Vector weights, bool nonnegative,
                       const py::dict& options) {
  const BasisPursuit problem{matrix.view, vector_view(rhs), vector_view(weights), nonnegative};
  return to_fields(solve_with(problem, options));
}

/// One portfolio, or with `points` a frontier.
py::list portfolios(const HeldMatrix* returns, Vector mean, const HeldMatrix* covariance,
                    std::optional<double> min_return, bool fully_invested, double max_weight,
                    std::optional<int> points, const py::dict& options) {
  const Portfolio problem{matrix_view(returns), vector_view(mean), matrix_view(covariance),
                          min_return,           fully_invested,    max_weight};
  auto results = call(options, [&](const Options& chosen) {
    return points ? efficient_frontier(problem, *points, chosen)
                  : std::vector<PortfolioResult>{solve(problem, chosen)};
  });
  py::list list;
  for (PortfolioResult& result : results) {
    const py::dict fields = to_fields(std::move(result.run));
    fields["min_return"] = result.min_return;
    fields["variance"] = result.variance;
    fields["expected_return"] = result.expected_return;
    list.append(fields);
  }
  return list;
}

py::tuple lasso(const HeldMatrix& features, Vector response, double alpha, Vector penalty_weights,
                bool intercept, bool zero_sum, const HeldMatrix* equalities, Vector equality_rhs,
                const HeldMatrix* inequalities, Vector inequality_rhs, const py::dict& options) {
  const Regression problem{.features = features.view,
                           .response = vector_view(response),
                           .alpha = alpha,
                           .penalty_weights = vector_view(penalty_weights),
                           .intercept = intercept,
                           .zero_sum = zero_sum,
                           .equalities = matrix_view(equalities),
                           .equality_rhs = vector_view(equality_rhs),
                           .inequalities = matrix_view(inequalities),
                           .inequality_rhs = vector_view(inequality_rhs)};
  RegressionResult result = solve_with(problem, options);
  return py::make_tuple(result.intercept, to_fields(std::move(result.run)));
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::class_<HeldMatrix>(module, "Matrix")
      .def_static("dense", &dense_matrix)
      .def_static("sparse", &sparse_matrix)
      .def_readonly("arrays", &HeldMatrix::arrays);  // lets the tests see what was copied
  module.attr("__version__") = version();
  module.def("svm", &svm);
  module.def("quadratic_program", &quadratic_program);
  module.def("basis_pursuit", &basis_pursuit);
  module.def("portfolios", &portfolios);
  module.def("lasso", &lasso);
}

}  // namespace arpdc::python
