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
/// case, without its leading zeros, or as 7001.0.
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
    const std::optional<Index> number =
        to_count(name.ends_with(".0") ? name.substr(0, name.size() - 2) : name);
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

/// A fund may be called "Total Bond Market", so unless a row is called just "Total", it must also
/// hold the sum of the rows above it: of all, or of those since the last total.
bool is_total(const std::string& name, double value, double sum_above, double sum_since) {
  if (is_one_of(name, {"total", "total:", "totals", "subtotal", "grand total"})) return true;
  const auto says_total = [](const std::string& word) {
    return is_one_of(word, {"total", "totals", "subtotal", "sum", "summe", "gesamt"});
  };
  const auto is_sum = [&](double sum) { return std::abs(value - sum) < 0.02 * std::abs(sum); };
  return (name.empty() || std::ranges::any_of(words_of_name(name), says_total)) &&
         (is_sum(sum_above) || is_sum(sum_since));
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
  double sum_since = 0;
  for (Index row = 0; row < sheet.rows; ++row) {
    const std::optional<Index> asset = tickers.find(sheet.text(row, *names));
    const std::string name = sheet.quoted(row, *names);
    if (!asset &&
        is_total(sheet.text(row, *names), sheet.number(row, *column), sum_above, sum_since)) {
      sum_since = 0;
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
    sum_since += value;
  }
  return values;
}

}  // namespace arpdc
