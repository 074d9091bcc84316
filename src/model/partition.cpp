#include "model/partition.hpp"

#include <algorithm>

#include "model/checks.hpp"

namespace arpdc {

void Partition::append(Index size) {
  starts_.push_back(starts_.back() + size);
  largest_ = std::max(largest_, size);
}

Partition Partition::even(Index variables, Index size, std::span<const PlacedTerm> groups) {
  Partition partition;
  if (size == 1 && groups.empty() && variables > 0) {
    partition.starts_ = {variables};
    partition.largest_ = 1;
    return partition;
  }
  const auto fill_to = [&](Index end) {
    const Index length = end - partition.variables();
    if (length == 0) return;
    const Index count = std::max<Index>(1, length / size);
    for (Index k = 0; k < count; ++k) partition.append(length / count + (k < length % count));
  };
  for (const PlacedTerm& group : groups) {
    fill_to(group.variables.begin);
    partition.append(group.variables.size);
  }
  fill_to(variables);
  return partition;
}

Partition Partition::of_sizes(Index variables, std::span<const Index> sizes,
                              std::span<const PlacedTerm> groups) {
  Partition partition;
  for (const Index size : sizes) {
    require(size > 0 && size <= variables, "block {} has size {}, but must have 1 to {} variables",
            partition.count(), size, variables);
    partition.append(size);
  }
  require(partition.variables() == variables, "the blocks hold {} variables, but there are {}",
          partition.variables(), variables);
  for (const PlacedTerm& group : groups) {
    const auto [begin, size] = group.variables;
    const Index next = *std::upper_bound(partition.starts_.begin(), partition.starts_.end(), begin);
    require(next >= begin + size,
            "a block begins at variable {}, inside the proximal term on variables {} to {}", next,
            begin, begin + size - 1);
  }
  return partition;
}

}  // namespace arpdc
