#include "arpdc/kernel_machine.hpp"

#include <string>

#include "problems/machines/training.hpp"
#include "search.hpp"

namespace arpdc::python {
namespace {

Kernel kernel_from(const py::dict& settings) {
  return {from_name<KernelType>(settings["kernel"].cast<std::string>()),
          settings["gamma"].cast<double>(), settings["degree"].cast<int>(),
          settings["coef0"].cast<double>()};
}

KernelMachine machine_from(const HeldMatrix& samples, const py::object& labels,
                           const py::object& sample_weights, const py::dict& settings) {
  KernelMachine machine{.samples = samples.view,
                        .labels = vector_view(labels),
                        .kernel = kernel_from(settings),
                        .sample_weights = vector_view(sample_weights),
                        .sort_classes = true};
  Keywords keywords(settings);
  keywords.read("type", machine.type);
  keywords.read("C", machine.cost);
  keywords.read("class_weights", machine.class_weights);
  keywords.read("nu", machine.nu);
  keywords.read("epsilon", machine.epsilon);
  keywords.read("probability", machine.probability);
  keywords.read("cache_size", machine.cache_mb);
  return machine;
}

py::dict search_kernel_machine(const HeldMatrix& samples, const py::object& labels,
                               const py::object& sample_weights, const py::dict& settings,
                               const py::dict& plan, const py::dict& options) {
  return search_for(machine_from(samples, labels, sample_weights, settings), plan, options);
}

/// The model's arrays but for the support vectors, which the caller can index, and the runs.
py::tuple train_kernel_machine(const HeldMatrix& samples, const py::object& labels,
                               const py::object& sample_weights, const py::dict& settings,
                               const py::dict& options) {
  KernelResult result =
      solve_with(machine_from(samples, labels, sample_weights, settings), options);

  KernelModel& model = result.model;
  py::list coefficients;
  for (auto& row : model.coefficients) coefficients.append(to_array(std::move(row)));
  py::dict arrays;
  arrays["classes"] = to_array(std::move(model.classes));
  arrays["class_sizes"] = model.class_sizes;
  arrays["support"] = to_array(std::move(model.support));
  arrays["coefficients"] = coefficients;
  arrays["biases"] = to_array(std::move(model.biases));
  arrays["platt_slopes"] = to_array(std::move(model.platt_slopes));
  arrays["platt_offsets"] = to_array(std::move(model.platt_offsets));
  result.runs.resize(count_described(result.runs));
  py::list weights;
  for (auto& row : model.weights) weights.append(to_array(std::move(row)));
  arrays["weights"] = weights;
  py::list runs;
  for (Result& run : result.runs) runs.append(to_fields(std::move(run)));
  return py::make_tuple(arrays, runs);
}

/// `wanted` names a field of Prediction.
py::array_t<double> predict_kernel_machine(const py::dict& settings, const py::dict& arrays,
                                           const HeldMatrix* support_vectors,
                                           const HeldMatrix& samples, const std::string& wanted,
                                           std::optional<int> threads) {
  const auto copy = [](const py::handle& array) {
    const VectorView values = vector_view(array);
    return std::vector(values.begin(), values.end());
  };
  KernelModel model{.type = from_name<MachineType>(settings["type"].cast<std::string>()),
                    .kernel = kernel_from(settings),
                    .classes = copy(arrays["classes"]),
                    .class_sizes = arrays["class_sizes"].cast<std::vector<Index>>(),
                    .support_vectors = matrix_view(support_vectors),
                    .biases = copy(arrays["biases"]),
                    .platt_slopes = copy(arrays["platt_slopes"]),
                    .platt_offsets = copy(arrays["platt_offsets"])};
  if (support_vectors == nullptr) model.support = arrays["support"].cast<std::vector<Index>>();
  for (const py::handle row : arrays["coefficients"]) model.coefficients.push_back(copy(row));
  // Estimators that release 1.1 pickled have none.
  if (arrays.contains("weights")) {
    for (const py::handle row : arrays["weights"]) model.weights.push_back(copy(row));
  }

  const PredictionOptions options{wanted == "scores", wanted == "probabilities", threads};
  Prediction prediction = [&] {
    const py::gil_scoped_release released;
    return predict(model, samples.view, options);
  }();
  if (options.scores) return to_array(std::move(prediction.scores));
  return to_array(std::move(options.probabilities ? prediction.probabilities : prediction.labels));
}

}  // namespace

void bind_kernel_machine(py::module_& module) {
  module.def("train_machine", &train_kernel_machine);
  module.def("search_machine", &search_kernel_machine);
  module.def("predict_machine", &predict_kernel_machine);
}

}  // namespace arpdc::python
