#include "solver/state.hpp"

#include <algorithm>

#include "model/checks.hpp"

namespace arpdc {

void restore_array(const State& state, const std::string& name, std::span<double> target) {
  const auto found = state.find(name);
  const VectorView saved = found == state.end() ? VectorView() : found->second;
  require(saved.size() == target.size(),
          "the checkpoint is of another problem or other options: its {} has {} entries, not {}",
          name, saved.size(), target.size());
  require(all_finite(saved), "the checkpoint's {} is not finite", name);
  std::copy(saved.begin(), saved.end(), target.begin());
}

Index restore_count(double saved) {
  require(saved >= 0 && saved < 1e18, "the checkpoint's counters are damaged");
  return static_cast<Index>(saved);
}

}  // namespace arpdc
