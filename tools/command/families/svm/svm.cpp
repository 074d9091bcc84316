#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "arpdc/error.hpp"
#include "families/svm/labels.hpp"
#include "families/svm/machine_flags.hpp"
#include "families/svm/standardize.hpp"
#include "families/svm/trainer.hpp"
#include "family.hpp"
#include "flag_values.hpp"
#include "io/coding/classes.hpp"
#include "io/coding/new_samples.hpp"
#include "io/file/text.hpp"
#include "io/libsvm/shares.hpp"
#include "io/table/training_table.hpp"
#include "load.hpp"
#include "search_flags.hpp"
#include "side_files.hpp"

namespace arpdc::command {
namespace {

/// Pairs of classes are divided one after another, where one node solves them side by side.
std::string_view kernel_drawback(const SvmData& svm, MachineType type) {
  constexpr Index least_samples = 4000;
  const Index classes =
      is_classifier(type) ? std::ssize(std::set(svm.labels.begin(), svm.labels.end())) : 2;
  if (2 * svm.samples.whole_rows() >= least_samples * classes) return "";
  return classes > 2 ? "each pair of classes is too small to gain from more ranks" : too_small;
}

/// Each merge sends a number for every feature. That is worth bearing only for the sake of memory.
std::string_view linear_drawback(const Matrix& samples) {
  constexpr Index least_entries_for_feature = 50;
  const Index entries = samples.whole_entries();
  if (entries < 10 * least_divided_entries) return too_small;
  const bool wide = entries < least_entries_for_feature * samples.columns;
  return wide && entries < 100 * least_divided_entries
             ? "its many features would cost more to send than ranks would gain"
             : "";
}

class SvmFamily final : public FamilyOf<SvmData> {
 public:
  Usage usage() const override {
    return {SvmData::family,
            "Train a support vector machine, linear or with a kernel",
            "TRAIN",
            "Samples in LIBSVM's format, or a table with --response",
            1,
            1,
            "train.txt -c 10 --model train.model",
            true};
  }

  FamilyFlags flags(Request& request) override {
    // clang-format off
    FamilyFlags flags{
      .problem = {
        response_flag(response_),
        positive_flag(positive_),
        {"-c,--cost", "C[,C...]", "The cost of a unit of loss; several need --cv [1]",
         [this](const std::string& text) { costs_ = parse_numbers(text, Range::positive); }},
        {"--class-weight", "LABEL=W", "Multiply C by W for one class; may be repeated",
         [this](const std::string& text) { parse_class_weights(text, class_weights_); },
         Role::repeated},
        sample_weights_flag(sample_weights_path_),
        {"--standardize", "", "Give each feature mean 0 and variance 1, in predict too",
         store_switch(standardize_)}},
      .reading = {
        {"--first-index", "0|1", "The index of the first feature",
         store_choice(first_index_, {{"0", 0}, {"1", 1}}), Role::text_only}},
      .solving = {machine_.cache_flag()},
      .outputs = {
        {"--model", "FILE", "Write the model as LIBSVM does, or LIBLINEAR if linear",
         store_text(model_path_), Role::output}}};
    // clang-format on
    for (Flag& flag : machine_.problem_flags()) flags.problem.push_back(std::move(flag));
    search_flags_.add_to(flags.solving);
    add_training_table_flags(flags.reading, request);
    return flags;
  }

  void check_flags(const Request& request) const override {
    search_flags_.check(request);
    if (search_flags_.wanted() || (costs_.size() <= 1 && machine_.gammas.size() <= 1)) return;
    throw InputError(fmt::format("{}: {}", costs_.size() > 1 ? "-c" : "--gamma",
                                 request.solves ? "several values need --cv K to choose among them"
                                                : "a problem stores one value"));
  }

  bool is_implied_by(const Request& /*request*/) const override { return is_one_class(); }

  std::optional<io::Format> text_format() const override { return io::Format::libsvm; }

  ProblemData read_text(io::Input&& input, const Request& request, io::Notes& notes) override {
    const bool table = is_table(input);
    check_text_flags(request, table);
    SvmData read =
        !table ? io::read_libsvm(std::move(input), {request.file_threads(), first_index_, {}})
               : io::read_labelled_table(input, response_, request.table, notes, &sides_);
    choose_classes(read, request, notes);
    return read;
  }

  std::optional<ProblemData> read_share(const Request& request, Ranks& ranks,
                                        io::Notes& notes) override {
    if (!response_.empty()) return std::nullopt;
    if (is_one_class() && request.files.size() == 1) {
      const std::string& path = request.files[0];
      std::error_code ignored;
      const bool rereadable = std::filesystem::is_regular_file(path, ignored);
      if (!rereadable || is_table(open_text(request, path))) return std::nullopt;
    }
    check_text_flags(request, false);
    SvmData read = io::read_libsvm_share(request.files, {request.file_threads(), request.encoding},
                                         first_index_, ranks, notes);
    choose_classes(read, request, notes);
    return read;
  }

