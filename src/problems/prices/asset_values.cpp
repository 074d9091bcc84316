#include "problems/prices/asset_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "problems/words.hpp"

namespace arpdc {
namespace {

/// Finds a ticker as it is spelled, or else as a spreadsheet may have left it: in other letter
/// case, or without its leading zeros.
class Tickers {
 public:
  explicit Tickers(std::span<const std::string> assets) {
    for (Index asset = 0; asset < std::ssize(assets); ++asset) {
      exact_.emplace(assets[asset], asset);
      const auto [entry, is_new] = loose_.emplace(loosely(assets[asset]), asset);
      if (!is_new) entry->second = std::nullopt;
    }
  }

  std::optional<Index> find(const std::string& name) const {
    if (const auto found = exact_.find(name); found != exact_.end()) return found->second;
    const auto found = loose_.find(loosely(name));
    return found == loose_.end() ? std::nullopt : found->second;
  }

 private:
  static std::string loosely(const std::string& name) {
    const std::optional<Index> number = to_count(name);
    return number ? std::to_string(*number) : lower_case(name);
  }

  std::map<std::string, Index> exact_;
  std::map<std::string, std::optional<Index>> loose_;
};

/// Labels beyond the number of rows do not count them, so they must not be passed over as if they
/// did: they are tickers that are not the assets'.
std::optional<Index> find_strange_tickers(const Sheet& sheet, Index assets) {
  for (const Index column : sheet.columns_of({Content::labels})) {
    if (sheet.number(0, column) > static_cast<double>(std::max(sheet.rows, assets))) return column;
  }
  return std::nullopt;
}

std::optional<Index> find_weight_column(const Sheet& sheet, Index names) {
  std::vector<Index> columns = sheet.columns_of({Content::numbers});
  std::erase(columns, names);
  if (columns.size() < 2) return columns.empty() ? std::nullopt : std::optional(columns[0]);
  std::vector<Index> weights = columns;
  std::erase_if(weights, [&](Index column) {
    return lower_case(sheet.columns[column].name).find("weight") == std::string::npos;
  });
  if (weights.size() == 1) return weights[0];
  sheet.fail(fmt::format(
      "there are {} columns of numbers beside the assets' names; call just one of them 'weight'",
      columns.size()));
}

/// A row called so, or a last row with no name that holds the sum of the others.
bool is_total(const Sheet& sheet, Index row, Index names, Index values, double sum_above) {
  const std::string name = sheet.text(row, names);
  if (name.empty()) {
    return row + 1 == sheet.rows && std::abs(sheet.number(row, values) - sum_above) <= 0.01;
  }
  return std::ranges::any_of(words_of_name(name), [](const std::string& word) {
    return is_one_of(word, {"total", "totals", "subtotal", "sum", "summe", "gesamt"});
  });
}

}  // namespace

std::optional<Index> find_name_column(const Sheet& sheet, std::span<const std::string> assets) {
  const Tickers tickers(assets);
  std::optional<Index> best;
  std::pair<Index, bool> best_merit{0, true};
  for (const Index column : sheet.columns_of({Content::text, Content::labels, Content::numbers})) {
    Index found = 0;
    for (Index row = 0; row < sheet.rows; ++row) {
      found += tickers.find(sheet.text(row, column)) ? 1 : 0;
    }
    const std::pair merit(found, sheet.columns[column].content == Content::text);
    if (merit <= best_merit) continue;
    best = column;
    best_merit = merit;
  }
  return best;
}

std::optional<std::vector<AssetValue>> read_asset_values(const Sheet& sheet,
                                                         std::span<const std::string> assets) {
  std::optional<Index> names = find_name_column(sheet, assets);
  // A single row is rather one of values, which may be among such names as 0, 1 and 2.
  if (sheet.rows == 1 && sheet.columns_of({Content::numbers}).size() > 2) return std::nullopt;
  if (!names) names = find_strange_tickers(sheet, std::ssize(assets));
  const std::optional<Index> column = names ? find_weight_column(sheet, *names) : std::nullopt;
  if (!names || !column) return std::nullopt;
  for (const Index other : sheet.columns_of(
           {Content::text, Content::numbers, Content::dates, Content::times, Content::empty})) {
    if (other != names && other != column) sheet.note(sheet.describe(other) + " was left out");
  }
  const Tickers tickers(assets);
  std::vector<bool> taken(assets.size());
  std::vector<AssetValue> values;
  double sum_above = 0;
  for (Index row = 0; row < sheet.rows; ++row) {
    const std::optional<Index> asset = tickers.find(sheet.text(row, *names));
    const std::string name = sheet.quoted(row, *names);
    if (!asset && is_total(sheet, row, *names, *column, sum_above)) {
      sheet.note(fmt::format("{} ({}) is a total, and was left out", sheet.place(row), name));
      continue;
    }
    if (!asset) sheet.fail(row, *names, "no asset is called " + name);
    if (taken[*asset]) sheet.fail(row, *names, fmt::format("the name {} is repeated", name));
    taken[*asset] = true;
    double value = 0;
    sheet.read(*column, {&row, 1}, &value);
    if (std::isnan(value)) sheet.fail(row, *column, "the number is missing");
    values.push_back({*asset, value});
    sum_above += value;
  }
  return values;
}

}  // namespace arpdc
