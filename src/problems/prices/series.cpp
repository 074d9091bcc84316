#include "problems/prices/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "arpdc/error.hpp"
#include "kernels/vectors.hpp"
#include "problems/prices/series_layout.hpp"
#include "problems/prices/timeline.hpp"
#include "problems/words.hpp"

namespace arpdc {
namespace {

SeriesLayout find_series_layout(const SeriesSource& source) {
  std::optional<SeriesLayout> layout = find_long_layout(source);
  return layout ? std::move(*layout) : find_wide_layout(source);
}

/// From 0 or 1, or back down to there.
bool numbers_the_rows(const Sheet& sheet, Index column) {
  constexpr Index least_rows = 5;
  std::vector<double> numbers = sheet.numbers_while(column, is_count);
  if (std::ssize(numbers) < std::max(sheet.rows, least_rows)) return false;
  if (numbers.front() > numbers.back()) std::ranges::reverse(numbers);
  const auto jumps = [](double one, double next) { return next != one + 1; };
  return numbers.front() <= 1 && std::ranges::adjacent_find(numbers, jumps) == numbers.end();
}

class SeriesReader {
 public:
  explicit SeriesReader(const SeriesSource& source)
      : source_(source), sheet_(source.sheet), layout_(find_series_layout(source)) {}

  AssetReturns read() {
    check_kept_names();
    Matrix values = dense_matrix(std::ssize(layout_.periods), std::ssize(layout_.assets));
    for (Index asset = 0; asset < values.columns; ++asset) {
      read_asset(asset, {values.values.data() + asset * values.rows, layout_.periods.size()});
    }
    ReturnSeries series = convert(values);
    if (series.kind == SeriesKind::prices && !source_.dates) note_undated(sheet_);
    for (const std::string& note : series.notes) sheet_.note(note);
    return {std::move(series.returns), std::move(layout_.assets), layout_.stacked_header};
  }

 private:
  const std::vector<Index>& rows_of(Index asset) const {
    const std::vector<Index>& own = layout_.assets[asset].rows;
    return own.empty() ? layout_.periods : own;
  }

  void check_kept_names() const {
    const std::vector<Index> numeric = sheet_.columns_of({Content::numbers, Content::labels});
    for (const std::string& name : sheet_.keep) {
      const auto is_column = [&](Index column) { return sheet_.is_called(column, name); };
      const auto is_asset = [&](const AssetCells& asset) { return same_word(asset.name, name); };
      if (std::ranges::any_of(numeric, is_column) ||
          std::ranges::any_of(layout_.assets, is_asset)) {
        continue;
      }
      sheet_.fail(fmt::format("{} names {}, but no column of numbers is called that",
                              sheet_.advice.keep, sheet_.quote(name)));
    }
  }

  void read_asset(Index asset, std::span<double> values) {
    const Index column = layout_.assets[asset].column;
    sheet_.read(column, rows_of(asset), values.data());
    const auto first = std::ranges::find_if(values, is_number);
    if (first == values.end()) return;
    in_percent_ |= sheet_.text(rows_of(asset)[first - values.begin()], column).ends_with('%');
  }

  ReturnSeries convert(const Matrix& values) const {
    const auto asset_name = [&](Index asset) {
      const AssetCells& cells = layout_.assets[asset];
      const bool own_name = cells.name.empty() || cells.name == sheet_.columns[cells.column].name;
      return own_name ? sheet_.describe(cells.column) : "the asset " + sheet_.quote(cells.name);
    };
    const auto period_name = [&](Index period) {
      const Index row = layout_.periods[period];
      return source_.dates ? sheet_.text(row, *source_.dates) : sheet_.place(row);
    };
    const auto cell_name = [&](Index period, Index asset) {
      return fmt::format("{}: {}", sheet_.place(rows_of(asset)[period]), asset_name(asset));
    };
    const auto kept = [&](Index asset) {
      return sheet_.is_kept(layout_.assets[asset].column) ||
             sheet_.keeps(layout_.assets[asset].name);
    };
    const SeriesKind kind = source_.options.kind;
    try {
      return to_returns(
          values.view(), kind == SeriesKind::detect && in_percent_ ? SeriesKind::returns : kind,
          {asset_name, period_name, cell_name, sheet_.advice.values, sheet_.advice.choices, kept});
    } catch (const InputError& error) {
      sheet_.fail(error.what());
    }
  }

  const SeriesSource& source_;
  const Sheet& sheet_;
  SeriesLayout layout_;
  bool in_percent_ = false;
};

}  // namespace

std::vector<Index> SeriesSource::value_columns(const std::vector<bool>& excluded) const {
  std::vector<Index> columns;
  for (const Index column : sheet.columns_of({Content::numbers, Content::labels})) {
    if (column == dates || excluded[column]) continue;
    const bool guess = !sheet.is_kept(column);
    if (guess && (sheet.is_identifier(column) || numbers_the_rows(sheet, column) ||
                  tells_the_time(sheet, column))) {
      sheet.note(fmt::format("{} is not an asset, and was left out ({} overrides)",
                             sheet.describe(column), sheet.advice.keep));
      continue;
    }
    if (guess && !dates && options.kind == SeriesKind::detect &&
        could_be_unix_times(sheet, column)) {
      sheet.fail(0, column,
                 fmt::format("these could be Unix times or prices; call the column 'time', leave "
                             "it out{}, or name it in {}",
                             sheet.advice.exclude, sheet.advice.keep));
    }
    columns.push_back(column);
  }
  return columns;
}

AssetReturns read_series(const Sheet& sheet, const SeriesOptions& options) {
  const SeriesSource source{sheet, options, find_date_column(sheet)};
  if (source.dates && sheet.columns[*source.dates].content == Content::numbers) {
    sheet.note(fmt::format("the numbers in {} were read as dates ({} overrides)",
                           sheet.describe(*source.dates), sheet.advice.keep));
  }
  return SeriesReader(source).read();
}

}  // namespace arpdc
