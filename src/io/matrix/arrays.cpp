#include "io/matrix/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "io/file/text.hpp"
#include "io/matrix/matrix_market.hpp"
#include "io/table/table.hpp"

namespace arpdc::io {
namespace {

NamedMatrix read_array(const Input& input, const TableOptions& options, bool vector, Notes& notes) {
  if (is_matrix_market(input.text())) return {read_matrix_market(input), {}, {}};
  const Table table(input, options, {vector, {}}, notes);
  std::vector<Index> places;
  NamedMatrix result;
  for (Index column = 0; column < table.columns(); ++column) {
    const ColumnKind kind = table.column(column).kind;
    const bool outer = places.empty() || table.has_header();
    if (kind == ColumnKind::padding && outer) continue;
    const bool labels = kind == ColumnKind::text || kind == ColumnKind::dates;
    if (labels && result.row_names.empty()) {
      for (Index row = 0; row < table.rows(); ++row) {
        result.row_names.push_back(table.text(row, column));
      }
      if (!places.empty()) table.note(table.describe(column) + " is text, and names the rows");
    } else if (kind == ColumnKind::counter && table.columns() > 1) {
      table.note(table.describe(column) + " numbers the rows, and was left out");
    } else {
      places.push_back(column);
    }
  }
  if (places.empty()) input.fail("the table has no column of numbers");
  result.matrix = table.numbers(places);
  result.column_names = table.names(places);
  return result;
}

/// Names are for matching only if they are the problem's: a header such as "c1,c2" is not.
bool shares_a_name(std::span<const std::string> given, std::span<const std::string> names) {
  const NameIndex index(names);
  return std::ranges::any_of(given, [&](auto& name) { return index.find(name) != index.absent; });
}

void check_length(const Input& input, Index length, std::span<const std::string> given,
                  std::span<const std::string> names, Notes& notes) {
  if (length != std::ssize(names)) {
    input.fail(fmt::format("it has values for {} variables, but there are {}{}", length,
                           names.size(), given.empty() ? "" : ", and none of its names is theirs"));
  }
  if (!given.empty()) {
    notes.push_back(input.name() + ": its names are not the variables', so it was read in order");
  }
}

}  // namespace

NamedMatrix read_matrix(const Input& input, const TableOptions& options, Notes& notes) {
  return read_array(input, options, false, notes);
}

NamedVector read_named_vector(const Input& input, const TableOptions& options, Notes& notes) {
  NamedMatrix array = read_array(input, options, true, notes);
  const Matrix& matrix = array.matrix;
  if (matrix.rows != 1 && matrix.columns != 1) {
    const bool may_be_decimal = matrix.columns == 2 && !is_matrix_market(input.text());
    input.fail(
        fmt::format("expected one row or one column of numbers, but found {} by {}{}", matrix.rows,
                    matrix.columns,
                    may_be_decimal ? "; if commas are decimal marks, give --decimal comma" : ""));
  }
  NamedVector result{std::vector<double>(matrix.rows * matrix.columns, 0.0), {}};
  for_each_entry(matrix.view(), [&](Index row, Index column, double value) {
    result.values[row + column] = value;
  });
  const bool down = matrix.columns == 1 && (matrix.rows > 1 || !array.row_names.empty());
  result.names = std::move(down ? array.row_names : array.column_names);
  return result;
}

std::vector<double> read_vector(const Input& input, const TableOptions& options, Notes& notes) {
  return read_named_vector(input, options, notes).values;
}

std::vector<Index> match_names(const Input& input, std::span<const std::string> given,
                               std::span<const std::string> names) {
  const NameIndex index(names);
  std::vector<bool> taken(names.size());
  std::vector<Index> places;
  for (const std::string& name : given) {
    const Index place = index.find(name);
    if (place == NameIndex::absent)
      input.fail(fmt::format("no variable is called {}", quote(name)));
    if (place == NameIndex::ambiguous || taken[place]) {
      input.fail(fmt::format("the name {} is repeated", quote(name)));
    }
    taken[place] = true;
    places.push_back(place);
  }
  return places;
}

Matrix matrix_for(const Input& input, NamedMatrix array, std::span<const std::string> names,
                  Notes& notes) {
  if (!shares_a_name(array.column_names, names)) {
    check_length(input, array.matrix.columns, array.column_names, names, notes);
    return std::move(array.matrix);
  }
  const std::vector<Index> places = match_names(input, array.column_names, names);
  Matrix result = dense_matrix(array.matrix.rows, std::ssize(names));
  for_each_entry(array.matrix.view(), [&](Index row, Index column, double value) {
    result.values[places[column] * result.rows + row] = value;
  });
  return result;
}

std::vector<double> vector_for(const Input& input, NamedVector vector,
                               std::span<const std::string> names, double fallback, Notes& notes) {
  if (!shares_a_name(vector.names, names)) {
    check_length(input, std::ssize(vector.values), vector.names, names, notes);
    return std::move(vector.values);
  }
  const std::vector<Index> places = match_names(input, vector.names, names);
  std::vector<double> result(names.size(), fallback);
  for (std::size_t k = 0; k < places.size(); ++k) result[places[k]] = vector.values[k];
  return result;
}

}  // namespace arpdc::io
