#include <fmt/format.h>

#include <algorithm>

#include "arpdc/error.hpp"
#include "io/coding/classes.hpp"
#include "io/detect.hpp"
#include "io/liblinear/model.hpp"
#include "io/libsvm/density_marks.hpp"
#include "io/libsvm/model.hpp"
#include "predictor.hpp"

namespace arpdc::command {
namespace {

class LinearPredictor final : public Predictor {
 public:
  explicit LinearPredictor(const io::Input& input) : stored_(io::read_liblinear_model(input)) {}

  std::vector<double> classes() const override { return stored_.model.classes; }
  const Coding& coding() const override { return stored_.coding; }

  std::vector<std::string> score_names() const override {
    std::vector<std::string> names;
    for (const double label : classes()) names.push_back(io::class_heading(coding(), label));
    if (names.size() == 2) names.erase(names.begin());
    return names;
  }

  io::ModelInputs inputs(std::string_view /*text*/) const override {
    return {coding(), std::ssize(stored_.model.weights[0]), stored_.first_index};
  }

  Prediction predict(Matrix samples, int first_index, const PredictionOptions& options,
                     io::Notes& /*notes*/) override {
    if (options.probabilities) {
      throw InputError("the model has no probabilities; train it with --probability");
    }
    SvmModel& model = stored_.model;
    for (std::vector<double>& weights : model.weights) {
      if (first_index < stored_.first_index) weights.insert(weights.begin(), 0);
      if (first_index > stored_.first_index && !weights.empty()) weights.erase(weights.begin());
    }
    Prediction prediction{arpdc::predict(model, samples.view()), {}, {}};
    if (!options.scores) return prediction;
    const Index count = std::ssize(model.biases);
    prediction.scores.resize(samples.rows * count);
    for_each_entry(samples.view(), [&](Index row, Index column, double value) {
      for (Index k = 0; k < count && column < std::ssize(model.weights[k]); ++k) {
        prediction.scores[row * count + k] += model.weights[k][column] * value;
      }
    });
    for (Index k = 0; k < samples.rows * count; ++k)
      prediction.scores[k] += model.biases[k % count];
    return prediction;
  }

 private:
  io::StoredModel stored_;
};

Matrix with_empty_first_column(MatrixView matrix) {
  std::vector<Entry> entries;
  for_each_entry(matrix, [&](Index row, Index column, double value) {
    entries.push_back({row, column + 1, value});
  });
  return sparse_matrix(matrix.rows, matrix.columns + 1, entries, Order::by_rows);
}

class KernelPredictor final : public Predictor {
 public:
  explicit KernelPredictor(const io::Input& input) : stored_(io::read_libsvm_model(input)) {}

  std::vector<double> classes() const override {
    return finds_outliers() ? std::vector{1.0, -1.0} : model().classes;
  }
  bool finds_outliers() const override { return model().type == MachineType::one_class; }
  const Coding& coding() const override { return stored_.coding; }

  std::vector<std::string> score_names() const override {
    const std::vector<double>& labels = model().classes;
    const auto called = [&](double label) { return io::class_heading(coding(), label); };
    if (labels.empty()) return {"score"};
    if (labels.size() == 2) return {called(std::max(labels[0], labels[1]))};
    std::vector<std::string> names;
    for (std::size_t i = 0; i < labels.size(); ++i) {
      for (std::size_t j = i + 1; j < labels.size(); ++j) {
        names.push_back(called(labels[i]) + " against " + io::class_name(coding(), labels[j]));
      }
    }
    return names;
  }

  io::ModelInputs inputs(std::string_view text) const override {
    const Index known = precomputed() ? needed_columns() : model().support_vectors.columns;
    if (!io::is_libsvm(text)) return {coding(), known, stored_.first_index};
    // A feature that no support vector has still counts toward a distance.
    return {coding(), std::max(known, widest), precomputed() ? 0 : stored_.first_index};
  }

  Prediction predict(Matrix samples, int first_index, const PredictionOptions& options,
                     io::Notes& /*notes*/) override {
    const bool calibrated = !model().platt_slopes.empty() || !stored_.density_marks.empty();
    if (options.probabilities && !is_regressor(model().type) && !calibrated) {
      throw InputError("the model has no probabilities; train it with --probability");
    }
    if (samples.is_sparse() && samples.order == Order::by_rows && samples.columns >= widest) {
      samples.columns = samples.indices.empty() ? 0 : std::ranges::max(samples.indices) + 1;
    }
    if (const Index given = samples.columns + first_index - stored_.first_index;
        precomputed() && given < needed_columns()) {
      throw InputError(fmt::format(
          "the model needs the precomputed kernel's values with {} training samples, but there are "
          "only {}",
          needed_columns(), given));
    }
    Matrix vectors;
    if (first_index > stored_.first_index) {
      samples = with_empty_first_column(samples.view());
    } else if (first_index < stored_.first_index) {
      for (Index& row : stored_.model.support) ++row;
      vectors = with_empty_first_column(model().support_vectors);
      stored_.model.support_vectors = vectors.view();
    }
    if (options.probabilities && finds_outliers())
      return with_chances(samples.view(), options.threads);
    Prediction prediction = arpdc::predict(model(), samples.view(), options);
    if (model().classes.size() == 2 && model().classes[0] < model().classes[1]) {
      for (double& score : prediction.scores) score = 0 - score;
    }
    return prediction;
  }

 private:
  static constexpr Index widest = Index{1} << 26;

  Prediction with_chances(MatrixView samples, std::optional<int> threads) const {
    Prediction prediction = arpdc::predict(model(), samples, {true, false, threads});
    for (const double score : prediction.scores) {
      const double inside = io::chance_inside(stored_.density_marks, score);
      prediction.probabilities.insert(prediction.probabilities.end(), {inside, 1 - inside});
    }
    return prediction;
  }

  const KernelModel& model() const { return stored_.model; }
  bool precomputed() const { return model().kernel.type == KernelType::precomputed; }
  Index needed_columns() const {
    return model().support.empty() ? 0 : std::ranges::max(model().support) + 1;
  }

  io::StoredKernelModel stored_;
};

}  // namespace

std::unique_ptr<Predictor> linear_predictor(const io::Input& input) {
  return std::make_unique<LinearPredictor>(input);
}

std::unique_ptr<Predictor> kernel_predictor(const io::Input& input) {
  return std::make_unique<KernelPredictor>(input);
}

}  // namespace arpdc::command
