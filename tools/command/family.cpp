// What a family does unless it says otherwise.

#include "family.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/hdf5/problem_file.hpp"

namespace arpdc::command {
namespace {

std::string largest_entries(const std::vector<double>& x, std::span<const std::string> names) {
  constexpr std::size_t most = 5;
  std::vector<Index> order;
  for (Index j = 0; j < std::ssize(x); ++j) {
    if (std::abs(x[j]) > 0) order.push_back(j);
  }
  const auto end = order.begin() + std::min(most, order.size());
  std::ranges::partial_sort(order, end, {}, [&](Index j) { return std::pair(-std::abs(x[j]), j); });
  std::vector<std::string> entries;
  for (auto j = order.begin(); j != end; ++j) {
    entries.push_back(fmt::format("{} {:.4g}", name_at(names, *j), x[*j]));
  }
  return fmt::format("{}", fmt::join(entries, ", "));
}

void write_point(io::CsvWriter& csv, std::span<const std::string> names, const Stage& stage) {
  csv.text("name").text("value").end_row();
  for (Index j = 0; j < std::ssize(stage.result.x); ++j) {
    csv.text(name_at(names, j)).number(stage.result.x[j]).end_row();
  }
}

void write_points(io::CsvWriter& csv, std::span<const std::string> names,
                  const std::vector<Stage>& stages) {
  for (const io::Field& field : stages[0].details) {
    if (std::holds_alternative<double>(field.value)) csv.text(field.name);
  }
  csv.text("objective").text("status");
  for (Index j = 0; j < std::ssize(stages[0].result.x); ++j) csv.text(name_at(names, j));
  csv.end_row();
  for (const auto& [result, details] : stages) {
    for (const io::Field& field : details) {
      if (const auto* number = std::get_if<double>(&field.value)) csv.number(*number);
    }
    csv.number(result.objective).text(name(result.status));
    for (const double value : result.x) csv.number(value);
    csv.end_row();
  }
}

}  // namespace

bool Family::is_called(std::string_view name) const {
  return usage().name == name || std::ranges::count(aliases(), name, &Usage::name) > 0;
}

void Family::adopt(ProblemData data, const Request& request, io::Notes& notes) {
  problem_ = std::move(data);
  apply_flags(request, notes);
}

Sharing Family::sharing(const ProblemData& data) const {
  const Index entries = std::visit([](const auto& held) { return held.sizes()[2].second; }, data);
  return {.drawback = entries < least_divided_entries ? too_small : ""};
}

io::Record Family::describe_problem() const { return io::describe_problem(problem_); }

void Family::write_csv(io::CsvWriter& csv, const Outcome& outcome) const {
  if (outcome.is_sequence()) return write_points(csv, variable_names(), outcome.stages);
  write_point(csv, variable_names(), outcome.stages[0]);
}

io::Solution Family::solution(const Outcome& outcome) const {
  io::Solution solution;
  const auto add = [&](const char* name, std::vector<double> Result::*member, bool always) {
    std::vector<VectorView> rows;
    for (const Stage& stage : outcome.stages) rows.emplace_back(stage.result.*member);
    if (!always && std::ranges::all_of(rows, &VectorView::empty)) return;
    solution.parts.push_back({name, std::move(rows), outcome.is_sequence()});
  };
  add("x", &Result::x, true);
  add("multipliers", &Result::multipliers, true);
  add("ray", &Result::ray, false);
  add("ergodic_x", &Result::ergodic_x, false);
  add("proximal_weights", &Result::proximal_weights, false);
  solution.variable_names = variable_names();
  return solution;
}

io::Record Family::summary_lines(const Outcome& outcome) const {
  if (outcome.is_sequence()) return {};
  return {{"largest", largest_entries(outcome.stages[0].result.x, variable_names())}};
}

FamilyFlags flags_of(const Families& families, Request& request) {
  FamilyFlags all;
  for (const auto& family : families) {
    FamilyFlags own = family->flags(request);
    for (Flags FamilyFlags::*place : {&FamilyFlags::problem, &FamilyFlags::reading,
                                      &FamilyFlags::solving, &FamilyFlags::outputs}) {
      for (Flag& flag : own.*place) {
        flag.families = {family->usage().name};
        (all.*place).push_back(std::move(flag));
      }
    }
  }
  return all;
}

std::string name_at(std::span<const std::string> names, Index k, char prefix) {
  return k < std::ssize(names) ? names[k] : fmt::format("{}{}", prefix, k + 1);
}

}  // namespace arpdc::command
