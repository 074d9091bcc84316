#include "problems/prices/return_series.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <utility>

#include "arpdc/error.hpp"
#include "kernels/vectors.hpp"
#include "problems/prices/behaviour.hpp"
#include "problems/prices/doubts.hpp"

namespace arpdc {
namespace {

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
    const Index offered = std::ssize(periods_);
    const std::string incomplete = name_periods(keep_complete_periods());

    note(fmt::format(
        "read as {}{}: {} periods of {}returns on {} assets, {} to {}",
        prices ? "prices" : "returns",
        kind == SeriesKind::detect ? fmt::format(" ({} overrides)", wording_.option) : "",
        periods_.size(), prices ? "simple " : "", assets(), wording_.period(periods_.front()),
        wording_.period(periods_.back())));
    if (gaps_ > 0) {
      note(fmt::format(
          "{} empty cells were not filled in: the {} of {} periods in which some asset has no "
          "return were left out ({}); {}",
          gaps_, offered - std::ssize(periods_), offered, incomplete, emptiest()));
    }
    note_doubts(result_, periods_, wording_);
    return std::move(result_);
  }

 private:
  Index assets() const { return values_.columns; }
  double& at(Index period, Index asset) { return values_.values[asset * values_.rows + period]; }
  bool is_kept(Index asset) const { return wording_.kept && wording_.kept(asset); }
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
    std::vector<Index> holders;
    for (Index asset = 0; asset < assets(); ++asset) {
      for (const Index period : periods_) {
        double& value = at(period, asset);
        const GapCode* code = find_gap_code(value);
        if (code == nullptr || (value < 0 ? least < code->limit : most > code->limit)) continue;
        if (is_kept(asset)) break;
        found.insert(code->value);
        if (holders.empty() || holders.back() != asset) holders.push_back(asset);
        value = no_number;
      }
    }
    if (found.empty()) return;
    note(fmt::format("cells that hold {} were read as empty, since that is a code for no value: {}",
                     fmt::join(found, " or "), name_some(holders, wording_.asset)));
  }

  /// Removes and returns the periods that have so many gaps or more.
  std::vector<Index> drop_periods(Index least_gaps) {
    std::vector<Index> dropped;
    std::erase_if(periods_, [&](Index period) {
      if (gaps_in(period) < least_gaps) return false;
      dropped.push_back(period);
      return true;
    });
    return dropped;
  }

  std::string name_periods(const std::vector<Index>& periods) const {
    return name_some(periods, wording_.period);
  }

  /// A date with no values at all is a holiday, which the next return spans.
  void drop_empty_periods() {
    const std::vector<Index> dropped = drop_periods(assets());
    if (dropped.empty()) return;
    note(fmt::format("rows with only empty cells were left out: {} ({})", dropped.size(),
                     name_periods(dropped)));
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
      behaviour.add(no_number);  // no step leads from one asset to the next
      for (const Index period : periods_) behaviour.add(at(period, asset));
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
      if (is_kept(asset) || !all[asset].resembles_volumes() ||
          all[asset].mean_change() < 4 * calmest)
        continue;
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
      double previous = no_number;
      for (const Index period : periods_) {
        double& value = at(period, asset);
        value = value / std::exchange(previous, value) - 1;
        if (std::isinf(value)) fail(period, asset, "the return overflows");
      }
    }
    if (!periods_.empty()) periods_.erase(periods_.begin());
  }

  /// Returns the others.
  std::vector<Index> keep_complete_periods() {
    std::vector<Index> dropped = drop_periods(1);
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
    return dropped;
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

}  // namespace arpdc
