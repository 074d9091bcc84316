#include "io/table/training_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "io/coding/classes.hpp"
#include "io/file/encoding.hpp"
#include "io/file/text.hpp"
#include "io/table/feature_choice.hpp"
#include "io/table/features.hpp"
#include "io/table/selection.hpp"
#include "terms/loss.hpp"

namespace arpdc::io {
namespace {

struct TrainingTable {
  Matrix features;
  std::vector<double> response;
  std::vector<double> weights;
  Coding coding;
};

UsedColumn find_response(const Table& table, std::string_view name, bool classes,
                         const TableOptions& options) {
  const Index place = find_column(table, name, "the response");
  const bool text = table.column(place).kind == ColumnKind::text;
  if (text && !classes) {
    table.input().fail(fmt::format(
        "the response, {}, is text, which only the logistic loss takes, or the multinomial",
        table.describe(place)));
  }
  const bool words = text || (classes && is_one_of(table.cell(0, place), {"true", "false"}));
  return words ? word_column(table, place, kept_columns(table, options)[place]) : UsedColumn{place};
}

std::vector<double> read_response(const Table& table, const UsedColumn& column,
                                  std::span<const Index> rows, Coding& coding) {
  if (column.words) {
    std::vector<std::string> words;
    for (const Index row : rows) words.push_back(table.text(row, column.place));
    return code_classes(words, coding);
  }
  std::vector<double> response;
  for (const Index row : rows) response.push_back(table.number(row, column.place));
  return response;
}

std::vector<double> read_side_column(const Table& table, Index place, std::span<const Index> rows,
                                     const SideColumn& side) {
  std::vector<double> values;
  for (const Index row : rows)
    check_sign(table, row, place, values.emplace_back(table.number(row, place)), side);
  if (side.sign != SideColumn::Sign::any && std::ranges::count(values, 0) == std::ssize(values)) {
    table.input().fail(
        fmt::format("{}: {} is zero in every row", side.flag, table.describe(place)));
  }
  return values;
}

/// Marks the side columns as taken, and returns them.
std::vector<UsedColumn> take_side_columns(const Table& table, std::span<const SideColumn> sides,
                                          std::optional<Index> response, std::vector<bool>& taken) {
  std::vector<UsedColumn> columns;
  for (const SideColumn& side : sides) {
    const Index place = find_column(table, as_utf8(trim(side.name)), side.flag);
    if (place == response) {
      table.input().fail(
          fmt::format("{} names the response, {}", side.flag, table.describe(place)));
    }
    taken[place] = true;
    columns.push_back({place});
  }
  return columns;
}

void note_quoted_words(const Table& table, std::span<const UsedColumn> columns) {
  for (const UsedColumn& column : columns) {
    if (!column.only_in_quotes) continue;
    table.note(fmt::format("in {}, {} in quotes is a level; without them it would be missing",
                           table.describe(column.place), quote(column.real_words[0])));
  }
}

void note_twin_levels(const Table& table, Index column, std::span<const std::string> levels) {
  std::map<std::string, std::string_view> seen;
  for (const std::string& level : levels) {
    const auto [twin, is_new] =
        seen.emplace(lower_case(level.substr(0, level.find_last_not_of('.') + 1)), level);
    if (is_new) continue;
    return table.note(fmt::format("in {}, {} and {} look alike, but are two levels",
                                  table.describe(column), quote(twin->second), quote(level)));
  }
}

/// Fills in the coding's columns, and takes from `columns` the categories that no longer vary.
void learn_columns(const Table& table, std::span<const Index> rows,
                   std::vector<UsedColumn>& columns, Coding& coding) {
  std::vector<UsedColumn> kept;
  for (const UsedColumn& column : columns) {
    CodedColumn coded = learn_column(table, column, rows);
    const std::string name = table.describe(column.place);
    if (coded.levels.size() == 1) {
      table.note(name + " is the same in all complete rows, and is not a feature");
      continue;
    }
    if (column.words) {
      table.note(fmt::format(
          "{} is a category: it became a column of 0 and 1 for each level but {} ({})", name,
          quote(coded.levels[0]), quote_some(std::span(coded.levels).subspan(1))));
    }
    note_twin_levels(table, column.place, coded.levels);
    kept.push_back(column);
    coding.columns.push_back(std::move(coded));
  }
  columns = std::move(kept);
}

TrainingTable read_columns(const Table& table, const std::optional<UsedColumn>& target,
                           const TableOptions& options, TableSides& sides) {
  const std::optional<Index> response = target ? std::optional(target->place) : std::nullopt;
  std::vector<bool> taken = excluded_columns(table, options.exclude);
  if (response && taken[*response])
    table.input().fail("--exclude names the response, " + table.describe(*response));
  if (response) taken[*response] = true;
  const std::vector<UsedColumn> beside = take_side_columns(table, sides.columns, response, taken);
  std::vector<UsedColumn> columns = find_features(table, taken, options);

  std::vector<UsedColumn> needed = columns;
  needed.insert(needed.end(), beside.begin(), beside.end());
  if (target) needed.push_back(*target);
  note_quoted_words(table, needed);
  SortedRows sorted = sort_rows(table, needed, options.drop_incomplete);
  const std::vector<Index>& rows = sorted.complete;
  sides.dropped_rows = std::move(sorted.dropped);

  TrainingTable result;
  Coding& coding = result.coding;
  learn_columns(table, rows, columns, coding);
  if (columns.empty()) table.input().fail("the table has no column of numbers beside the response");
  if (response) coding.response = name_or_number(table, *response);
  coding.headerless_width = table.has_header() ? 0 : table.columns();
  result.response =
      target ? read_response(table, *target, rows, coding) : std::vector(rows.size(), 1.0);
  result.features = make_features(table, coding.columns, columns, rows);
  for (std::size_t k = 0; k < beside.size(); ++k) {
    sides.columns[k].values = read_side_column(table, beside[k].place, rows, sides.columns[k]);
    sides.columns[k].name = name_or_number(table, beside[k].place);
  }
  for (std::size_t i = 0; i < rows.size() && response; ++i) {
    if (options.weight_column.empty() || sides.columns.back().values[i] > 0)
      check_sign(table, rows[i], *response, result.response[i], sides.response);
  }
  return result;
}

TrainingTable read_training_table(const Input& input, std::string_view response, bool classes,
                                  const TableOptions& options, Notes& notes, TableSides* wanted) {
  const std::string name = as_utf8(trim(response));
  const Table table(input, options,
                    {.name = to_count(name) ? "" : std::string_view(name), .samples = true}, notes);
  std::optional<UsedColumn> target;
  if (!response.empty()) target = find_response(table, name, classes, options);
  TableSides unwanted;
  TableSides& sides = wanted != nullptr ? *wanted : unwanted;
  if (options.weight_column.empty()) return read_columns(table, target, options, sides);
  sides.columns.push_back(
      {"--weight-column", options.weight_column, SideColumn::Sign::nonnegative});
  TrainingTable result = read_columns(table, target, options, sides);
  result.weights = std::move(sides.columns.back().values);
  sides.columns.pop_back();
  return result;
}

}  // namespace

void check_sign(const Table& table, Index row, Index place, double value, const SideColumn& side) {
  const bool positive = side.sign == SideColumn::Sign::positive;
  if (side.sign == SideColumn::Sign::any || value > 0 || (value == 0 && !positive)) return;
  table.fail(row, place,
             fmt::format("{} needs values {} 0, not {}", side.flag,
                         positive ? "above" : "of at least", value));
}

RegressionData read_regression(const Input& input, std::string_view response, Loss loss,
                               const TableOptions& options, Notes& notes, TableSides* sides) {
  TrainingTable table =
      read_training_table(input, response, classifies(loss), options, notes, sides);
  RegressionData data;
  data.loss = loss;
  data.features = table.features.is_sparse() ? copy_matrix(table.features.view(), Order::by_columns)
                                             : std::move(table.features);
  data.sample_weights = std::move(table.weights);
  data.response = std::move(table.response);
  data.coding = std::move(table.coding);
  for (const CodedColumn& column : data.coding.columns) {
    data.covariates.insert(data.covariates.end(), column.feature_count(),
                           column.levels.empty() ? 0 : 1);
  }
  const bool categories = std::ranges::count(data.covariates, 1) > 0;
  if (!categories) data.covariates.clear();
  if (categories || data.coding.headerless_width == 0)
    data.variable_names = data.coding.feature_names();
  return data;
}

SvmData read_labelled_table(const Input& input, std::string_view response,
                            const TableOptions& options, Notes& notes, TableSides* sides) {
  TrainingTable table = read_training_table(input, response, true, options, notes, sides);
  SvmData data;
  data.samples = std::move(table.features);
  data.sample_weights = std::move(table.weights);
  data.labels = std::move(table.response);
  data.coding = std::move(table.coding);
  return data;
}

}  // namespace arpdc::io
