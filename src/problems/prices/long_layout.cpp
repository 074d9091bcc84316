#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <unordered_set>
#include <utility>

#include "problems/prices/fields.hpp"
#include "problems/prices/series_layout.hpp"
#include "problems/prices/timeline.hpp"
#include "problems/words.hpp"

namespace arpdc {
namespace {

Index count_distinct_cells(const Sheet& sheet, Index column) {
  std::unordered_set<std::string> cells;
  for (Index row = 0; row < sheet.rows; ++row) cells.insert(sheet.text(row, column));
  return std::ssize(cells);
}

bool names_the_assets(std::string_view name) {
  const std::vector<std::string> words = words_of_name(name);
  return std::ranges::any_of(words, [](const std::string& word) {
    return is_one_of(word, {"ticker", "symbol", "tic", "asset", "security", "instrument", "permno",
                            "gvkey", "isin", "cusip", "ric", "code", "id"});
  });
}

/// The column that says which asset a row is about: one with a name that says so, or else the text
/// with the most values, which a sector or a currency would not be.
std::optional<Index> find_asset_column(const Sheet& sheet, Index dates) {
  const bool dates_repeat = 3 * count_distinct_cells(sheet, dates) <= 2 * sheet.rows;
  std::optional<Index> best;
  std::pair<Index, bool> best_merit{1, true};
  for (Index column = 0; column < std::ssize(sheet.columns); ++column) {
    const bool named = names_the_assets(sheet.columns[column].name);
    const bool text = sheet.columns[column].content == Content::text;
    if (column == dates || !(dates_repeat ? named || text : named && text)) continue;
    const Index count = count_distinct_cells(sheet, column);
    const std::pair merit(count + (named && count > 1 ? sheet.rows : 0), text);
    if (2 * count > sheet.rows || merit <= best_merit) continue;
    best = column;
    best_merit = merit;
  }
  return best;
}

Index find_value_column(const SeriesSource& source, const std::vector<bool>& excluded) {
  const Sheet& sheet = source.sheet;
  std::vector<Index> columns = source.value_columns(excluded);
  const auto field_of = [&](Index column) { return field_named(sheet.columns[column].name); };
  const auto fitness_of = [&](Index column) {
    return fitness(field_of(column), source.options.kind);
  };
  for (const Index column : columns) {
    if (sheet.is_kept(column)) return column;
  }
  std::erase_if(columns, [&](Index column) { return field_of(column) == PriceField::volume; });
  if (columns.empty()) sheet.fail("the table has no column of prices or returns");
  const Index best = std::ranges::max(columns, {}, fitness_of);
  if (columns.size() == 1 || fitness_of(best) > 0) return best;
  sheet.fail(fmt::format(
      "there is a row for each date and asset, but it is not clear which of {} columns holds the "
      "prices or returns; leave out the others{}, or name it in {}",
      columns.size(), sheet.advice.exclude, sheet.advice.keep));
}

/// Numbers the assets as they first appear, without regard to letter case.
std::vector<Index> number_assets(const Sheet& sheet, Index column,
                                 std::vector<AssetCells>& assets) {
  std::map<std::string, Index> numbers;
  std::vector<Index> asset_of_row;
  std::set<PriceField> fields;
  for (Index row = 0; row < sheet.rows; ++row) {
    const std::string cell = sheet.text(row, column);
    if (cell.empty()) sheet.fail(row, column, "the asset's name is missing");
    const auto [entry, is_new] = numbers.emplace(lower_case(cell), std::ssize(assets));
    asset_of_row.push_back(entry->second);
    if (!is_new) continue;
    assets.push_back({cell, 0, {}});
    fields.insert(field_named(cell));
    if (fields.size() > 1 && (fields.contains(PriceField::close) || same_word(cell, "volume"))) {
      sheet.fail(row, column,
                 "the rows are fields such as close and volume, not assets; keep only the prices");
    }
  }
  return asset_of_row;
}

/// Fills in the periods, and each asset's row in each.
void place_rows(const SeriesSource& source, const std::vector<Index>& asset_of_row,
                SeriesLayout& layout) {
  const Sheet& sheet = source.sheet;
  const Index dates = *source.dates;
  const std::vector<double> keys = row_dates(sheet, dates, source.options.date_order);
  std::map<double, Index> periods;
  for (Index row = 0; row < sheet.rows; ++row) periods.emplace(keys[row], row);
  for (auto& [key, place] : periods) {
    layout.periods.push_back(std::exchange(place, std::ssize(layout.periods)));
  }
  // A small file could otherwise claim a huge table of gaps.
  constexpr Index gaps_for_each_row = 100;
  if (std::ssize(periods) * std::ssize(layout.assets) > gaps_for_each_row * sheet.rows) {
    sheet.fail("the assets have hardly any dates in common");
  }
  for (AssetCells& asset : layout.assets) asset.rows.assign(periods.size(), -1);
  for (Index row = 0; row < sheet.rows; ++row) {
    AssetCells& asset = layout.assets[asset_of_row[row]];
    const Index earlier = std::exchange(asset.rows[periods[keys[row]]], row);
    if (earlier < 0) continue;
    sheet.fail(row, dates,
               fmt::format("{} already has the date {} on {}", sheet.quote(asset.name),
                           sheet.quoted(row, dates), sheet.place(earlier)));
  }
}

}  // namespace

std::optional<SeriesLayout> find_long_layout(const SeriesSource& source) {
  const Sheet& sheet = source.sheet;
  const std::optional<Index> names =
      source.dates ? find_asset_column(sheet, *source.dates) : std::nullopt;
  if (!names) return std::nullopt;
  SeriesLayout layout;
  const std::vector<Index> asset_of_row = number_assets(sheet, *names, layout.assets);
  place_rows(source, asset_of_row, layout);

  // --exclude takes both assets and columns here.
  std::vector<std::string> columns = source.options.exclude;
  std::erase_if(columns, [&](const std::string& name) {
    return std::erase_if(layout.assets,
                         [&](const AssetCells& asset) { return same_word(asset.name, name); }) > 0;
  });
  if (layout.assets.empty()) sheet.fail("--exclude leaves no asset");
  std::vector<bool> excluded = sheet.excluded(columns);
  excluded[*names] = true;
  const Index values = find_value_column(source, excluded);
  for (AssetCells& asset : layout.assets) asset.column = values;
  std::vector<std::string> unused;
  for (Index column = 0; column < std::ssize(sheet.columns); ++column) {
    if (column == source.dates || column == values || excluded[column]) continue;
    if (!sheet.columns[column].name.empty()) unused.push_back(sheet.columns[column].name);
  }
  sheet.note(fmt::format(
      "read as a row for each date and asset, with the assets in {} and their values in {}{}",
      sheet.describe(*names), sheet.describe(values),
      unused.empty() ? "" : "; left out: " + sheet.quote_some(unused)));
  return layout;
}

}  // namespace arpdc
