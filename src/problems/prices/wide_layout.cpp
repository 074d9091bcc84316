#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "kernels/vectors.hpp"
#include "problems/prices/behaviour.hpp"
#include "problems/prices/dates.hpp"
#include "problems/prices/fields.hpp"
#include "problems/prices/series_layout.hpp"
#include "problems/prices/timeline.hpp"
#include "problems/words.hpp"

namespace arpdc {
namespace {

/// A column of numbers, and what the header says of it.
struct Candidate {
  Index column;
  std::string name;  ///< As an asset, if it is the only column of one.
  std::string asset;
  PriceField field;
  std::string source;  ///< The header's own word for the field.
};

class WideTable {
 public:
  explicit WideTable(const SeriesSource& source)
      : source_(source),
        sheet_(source.sheet),
        columns_(source.value_columns(sheet_.excluded(source.options.exclude))) {}

  SeriesLayout find_assets() {
    note_other_columns();
    read_header();
    choose_fields();
    if (candidates_.empty()) sheet_.fail("the table has no column of prices or returns");
    std::vector<AssetCells> assets;
    std::vector<std::string> names;
    for (const Candidate& candidate : candidates_) {
      assets.push_back({candidate.name, candidate.column, {}});
      if (!candidate.name.empty()) names.push_back(candidate.name);
    }
    check_names(names);
    return {{}, std::move(assets), stacked_};
  }

 private:
  void note_other_columns() const {
    for (const Index column :
         sheet_.columns_of({Content::empty, Content::text, Content::dates, Content::times})) {
      if (column == source_.dates) continue;
      const bool empty = sheet_.columns[column].content == Content::empty;
      sheet_.note(fmt::format("{} {}, and was left out", sheet_.describe(column),
                              empty ? "is empty" : "is not an asset"));
    }
  }

  /// Of the lines other than `except`, the first that scores most, if any scores above `least`.
  template <class Score>
  const Heading* best_heading(const Heading* except, std::size_t least, Score score) const {
    const Heading* best = nullptr;
    for (const Heading& heading : sheet_.headings) {
      const std::size_t points = &heading == except ? 0 : score(heading);
      if (points > least) best = &heading;
      least = std::max(least, points);
    }
    return best;
  }

  std::size_t distinct_names(const Heading& heading) const {
    std::set<std::string_view> names;
    for (const Index column : columns_) names.insert(heading[column]);
    return names.contains("") ? 0 : names.size();
  }

  /// Open and low alone do not count, since they are tickers too.
  std::size_t known_fields(const Heading& heading) const {
    return std::ranges::count_if(columns_, [&](Index column) {
      const PriceField field = field_named(heading[column]);
      return field != PriceField::unknown && field != PriceField::other;
    });
  }

  void read_header() {
    const auto distinct = [&](const Heading& heading) { return distinct_names(heading); };
    const Heading* fields =
        best_heading(nullptr, 0, [&](const Heading& heading) { return known_fields(heading); });
    const Heading* assets = fields != nullptr ? best_heading(fields, 0, distinct) : nullptr;
    // One ticker such as NAV does not make its line one of fields, above a line of currencies.
    if (assets != nullptr && distinct(*fields) == columns_.size() && columns_.size() > 1 &&
        (fields < assets || distinct(*assets) > 1) && known_fields(*fields) == 1 &&
        !has_close(*fields)) {
      assets = nullptr;
    }
    if (assets != nullptr) {
      for (const Index column : columns_) {
        const std::string& word = (*fields)[column];
        candidates_.push_back(
            {column, (*assets)[column], (*assets)[column], field_named(word), word});
      }
      stacked_ = true;
      return;
    }
    std::vector<std::string> names = sheet_.names(columns_);
    const Heading* better =
        best_heading(nullptr, std::set(names.begin(), names.end()).size(), distinct);
    if (names.empty() && better != nullptr && distinct(*better) == 1) better = nullptr;
    names.resize(columns_.size());
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      const std::string& name = better != nullptr ? (*better)[columns_[k]] : names[k];
      AssetField parts = sheet_.is_kept(columns_[k]) ? AssetField{} : split_asset_and_field(name);
      candidates_.push_back({columns_[k], name, std::move(parts.asset), parts.field, name});
    }
  }

  bool has_close(const Heading& heading) const {
    return std::ranges::any_of(
        columns_, [&](Index k) { return field_named(heading[k]) >= PriceField::close; });
  }

  /// A field that the user keeps is better than any.
  int fitness_of(const Candidate& candidate) const {
    if (stacked_ && sheet_.keeps(candidate.source)) return 100;
    return fitness(candidate.field, source_.options.kind);
  }

  /// Keeps the best field of each asset that has several, and never a volume.
  void choose_fields() {
    refuse_single_asset();
    for (const Candidate& candidate : candidates_) {
      names_.insert(candidate.name);
      if (fitness_of(candidate) == 0 || candidate.asset.empty()) continue;
      best_[candidate.asset] = std::max(best_[candidate.asset], fitness_of(candidate));
    }
    std::set<std::string> narrowed;
    std::set<std::string> left_out;
    std::erase_if(candidates_, [&](const Candidate& candidate) {
      const std::optional<std::string> asset = asset_with_better_field(candidate);
      if (!asset && !is_volume(candidate)) return false;
      if (asset) narrowed.insert(*asset);
      left_out.insert(candidate.source);
      return true;
    });
    std::set<std::string> taken;
    for (Candidate& candidate : candidates_) {
      if (narrowed.contains(candidate.asset)) candidate.name = candidate.asset;
      taken.insert(candidate.source);
    }
    if (stacked_ || !left_out.empty()) note_choice(taken, left_out);
  }

