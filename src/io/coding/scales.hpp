#pragma once

#include <span>
#include <vector>

#include "kernels/matrix.hpp"
#include "problems/coding.hpp"

namespace arpdc::io {

/// Centres and scales the listed features. Sparse samples stay sparse but for the centred ones, and
/// features beyond their last column count as zero.
void apply_scales(std::span<const FeatureScale> scales, Matrix& samples);

/// The scales that undo these.
std::vector<FeatureScale> inverse_scales(std::vector<FeatureScale> scales);

}  // namespace arpdc::io
