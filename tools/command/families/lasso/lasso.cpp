#include <fmt/format.h>

#include <set>

#include "arpdc/error.hpp"
#include "families/lasso/column_flags.hpp"
#include "family.hpp"
#include "flag_values.hpp"
#include "io/coding/classes.hpp"
#include "io/coding/scales.hpp"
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
        {"--loss", "NAME", "squared or logistic [squared]",
         [this](const std::string& text) { loss_ = from_name<Loss>(text); }},
        {"--no-intercept", "", "Fit no intercept", store_switch(no_intercept_)},
        {"--zero-sum", "", "The coefficients sum to 0", store_switch(zero_sum_)},
        {"--equalities", "A B", "Require Ax = b; two files", store_each(equalities_), Role::input},
        {"--inequalities", "A B", "Require Ax <= b; two files",
         store_each(inequalities_), Role::input},
        penalty_weights_flag(weights_path_),
        sample_weights_flag(sample_weights_path_)},
      .solving = {
        {"--path", "N", "Solve at N alphas, down from the one that zeroes all",
         store_number(path_, Range::positive)},
        {"--path-ratio", "R", "The last alpha of --path over the first [0.001]",
         store_number(path_ratio_, Range::positive)}},
      .outputs = {
        {"--model", "FILE", "Write the model, for predict", store_text(model_path_), Role::output}}};
    // clang-format on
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
    if (response_.empty()) throw InputError("lasso needs --response NAME");
    if (request.solves && alphas_.empty() && !grid_points()) {
      throw InputError("lasso needs --alpha A or --path N, or --cv K to choose alpha");
    }
    if (!positive_.empty() && !classifies(loss_.value_or(Loss::squared)))
      throw InputError("--positive needs --loss logistic");
    RegressionData read = io::read_regression(input, response_, loss_.value_or(Loss::squared),
                                              request.table, notes, &sides_);
    if (classifies(read.loss)) choose_classes(input, read, notes);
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
    io::Record record;
    if (!equalities_.empty()) record.push_back({"equalities", equalities_});
    if (!inequalities_.empty()) record.push_back({"inequalities", inequalities_});
    if (!weights_path_.empty()) record.push_back({"penalty_weights", weights_path_});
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
    io::apply_scales(shifts_, data().features);
    Regression problem = data().problem();
    std::vector<RegressionResult> fits = fit_all(problem, options);
    for (RegressionResult& fit : fits) {
      if (fit.run.x.empty()) continue;
      for (const FeatureScale& shift : shifts_)
        fit.intercept -= shift.centre * fit.run.x[shift.feature];
    }
    // The model's classes come from all the responses, and not from one rank's.
    problem.response = data().response;
    problem.sample_weights = data().sample_weights;
    model_ = model_of_checked(problem, fits.back());
    std::vector<Stage> stages;
    for (RegressionResult& fit : fits) {
      io::Record details{{"alpha", fit.alpha},
                         {"intercept", fit.intercept},
                         {"nonzeros", count_nonzeros(fit.run.x)}};
      stages.push_back({std::move(fit.run), std::move(details)});
    }
    return stages;
  }

  std::vector<SolutionFile> solution_files(const Request& /*request*/) const override {
    return {{model_path_, [this](io::OutputFile& file, io::Notes& /*notes*/) {
               io::write_regression_model(file, model_, data().coding);
             }}};
  }

  void write_csv(io::CsvWriter& csv, const Outcome& outcome) const override {
    Family::write_csv(csv, outcome);
    if (is_path()) return;
    csv.text("(intercept)").number(*io::find<double>(outcome.stages[0].details, "intercept"));
    csv.end_row();
  }

 private:
  bool is_path() const { return !search_flags_.wanted() && (path_ || alphas_.size() > 1); }

  std::optional<int> grid_points() const {
    if (path_ || !search_flags_.wanted() || !alphas_.empty()) return path_;
    return default_search_points;
  }

  std::vector<RegressionResult> fit_all(const Regression& problem, const Options& options) {
    const std::optional<int> points = grid_points();
    const std::vector<double> alphas =
        points ? alpha_grid(problem, *points, path_ratio_, options) : alphas_;
    if (is_path()) return regression_path(problem, alphas, options);
    if (!search_flags_.wanted()) return {arpdc::solve(problem, options)};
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
                             classes > 2 ? "; --positive LABEL sets one against the rest" : ""));
    }
    if (read.coding.classes.empty() || !positive_.empty()) return;
    notes.push_back(fmt::format("{}: {} is the positive class of {} (--positive overrides)",
                                input.name(), io::quote(read.coding.classes[1]), column));
  }

  void apply_flags(const Request& request, io::Notes& notes) override {
    RegressionData& held = data();
    held.loss = loss_.value_or(held.loss);
    if (!alphas_.empty()) held.alpha = alphas_[0];
    held.intercept &= !no_intercept_;
    held.zero_sum |= zero_sum_;
    held.l1_ratio = l1_ratio_.value_or(held.l1_ratio);
    const SampleRows rows{held.features.whole_rows(), sides_.dropped_rows};
    const SideFiles files(request, notes);
    files.read_sample_weights(sample_weights_path_, rows, held.sample_weights);
    column_flags_.apply(request, held, notes);
    if (request.solves) shifts_ = centring_shifts(held, request);
    search_flags_.load(request, rows, notes);
    const NamedVariables variables{variable_names(), held.features.columns};
    files.read_weights(weights_path_, variables, held.penalty_weights);
    files.read_constraints(equalities_, variables, held.equalities, held.equality_rhs);
    files.read_constraints(inequalities_, variables, held.inequalities, held.inequality_rhs);
  }

  std::span<const std::string> variable_names() const override { return data().variable_names; }

  std::string response_;
  std::string positive_;
  std::optional<Loss> loss_;
  std::vector<double> alphas_;
  bool no_intercept_ = false;
  bool zero_sum_ = false;
  std::vector<std::string> equalities_;  ///< Empty, or a matrix and a right-hand side.
  std::vector<std::string> inequalities_;
  std::string weights_path_;
  std::optional<int> path_;
  double path_ratio_ = 1e-3;
  std::optional<double> l1_ratio_;
  std::string sample_weights_path_;
  std::string model_path_;
  io::TableSides sides_;
  std::vector<FeatureScale> shifts_;
  ColumnFlags column_flags_;
  SearchFlags search_flags_;
  RegressionModel model_;
};

}  // namespace

std::unique_ptr<Family> lasso_family() { return std::make_unique<LassoFamily>(); }

}  // namespace arpdc::command
