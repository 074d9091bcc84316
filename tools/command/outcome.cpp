#include "outcome.hpp"

#include <algorithm>
#include <cmath>

namespace arpdc::command {
namespace {

Index count_nonzeros(const std::vector<double>& values) {
  return std::ranges::count_if(values, [](double value) { return value != 0; });
}

bool has_three_classes(const std::vector<double>& labels) {
  const auto second =
      std::ranges::find_if(labels, [&](double label) { return label != labels[0]; });
  return std::any_of(second, labels.end(),
                     [&](double label) { return label != labels[0] && label != *second; });
}

bool is_path(const Parameters& parameters) {
  return parameters.path || parameters.alphas.size() > 1;
}

void solve_into(Outcome& outcome, const SvmData& data, const Parameters& /*parameters*/,
                const Options& options) {
  SvmResult trained = solve(data.problem(), options);
  outcome.model = std::move(trained.model);
  for (std::size_t k = 0; k < trained.runs.size(); ++k) {
    io::Record details;
    if (outcome.is_sequence()) details.push_back({"label", outcome.model.classes[k]});
    details.push_back({"bias", outcome.model.biases[k]});
    details.push_back({"support_vectors", count_nonzeros(trained.runs[k].x)});
    outcome.stages.push_back({std::move(trained.runs[k]), std::move(details)});
  }
}

void solve_into(Outcome& outcome, const QuadraticProgramData& data,
                const Parameters& /*parameters*/, const Options& options) {
  outcome.stages.push_back({solve(data.problem(), options), {}});
}

void solve_into(Outcome& outcome, const BasisPursuitData& data, const Parameters& /*parameters*/,
                const Options& options) {
  Result result = solve(data.problem(), options);
  io::Record details{{"nonzeros", count_nonzeros(result.x)}};
  if (!data.planted.empty() && data.planted.size() == result.x.size()) {
    double error = 0;
    for (std::size_t j = 0; j < result.x.size(); ++j) {
      error = std::max(error, std::abs(result.x[j] - data.planted[j]));
    }
    details.push_back({"planted_error", error});
  }
  outcome.stages.push_back({std::move(result), std::move(details)});
}

void solve_into(Outcome& outcome, const PortfolioData& data, const Parameters& parameters,
                const Options& options) {
  std::vector<PortfolioResult> points =
      parameters.frontier ? efficient_frontier(data.problem(), *parameters.frontier, options)
                          : std::vector{solve(data.problem(), options)};
  for (PortfolioResult& point : points) {
    if (!has_point(point.run.status)) point.expected_return = point.variance = std::nan("");
    io::Record details{{"expected_return", point.expected_return},
                       {"variance", point.variance},
                       {"nonzeros", count_nonzeros(point.run.x)}};
    outcome.stages.push_back({std::move(point.run), std::move(details)});
  }
}

void solve_into(Outcome& outcome, const RegressionData& data, const Parameters& parameters,
                const Options& options) {
  const Regression problem = data.problem();
  const std::vector<double> alphas =
      parameters.path ? alpha_grid(problem, *parameters.path, parameters.path_ratio)
                      : parameters.alphas;
  std::vector<RegressionResult> fits = is_path(parameters)
                                           ? regression_path(problem, alphas, options)
                                           : std::vector{solve(problem, options)};
  for (RegressionResult& fit : fits) {
    io::Record details{{"alpha", fit.alpha},
                       {"intercept", fit.intercept},
                       {"nonzeros", count_nonzeros(fit.run.x)}};
    outcome.stages.push_back({std::move(fit.run), std::move(details)});
  }
}

}  // namespace

std::string_view stage_word(const ProblemData& data, const Parameters& parameters) {
  if (const auto* svm = std::get_if<SvmData>(&data)) {
    return has_three_classes(svm->labels) ? "class" : "";
  }
  return parameters.frontier || is_path(parameters) ? "point" : "";
}

Outcome solve_problem(const ProblemData& data, const Parameters& parameters,
                      const Options& options) {
  Outcome outcome;
  outcome.stage_word = stage_word(data, parameters);
  std::visit([&](const auto& held) { solve_into(outcome, held, parameters, options); }, data);
  return outcome;
}

const std::vector<std::string>& variable_names(const ProblemData& data) {
  static const std::vector<std::string> none;
  return std::visit(
      [](const auto& held) -> const std::vector<std::string>& {
        if constexpr (requires { held.variable_names; }) return held.variable_names;
        return none;
      },
      data);
}

}  // namespace arpdc::command
