#include <fmt/format.h>

#include <set>

#include "arpdc/error.hpp"
#include "families/lasso/column_flags.hpp"
#include "families/lasso/findings.hpp"
#include "families/lasso/loss_flags.hpp"
#include "families/lasso/term_flags.hpp"
#include "family.hpp"
#include "flag_values.hpp"
#include "io/coding/classes.hpp"
#include "io/file/text.hpp"
#include "io/regression/model.hpp"
#include "io/table/training_table.hpp"
#include "load.hpp"
#include "problems/regression/features.hpp"
#include "search_flags.hpp"
#include "side_files.hpp"
#include "terms/loss.hpp"

namespace arpdc::command {
namespace {

/// The points of the path that --cv searches when it is given no other.
constexpr int default_search_points = 100;

/// The family's other command, with which alpha is 0 unless given and --cv scores by deviance.
constexpr Usage fit_usage{
    "fit",
    "Fit a regression with any loss, penalty and constraints",
    "TABLE",
    "One row for each sample",
    1,
    1,
    "claims.csv --response claims --loss poisson --exposure years --increasing band"};

class LassoFamily final : public FamilyOf<RegressionData> {
 public:
  Usage usage() const override {
    return {RegressionData::family,
            "Fit a penalised, constrained regression",
            "TABLE",
            "One row for each sample",
            1,
            1,
            "gut.csv --response BMI --alpha 0.1 --zero-sum"};
  }

  std::vector<Usage> aliases() const override { return {fit_usage}; }

  FamilyFlags flags(Request& request) override {
    // clang-format off
    FamilyFlags flags{
      .problem = {
        response_flag(response_),
        positive_flag(positive_),
        {"--alpha", "A[,A...]", "The weight of the penalty; several make a path",
         [this](const std::string& text) { alphas_ = parse_numbers(text, Range::nonnegative); }},
        {"--l1-ratio", "R", "The elastic net: 1 is the lasso, and 0 is ridge [1]",
         store_number(l1_ratio_, Range::nonnegative)},
        {"--no-intercept", "", "Fit no intercept", store_switch(no_intercept_)},
        sample_weights_flag(sample_weights_path_)},
      .solving = {
        {"--path", "N", "Solve at N alphas, down from the one that zeroes all",
         store_number(path_, Range::positive)},
        {"--path-ratio", "R", "The last alpha of --path over the first [0.001]",
         store_number(path_ratio_, Range::positive)}},
      .outputs = {
        {"--model", "FILE", "Write the model, for predict", store_text(model_path_), Role::output}}};
    // clang-format on
    loss_flags_.add_to(flags.problem);
    term_flags_.add_to(flags.problem);
    column_flags_.add_to(flags.problem);
    search_flags_.add_to(flags.solving);
    add_training_table_flags(flags.reading, request);
    return flags;
  }

  void check_flags(const Request& request) const override {
    if (!request.solves && alphas_.size() > 1)
      throw InputError("--alpha: a problem stores one alpha");
    if (path_ && !alphas_.empty()) throw InputError("give --alpha or --path, not both");
    if (!grid_points() && request.has_flag("--path-ratio"))
      throw InputError("--path-ratio needs --path");
    if (l1_ratio_ > 1)
      throw InputError(fmt::format("--l1-ratio: must be at most 1, not {}", *l1_ratio_));
    search_flags_.check(request);
    if (is_path() && !model_path_.empty()) {
      throw InputError(
          "--model holds one fit, but a path has many; add --cv K to choose one, or give one "
          "--alpha");
    }
    if (path_ratio_ >= 1) {
      throw InputError(fmt::format("--path-ratio: must be below 1, not {}", path_ratio_));
    }
  }

  bool is_implied_by(const Request& /*request*/) const override { return !response_.empty(); }

  ProblemData read_text(io::Input&& input, const Request& request, io::Notes& notes) override {
    const bool fit = request.family == fit_usage.name;
    if (response_.empty())
      throw InputError(fmt::format("{} needs --response NAME", fit ? "fit" : "lasso"));
    if (!fit && request.solves && alphas_.empty() && !grid_points()) {
      throw InputError("lasso needs --alpha A or --path N, or --cv K to choose alpha");
    }
    const Loss loss = loss_flags_.loss();
    if (!positive_.empty() && loss != Loss::logistic)
      throw InputError("--positive needs --loss logistic");
    sides_ = loss_flags_.sides(!sample_weights_path_.empty());
    RegressionData read =
        io::read_regression(input, response_, loss, request.table, notes, &sides_);
    loss_flags_.take(sides_, read);
    sides_.columns.clear();
    if (fit) read.alpha = 0;
    if (loss == Loss::logistic) choose_classes(input, read, notes);
    if (loss == Loss::multinomial) check_classes(input, read);
    return read;
  }

