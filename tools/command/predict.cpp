#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "arpdc/error.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "flag_values.hpp"
#include "io/coding/classes.hpp"
#include "io/coding/new_samples.hpp"
#include "io/coding/scales.hpp"
#include "io/file/text.hpp"
#include "io/hdf5/problem_file.hpp"
#include "io/libsvm/model.hpp"
#include "io/regression/model.hpp"
#include "io/table/csv_writer.hpp"
#include "load.hpp"
#include "prediction_report.hpp"
#include "signals.hpp"

namespace arpdc::command {
namespace {

SvmData read_stored_samples(const std::string& path, std::vector<double>& offsets,
                            io::Notes& notes) {
  ProblemData data = io::read_problem(path, notes);
  if (auto* table = std::get_if<RegressionData>(&data)) {
    offsets = std::move(table->offsets);
    data = SvmData{.samples = std::move(table->features),
                   .labels = std::move(table->response),
                   .coding = std::move(table->coding)};
  }
  auto* svm = std::get_if<SvmData>(&data);
  if (svm == nullptr) {
    throw InputError(fmt::format("{}: the problem's family is {}, not svm or lasso", path,
                                 io::family_name(data)));
  }
  if (std::ssize(svm->labels) != svm->samples.rows) {
    throw InputError(fmt::format("{}: /problem/labels: has {} entries for {} samples", path,
                                 svm->labels.size(), svm->samples.rows));
  }
  return std::move(*svm);
}

/// A stored problem is already coded, so its columns must be the model's.
io::NewSamples stored_samples_for(const Coding& coding, const std::string& path, int& first_index,
                                  io::Notes& notes) {
  std::vector<double> offsets;
  SvmData data = read_stored_samples(path, offsets, notes);
  const std::vector<CodedColumn>& columns = data.coding.columns;
  if (!columns.empty() && !coding.columns.empty() && columns != coding.columns) {
    throw InputError(
        path + ": its columns or their levels are not the model's; predict from the table itself");
  }
  first_index = data.first_index;
  io::apply_scales(io::inverse_scales(data.coding.scales), data.samples);
  return {std::move(data.samples),
          io::recode_labels(std::move(data.labels), data.coding, coding),
          {},
          std::move(offsets)};
}

/// Calls visit(sample) for each row of the data, with nothing for one that was dropped.
template <class Visit>
void for_each_row(const io::NewSamples& samples, const Visit& visit) {
  const std::vector<Index>& dropped = samples.dropped_rows;
  for (Index row = 0, sample = 0; row < std::ssize(samples.truth) + std::ssize(dropped); ++row) {
    visit(std::ranges::binary_search(dropped, row) ? std::nullopt : std::optional(sample++));
  }
}

void write_labels(const std::string& path, const io::NewSamples& samples,
                  const std::vector<double>& labels, const Coding& coding) {
  if (path.empty()) return;
  io::OutputFile file(path);
  // A spreadsheet will open a CSV file, and must not run a class's name.
  const bool as_cells = !coding.classes.empty() && io::lower_case(path).ends_with(".csv");
  io::CsvWriter csv(file);
  for_each_row(samples, [&](std::optional<Index> sample) {
    if (!sample) return csv.unknown().end_row();
    const std::string name = io::class_name(coding, labels[*sample]);
    as_cells ? csv.text(name).end_row() : file.write(name + "\n");
  });
  file.commit();
}

void write_columns(const std::string& path, const io::NewSamples& samples,
                   const std::vector<std::string>& names, const std::vector<double>& by_rows) {
  if (path.empty()) return;
  io::OutputFile file(path);
  io::CsvWriter csv(file);
  for (const std::string& name : names) csv.text(name);
  csv.end_row();
  for_each_row(samples, [&](std::optional<Index> sample) {
    for (std::size_t k = 0; k < names.size(); ++k) {
      sample ? csv.number(by_rows[*sample * names.size() + k]) : csv.unknown();
    }
    csv.end_row();
  });
  file.commit();
}

/// Column 0 of the samples is the feature `first_index`, which may not be the model's first.
Prediction apply_model(Predictor& model, Matrix samples, int first_index,
                       const PredictionOptions& options, io::Notes& notes) {
  if (const std::vector<double> classes = model.classes(); classes.size() == 1) {
    if (options.scores) throw InputError("the model has one class only, and so no scores");
    notes.emplace_back("the model has one class only, which every sample gets");
    return {std::vector(samples.rows, classes[0]), {}, std::vector(samples.rows, 1.0)};
  }
  std::vector<FeatureScale> scales = model.coding().scales;
  const int shift = model.inputs("").first_index - first_index;
  for (FeatureScale& scale : scales) scale.feature += shift;
  if (!scales.empty() && scales[0].feature < 0) {
    throw InputError("the model standardises feature 0, and the samples count from 1");
  }
  io::apply_scales(scales, samples);
  return model.predict(std::move(samples), first_index, options, notes);
}

std::unique_ptr<Predictor> read_predictor(const io::Input& input) {
  if (io::is_regression_model(input.text())) return regression_predictor(input);
  return io::is_libsvm_model(input.text()) ? kernel_predictor(input) : linear_predictor(input);
}

class PredictCommand final : public Command {
 public:
  Usage usage() const override {
    return {"predict",
            "Label samples with a trained model",
            "MODEL DATA",
            "A model, and samples in LIBSVM's format or a table, with or without labels",
            2,
            2,
            "train.model test.txt --labels labels.txt"};
  }

