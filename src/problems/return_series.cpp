#include "problems/return_series.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <set>
#include <utility>

#include "arpdc/error.hpp"
#include "kernels/vectors.hpp"

namespace arpdc {
namespace {

constexpr double empty_cell = std::numeric_limits<double>::quiet_NaN();

/// What tells prices, which are positive and move little, from returns.
struct SeriesBehaviour {
  double count = 0;
  double not_positive = 0;
  double largest = 0;
  double steps = 0;
  double relative_change = 0;  ///< Summed over the steps.
  double fractions = 0;        ///< Values that are not whole.
  double crossings = 0;        ///< Steps that pass through 1, as gross returns keep doing.

  void add(double previous, double value) {
    if (std::isnan(value)) return;
    ++count;
    not_positive += value <= 0 ? 1 : 0;
    fractions += value != std::trunc(value) ? 1 : 0;
    largest = std::max(largest, std::abs(value));
    if (!(previous > 0 && value > 0)) return;
    ++steps;
    relative_change += std::abs(value - previous) / std::max(value, previous);
    crossings += (previous < 1) != (value < 1) ? 1 : 0;
  }

  double mean_change() const { return steps > 0 ? relative_change / steps : 0; }

  /// Large whole numbers that jump about.
  bool resembles_volumes() const {
    return fractions == 0 && largest >= 1000 && steps >= 5 && steps > not_positive &&
           mean_change() > 0.12;
  }

  std::optional<SeriesKind> verdict() const {
    const bool steady = relative_change <= (largest < 1 ? 0.1 : 0.3) * steps;
    if (not_positive > 0) {
      // A few zeros among large, steady values are more likely bad prices than returns.
      if (not_positive >= 0.2 * count || largest < 1 || !steady) return SeriesKind::returns;
    } else if (steady && crossings <= 0.2 * steps) {
      return SeriesKind::prices;
    }
    return std::nullopt;
  }
};

/// A number that data vendors write for "no value". It could also be a true value, so it counts as
/// a code only if it lies beyond the others: they must all be between 0 and `limit`, or on the
/// other side of 0.
struct GapCode {
  double value;
  double limit;
};

const GapCode* find_gap_code(double value) {
  // -66, -77 and -88 are CRSP's. -0.9999 and -9.99 are Kenneth French's, divided by 100.
  static const std::vector<GapCode> codes{
      {-0.9999, -0.9999}, {-9.99, -1},    {-66, -1},         {-77, -1},        {-88, -1},
      {-99, -99},         {-99.9, -99.9}, {-99.99, -100},    {-999, -999},     {-999.9, -999},
      {-999.99, -999},    {-9999, -9999}, {-9999.99, -9999}, {-99999, -99999}, {-999999, -999999},
      {999, 99},          {9999, 999},    {99999, 9999},     {999999, 99999}};
  if (value > -0.99 && value < 998) return nullptr;
  const auto found = std::ranges::find_if(codes, [&](const GapCode& code) {
    return std::abs(value - code.value) <= 2e-7 * std::abs(value);  // as single precision keeps it
  });
  return found == codes.end() ? nullptr : &*found;
}

class SeriesConverter {
 public:
  SeriesConverter(MatrixView values, const SeriesWording& wording)
      : wording_(wording),
        values_(dense_matrix(values.rows, values.columns)),
        periods_(first_indices(values.rows)) {
    for_each_entry(values, [&](Index period, Index asset, double value) {
      if (std::isinf(value)) fail(period, asset, fmt::format("{} is not a finite number", value));
      at(period, asset) = value;
    });
  }

  ReturnSeries convert(SeriesKind kind) {
    blank_codes();
    drop_empty_periods();
    count_gaps();
    result_.kind = kind == SeriesKind::detect ? detect_kind() : kind;
    const bool prices = result_.kind == SeriesKind::prices;
    if (prices) turn_into_returns();
    const Index offered = std::ssize(periods_) - (prices ? 1 : 0);
    keep_complete_periods();

    note(fmt::format(
        "read as {}{}: {} periods of {}returns on {} assets, {} to {}",
        prices ? "prices" : "returns",
        kind == SeriesKind::detect ? fmt::format(" ({} overrides)", wording_.option) : "",
        periods_.size(), prices ? "simple " : "", assets(), wording_.period(periods_.front()),
        wording_.period(periods_.back())));
    if (gaps_ > 0) {
      note(fmt::format(
          "{} empty cells were not filled in: the {} of {} periods in which some asset has no "
          "return were left out; {}",
          gaps_, offered - std::ssize(periods_), offered, emptiest()));
    }
    return std::move(result_);
  }

 private:
  Index assets() const { return values_.columns; }
  double& at(Index period, Index asset) { return values_.values[asset * values_.rows + period]; }
  void note(std::string text) { result_.notes.push_back(std::move(text)); }

  [[noreturn]] void fail(Index period, Index asset, std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", wording_.cell(period, asset), cause));
  }

  Index gaps_in(Index period) {
    Index count = 0;
    for (Index asset = 0; asset < assets(); ++asset) count += std::isnan(at(period, asset)) ? 1 : 0;
    return count;
  }

