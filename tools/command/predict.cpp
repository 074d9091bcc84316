#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "arpdc/error.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "flag_values.hpp"
#include "io/coding/classes.hpp"
#include "io/coding/new_samples.hpp"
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

SvmData read_stored_samples(const std::string& path, io::Notes& notes) {
  ProblemData data = io::read_problem(path, notes);
  if (auto* table = std::get_if<RegressionData>(&data)) {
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
  SvmData data = read_stored_samples(path, notes);
  const std::vector<CodedColumn>& columns = data.coding.columns;
  if (!columns.empty() && !coding.columns.empty() && columns != coding.columns) {
    throw InputError(
        path + ": its columns or their levels are not the model's; predict from the table itself");
  }
  first_index = data.first_index;
  return {std::move(data.samples), io::recode_labels(std::move(data.labels), data.coding, coding)};
}

void write_labels(const std::string& path, const std::vector<double>& labels,
                  const Coding& coding) {
  if (path.empty()) return;
  io::OutputFile file(path);
  // A spreadsheet will open a CSV file, and must not run a class's name.
  const bool as_cells = !coding.classes.empty() && io::lower_case(path).ends_with(".csv");
  io::CsvWriter csv(file);
  for (const double label : labels) {
    const std::string name = io::class_name(coding, label);
    as_cells ? csv.text(name).end_row() : file.write(name + "\n");
  }
  file.commit();
}

void write_columns(const std::string& path, const std::vector<std::string>& names,
                   const std::vector<double>& by_rows) {
  if (path.empty()) return;
  io::OutputFile file(path);
  io::CsvWriter csv(file);
  for (const std::string& name : names) csv.text(name);
  for (std::size_t k = 0; k < by_rows.size(); ++k) {
    if (k % names.size() == 0) csv.end_row();
    csv.number(by_rows[k]);
  }
  csv.end_row();
  file.commit();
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
    Flags reading{{"--response", "NAME", "A table's column of true labels [as in training]",
                   store_text(response_)}};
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
};

int PredictCommand::run(const Request& request) {
  io::Notes notes;
  const Stopwatch reading;
  const std::unique_ptr<Predictor> model = read_predictor(open_text(request, request.files[0]));
  const std::string& path = request.files[1];
  int first_index = 1;
  io::NewSamples samples;
  if (io::looks_like_hdf5(path)) {
    samples = stored_samples_for(model->coding(), path, first_index, notes);
  } else {
    io::Input input = open_text(request, path);
    const io::ModelInputs inputs = model->inputs(input.text());
    first_index = inputs.first_index;
    samples = io::read_new_samples(std::move(input), inputs,
                                   {request.table, response_, request.file_threads()}, notes);
  }
  const double read_seconds = reading.seconds();
  if (samples.truth.empty()) throw InputError(path + ": has no samples");

  const Stopwatch predicting;
  const bool likeliest =
      !probabilities_path_.empty() || (by_probability_ && !model->classes().empty());
  Prediction prediction;
  try {
    prediction = model->predict(std::move(samples.features), first_index,
                                {!scores_path_.empty(), likeliest, request.options.threads});
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} on {}: {}", request.files[0], path, error.what()));
  }
  PredictionReport assessed = assess(*model, prediction.labels, samples.truth);
  io::append(assessed.values,
             {{"read_seconds", read_seconds}, {"predict_seconds", predicting.seconds()}});
  if (const Index foreign =
          std::ranges::count_if(samples.truth, [](double label) { return std::isinf(label); });
      foreign > 0) {
    notes.push_back(
        fmt::format("{}: {} samples have a label that the model does not know", path, foreign));
  }

  defer_signals();
  std::vector<std::string> classes;
  for (const double label : model->classes()) {
    classes.push_back(io::class_heading(model->coding(), label));
  }
  write_labels(labels_path_, prediction.labels, model->coding());
  write_columns(scores_path_, model->score_names(), prediction.scores);
  write_columns(probabilities_path_, classes, prediction.probabilities);
  report(request, notes, {assessed.values, {}, {}}, assessed.summary);
  return exit_success;
}

}  // namespace

std::unique_ptr<Command> predict_command() { return std::make_unique<PredictCommand>(); }

}  // namespace arpdc::command
