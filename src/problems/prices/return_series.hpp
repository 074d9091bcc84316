#pragma once

// From a user's prices or returns, with their gaps, to the returns that a portfolio takes.

#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "kernels/matrix.hpp"

namespace arpdc {

constexpr double no_number = std::numeric_limits<double>::quiet_NaN();

enum class SeriesKind { detect, prices, returns };

/// How the caller's user knows things, for notes and refusals. Periods and assets count from 0.
struct SeriesWording {
  std::function<std::string(Index asset)> asset;               ///< "column 'A'"
  std::function<std::string(Index period)> period;             ///< "2024-01-31"
  std::function<std::string(Index period, Index asset)> cell;  ///< "line 3: column 'A'"
  std::string option;                                          ///< What sets the kind: "--values"
  std::string choices;  ///< "--values prices or --values returns"
  /// Whether the user vouches for an asset, whose values are then neither codes nor volumes.
  std::function<bool(Index asset)> kept = nullptr;
};

struct ReturnSeries {
  Matrix returns;  ///< Simple returns, by columns, for the periods in which every asset has one.
  SeriesKind kind = SeriesKind::returns;  ///< What the values were taken for.
  std::vector<std::string> notes;         ///< What was assumed and what was left out.
};

/// `values` has a row for each period, oldest first, and a column for each asset. NaN is a gap, and
/// so is a code such as -99.99. Gaps are never filled in. Throws InputError.
ReturnSeries to_returns(MatrixView values, SeriesKind kind, const SeriesWording& wording);

}  // namespace arpdc
