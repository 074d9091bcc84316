#include "io/coding/scales.hpp"

#include <algorithm>
#include <utility>

namespace arpdc::io {
namespace {

void scale_dense(std::span<const FeatureScale> scales, Matrix& samples) {
  const bool by_rows = samples.order == Order::by_rows;
  for (const auto& [feature, centre, spread] : scales) {
    for (Index row = 0; row < samples.rows; ++row) {
      double& value =
          samples.values[by_rows ? row * samples.columns + feature : feature * samples.rows + row];
      value = (value - centre) / spread;
    }
  }
}

Matrix scaled_sparse(std::span<const FeatureScale> scales, MatrixView samples) {
  std::vector<FeatureScale> centred(scales.begin(), scales.end());
  std::erase_if(centred, [](const FeatureScale& scale) { return scale.centre == 0; });
  std::vector<Entry> entries;
  Index used = scales.back().feature + 1;
  for_each_entry(samples, [&](Index row, Index column, double value) {
    entries.push_back({row, column, value});
    used = std::max(used, column + 1);
  });
  for (const FeatureScale& scale : centred) {
    for (Index row = 0; row < samples.rows; ++row)
      entries.push_back({row, scale.feature, -scale.centre});
  }
  // Sorting takes memory for each column, and a file of new samples may claim millions.
  Matrix result = sparse_matrix(samples.rows, used, entries, Order::by_rows);
  result.columns = std::max(used, samples.columns);
  for (std::size_t k = 0; k < result.values.size(); ++k) {
    const Index feature = result.indices[k];
    const auto scale = std::ranges::lower_bound(scales, feature, {}, &FeatureScale::feature);
    if (scale != scales.end() && scale->feature == feature) result.values[k] /= scale->spread;
  }
  return result;
}

}  // namespace

void apply_scales(std::span<const FeatureScale> scales, Matrix& samples) {
  if (scales.empty()) return;
  if (!samples.is_sparse() && scales.back().feature < samples.columns)
    return scale_dense(scales, samples);
  Matrix scaled = scaled_sparse(scales, samples.view());
  scaled.share = samples.share;
  samples = std::move(scaled);
}

std::vector<FeatureScale> inverse_scales(std::vector<FeatureScale> scales) {
  for (FeatureScale& scale : scales)
    scale = {scale.feature, -scale.centre / scale.spread, 1 / scale.spread};
  return scales;
}

}  // namespace arpdc::io
