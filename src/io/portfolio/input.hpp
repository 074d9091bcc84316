#pragma once

#include "io/file/input.hpp"
#include "io/table/options.hpp"
#include "problems/data.hpp"
#include "problems/prices/return_series.hpp"

namespace arpdc::io {

using arpdc::SeriesKind;

/// Reads an OR-Library file; a table of prices or returns with a row for each period; or a table
/// with a row for each asset, a column called "mean" and the covariance matrix.
/// The notes say which it was, and how empty cells were treated.
PortfolioData read_portfolio(const Input& input, SeriesKind kind, const TableOptions& options,
                             Notes& notes);

/// Reads a mean vector and a covariance matrix from two files, matched by name where both have
/// names.
PortfolioData read_mean_and_covariance(const Input& mean, const Input& covariance,
                                       const TableOptions& options, Notes& notes);

/// Whether the input has the look of something that read_portfolio() reads.
bool is_portfolio(const Input& input);

}  // namespace arpdc::io
