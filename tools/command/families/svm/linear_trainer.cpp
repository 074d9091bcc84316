#include <fmt/format.h>

#include <set>

#include "arpdc/error.hpp"
#include "families/svm/labels.hpp"
#include "families/svm/trainer.hpp"
#include "io/coding/classes.hpp"
#include "io/liblinear/model.hpp"

namespace arpdc::command {
namespace {

/// Each class has a weight for every feature, so a small file could claim any amount of memory.
void check_model_size(const SvmData& data) {
  const Index classes = std::ssize(std::set(data.labels.begin(), data.labels.end()));
  const Index most = (Index{1} << 26) + 1000 * data.samples.whole_entries();
  if (classes <= 2 || classes * data.samples.columns <= most) return;
  throw InputError(fmt::format(
      "{} classes of {} features need more than {} weights, the limit for a file of this size; "
      "renumber the features",
      classes, data.samples.columns, most));
}

class LinearTrainer final : public Trainer {
 public:
  explicit LinearTrainer(const SvmData& data)
      : data_(data), feature_names_(data.coding.feature_names()) {
    check_model_size(data);
  }

  Sequence sequence() const override {
    return has_three_classes(data_.labels) ? Sequence{"class", true} : Sequence{};
  }

  std::vector<Stage> solve(const Options& options, const CrossValidation* plan,
                           std::optional<Search>& search) override {
    SvmResult trained = fit_machine(data_.problem(), options, plan, search);
    model_ = std::move(trained.model);
    undo_scales();
    std::vector<Stage> stages;
    for (std::size_t k = 0; k < trained.runs.size(); ++k) {
      io::Record details;
      if (model_.classes.size() > 2)
        details.push_back({"label", shown_label(data_.coding, model_.classes[k])});
      details.push_back({"bias", model_.biases[k]});
      details.push_back({"support_vectors", count_nonzeros(trained.runs[k].x)});
      stages.push_back({std::move(trained.runs[k]), std::move(details)});
    }
    return stages;
  }

  io::Notes write_model(io::OutputFile& file, int threads) const override {
    Coding coding = data_.coding;
    coding.scales.clear();
    return io::write_liblinear_model(file, model_, data_.first_index, threads, coding);
  }

  void write_csv(io::CsvWriter& csv) const override {
    csv.text("name");
    if (model_.weights.size() == 1) {
      csv.text("value");
    } else {
      for (const double label : model_.classes) csv.text(io::class_heading(data_.coding, label));
    }
    csv.end_row();
    for (std::size_t j = 0; j < model_.weights[0].size(); ++j) {
      if (feature_names_.empty()) {
        csv.number(static_cast<double>(j + data_.first_index));
      } else {
        csv.text(feature_names_[j]);
      }
      for (const std::vector<double>& weights : model_.weights) csv.number(weights[j]);
      csv.end_row();
    }
    csv.text("(bias)");
    for (const double bias : model_.biases) csv.number(bias);
    csv.end_row();
  }

  void add_model(io::Solution& solution) const override {
    solution.parts.push_back(
        {"weights", {model_.weights.begin(), model_.weights.end()}, model_.weights.size() > 1});
    solution.variable_names = feature_names_;
    solution.parts.push_back({"biases", {model_.biases}});
    solution.parts.push_back({"classes", {model_.classes}});
  }

 private:
  /// Weights on the features' own scale suit any program that reads the model.
  void undo_scales() {
    for (std::size_t k = 0; k < model_.weights.size(); ++k) {
      for (const auto& [feature, centre, spread] : data_.coding.scales) {
        double& weight = model_.weights[k][feature];
        weight /= spread;
        model_.biases[k] -= weight * centre;
      }
    }
  }

  const SvmData& data_;
  std::vector<std::string> feature_names_;  ///< Empty unless the samples came from a table.
  SvmModel model_;
};

}  // namespace

std::unique_ptr<Trainer> linear_trainer(const SvmData& data) {
  return std::make_unique<LinearTrainer>(data);
}

}  // namespace arpdc::command