  void blank_codes() {
    double least = 0;
    double most = 0;
    for (const double value : values_.values) {
      if (std::isnan(value) || find_gap_code(value) != nullptr) continue;
      least = std::min(least, value);
      most = std::max(most, value);
    }
    std::set<double> found;
    for (double& value : values_.values) {
      const GapCode* code = find_gap_code(value);
      if (code == nullptr || (value < 0 ? least < code->limit : most > code->limit)) continue;
      found.insert(code->value);
      value = empty_cell;
    }
    if (found.empty()) return;
    note(fmt::format("cells that hold {} were read as empty, since that is a code for no value",
                     fmt::join(found, " or ")));
  }

  /// A date with no values at all is a holiday, which the next return spans.
  void drop_empty_periods() {
    const std::size_t dropped =
        std::erase_if(periods_, [&](Index period) { return gaps_in(period) == assets(); });
    if (dropped > 0) note(fmt::format("rows with only empty cells were left out: {}", dropped));
  }

  void count_gaps() {
    for (Index asset = 0; asset < assets(); ++asset) {
      const Index count = std::ranges::count_if(
          periods_, [&](Index period) { return std::isnan(at(period, asset)); });
      gaps_ += count;
      if (count > most_gaps_) emptiest_asset_ = asset;
      most_gaps_ = std::max(most_gaps_, count);
    }
  }

  SeriesBehaviour behaviour_of(Index first_asset, Index count) {
    SeriesBehaviour behaviour;
    for (Index asset = first_asset; asset < first_asset + count; ++asset) {
      double previous = empty_cell;
      for (const Index period : periods_) {
        behaviour.add(std::exchange(previous, at(period, asset)), at(period, asset));
      }
    }
    return behaviour;
  }

  /// Volumes need not be called so, but they stand out beside prices.
  void refuse_volumes() {
    std::vector<SeriesBehaviour> all;
    double calmest = 1;
    for (Index asset = 0; asset < assets(); ++asset) {
      all.push_back(behaviour_of(asset, 1));
      if (all.back().mean_change() > 0) calmest = std::min(calmest, all.back().mean_change());
    }
    for (Index asset = 0; asset < assets(); ++asset) {
      if (!all[asset].resembles_volumes() || all[asset].mean_change() < 4 * calmest) continue;
      throw InputError(fmt::format("{} looks like volumes among prices; exclude it, or give {}",
                                   wording_.asset(asset), wording_.choices));
    }
  }

  SeriesKind detect_kind() {
    refuse_volumes();
    const SeriesBehaviour behaviour = behaviour_of(0, assets());
    if (const auto kind = behaviour.verdict()) return *kind;
    check_positive(fmt::format(", yet most values look like prices; correct it, or give {}",
                               wording_.choices));
    throw InputError(
        fmt::format("the values are all positive but do not move as prices do; give {} "
                    "(where a gain of 1% is 0.01)",
                    wording_.choices));
  }

  void check_positive(std::string_view advice) {
    for (const Index period : periods_) {
      for (Index asset = 0; asset < assets(); ++asset) {
        if (!(at(period, asset) <= 0)) continue;
        fail(period, asset,
             fmt::format("'{}' is not a positive price{}", at(period, asset), advice));
      }
    }
  }

  void turn_into_returns() {
    check_positive("");
    for (Index asset = 0; asset < assets(); ++asset) {
      double previous = empty_cell;
      for (const Index period : periods_) {
        double& value = at(period, asset);
        value = value / std::exchange(previous, value) - 1;
        if (std::isinf(value)) fail(period, asset, "the return overflows");
      }
    }
  }

  void keep_complete_periods() {
    std::erase_if(periods_, [&](Index period) { return gaps_in(period) > 0; });
    if (periods_.size() < 2) {
      throw InputError(fmt::format(
          "a covariance needs 2 periods with a return for every asset, and there are {}{}",
          periods_.size(), gaps_ > 0 ? "; " + emptiest() : ""));
    }
    result_.returns = dense_matrix(std::ssize(periods_), assets());
    double* next = result_.returns.values.data();
    for (Index asset = 0; asset < assets(); ++asset) {
      for (const Index period : periods_) *next++ = at(period, asset);
    }
  }

  std::string emptiest() const {
    return fmt::format("{} has the most empty cells ({})", wording_.asset(emptiest_asset_),
                       most_gaps_);
  }

  const SeriesWording& wording_;
  Matrix values_;
  std::vector<Index> periods_;  ///< Those still in use.
  Index gaps_ = 0;
  Index most_gaps_ = 0;
  Index emptiest_asset_ = 0;
  ReturnSeries result_;
};

}  // namespace

ReturnSeries to_returns(MatrixView values, SeriesKind kind, const SeriesWording& wording) {
  return SeriesConverter(values, wording).convert(kind);
}

bool names_a_time(std::string_view heading) {
  constexpr std::array<std::string_view, 12> words{"date",   "dates", "datum",    "fecha",
                                                   "day",    "week",  "month",    "year",
                                                   "period", "time",  "datetime", "timestamp"};
  const auto same_letter = [](char given, char lower) { return (given | 0x20) == lower; };
  return std::ranges::any_of(
      words, [&](std::string_view word) { return std::ranges::equal(heading, word, same_letter); });
}

}  // namespace arpdc
