#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "family.hpp"
#include "flag_values.hpp"
#include "io/portfolio/asset_files.hpp"
#include "io/portfolio/input.hpp"
#include "load.hpp"
#include "side_files.hpp"

namespace arpdc::command {
namespace {

Stage portfolio_stage(PortfolioResult point, bool shrunk) {
  constexpr double none = std::numeric_limits<double>::quiet_NaN();
  const auto figure = [&](double value) { return has_point(point.run.status) ? value : none; };
  io::Record details{{"expected_return", figure(point.expected_return)},
                     {"variance", figure(point.variance)},
                     {"volatility", figure(point.volatility)},
                     {"sharpe", figure(point.sharpe.value_or(none))}};
  if (point.turnover) details.push_back({"turnover", figure(*point.turnover)});
  if (shrunk) details.push_back({"shrinkage", point.shrinkage});
  details.push_back({"nonzeros", count_nonzeros(point.run.x)});
  return {std::move(point.run), std::move(details)};
}

/// A word as a shell must be given it.
std::string shell_word(const std::string& word) {
  if (word.find_first_of(" \t\n'\"\\$`&|;<>()*?[]#~!{}") == std::string::npos) return word;
  std::string quoted = "'";
  for (const char letter : word) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
  return quoted + "'";
}

class PortfolioFamily final : public FamilyOf<PortfolioData> {
 public:
  Usage usage() const override {
    return {PortfolioData::family,
            "Find the portfolio of least variance or best Sharpe ratio, or a frontier",
            "FILE [COVARIANCE]",
            "Prices, returns or an OR-Library file; or means, then a covariance",
            1,
            2,
            "prices.csv --max-sharpe --periods-per-year 252 --csv weights.csv"};
  }

  FamilyFlags flags(Request& request) override {
    // clang-format off
    FamilyFlags flags{
      .problem = {
        {"--max-sharpe", "", "Maximise the Sharpe ratio, fully invested",
         store_switch(max_sharpe_)},
        {"--risk-free", "R", "The risk-free return in the Sharpe ratio [0]",
         store_number(risk_free_)},
        {"--periods-per-year", "N", "Make every return and variance yearly; 252 for daily data",
         store_number(periods_per_year_, Range::positive)},
        {"--min-return", "R", "The least expected return", store_number(min_return_)},
        {"--fully-invested", "", "The weights sum to 1, not to at most 1",
         store_switch(fully_invested_)},
        {"--max-weight", "W", "The cap on each weight [1]",
         store_number(max_weight_, Range::positive)},
        {"--min-weight", "W", "The least of each weight; below 0 allows short positions [0]",
         store_number(min_weight_)},
        {"--max-weights", "FILE", "A cap for each asset, by name",
         store_text(max_weights_path_), Role::input},
        {"--min-weights", "FILE", "A least weight for each asset, by name",
         store_text(min_weights_path_), Role::input},
        {"--inequalities", "A B", "Require Ax <= b; two files",
         store_each(inequalities_), Role::input},
        {"--holdings", "FILE", "The present weights, by name",
         store_text(holdings_path_), Role::input},
        {"--trading-cost", "C", "The cost of a unit of turnover from the holdings [0]",
         store_number(trading_cost_, Range::nonnegative)},
        {"--shrink", "", "Use Ledoit and Wolf's estimate of the covariance",
         store_switch(shrink_)}},
      .reading = {
        {"--values", "prices|returns", "What a table's numbers are",
         store_choice(values_, {{"prices", io::SeriesKind::prices},
                                {"returns", io::SeriesKind::returns}}), Role::text_only}},
      .solving = {
        {"--frontier", "N", "Solve at N returns along the efficient frontier",
         store_number(frontier_, Range::positive)}}};
    // clang-format on
    flags.reading.push_back(keep_flag(request));
    add_data_table_flags(flags.reading, request);
    return flags;
  }

  std::optional<io::Format> text_format() const override { return io::Format::portfolio; }

  ProblemData read_text(io::Input&& input, const Request& request, io::Notes& notes) override {
    if (request.files.size() == 1) return io::read_portfolio(input, values_, request.table, notes);
    return io::read_mean_and_covariance(input, open_text(request, request.files[1]), request.table,
                                        notes);
  }

  Sequence sequence() const override {
    return frontier_ ? Sequence{"point", false, {1, 1.0 * *frontier_}} : Sequence{};
  }

  io::Record describe_flags() const override {
    if (!frontier_) return {};
    return {{"frontier", Index{*frontier_}}};
  }

  Sharing sharing(const ProblemData& /*read*/) const override {
    return {.obstacle = "a portfolio cannot be divided", .has_fixed_stages = false};
  }

  std::vector<Stage> solve(const Options& options) override {
    std::vector<PortfolioResult> points =
        frontier_ ? efficient_frontier(data().problem(), *frontier_, options)
                  : std::vector{arpdc::solve(data().problem(), options)};
    std::vector<Stage> stages;
    stages.reserve(points.size());
    for (PortfolioResult& point : points) {
      stages.push_back(portfolio_stage(std::move(point), data().shrink));
    }
    return stages;
  }

