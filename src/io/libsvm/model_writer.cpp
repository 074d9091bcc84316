#include <fmt/compile.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "io/coding/lines.hpp"
#include "io/libsvm/model.hpp"

// LIBSVM stops reading after the last support vector, so what its header cannot say follows there.

namespace arpdc::io {
namespace {

std::string kernel_lines(const KernelModel& model) {
  const Kernel& kernel = model.kernel;
  if (model.sigmoid) {
    return fmt::format("kernel_type sigmoid\ngamma {}\ncoef0 {}\n", kernel.gamma, kernel.coef0);
  }
  switch (kernel.type) {
    case KernelType::rbf:
      return fmt::format("kernel_type rbf\ngamma {}\n", kernel.gamma);
    case KernelType::poly:
      return fmt::format("kernel_type polynomial\ndegree {}\ngamma {}\ncoef0 {}\n", kernel.degree,
                         kernel.gamma, kernel.coef0);
    case KernelType::precomputed:
      return "kernel_type precomputed\n";
    case KernelType::linear:
      break;
  }
  return "kernel_type linear\n";
}

void write_header(OutputFile& file, const StoredKernelModel& stored,
                  const std::vector<int>& labels) {
  const KernelModel& model = stored.model;
  const auto list = [&](std::string_view key, const auto& values) {
    if (!values.empty()) file.write(fmt::format("{} {}\n", key, fmt::join(values, " ")));
  };
  file.write(fmt::format("svm_type {}\n{}nr_class {}\ntotal_sv {}\n",
                         libsvm_type_names.at(static_cast<std::size_t>(model.type)),
                         kernel_lines(model), model.coefficients.size() + 1,
                         model.coefficients.front().size()));
  std::vector<double> rho = model.biases;
  for (double& value : rho) value = 0 - value;
  list("rho", rho);
  list("label", labels);
  list("probA", model.error_scale ? std::vector{*model.error_scale} : model.platt_slopes);
  list("probB", model.platt_offsets);
  list("prob_density_marks", stored.density_marks);
  list("nr_sv", model.class_sizes);
  file.write("SV\n");
}

void write_support_vectors(OutputFile& file, const KernelModel& model, int first_index) {
  const MatrixView& vectors = model.support_vectors;
  fmt::memory_buffer line;
  for (Index k = 0; k < std::ssize(model.coefficients.front()); ++k) {
    line.clear();
    const fmt::appender out(line);
    for (const auto& row : model.coefficients) fmt::format_to(out, FMT_COMPILE("{} "), row[k]);
    if (model.kernel.type == KernelType::precomputed) {
      fmt::format_to(out, "0:{} ", model.support[k] + 1);
    } else {
      const bool sparse = vectors.is_sparse();
      const Index begin = sparse ? vectors.offsets[k] : k * vectors.stride;
      const Index end = sparse ? vectors.offsets[k + 1] : begin + vectors.columns;
      for (Index e = begin; e < end; ++e) {
        if (vectors.values[e] == 0) continue;
        const Index feature = sparse ? vectors.indices[e] : e - begin;
        fmt::format_to(out, FMT_COMPILE("{}:{} "), feature + first_index, vectors.values[e]);
      }
    }
    line[line.size() - 1] = '\n';
    file.write({line.data(), line.size()});
  }
}

/// The same scores, each from one support vector: its weights, as a member of its first class.
KernelModel with_weights_as_vectors(KernelModel model) {
  const Index scores = std::ssize(model.weights);
  const Index features = std::ssize(model.weights.front());
  const auto values = std::make_shared<std::vector<double>>();
  for (const auto& row : model.weights) values->insert(values->end(), row.begin(), row.end());
  model.support_vectors = MatrixView::dense(scores, features, Order::by_rows, values->data());
  model.storage = values;
  model.weights.clear();
  const Index rows = std::ssize(model.coefficients);
  model.coefficients.assign(rows, std::vector<double>(scores));
  for (Index first = 0, score = 0; first < rows; ++first) {
    for (Index row = first; row < rows; ++row) model.coefficients[row][score++] = 1;
  }
  for (Index k = 0; k < std::ssize(model.class_sizes); ++k) model.class_sizes[k] = rows - k;
  return model;
}

}  // namespace

Notes write_libsvm_model(OutputFile& file, const StoredKernelModel& stored) {
  const KernelModel& model = stored.model;
  if (!model.weights.empty()) {
    StoredKernelModel condensed = stored;
    condensed.model = with_weights_as_vectors(model);
    return write_libsvm_model(file, condensed);
  }
  const bool integers = std::ranges::all_of(model.classes, [](double label) {
    return label == std::trunc(label) && std::abs(label) <= std::numeric_limits<int>::max();
  });
  std::vector<int> listed;
  for (const double label : model.classes) {
    const auto rank =
        std::ranges::count_if(model.classes, [&](double other) { return other <= label; });
    listed.push_back(integers ? static_cast<int>(label) : static_cast<int>(rank));
  }
  write_header(file, stored, listed);
  write_support_vectors(file, model, stored.first_index);

  Notes notes;
  if (!integers) {
    file.write(fmt::format("# arpdc label {}\n", fmt::join(model.classes, " ")));
    notes.emplace_back(
        "LIBSVM has only integer labels, so svm-predict will number the classes from 1 in "
        "increasing order; arpdc predict gives the labels themselves");
  }
  if (stored.first_index == 0) file.write("# arpdc first_index 0\n");
  for (const std::string& line : coding_lines(stored.coding)) file.write("# arpdc " + line + "\n");
  if (!stored.coding.classes.empty() && stored.coding.columns.empty()) {
    notes.emplace_back(
        "svm-predict will number the classes from 0; arpdc predict gives the labels themselves");
  }
  if (!stored.coding.scales.empty()) {
    notes.emplace_back(
        "arpdc predict standardises new samples as the model says, but svm-predict does not");
  }
  return notes;
}

}  // namespace arpdc::io
