#include "families/lasso/counts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kernels/matrix.hpp"

namespace arpdc::command {

std::optional<std::string> note_on_pseudocount(MatrixView features, double pseudocount,
                                               VectorView covariates) {
  double largest = 0;
  Index positive = 0;
  Index drowned = 0;
  Index fractions = 0;
  for_each_entry(features, [&](Index /*row*/, Index j, double count) {
    if (count == 0 || (!covariates.empty() && covariates[j] != 0)) return;
    largest = std::max(largest, count);
    ++positive;
    drowned += count < pseudocount ? 1 : 0;
    fractions += count != std::trunc(count) ? 1 : 0;
  });
  constexpr const char* advice =
      "for proportions, fit with a --pseudocount below the least of them";
  if (largest <= pseudocount) {
    return fmt::format("no count exceeds the pseudocount of {}, which therefore drowns them; {}",
                       pseudocount, advice);
  }
  const bool shares = largest <= 100 && 2 * fractions > positive;
  if (!shares || 10 * drowned < positive) return std::nullopt;
  return fmt::format(
      "the counts look like proportions or percentages, and the pseudocount of {} drowns {} of {}; "
      "{}",
      pseudocount, drowned, positive, advice);
}

}  // namespace arpdc::command