  /// The asset of which this column is a lesser field, if it is one.
  std::optional<std::string> asset_with_better_field(const Candidate& candidate) const {
    if (!stacked_ && sheet_.is_kept(candidate.column)) return std::nullopt;
    auto rival = best_.find(candidate.asset);
    if (rival == best_.end() && !stacked_ && fitness_of(candidate) == 0) {
      rival = std::ranges::find_if(
          best_, [&](const auto& entry) { return mentions_asset(candidate.name, entry.first); });
    }
    if (rival == best_.end() || fitness_of(candidate) >= rival->second) return std::nullopt;
    // "Real Estate" is no field of the asset of "Real Return", unless other assets have it too.
    const bool closes = rival->second == static_cast<int>(PriceField::close) ||
                        rival->second == static_cast<int>(PriceField::adjusted_close);
    if (stacked_ || closes || fitness_of(candidate) > 0 || recurs(candidate.name, rival->first)) {
      return rival->first;
    }
    return std::nullopt;
  }

  /// Whether there is a column with this name but for another asset.
  bool recurs(const std::string& name, const std::string& asset) const {
    const std::size_t place = name.starts_with(asset) ? 0 : name.rfind(asset);
    return std::ranges::any_of(best_, [&](const auto& other) {
      return other.first != asset &&
             names_.contains(std::string(name).replace(place, asset.size(), other.first));
    });
  }

  /// A fund may be called "Low Vol" or "High Turnover", so the values must agree with the name.
  bool is_volume(const Candidate& candidate) const {
    if (candidate.field != PriceField::volume || fitness_of(candidate) > 0) return false;
    const SeriesBehaviour values = behaviour_of(candidate.column);
    if (values.least < 0) return false;
    const bool spelled_out = lower_case(candidate.name).find("volum") != std::string::npos;
    if (stacked_ || (values.fractions == 0 && (spelled_out || candidate.asset.empty())))
      return true;
    const bool steady = values.not_positive == 0 && values.mean_change() <= 0.12;
    return !steady && (values.fractions == 0 || values.largest >= 10);
  }

  SeriesBehaviour behaviour_of(Index column) const {
    SeriesBehaviour behaviour;
    for (Index row = 0; row < sheet_.rows; ++row) behaviour.add(sheet_.number(row, column));
    return behaviour;
  }

  void note_choice(const std::set<std::string>& taken,
                   const std::set<std::string>& left_out) const {
    const auto listed = [&](const std::set<std::string>& names) {
      return sheet_.quote_some(std::vector(names.begin(), names.end()));
    };
    sheet_.note(fmt::format("the assets' values were taken from {}{}", listed(taken),
                            left_out.empty() ? ""
                                             : fmt::format(", and not from {} ({} overrides)",
                                                           listed(left_out), sheet_.advice.keep)));
  }

  /// Returns of the portfolios "High" and "Low" have both signs, which prices never do.
  void refuse_single_asset() const {
    std::vector<std::string> bare;
    bool priced = false;
    for (const Candidate& candidate : candidates_) {
      if (!candidate.asset.empty() || candidate.field == PriceField::unknown) continue;
      if (behaviour_of(candidate.column).least < 0) continue;
      bare.push_back(candidate.name);
      priced = priced || candidate.field >= PriceField::close ||
               same_word(candidate.name, "price") || same_word(candidate.name, "high");
    }
    if (bare.size() < 2 || !priced) return;
    sheet_.fail(
        fmt::format("these are one asset's {}; give one column for each asset, leave out the "
                    "rest{}, or if they are assets name them in {}",
                    sheet_.quote_some(bare), sheet_.advice.exclude, sheet_.advice.keep));
  }

  void check_names(const std::vector<std::string>& names) const {
    const std::multiset<std::string> index(names.begin(), names.end());
    if (!source_.dates && !names.empty() && is_date(names.front()) && is_date(names.back())) {
      sheet_.fail("the dates run across the table; give one row for each date");
    }
    for (const Index column : sheet_.columns_of({Content::text})) {
      if (source_.dates || !index.contains(sheet_.text(sheet_.rows - 1, column))) continue;
      sheet_.fail(
          "this looks like a covariance; it needs the means too, in a column called 'mean' or on "
          "their own");
    }
    for (const std::string& name : names) {
      if (index.count(name) == 1) continue;
      sheet_.fail(
          fmt::format("the asset {} is repeated; if some columns are not prices or returns, "
                      "leave them out{}",
                      sheet_.quote(name), sheet_.advice.exclude));
    }
  }

  const SeriesSource& source_;
  const Sheet& sheet_;
  std::vector<Index> columns_;
  std::vector<Candidate> candidates_;
  std::set<std::string> names_;
  std::map<std::string, int> best_;  ///< The fitness of each asset's best field.
  bool stacked_ = false;  ///< One line of the header has the fields, and another the assets.
};

}  // namespace

SeriesLayout find_wide_layout(const SeriesSource& source) {
  SeriesLayout layout = WideTable(source).find_assets();
  if (source.dates) {
    layout.periods = rows_by_date(source.sheet, *source.dates, source.options.date_order);
  } else {
    layout.periods = first_indices(source.sheet.rows);
  }
  return layout;
}

}  // namespace arpdc