  /// Scripts find a frontier's weights by position, after its return, variance, objective and
  /// status.
  void write_csv(io::CsvWriter& csv, const Outcome& outcome) const override {
    Outcome brief = outcome;
    for (Stage& stage : brief.stages) stage.details.resize(2);
    Family::write_csv(csv, brief);
  }

  std::string preface(const Request& request, const Outcome& outcome) const override {
    const Result& result = outcome.stages[0].result;
    if (outcome.is_sequence() || result.status != Status::optimal || count_nonzeros(result.x) > 0) {
      return {};
    }
    std::string line = "arpdc portfolio";
    for (const std::string& file : request.files) line += " " + shell_word(file);
    for (const GivenFlag& flag : request.given) {
      const bool repeated = flag.role == Role::repeated || flag.role == Role::repeated_text_only;
      for (const std::string& value : flag.values) {
        if (repeated || &value == flag.values.data()) line += " " + flag.name;
        if (value != "on") line += " " + shell_word(value);  // a switch's value is not typed
      }
    }
    return fmt::format(
        "Holding nothing has the least variance. You probably meant\n"
        "  {0} --fully-invested\n"
        "or --max-sharpe for the best return for the risk, or --min-return R, or --frontier N.\n\n",
        line);
  }

 private:
  void apply_flags(const Request& request, io::Notes& notes) override {
    PortfolioData& held = data();
    if (min_return_) held.min_return = min_return_;
    held.fully_invested |= fully_invested_;
    held.max_sharpe |= max_sharpe_;
    held.shrink |= shrink_;
    held.risk_free = risk_free_.value_or(held.risk_free);
    held.periods_per_year = periods_per_year_.value_or(held.periods_per_year);
    held.trading_cost = trading_cost_.value_or(held.trading_cost);

    const SideFiles files(request, notes);
    const NamedVariables assets{held.variable_names, held.assets()};
    const auto read_values = [&](const std::string& path, double fallback,
                                 std::vector<double>& values) {
      if (path.empty() || assets.names.empty()) {
        return files.read_values(path, assets, fallback, values);
      }
      values = io::values_for_assets(open_text(request, path), request.table, assets.names,
                                     fallback, notes);
    };
    const auto bound = [&](std::optional<double> flag, const std::string& path, double& common,
                           std::vector<double>& each) {
      if (flag) each.clear();
      common = flag.value_or(common);
      read_values(path, common, each);
    };
    bound(min_weight_, min_weights_path_, held.min_weight, held.min_weights);
    bound(max_weight_, max_weights_path_, held.max_weight, held.max_weights);
    read_values(holdings_path_, 0, held.holdings);
    files.read_constraints(inequalities_, assets, held.inequalities, held.inequality_rhs);
    check_combination(request);

    const bool one_solve = request.solves && !frontier_;
    if (one_solve && !held.min_return && !held.fully_invested && !held.max_sharpe &&
        held.min_weight <= 0 && held.min_weights.empty() && held.trading_cost == 0) {
      notes.emplace_back(
          "holding nothing has the least variance; give --min-return, --fully-invested, "
          "--max-sharpe or --frontier");
    }
  }

  /// The library refuses these too, but knows neither the flags nor the assets' names.
  void check_combination(const Request& request) const {
    const PortfolioData& held = data();
    if (held.max_sharpe && frontier_) {
      throw InputError(
          "--max-sharpe finds one portfolio and --frontier many, so give one of them; each point "
          "of a frontier shows its Sharpe ratio");
    }
    if (held.trading_cost > 0 && held.holdings.empty() && request.solves) {
      throw InputError("--trading-cost needs --holdings, the weights that the trades start from");
    }
    if (held.shrink && held.returns.view().empty()) {
      throw InputError(source_name(request) +
                       ": holds a covariance, but --shrink needs prices or returns");
    }
    for (Index j = 0; j < held.assets(); ++j) {
      const double least = j < std::ssize(held.min_weights) ? held.min_weights[j] : held.min_weight;
      const double most = j < std::ssize(held.max_weights) ? held.max_weights[j] : held.max_weight;
      if (least <= most) continue;
      throw InputError(fmt::format("the least weight of {} is {}, which is above its cap of {}",
                                   name_at(held.variable_names, j), least, most));
    }
  }

  std::span<const std::string> variable_names() const override { return data().variable_names; }

  std::optional<double> min_return_;
  bool fully_invested_ = false;
  std::optional<double> max_weight_;
  std::optional<double> min_weight_;
  std::string max_weights_path_;
  std::string min_weights_path_;
  std::vector<std::string> inequalities_;  ///< Empty, or a matrix and a right-hand side.
  std::string holdings_path_;
  std::optional<double> trading_cost_;
  bool max_sharpe_ = false;
  std::optional<double> risk_free_;
  std::optional<double> periods_per_year_;
  bool shrink_ = false;
  io::SeriesKind values_ = io::SeriesKind::detect;
  std::optional<int> frontier_;
};

}  // namespace

std::unique_ptr<Family> portfolio_family() { return std::make_unique<PortfolioFamily>(); }

}  // namespace arpdc::command
