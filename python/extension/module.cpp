// The private module arpdc._core, whose types are in _core.pyi.

#include "arpdc/names.hpp"
#include "bindings.hpp"
#include "parallel/cores.hpp"

namespace arpdc::python {

PYBIND11_MODULE(_core, module) {
  py::class_<HeldMatrix>(module, "Matrix")
      .def_static("dense", &dense_matrix)
      .def_static("sparse", &sparse_matrix)
      .def_readonly("arrays", &HeldMatrix::arrays);  // lets the tests see what was copied
  module.attr("__version__") = version();
  module.def("bound_to_one_core", [] { return usable_cores() == 1 && cgroup_quota() != 1; });
  bind_basis_pursuit(module);
  bind_frames(module);
  bind_general(module);
  bind_kernel_machine(module);
  bind_portfolio(module);
  bind_quadratic_program(module);
  bind_regression(module);
  bind_svm(module);
}

}  // namespace arpdc::python
