#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "io/file/text.hpp"
#include "io/portfolio/fields.hpp"
#include "io/portfolio/series_layout.hpp"
#include "io/table/dates.hpp"
#include "io/table/selection.hpp"
#include "io/table/timeline.hpp"
#include "kernels/vectors.hpp"

namespace arpdc::io {
namespace {

using Heading = std::vector<std::string>;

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
        table_(source.table),
        headings_(table_.headings()),
        columns_(source.value_columns(excluded_columns(table_, source.options.exclude))) {}

  std::vector<AssetCells> find_assets() {
    note_other_columns();
    read_header();
    choose_fields();
    if (candidates_.empty()) table_.input().fail("the table has no column of prices or returns");
    std::vector<AssetCells> assets;
    std::vector<std::string> names;
    for (const Candidate& candidate : candidates_) {
      assets.push_back({candidate.name, candidate.column, {}});
      if (!candidate.name.empty()) names.push_back(candidate.name);
    }
    check_names(names);
    return assets;
  }

 private:
  void note_other_columns() const {
    for (const Index column :
         table_.columns_of({ColumnKind::empty, ColumnKind::text, ColumnKind::dates})) {
      if (column == source_.dates) continue;
      const bool empty = table_.column(column).kind == ColumnKind::empty;
      table_.note(fmt::format("{} {}, and was left out", table_.describe(column),
                              empty ? "is empty" : "is not an asset"));
    }
  }

  /// Of the lines other than `except`, the first that scores most, if any scores above `least`.
  template <class Score>
  const Heading* best_heading(const Heading* except, std::size_t least, Score score) const {
    const Heading* best = nullptr;
    for (const Heading& heading : headings_) {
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
        fields < assets && known_fields(*fields) == 1 && !has_close(*fields)) {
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
    table_.note_preamble();
    std::vector<std::string> names = table_.names(columns_);
    const Heading* better =
        best_heading(nullptr, std::set(names.begin(), names.end()).size(), distinct);
    if (names.empty() && better != nullptr && distinct(*better) == 1) better = nullptr;
    names.resize(columns_.size());
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      const std::string& name = better != nullptr ? (*better)[columns_[k]] : names[k];
      AssetField parts = split_asset_and_field(name);
      candidates_.push_back({columns_[k], name, std::move(parts.asset), parts.field, name});
    }
  }

  bool has_close(const Heading& heading) const {
    return std::ranges::any_of(
        columns_, [&](Index k) { return field_named(heading[k]) >= PriceField::close; });
  }

  int fitness_of(const Candidate& candidate) const {
    return fitness(candidate.field, source_.kind);
  }

  /// Keeps the best field of each asset that has several, and never a volume.
  void choose_fields() {
    refuse_single_asset();
    std::map<std::string, int> best;
    for (const Candidate& candidate : candidates_) {
      if (fitness_of(candidate) == 0 || candidate.asset.empty()) continue;
      best[candidate.asset] = std::max(best[candidate.asset], fitness_of(candidate));
    }
    std::set<std::string> narrowed;
    std::set<std::string> left_out;
    std::erase_if(candidates_, [&](const Candidate& candidate) {
      auto rival = best.find(candidate.asset);
      if (rival == best.end() && !stacked_) {
        rival = std::ranges::find_if(
            best, [&](const auto& entry) { return mentions_asset(candidate.name, entry.first); });
        if (fitness_of(candidate) > 0) rival = best.end();
      }
      const bool beaten = rival != best.end() && fitness_of(candidate) < rival->second;
      if (!beaten && !is_volume(candidate)) return false;
      if (beaten) narrowed.insert(rival->first);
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

  /// Returns of a portfolio called "Low Vol" have both signs, which volumes never do.
  bool is_volume(const Candidate& candidate) const {
    if (candidate.field != PriceField::volume) return false;
    for (Index row = 0; row < table_.rows(); ++row) {
      if (to_finite(table_.cell(row, candidate.column)).value_or(0) < 0) return false;
    }
    return true;
  }

  void note_choice(const std::set<std::string>& taken,
                   const std::set<std::string>& left_out) const {
    const auto listed = [](const std::set<std::string>& names) {
      return quote_some(std::vector(names.begin(), names.end()));
    };
    table_.note(fmt::format("the assets' values were taken from {}{}", listed(taken),
                            left_out.empty() ? "" : ", and not from " + listed(left_out)));
  }

  void refuse_single_asset() const {
    std::vector<std::string> bare;
    bool priced = false;
    for (const Candidate& candidate : candidates_) {
      if (!candidate.asset.empty() || candidate.field == PriceField::unknown) continue;
      bare.push_back(candidate.name);
      priced = priced || candidate.field >= PriceField::close ||
               same_word(candidate.name, "price") || same_word(candidate.name, "high");
    }
    if (bare.size() < 2 || !priced) return;
    table_.input().fail(fmt::format(
        "these are one asset's {}; give one column for each asset, or drop the rest with --exclude",
        quote_some(bare)));
  }

  void check_names(const std::vector<std::string>& names) const {
    const Input& input = table_.input();
    const NameIndex index(names);
    if (!source_.dates && !names.empty() && is_date(names.front()) && is_date(names.back())) {
      input.fail("the dates run across the table; give one row for each date");
    }
    for (const Index column : table_.columns_of({ColumnKind::text})) {
      if (source_.dates || index.find(table_.text(table_.rows() - 1, column)) < 0) continue;
      input.fail(
          "this looks like a covariance; it needs a column called 'mean', or a file of means");
    }
    for (const std::string& name : names) {
      if (index.find(name) >= 0) continue;
      input.fail(
          fmt::format("the asset {} is repeated; if some columns are not prices or returns, "
                      "name them in --exclude",
                      quote(name)));
    }
  }

  const SeriesSource& source_;
  const Table& table_;
  std::vector<Heading> headings_;
  std::vector<Index> columns_;
  std::vector<Candidate> candidates_;
  bool stacked_ = false;  ///< One line of the header has the fields, and another the assets.
};

}  // namespace

SeriesLayout find_wide_layout(const SeriesSource& source) {
  SeriesLayout layout{{}, WideTable(source).find_assets()};
  if (source.dates) {
    layout.periods = rows_by_date(source.table, *source.dates, source.options.date_order);
  } else {
    layout.periods = first_indices(source.table.rows());
  }
  return layout;
}

}  // namespace arpdc::io
