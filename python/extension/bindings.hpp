#pragma once

// Each problem family adds its functions to arpdc._core from a source of its own. The Python layer
// has already given every array the type and layout that the library reads.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "arrays.hpp"
#include "call.hpp"
#include "results.hpp"

namespace arpdc::python {

using Vector = const py::object&;

template <class Family>
auto solve_with(const Family& problem, const py::dict& options) {
  return call(options, [&](const Options& chosen) { return solve(problem, chosen); });
}

void bind_basis_pursuit(py::module_& module);
void bind_frames(py::module_& module);
void bind_general(py::module_& module);
void bind_kernel_machine(py::module_& module);
void bind_portfolio(py::module_& module);
void bind_quadratic_program(py::module_& module);
void bind_regression(py::module_& module);
void bind_svm(py::module_& module);

}  // namespace arpdc::python
