// The general problem, with built-in terms or terms written in Python.

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "arpdc/problem.hpp"
#include "bindings.hpp"

namespace arpdc::python {
namespace {

/// A term, and the arrays that it borrows.
struct HeldSmooth {
  std::shared_ptr<const SmoothTerm> term;
  py::tuple arrays;
};

struct HeldProximal {
  std::shared_ptr<const ProximalTerm> term;
};

/// Python code may keep or change its argument, so it never sees the solver's own memory.
py::array_t<double> copy_of(VectorView x) { return py::array_t<double>(std::ssize(x), x.data()); }

void copy_into(std::span<double> target, const py::object& returned) {
  const VectorView values = vector_view(returned);
  if (values.size() != target.size()) throw py::value_error("a term returned the wrong length");
  std::ranges::copy(values, target.begin());
}

class PythonSmooth final : public SmoothTerm {
 public:
  PythonSmooth(py::function value, py::function gradient, py::function lipschitz)
      : value_(std::move(value)),
        gradient_(std::move(gradient)),
        lipschitz_(std::move(lipschitz)) {}

  double value(VectorView x) const override {
    const py::gil_scoped_acquire gil;
    return value_(copy_of(x)).cast<double>();
  }
  void block_gradient(VectorView x, Block block, std::span<double> gradient) const override {
    const py::gil_scoped_acquire gil;
    copy_into(gradient.first(block.size),
              gradient_(copy_of(x), block.begin, block.begin + block.size));
  }
  double lipschitz(Block block) const override {
    const py::gil_scoped_acquire gil;
    return lipschitz_(block.begin, block.begin + block.size).cast<double>();
  }

 private:
  py::function value_;
  py::function gradient_;
  py::function lipschitz_;
};

class PythonProximal final : public ProximalTerm {
 public:
  PythonProximal(py::function value, py::function prox)
      : value_(std::move(value)), prox_(std::move(prox)) {}

  double value(VectorView x) const override {
    const py::gil_scoped_acquire gil;
    return value_(copy_of(x)).cast<double>();
  }
  void prox(std::span<double> x, double step) const override {
    const py::gil_scoped_acquire gil;
    copy_into(x, prox_(copy_of(x), step));
  }

 private:
  py::function value_;
  py::function prox_;
};

std::vector<double> owned_vector(Vector values) {
  const VectorView view = vector_view(values);
  return {view.begin(), view.end()};
}

/// `problem` outlives the solve, so a Python term is released only with the GIL held.
py::dict general(Index variables, const HeldSmooth* smooth,
                 const std::vector<std::tuple<Index, Index, HeldProximal>>& proximal,
                 const HeldMatrix* constraints, Vector rhs, std::vector<Index> block_sizes,
                 const py::dict& options) {
  Problem problem{.variables = variables,
                  .smooth = smooth != nullptr ? smooth->term : nullptr,
                  .constraints = matrix_view(constraints),
                  .rhs = vector_view(rhs),
                  .block_sizes = std::move(block_sizes)};
  for (const auto& [begin, end, held] : proximal) {
    problem.proximal.push_back({{begin, end - begin}, held.term});
  }
  return to_fields(solve_with(problem, options));
}

void bind_smooth_terms(py::module_& module) {
  const auto loss = [](auto* make) {
    return [make](const HeldMatrix& m, Vector y, double scale) {
      return HeldSmooth{make(m.view, vector_view(y), scale), m.arrays};
    };
  };
  const auto shaped_loss = [](auto* make) {
    return [make](const HeldMatrix& m, Vector y, double shape, double scale) {
      return HeldSmooth{make(m.view, vector_view(y), shape, scale), m.arrays};
    };
  };
  py::class_<HeldSmooth>(module, "Smooth")
      .def_static("linear",
                  [](Vector c) {
                    return HeldSmooth{linear(vector_view(c)), py::tuple()};
                  })
      .def_static("quadratic",
                  [](const HeldMatrix& q, Vector c) {
                    return HeldSmooth{quadratic(q.view, vector_view(c)), q.arrays};
                  })
      .def_static("least_squares", loss(&least_squares))
      .def_static("logistic", loss(&logistic))
      .def_static("multinomial", loss(&multinomial))
      .def_static("poisson", loss(&poisson))
      .def_static("gamma", loss(&gamma_deviance))
      .def_static("tweedie", shaped_loss(&tweedie))
      .def_static("huber", shaped_loss(&huber))
      .def_static("quantile", shaped_loss(&pinball))
      .def_static("own", [](const py::function& value, const py::function& gradient,
                            const py::function& lipschitz) {
        return HeldSmooth{std::make_shared<PythonSmooth>(value, gradient, lipschitz), py::tuple()};
      });
}

void bind_proximal_terms(py::module_& module) {
  py::class_<HeldProximal>(module, "Proximal")
      .def_static("l1", [](Vector weights) { return HeldProximal{l1(owned_vector(weights))}; })
      .def_static("box",
                  [](Vector lower, Vector upper) {
                    return HeldProximal{box(owned_vector(lower), owned_vector(upper))};
                  })
      .def_static(
          "elastic_net",
          [](double first, double second) { return HeldProximal{elastic_net(first, second)}; })
      .def_static("group_l2", [](double weight) { return HeldProximal{group_l2(weight)}; })
      .def_static("simplex", [](double total) { return HeldProximal{simplex(total)}; })
      .def_static("own", [](const py::function& value, const py::function& prox) {
        return HeldProximal{std::make_shared<PythonProximal>(value, prox)};
      });
}

}  // namespace

void bind_general(py::module_& module) {
  bind_smooth_terms(module);
  bind_proximal_terms(module);
  module.def("general", &general);
}

}  // namespace arpdc::python
