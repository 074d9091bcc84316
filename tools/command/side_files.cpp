#include "side_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "flag_values.hpp"
#include "io/matrix/arrays.hpp"
#include "io/portfolio/asset_files.hpp"
#include "load.hpp"

namespace arpdc::command {
namespace {

std::vector<std::string> all_names(NamedVariables variables) {
  std::vector<std::string> all(variables.count);
  for (Index k = 0; k < variables.count; ++k) all[k] = name_at(variables.names, k);
  return all;
}

}  // namespace

std::vector<double> SideFiles::rhs(const std::string& path, const Matrix& matrix,
                                   const std::string& matrix_name) const {
  return sides_for(open_text(request_, path), matrix, matrix_name).values;
}

io::NamedVector SideFiles::sides_for(const io::Input& input, const Matrix& matrix,
                                     const std::string& matrix_name) const {
  io::NamedVector sides = io::read_named_vector(input, request_.table, notes_);
  if (std::ssize(sides.values) != matrix.rows) {
    input.fail(fmt::format("has {} numbers, but {} has {} rows", sides.values.size(), matrix_name,
                           matrix.rows));
  }
  return sides;
}

void SideFiles::read_weights(const std::string& path, NamedVariables variables,
                             std::vector<double>& weights) const {
  if (path.empty()) return;
  const io::Input input = open_text(request_, path);
  weights = io::vector_for(input, io::read_named_vector(input, request_.table, notes_),
                           all_names(variables), 1, notes_);
  const auto negative = std::ranges::find_if(weights, [](double weight) { return weight < 0; });
  if (negative == weights.end()) return;
  input.fail(fmt::format("the weight of {} is {}, but must be at least 0",
                         name_at(variables.names, negative - weights.begin()), *negative));
}

void SideFiles::read_values(const std::string& path, NamedVariables variables, double fallback,
                            std::vector<double>& values) const {
  if (path.empty()) return;
  const io::Input input = open_text(request_, path);
  io::NamedVector given = io::read_named_vector(input, request_.table, notes_);
  // Values for other variables altogether would be taken in order.
  if (!variables.names.empty()) io::match_names(input, given.names, variables.names);
  values = io::vector_for(input, std::move(given), all_names(variables), fallback, notes_);
}

std::vector<double> SideFiles::by_sample(const std::string& path, SampleRows samples) const {
  const io::Input input = open_text(request_, path);
  std::vector<double> values = io::read_vector(input, request_.table, notes_);
  if (std::ssize(values) == samples.count) return values;
  const Index rows = samples.count + std::ssize(samples.dropped);
  if (std::ssize(values) != rows) {
    input.fail(fmt::format("has {} numbers, but there are {} samples{}", values.size(),
                           samples.count,
                           rows > samples.count ? fmt::format(" in {} rows", rows) : ""));
  }
  std::vector<double> kept;
  for (Index row = 0; row < rows; ++row) {
    if (!std::ranges::binary_search(samples.dropped, row)) kept.push_back(values[row]);
  }
  return kept;
}

void SideFiles::read_sample_weights(const std::string& path, SampleRows samples,
                                    std::vector<double>& weights) const {
  if (path.empty()) return;
  if (!request_.table.weight_column.empty())
    throw InputError("give --sample-weights or --weight-column, not both");
  weights = by_sample(path, samples);
  const auto negative = std::ranges::find_if(weights, [](double weight) { return weight < 0; });
  if (negative != weights.end()) {
    throw InputError(fmt::format("{}: the weight of sample {} is {}, but must be at least 0", path,
                                 negative - weights.begin() + 1, *negative));
  }
  if (std::ranges::count(weights, 0) == samples.count)
    throw InputError(path + ": every weight is zero");
}

void SideFiles::read_constraints(const std::vector<std::string>& paths, NamedVariables variables,
                                 Matrix& matrix, std::vector<double>& sides) const {
  if (paths.empty()) return;
  const io::Input input = open_text(request_, paths[0]);
  io::NamedMatrix table =
      io::read_matrix(input, io::options_for_names(input, request_.table, variables.names), notes_);
  const std::vector<std::string> rows = table.row_names;
  matrix = io::matrix_for(input, std::move(table), all_names(variables), notes_);
  const io::Input sides_input = open_text(request_, paths[1]);
  const io::NamedVector given = sides_for(sides_input, matrix, input.name());
  sides = given.values;
  if (rows == given.names || std::ranges::find_first_of(rows, given.names) == rows.end()) return;
  const std::vector<Index> places = io::match_names(sides_input, given.names, rows);
  for (std::size_t k = 0; k < places.size(); ++k) sides[places[k]] = given.values[k];
}

Flag sample_weights_flag(std::string& path) {
  return {"--sample-weights", "FILE", "A factor on each sample's loss; 0 leaves it out",
          store_text(path), Role::input};
}

Flag penalty_weights_flag(std::string& path) {
  return {"--penalty-weights", "FILE", "A factor on each |x_j|; 0 leaves it unpenalised",
          store_text(path), Role::input};
}

}  // namespace arpdc::command
