#include "families/svm/standardize.hpp"

#include <fmt/format.h>

#include <cmath>
#include <vector>

#include "arpdc/error.hpp"
#include "io/coding/scales.hpp"
#include "load.hpp"
#include "moments.hpp"

namespace arpdc::command {

void standardize(SvmData& data, const Request& request) {
  if (data.kernel == KernelType::precomputed) {
    throw InputError("--standardize is for features, not for a precomputed kernel");
  }
  Coding& coding = data.coding;
  if (!coding.scales.empty()) return;  // it was stored so
  Matrix& samples = data.samples;
  const ColumnMoments moments = column_moments(samples, data.sample_weights, request);
  std::vector<bool> levels;
  for (const CodedColumn& column : coding.columns) {
    levels.insert(levels.end(), column.feature_count(), !column.levels.empty());
  }
  levels.resize(samples.columns);
  for (Index j = 0; j < samples.columns; ++j) {
    if (levels[j] || moments.fills[j] == 0) continue;
    const double spread = moments.spreads[j];
    if (!std::isfinite(spread)) {
      throw InputError(fmt::format("{}: feature {} is too large to standardise",
                                   source_name(request), j + data.first_index));
    }
    const bool centred = !coding.columns.empty() || moments.fills[j] >= 0.5;
    coding.scales.push_back({j, centred ? moments.means[j] : 0, spread > 0 ? spread : 1});
  }
  io::apply_scales(coding.scales, samples);
  if (samples.share) samples.share->entries = request.world().total(std::ssize(samples.values));
}

}  // namespace arpdc::command
