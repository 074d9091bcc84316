#pragma once

// Notes on returns that were read as asked, but are unlikely to be what the user meant.

#include <functional>
#include <span>
#include <string>

#include "problems/prices/return_series.hpp"

namespace arpdc {

/// Adds notes on returns in percent, and on prices that change their unit. `periods` has the user's
/// period for each row of the returns.
void note_doubts(ReturnSeries& series, std::span<const Index> periods,
                 const SeriesWording& wording);

/// The names of the first few, and how many more there are.
std::string name_some(std::span<const Index> places, const std::function<std::string(Index)>& name);

}  // namespace arpdc