  Sequence sequence() const override {
    if (!is_path() && !search_flags_.wanted()) return {};
    std::vector<double> identity{3};
    if (const std::optional<int> points = grid_points()) identity = {2, 1.0 * *points, path_ratio_};
    identity.insert(identity.end(), alphas_.begin(), alphas_.end());
    if (is_path()) return {"point", false, identity};
    search_flags_.identify(identity);
    return {"", false, identity};
  }

  io::Record describe_problem() const override {
    io::Record record = Family::describe_problem();
    // Each point of a path has its own.
    if (is_path())
      std::erase_if(record, [](const io::Field& field) { return field.name == "alpha"; });
    return record;
  }

  io::Record describe_flags() const override {
    io::Record record = term_flags_.describe();
    const Coding& coding = data().coding;
    if (!coding.exposure.empty()) record.push_back({"exposure", coding.exposure});
    if (!coding.offset.empty()) record.push_back({"offset", coding.offset});
    if (!response_.empty()) record.push_back({"response", response_});
    if (const std::optional<int> points = grid_points())
      io::append(record, {{"path", Index{*points}}, {"path_ratio", path_ratio_}});
    if (!sample_weights_path_.empty()) record.push_back({"sample_weights", sample_weights_path_});
    if (!column_flags_.covariates().empty())
      record.push_back({"covariates", column_flags_.covariates()});
    io::append(record, search_flags_.describe());
    return record;
  }

  std::vector<Stage> solve(const Options& options) override {
    Regression problem = data().problem();
    std::vector<RegressionResult> fits = fit_all(problem, options);
    if (fits.empty()) return {};  // on a rank that left the solve to the master
    // The model's classes come from all the responses, and not from one rank's.
    problem.response = data().response;
    problem.sample_weights = data().sample_weights;
    problem.offsets = data().offsets;
    model_ = model_of_checked(problem, fits.back());
    if (!search_ || search_->has_choice || !has_point(fits[0].run.status))
      findings_ = explain_fits(data(), fits);
    if (has_score_for_each_class()) name_class_coefficients();
    std::vector<Stage> stages;
    for (RegressionResult& fit : fits) {
      io::Record details{{"alpha", fit.alpha}};
      if (!has_score_for_each_class()) details.push_back({"intercept", fit.intercept});
      details.push_back({"nonzeros", count_nonzeros(fit.run.x)});
      fit.class_intercepts.resize(model_.classes.size());
      class_intercepts_.push_back(std::move(fit.class_intercepts));
      stages.push_back({std::move(fit.run), std::move(details)});
    }
    return stages;
  }

  std::vector<SolutionFile> solution_files(const Request& /*request*/) const override {
    return {{model_path_, [this](io::OutputFile& file, io::Notes& /*notes*/) {
               const RegressionData& held = data();
               io::write_regression_model(
                   file, {model_, held.coding, {held.power, held.delta, held.quantile}});
             }}};
  }

  void write_csv(io::CsvWriter& csv, const Outcome& outcome) const override {
    if (has_score_for_each_class())
      return is_path() ? write_class_path(csv, outcome) : write_class_columns(csv);
    Family::write_csv(csv, outcome);
    if (!is_path()) csv.text("(intercept)").number(model_.intercept).end_row();
  }

  io::Solution solution(const Outcome& outcome) const override {
    io::Solution solution = Family::solution(outcome);
    if (has_score_for_each_class()) {
      solution.parts.push_back({"class_intercepts",
                                {class_intercepts_.begin(), class_intercepts_.end()},
                                outcome.is_sequence()});
    }
    return solution;
  }

  io::Record findings() const override { return findings_; }

  io::Record summary_lines(const Outcome& outcome) const override {
    io::Record lines = Family::summary_lines(outcome);
    const auto* binding = io::find<std::vector<std::string>>(findings_, "binding");
    // A zero sum always binds, and needs no line to say so.
    if (binding == nullptr || (data().zero_sum && binding->size() == 1)) return lines;
    lines.push_back({is_path() ? "binding at the end" : "binding",
                     binding->empty() ? "no constraint" : first_few(*binding)});
    return lines;
  }

 private:
  bool is_path() const { return !search_flags_.wanted() && (path_ || alphas_.size() > 1); }

  bool has_score_for_each_class() const { return data().loss == Loss::multinomial; }

  void name_class_coefficients() {
    for (const double label : model_.classes) {
      const std::string prefix = io::class_name(data().coding, label) + ": ";
      for (Index j = 0; j < data().features.columns; ++j)
        class_coefficient_names_.push_back(prefix + name_at(data().variable_names, j));
    }
  }

