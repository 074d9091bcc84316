#include "io/libsvm/density_marks.hpp"

#include <algorithm>
#include <numeric>

#include "io/libsvm/model.hpp"

namespace arpdc::io {

std::vector<double> fit_density_marks(std::vector<double> scores) {
  constexpr Index bins = density_mark_count / 2;
  std::ranges::sort(scores);
  const Index outside = std::ranges::lower_bound(scores, 0.0) - scores.begin();
  const Index inside = std::ssize(scores) - outside;
  if (std::min(outside, inside) < bins) return {};
  const auto edge = [&](Index k) {  // counted from the one at zero
    if (k == 0) return 0.0;
    return scores[k < 0 ? (bins + k) * outside / bins : outside + k * inside / bins - 1];
  };
  std::vector<double> marks;
  for (Index k = -bins; k < bins; ++k) marks.push_back(std::midpoint(edge(k), edge(k + 1)));
  return marks;
}

double chance_inside(std::span<const double> marks, double score) {
  const auto passed = std::ranges::upper_bound(marks, score) - marks.begin();
  return std::clamp(static_cast<double>(passed) / static_cast<double>(marks.size()), 0.001, 0.999);
}

}  // namespace arpdc::io
