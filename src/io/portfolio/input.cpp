#include "io/portfolio/input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "arpdc/error.hpp"
#include "io/file/text.hpp"
#include "io/matrix/arrays.hpp"
#include "io/matrix/matrix_market.hpp"
#include "io/portfolio/asset_files.hpp"
#include "io/portfolio/or_library.hpp"
#include "io/portfolio/table_sheet.hpp"
#include "kernels/vectors.hpp"
#include "problems/prices/asset_values.hpp"
#include "problems/prices/series.hpp"
#include "problems/prices/timeline.hpp"

namespace arpdc::io {
namespace {

std::optional<Index> find_mean_column(const Table& table) {
  const std::vector<Index> places = table.columns_of({ColumnKind::numbers});
  const bool square = std::ssize(places) == table.rows() + 1;
  for (const Index column : places) {
    const std::string& name = table.column(column).name;
    if (is_one_of(name, {"mean", "expected return", "expected_return"}) ||
        (square && name == "mu")) {
      if (!find_date_column(TableSheet(table))) return column;
    }
  }
  return std::nullopt;
}

/// Where each of `count` items belongs: by name if both sides have names, and otherwise in order.
std::vector<Index> places_of(const Input& input, Index count, std::span<const std::string> given,
                             std::span<const std::string> names) {
  if (!given.empty() && !names.empty()) return match_names(input, given, names);
  std::vector<Index> places = first_indices(count);
  return places;
}

/// Makes the covariance exactly symmetric, unless it is off by more than rounding in a file can be.
void symmetrize(const Input& input, Matrix& covariance) {
  constexpr double tolerance = 1e-6;
  const Index size = covariance.rows;
  Buffer<double>& values = covariance.values;
  for (Index row = 0; row < size; ++row) {
    const double variance = values[row * size + row];
    if (variance < 0) input.fail(fmt::format("the variance of asset {} is negative", row + 1));
    for (Index column = 0; column < row; ++column) {
      double& lower = values[column * size + row];
      double& upper = values[row * size + column];
      const double scale = std::sqrt(variance) * std::sqrt(values[column * size + column]);
      if (std::abs(lower - upper) > tolerance * scale) {
        input.fail(fmt::format("the covariance is not symmetric: assets {} and {} have {} and {}",
                               column + 1, row + 1, upper, lower));
      }
      lower = upper = std::midpoint(lower, upper);
    }
  }
}

PortfolioData combine(const Input& input, const NamedVector& mean, const NamedMatrix& covariance) {
  const Index size = std::ssize(mean.values);
  const Matrix& matrix = covariance.matrix;
  if (matrix.rows != size || matrix.columns != size) {
    input.fail(fmt::format("the covariance is {} by {}, but there are {} means", matrix.rows,
                           matrix.columns, size));
  }
  PortfolioData data;
  data.variable_names =
      covariance.column_names.empty() ? covariance.row_names : covariance.column_names;
  if (data.variable_names.empty()) data.variable_names = mean.names;
  const std::vector<Index> means = places_of(input, size, mean.names, data.variable_names);
  const std::vector<Index> rows = places_of(input, size, covariance.row_names, data.variable_names);
  data.mean.resize(size);
  for (Index k = 0; k < size; ++k) data.mean[means[k]] = mean.values[k];
  // A small sparse file could otherwise claim a huge dense matrix.
  constexpr Index most_assets = 20000;
  if (matrix.is_sparse() && size > most_assets) {
    input.fail(fmt::format("a covariance file may have at most {} assets", most_assets));
  }
  data.covariance = dense_matrix(size, size);
  for_each_entry(matrix.view(), [&](Index row, Index column, double value) {
    data.covariance.values[column * size + rows[row]] = value;
  });
  symmetrize(input, data.covariance);
  return data;
}

PortfolioData read_moments(const Table& table, Index mean_column) {
  std::vector<Index> places = table.columns_of({ColumnKind::numbers});
  std::erase(places, mean_column);
  std::vector<Index> labels = table.columns_of({ColumnKind::text});
  if (const auto tickers = find_name_column(TableSheet(table), table.names(places));
      tickers && labels.empty() && tickers != mean_column &&
      (std::ssize(places) > table.rows() || table.column(*tickers).kind == ColumnKind::counter)) {
    labels = {*tickers};
    std::erase(places, *tickers);
  }
  NamedMatrix covariance{table.numbers(places), table.names(places), {}};
  NamedVector mean;
  for (Index row = 0; row < table.rows(); ++row) {
    mean.values.push_back(table.number(row, mean_column));
    if (!labels.empty()) mean.names.push_back(table.text(row, labels.front()));
  }
  covariance.row_names = mean.names;
  table.note(fmt::format("read as the mean and covariance of {} assets", table.rows()));
  return combine(table.input(), mean, covariance);
}

/// Tickers that are numbers make a header look like data, but for the word before them.
bool has_header_of_numbers(const Table& table) {
  if (table.has_header() || table.columns() < 2) return false;
  return is_one_of(table.cell(0, 0),
                   {"date", "dates", "datum", "fecha", "time", "month", "mean"}) ||
         same_word(table.cell(0, 1), "mean");
}

PortfolioData read_returns(const Table& table, SeriesKind kind, const TableOptions& options) {
  AssetReturns found =
      read_series(TableSheet(table, options), {kind, options.date_order, options.exclude});
  if (!found.stacked_header) table.note_preamble();
  PortfolioData data;
  data.returns = std::move(found.returns);
  for (const AssetCells& asset : found.assets) {
    if (!asset.name.empty()) data.variable_names.push_back(asset.name);
  }
  return data;
}

/// The mean and covariance of the assets that `excluded` does not list, by name or number.
PortfolioData without(const Input& input, PortfolioData data,
                      std::span<const std::string> excluded) {
  if (excluded.empty()) return data;
  const Index size = std::ssize(data.mean);
  for (Index k = std::ssize(data.variable_names); k < size; ++k) {
    data.variable_names.push_back(std::to_string(k + 1));
  }
  std::vector<Index> kept = first_indices(size);
  for (const Index asset : match_names(input, excluded, data.variable_names))
    std::erase(kept, asset);
  if (kept.empty()) input.fail("--exclude leaves no asset");
  PortfolioData rest;
  rest.covariance = dense_matrix(std::ssize(kept), std::ssize(kept));
  double* next = rest.covariance.values.data();
  for (const Index column : kept) {
    rest.mean.push_back(data.mean[column]);
    rest.variable_names.push_back(data.variable_names[column]);
    for (const Index row : kept) *next++ = data.covariance.values[column * size + row];
  }
  return rest;
}

}  // namespace

PortfolioData read_portfolio(const Input& input, SeriesKind kind, const TableOptions& options,
                             Notes& notes) {
  if (is_or_library(input.text())) return without(input, read_or_library(input), options.exclude);
  if (is_matrix_market(input.text())) {
    input.fail("a Matrix Market file can be a covariance, but then needs a file of means too");
  }
  const std::size_t earlier_notes = notes.size();
  const Table table(input, options, {.stacked_header = true}, notes);
  if (!options.header && has_header_of_numbers(table)) {
    notes.resize(earlier_notes);
    TableOptions headed = options;
    headed.header = true;
    return read_portfolio(input, kind, headed, notes);
  }
  const std::optional<Index> mean =
      kind == SeriesKind::detect ? find_mean_column(table) : std::nullopt;
  if (!mean) return read_returns(table, kind, options);
  table.note_preamble();
  return without(input, read_moments(table, *mean), options.exclude);
}

PortfolioData read_mean_and_covariance(const Input& mean, const Input& covariance,
                                       const TableOptions& options, Notes& notes) {
  // Tickers that are numbers pass for data, but for the empty corner before them.
  TableOptions settled = options;
  const std::string_view text = covariance.text();
  if (text.size() > 1 && (text[0] == ',' || text[0] == ';') && is_digit(text[1])) {
    settled.header = options.header.value_or(true);
  }
  const NamedMatrix matrix = read_matrix(covariance, settled, notes);
  const NamedVector means = read_by_asset(mean, options, matrix.column_names, notes);
  return without(covariance, combine(covariance, means, matrix), options.exclude);
}

bool is_portfolio(const Input& input) {
  if (is_or_library(input.text())) return true;
  try {
    Notes ignored;
    const Table table(input, {.decimal = DecimalMark::point}, {}, ignored);
    return find_date_column(TableSheet(table)) || find_mean_column(table);
  } catch (const InputError&) {
    return false;  // the reader of plain tables will name the fault
  }
}

}  // namespace arpdc::io
