#include "io/portfolio/asset_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "io/file/text.hpp"
#include "io/matrix/matrix_market.hpp"
#include "io/portfolio/table_sheet.hpp"
#include "problems/prices/asset_values.hpp"

namespace arpdc::io {
namespace {

/// A row without a number looks like a heading if it comes first, and its asset would get none.
void refuse_skipped_asset(const Table& table, const NameIndex& assets) {
  for (const std::vector<std::string>& heading : table.headings()) {
    if (assets.find(heading[0]) < 0) continue;
    table.input().fail(fmt::format("the row of {} has no number", quote(heading[0])));
  }
}

std::optional<NamedVector> read_list(const Input& input, const TableOptions& options,
                                     std::span<const std::string> assets, Notes& notes) {
  if (assets.empty() || is_matrix_market(input.text())) return std::nullopt;
  Notes own;
  const Table table(input, options, {.vector = true}, own);
  const auto values = read_asset_values(TableSheet(table), assets);
  if (!values) return std::nullopt;
  refuse_skipped_asset(table, NameIndex(assets));
  notes.insert(notes.end(), own.begin(), own.end());
  NamedVector list;
  for (const auto [asset, value] : *values) {
    list.names.push_back(assets[asset]);
    list.values.push_back(value);
  }
  return list;
}

}  // namespace

TableOptions options_for_names(const Input& input, TableOptions options,
                               std::span<const std::string> names) {
  // Shorter names, such as pandas' 0, 1 and 2, could as well be values.
  const auto is_long_number = [](std::string_view name) {
    return name.size() > 2 && to_count(name);
  };
  if (options.header || std::ranges::none_of(names, is_long_number)) return options;
  if (is_matrix_market(input.text())) return options;
  Notes ignored;
  const Table table(input, options, {}, ignored);
  if (table.has_header() || table.rows() < 2) return options;
  const NameIndex index(names);
  const auto is_name = [&](Index column) { return index.find(table.cell(0, column)) >= 0; };
  // The first cell may head the rows' labels.
  bool header = table.columns() > 1 && (is_name(0) || !to_finite(table.cell(0, 0)));
  for (Index column = 1; column < table.columns(); ++column) header = header && is_name(column);
  if (header) options.header = true;
  return options;
}

NamedVector read_by_asset(const Input& input, const TableOptions& options,
                          std::span<const std::string> assets, Notes& notes) {
  const TableOptions settled = options_for_names(input, options, assets);
  std::optional<NamedVector> list = read_list(input, settled, assets, notes);
  return list ? std::move(*list) : read_named_vector(input, settled, notes);
}

std::vector<double> values_for_assets(const Input& input, const TableOptions& options,
                                      std::span<const std::string> assets, double fallback,
                                      Notes& notes) {
  NamedVector given = read_by_asset(input, options, assets, notes);
  // Values for other assets altogether would be taken in order.
  match_names(input, given.names, assets);
  return vector_for(input, std::move(given), assets, fallback, notes);
}

}  // namespace arpdc::io