  Sharing sharing(const ProblemData& read) const override {
    const auto& svm = std::get<SvmData>(read);
    const KernelType kernel = machine_.kernel.value_or(svm.kernel);
    const MachineType type = machine_.type.value_or(svm.type);
    const bool calibrated = machine_.probability.value_or(svm.probability);
    Sharing sharing{.has_fixed_stages = !calibrated};
    if (kernel == KernelType::precomputed) {
      sharing.obstacle = "a precomputed kernel cannot be divided";
    } else if (calibrated && type == MachineType::one_class) {
      sharing.obstacle = "one class is divided only without probabilities";
    } else if (kernel != KernelType::linear) {
      sharing.drawback = kernel_drawback(svm, type);
    } else if (calibrated || type != MachineType::c_svc) {
      sharing.obstacle = "a linear machine is divided only as a c-svc without probabilities";
    } else {
      sharing.drawback = linear_drawback(svm.samples);
    }
    return sharing;
  }

  Sequence sequence() const override {
    Sequence sequence = trainer_->sequence();
    if (!search_flags_.wanted()) return sequence;
    std::vector<double>& identity = sequence.identity = costs_;
    identity.push_back(-1);
    identity.insert(identity.end(), machine_.gammas.begin(), machine_.gammas.end());
    search_flags_.identify(identity);
    return sequence;
  }

  io::Record describe_flags() const override {
    std::vector<std::string> pairs;
    for (const auto& [label, weight] : class_weights_) {
      pairs.push_back(fmt::format("{}={}", label, weight));
    }
    io::Record record;
    if (!pairs.empty()) record.push_back({"class_weight", pairs});
    if (!response_.empty()) record.push_back({"response", response_});
    if (!data().coding.classes.empty()) record.push_back({"class_names", data().coding.classes});
    if (!data().coding.scales.empty()) record.push_back({"standardize", true});
    if (machine_.cache_mb) record.push_back({"cache_mb", *machine_.cache_mb});
    if (!sample_weights_path_.empty()) record.push_back({"sample_weights", sample_weights_path_});
    io::append(record, search_flags_.describe());
    return record;
  }

  std::vector<Stage> solve(const Options& options) override {
    CrossValidation plan = search_flags_.plan();
    if (costs_.size() > 1) plan.costs = costs_;
    if (machine_.gammas.size() > 1) plan.gammas = machine_.gammas;
    return trainer_->solve(options, search_flags_.wanted() ? &plan : nullptr, search_);
  }

  std::vector<SolutionFile> solution_files(const Request& request) const override {
    const auto write_model = [this, &request](io::OutputFile& file, io::Notes& notes) {
      const io::Notes more = trainer_->write_model(file, request.file_threads());
      notes.insert(notes.end(), more.begin(), more.end());
    };
    return {{model_path_, write_model}};
  }

  void write_csv(io::CsvWriter& csv, const Outcome& /*outcome*/) const override {
    trainer_->write_csv(csv);
  }

  io::Solution solution(const Outcome& outcome) const override {
    io::Solution solution = Family::solution(outcome);
    trainer_->add_model(solution);
    return solution;
  }

  /// The entries of x are the samples' multipliers, which tell a reader little.
  io::Record summary_lines(const Outcome& /*outcome*/) const override {
    return trainer_->summary_lines();
  }

 private:
  bool is_one_class() const { return machine_.type == MachineType::one_class; }

  /// One class needs no response, so there the text decides.
  bool is_table(const io::Input& input) const {
    return !response_.empty() || (is_one_class() && io::is_plainly_a_table(input.text()));
  }

  void check_text_flags(const Request& request, bool table) const {
    for (const char* flag :
         {"--exclude", "--drop-incomplete", "--categorical", "--weight-column", "--keep"}) {
      if (table || !request.has_flag(flag)) continue;
      throw InputError(fmt::format("{} is for tables, which need --response NAME", flag));
    }
    if (table && first_index_) throw InputError("--first-index is not for tables");
  }

  void choose_classes(SvmData& read, const Request& request, io::Notes& notes) const {
    if (!positive_.empty()) {
      io::choose_positive(positive_, read.labels, read.coding);
    } else if (read.coding.classes.size() == 2 &&
               is_classifier(machine_.type.value_or(read.type))) {
      notes.push_back(fmt::format("{}: {} is the positive class (--positive overrides)",
                                  source_name(request), io::quote(read.coding.classes[1])));
    }
  }

  void apply_flags(const Request& request, io::Notes& notes) override {
    const std::string source = source_name(request);
    machine_.apply(request, data(), notes);
    check_labels(data(), source);
    if (!costs_.empty()) data().cost = costs_[0];
    const SampleRows samples{data().samples.whole_rows(), sides_.dropped_rows};
    SideFiles(request, notes)
        .read_sample_weights(sample_weights_path_, samples, data().sample_weights);
    search_flags_.load(request, samples, notes);
    if (standardize_) standardize(data(), request);
    apply_class_weights(class_weights_, source, data());
    try {
      trainer_ = data().is_plain_linear() ? linear_trainer(data())
                                          : kernel_trainer(data(), machine_.cache_mb);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", source, error.what()));
    }
  }

  std::string response_;
  std::string positive_;
  std::vector<double> costs_;
  std::string sample_weights_path_;
  bool standardize_ = false;
  io::TableSides sides_;
  SearchFlags search_flags_;
  ClassWeights class_weights_;
  std::optional<int> first_index_;
  std::string model_path_;
  MachineFlags machine_;
  std::unique_ptr<Trainer> trainer_;
};

}  // namespace

std::unique_ptr<Family> svm_family() { return std::make_unique<SvmFamily>(); }

}  // namespace arpdc::command