  void write_class_columns(io::CsvWriter& csv) const {
    const Index features = data().features.columns;
    csv.text("name");
    for (const double label : model_.classes) csv.text(io::class_heading(data().coding, label));
    csv.end_row();
    for (Index j = 0; j < features; ++j) {
      csv.text(name_at(data().variable_names, j));
      for (Index k = j; k < std::ssize(model_.coefficients); k += features)
        csv.number(model_.coefficients[k]);
      csv.end_row();
    }
    csv.text("(intercept)");
    for (const double intercept : model_.class_intercepts) csv.number(intercept);
    csv.end_row();
  }

  void write_class_path(io::CsvWriter& csv, Outcome outcome) const {
    for (std::size_t point = 0; point < outcome.stages.size(); ++point) {
      for (std::size_t k = 0; k < model_.classes.size(); ++k) {
        outcome.stages[point].details.push_back(
            {io::class_name(data().coding, model_.classes[k]) + ": intercept",
             class_intercepts_[point][k]});
      }
    }
    Family::write_csv(csv, outcome);
  }

  std::optional<int> grid_points() const {
    if (path_ || !search_flags_.wanted() || !alphas_.empty()) return path_;
    return default_search_points;
  }

  std::vector<RegressionResult> fit_all(const Regression& problem, const Options& options) {
    const std::optional<int> points = grid_points();
    const std::vector<double> alphas =
        points ? alpha_grid(problem, *points, path_ratio_, options) : alphas_;
    if (is_path()) return regression_path(problem, alphas, options);
    if (!search_flags_.wanted()) return regression_path(problem, {&problem.alpha, 1}, options);
    CrossValidation plan = search_flags_.plan();
    plan.alphas = alphas;
    Validated<RegressionResult> validated = cross_validate(problem, plan, options);
    search_ = std::move(validated.search);
    return {std::move(validated.refit)};
  }

  void choose_classes(const io::Input& input, RegressionData& read, io::Notes& notes) const {
    if (!positive_.empty()) io::choose_positive(positive_, read.response, read.coding);
    const std::string column = "column " + io::quote(read.coding.response);
    const std::size_t classes = std::set(read.response.begin(), read.response.end()).size();
    if (classes != 2) {
      input.fail(fmt::format("the logistic loss needs two classes, but {} has {}{}", column,
                             classes,
                             classes > 2 ? "; --positive LABEL sets one against the rest, and "
                                           "--loss multinomial takes them all"
                                         : ""));
    }
    if (read.coding.classes.empty() || !positive_.empty()) return;
    notes.push_back(fmt::format("{}: {} is the positive class of {} (--positive overrides)",
                                input.name(), io::quote(read.coding.classes[1]), column));
  }

  static void check_classes(const io::Input& input, const RegressionData& read) {
    if (const Index values = io::count_if_continuous(read.response);
        values > 0 && read.coding.classes.empty()) {
      input.fail(
          fmt::format("the multinomial loss needs classes, but the {} values of column {} look "
                      "like measurements",
                      values, io::quote(read.coding.response)));
    }
  }

  void apply_flags(const Request& request, io::Notes& notes) override {
    RegressionData& held = data();
    loss_flags_.apply(held);
    if (!alphas_.empty()) held.alpha = alphas_[0];
    held.intercept &= !no_intercept_;
    term_flags_.apply_switches(held);
    held.l1_ratio = l1_ratio_.value_or(held.l1_ratio);
    const SampleRows rows{held.features.whole_rows(), sides_.dropped_rows};
    SideFiles(request, notes).read_sample_weights(sample_weights_path_, rows, held.sample_weights);
    column_flags_.apply(request, held, notes);
    if (request.family == fit_usage.name) search_flags_.prefer(Metric::deviance);
    search_flags_.load(request, rows, notes);
    term_flags_.apply(request, held, notes);
    if (request.solves && term_flags_.shapes_penalty() && held.alpha == 0 && alphas_.empty() &&
        !grid_points())
      notes.emplace_back(
          "--fuse and --groups do nothing while alpha is 0; give --alpha, --path or --cv");
  }

  std::span<const std::string> variable_names() const override {
    return has_score_for_each_class() ? class_coefficient_names_ : data().variable_names;
  }

  std::string response_;
  std::string positive_;
  std::vector<double> alphas_;
  bool no_intercept_ = false;
  std::optional<int> path_;
  double path_ratio_ = 1e-3;
  std::optional<double> l1_ratio_;
  std::string sample_weights_path_;
  std::string model_path_;
  io::TableSides sides_;
  LossFlags loss_flags_;
  TermFlags term_flags_;
  ColumnFlags column_flags_;
  SearchFlags search_flags_;
  RegressionModel model_;
  io::Record findings_;
  std::vector<std::vector<double>> class_intercepts_;  ///< Of each stage.
  std::vector<std::string> class_coefficient_names_;
};

}  // namespace

std::unique_ptr<Family> lasso_family() { return std::make_unique<LassoFamily>(); }

}  // namespace arpdc::command
