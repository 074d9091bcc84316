#include "prediction_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "console.hpp"
#include "io/coding/classes.hpp"
#include "io/file/text.hpp"

namespace arpdc::command {
namespace {

PredictionReport assess_classes(const Predictor& model, const std::vector<double>& predicted,
                                const std::vector<double>& truth, Index known) {
  Index correct = 0;
  for (std::size_t k = 0; k < truth.size(); ++k) correct += predicted[k] == truth[k] ? 1 : 0;
  const double accuracy =
      known == 0 ? std::nan("") : static_cast<double>(correct) / static_cast<double>(known);
  PredictionReport report{
      {{"accuracy", accuracy}, {"correct", correct}},
      fmt::format("accuracy {:.4f}% ({} of {})\n", 100 * accuracy, correct, known)};
  if (known > 0) return report;
  report.summary = fmt::format("labelled {} samples\n", predicted.size());
  for (const double label : model.classes()) {
    report.summary += fmt::format("{:>9}  {}\n", std::ranges::count(predicted, label),
                                  printable(io::class_name(model.coding(), label)));
  }
  return report;
}

PredictionReport assess_values(const std::vector<double>& predicted,
                               const std::vector<double>& truth, Index known) {
  const auto mean_of = [&](const auto& term) {
    double total = 0;
    for (std::size_t k = 0; k < truth.size(); ++k) {
      if (std::isfinite(truth[k])) total += term(predicted[k], truth[k]);
    }
    return known == 0 ? std::nan("") : total / static_cast<double>(known);
  };
  const double error = mean_of([](double p, double t) { return (p - t) * (p - t); });
  const double p0 = mean_of([](double p, double) { return p; });
  const double t0 = mean_of([](double, double t) { return t; });
  const double covariance = mean_of([&](double p, double t) { return (p - p0) * (t - t0); });
  const double correlation = covariance * covariance /
                             mean_of([&](double p, double) { return (p - p0) * (p - p0); }) /
                             mean_of([&](double, double t) { return (t - t0) * (t - t0); });
  return {{{"mean_squared_error", error}, {"squared_correlation", correlation}},
          known == 0
              ? fmt::format("predicted {} samples\n", predicted.size())
              : fmt::format("mean squared error {:.6g}, squared correlation {:.6g} ({} samples)\n",
                            error, correlation, known)};
}

}  // namespace

PredictionReport assess(const Predictor& model, const std::vector<double>& predicted,
                        const std::vector<double>& truth) {
  const bool regression = model.classes().empty();
  const Index known = std::ranges::count_if(
      truth, [&](double value) { return regression ? std::isfinite(value) : !std::isnan(value); });
  PredictionReport report = regression ? assess_values(predicted, truth, known)
                                       : assess_classes(model, predicted, truth, known);
  if (const std::optional<double> deviance = model.deviance(truth)) {
    report.values.push_back({"deviance", *deviance});
    // The squared loss's is in the line above.
    const double* const error = io::find<double>(report.values, "mean_squared_error");
    const bool repeats = error != nullptr && std::abs(*deviance - *error) <= 1e-9 * *error;
    if (!std::isnan(*deviance) && !repeats)
      report.summary += fmt::format("mean deviance {:.6g}\n", *deviance);
  }
  io::append(report.values, {{"samples", std::ssize(predicted)}, {"labelled", known}});
  return report;
}

std::optional<std::string> note_on_foreign_labels(const Predictor& model,
                                                  const std::vector<double>& truth) {
  std::vector<double> classes = model.classes();
  std::ranges::sort(classes);
  const Index foreign = std::ranges::count_if(truth, [&](double label) {
    return std::isinf(label) ||
           (!classes.empty() && !std::isnan(label) && !std::ranges::binary_search(classes, label));
  });
  if (foreign == 0) return std::nullopt;
  std::vector<std::string> names;
  names.reserve(classes.size());
  for (const double label : classes) names.push_back(io::class_name(model.coding(), label));
  return fmt::format(
      "{} samples have a label that the model does not know{}", foreign,
      classes.empty()
          ? ""
          : "; " + (model.finds_outliers() ? "it gives 1 to a sample inside and -1 to an outlier"
                                           : "its labels are " + io::quote_some(names)));
}

}  // namespace arpdc::command
