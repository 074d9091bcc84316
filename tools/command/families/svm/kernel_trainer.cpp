#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "arpdc/error.hpp"
#include "families/svm/labels.hpp"
#include "families/svm/trainer.hpp"
#include "io/coding/classes.hpp"
#include "io/libsvm/density_marks.hpp"
#include "io/libsvm/model.hpp"
#include "io/libsvm/precomputed.hpp"
#include "problems/machines/training.hpp"

namespace arpdc::command {
namespace {

class KernelTrainer final : public Trainer {
 public:
  KernelTrainer(const SvmData& data, std::optional<double> cache_mb)
      : data_(data), cache_mb_(cache_mb) {
    const Matrix& samples = data.samples;
    if (data.kernel != KernelType::precomputed || io::has_serial_numbers(data) ||
        samples.rows == samples.columns) {
      return;
    }
    throw InputError(fmt::format(
        "the precomputed kernel is {} by {}, but must be square, or begin each sample with its "
        "serial number as 0:N",
        samples.rows, samples.columns));
  }

  Sequence sequence() const override {
    const bool pairs = is_classifier(data_.type) && has_three_classes(data_.labels);
    return pairs ? Sequence{"pair", true} : Sequence{};
  }

  std::vector<Stage> solve(const Options& options, const CrossValidation* plan,
                           std::optional<Search>& search) override {
    KernelMachine machine = data_.machine();
    machine.cache_mb = cache_mb_;
    machine.probability &= !wants_density_marks();
    io::PrecomputedKernel unpacked;
    const bool numbered = data_.kernel == KernelType::precomputed && io::has_serial_numbers(data_);
    if (numbered) {
      unpacked = io::unpack_precomputed(machine.samples);
      machine.samples = unpacked.square.view();
    }
    KernelResult trained = fit_machine(machine, options, plan, search);
    stored_ = {std::move(trained.model), numbered ? 1 : data_.first_index, data_.coding};
    if (!is_classifier(data_.type)) stored_.coding.classes.clear();
    if (wants_density_marks() && trained.runs[0].status == Status::optimal)
      fit_marks(machine, options);
    KernelModel& model = stored_.model;
    for (Index& row : model.support) {
      rows_.push_back(static_cast<double>(row));
      if (numbered) row = unpacked.serial_numbers[row] - 1;
    }
    class_sizes_.assign(model.class_sizes.begin(), model.class_sizes.end());

    std::vector<Stage> stages;
    const Index listed = count_described(trained.runs);
    stages.reserve(listed);
    for_each_score([&](Index score, Index first, Index second) {
      if (score >= listed) return;
      io::Record details;
      if (model.classes.size() > 2) {
        details = {{"first", shown_label(data_.coding, model.classes[first])},
                   {"second", shown_label(data_.coding, model.classes[second])}};
      }
      Index vectors = 0;
      for_each_coefficient(first, second, [&](Index, double) { ++vectors; });
      details.push_back({"bias", sign() * model.biases[score]});
      details.push_back({"support_vectors", vectors});
      if (model.error_scale) details.push_back({"error_scale", *model.error_scale});
      stages.push_back({std::move(trained.runs[score]), std::move(details)});
    });
    return stages;
  }

  io::Notes write_model(io::OutputFile& file, int /*threads*/) const override {
    io::Notes notes = io::write_libsvm_model(file, stored_);
    if (wants_density_marks() && stored_.density_marks.empty()) {
      notes.emplace_back(
          "the model has no probabilities, which need an optimum with 5 samples inside and 5 "
          "outside");
    }
    return notes;
  }

  /// A support vector is named by its sample's number, from 1.
  void write_csv(io::CsvWriter& csv) const override {
    const KernelModel& model = stored_.model;
    const bool pairs = model.classes.size() > 2;
    if (pairs) csv.text("first").text("second");
    csv.text("name").text("value").end_row();
    for_each_score([&](Index score, Index first, Index second) {
      const auto row = [&]() -> io::CsvWriter& {
        if (!pairs) return csv;
        return csv.text(io::class_heading(data_.coding, model.classes[first]))
            .text(io::class_heading(data_.coding, model.classes[second]));
      };
      for_each_coefficient(first, second, [&](Index vector, double coefficient) {
        row().number(rows_[vector] + 1).number(sign() * coefficient).end_row();
      });
      row().text("(bias)").number(sign() * model.biases[score]).end_row();
    });
  }

  void add_model(io::Solution& solution) const override {
    const KernelModel& model = stored_.model;
    solution.parts.push_back({"support", {rows_}});
    solution.parts.push_back(
        {"coefficients", {model.coefficients.begin(), model.coefficients.end()}, true});
    solution.parts.push_back({"biases", {model.biases}});
    if (model.classes.empty()) return;
    solution.parts.push_back({"classes", {model.classes}});
    solution.parts.push_back({"class_sizes", {class_sizes_}});
  }

  io::Record summary_lines() const override {
    if (stored_.model.classes.size() <= 2) return {};
    return {{"support vectors", std::ssize(rows_)}};
  }

 private:
  bool wants_density_marks() const {
    return data_.probability && data_.type == MachineType::one_class;
  }

  void fit_marks(const KernelMachine& machine, const Options& options) {
    const Prediction own = predict(stored_.model, machine.samples, {true, false, options.threads});
    std::vector<double> scores;
    for (std::size_t k = 0; k < own.scores.size(); ++k) {
      if (machine.sample_weights.empty() || machine.sample_weights[k] > 0)
        scores.push_back(own.scores[k]);
    }
    stored_.density_marks = io::fit_density_marks(std::move(scores));
  }

  /// With two classes the command's score is always the larger label's, whichever LIBSVM lists
  /// first.
  double sign() const {
    const std::vector<double>& classes = stored_.model.classes;
    return classes.size() == 2 && classes[0] < classes[1] ? -1 : 1;
  }

  /// Calls visit(score, its first class, its second class). Without classes, those are 0 and 1.
  template <class Visit>
  void for_each_score(const Visit& visit) const {
    const Index last = std::ssize(stored_.model.coefficients);
    for (Index first = 0, score = 0; first < last; ++first) {
      for (Index second = first + 1; second <= last; ++second) visit(score++, first, second);
    }
  }

  /// Calls visit(support vector, coefficient) for those that the pair's score uses.
  template <class Visit>
  void for_each_coefficient(Index first, Index second, const Visit& visit) const {
    const KernelModel& model = stored_.model;
    const std::vector<Index> sizes =
        model.classes.empty() ? std::vector<Index>{std::ssize(rows_), 0} : model.class_sizes;
    for (const Index group : {first, second}) {
      const std::vector<double>& row = model.coefficients[group == first ? second - 1 : first];
      const Index begin = std::accumulate(sizes.begin(), sizes.begin() + group, Index{0});
      for (Index k = begin; k < begin + sizes[group]; ++k) {
        if (row[k] != 0) visit(k, row[k]);
      }
    }
  }

  const SvmData& data_;
  std::optional<double> cache_mb_;
  io::StoredKernelModel stored_;
  // As numbers that a run can store.
  std::vector<double> rows_;
  std::vector<double> class_sizes_;
};

}  // namespace

std::unique_ptr<Trainer> kernel_trainer(const SvmData& data, std::optional<double> cache_mb) {
  return std::make_unique<KernelTrainer>(data, cache_mb);
}

}  // namespace arpdc::command
