#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/hdf5/record.hpp"
#include "problems/data.hpp"

namespace arpdc::command {

/// What fits say by name: the constraints that bind at the last, those in `conflict`, and the
/// features that are `runaway`. The messages of the fits with no optimum gain the last two.
io::Record explain_fits(const RegressionData& data, std::span<RegressionResult> fits);

/// The first few, and how many more there are.
std::string first_few(std::span<const std::string> labels);

}  // namespace arpdc::command