  std::vector<FlagGroup> flags(Request& request) override {
    Flags reading{
        {"--response", "NAME", "A table's column of true labels [as in training]",
         store_text(response_)},
        {"--exposure", "NAME", "Its column of exposures, for a regression [as in training]",
         store_text(exposure_)},
        {"--offset", "NAME", "Its column of offsets, for a regression [as in training]",
         store_text(offset_)},
        keep_flag(request)};
    add_data_table_flags(reading, request);
    // clang-format off
    Flags outputs{
      {"--labels", "FILE", "Write each sample's class or predicted value",
       store_text(labels_path_), Role::output},
      {"--scores", "FILE", "Write each sample's scores as CSV",
       store_text(scores_path_), Role::output},
      {"--probabilities", "FILE", "Write them as CSV, and label by the likeliest class",
       store_text(probabilities_path_), Role::output}};
    Flags running{
      {"-b", "0|1", "1 labels by the likeliest class, as in svm-predict [0]",
       store_choice(by_probability_, {{"0", false}, {"1", true}})},
      {"--threads", "N", "The most to use [the cores available]",
       store_number(request.options.threads, Range::positive)}};
    // clang-format on
    return {output_flags(request, std::move(outputs)),
            {"Predicting", std::move(running)},
            reading_flags(request, std::move(reading))};
  }

  int run(const Request& request) override;

 private:
  std::string labels_path_;
  std::string scores_path_;
  std::string probabilities_path_;
  bool by_probability_ = false;
  std::string response_;
  std::string exposure_;
  std::string offset_;
};

int PredictCommand::run(const Request& request) {
  io::Notes notes;
  const Stopwatch reading;
  const std::unique_ptr<Predictor> model = read_predictor(open_text(request, request.files[0]));
  const std::string& path = request.files[1];
  if (!exposure_.empty() && !model->takes_exposure())
    throw InputError("--exposure needs a model with the poisson, gamma or tweedie loss");
  if (!offset_.empty() && !model->takes_offset())
    throw InputError("--offset needs a regression, with any loss but the multinomial");
  if ((!exposure_.empty() || !offset_.empty()) && io::looks_like_hdf5(path))
    throw InputError(path + ": --exposure and --offset are for tables, not stored problems");
  int first_index = 1;
  io::NewSamples samples;
  if (io::looks_like_hdf5(path)) {
    samples = stored_samples_for(model->coding(), path, first_index, notes);
  } else {
    io::Input input = open_text(request, path);
    const io::ModelInputs inputs = model->inputs(input.text());
    first_index = inputs.first_index;
    samples = io::read_new_samples(
        std::move(input), inputs,
        {request.table, response_, request.file_threads(), exposure_, offset_}, notes);
  }
  const double read_seconds = reading.seconds();
  if (samples.truth.empty()) throw InputError(path + ": has no samples");
  const Coding& coding = model->coding();
  if (samples.offsets.empty() && !(coding.exposure.empty() && coding.offset.empty()))
    throw InputError(path + ": has no exposure or offset, which the model needs; give a table");
  model->set_offsets(samples.offsets);

  const Stopwatch predicting;
  const bool likeliest =
      !probabilities_path_.empty() || (by_probability_ && !model->classes().empty());
  Prediction prediction;
  try {
    prediction = apply_model(*model, std::move(samples.features), first_index,
                             {!scores_path_.empty(), likeliest, request.options.threads}, notes);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} on {}: {}", request.files[0], path, error.what()));
  }
  PredictionReport assessed = assess(*model, prediction.labels, samples.truth);
  io::append(assessed.values,
             {{"read_seconds", read_seconds}, {"predict_seconds", predicting.seconds()}});
  if (const auto note = note_on_foreign_labels(*model, samples.truth)) {
    notes.push_back(fmt::format("{}: {}", path, *note));
  }
  assessed.values.push_back({"notes", notes});

  defer_signals();
  std::vector<std::string> classes;
  for (const double label : model->classes()) {
    classes.push_back(io::class_heading(model->coding(), label));
  }
  write_labels(labels_path_, samples, prediction.labels, model->coding());
  write_columns(scores_path_, samples, model->score_names(), prediction.scores);
  write_columns(probabilities_path_, samples, classes, prediction.probabilities);
  report(request, notes, {assessed.values, {}, {}}, assessed.summary);
  return exit_success;
}

}  // namespace

std::unique_ptr<Command> predict_command() { return std::make_unique<PredictCommand>(); }

}  // namespace arpdc::command
