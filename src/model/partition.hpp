#pragma once

#include <span>
#include <vector>

#include "arpdc/problem.hpp"

namespace arpdc {

/// Consecutive blocks that cover the variables. No block divides a group.
class Partition {
 public:
  /// Each group is a block. Between groups, blocks have at least `size` variables and differ by at
  /// most one, which gives the paper's "50 or 51".
  static Partition even(Index variables, Index size, std::span<const PlacedTerm> groups);
  /// Throws InputError unless the sizes cover the variables and keep each group whole.
  static Partition of_sizes(Index variables, std::span<const Index> sizes,
                            std::span<const PlacedTerm> groups);

  Index count() const { return largest_ == 1 ? variables() : std::ssize(starts_) - 1; }
  Index variables() const { return starts_.back(); }
  Index largest() const { return largest_; }

  Block operator[](Index id) const {
    return largest_ == 1 ? Block{id, 1} : Block{starts_[id], starts_[id + 1] - starts_[id]};
  }

 private:
  void append(Index size);

  std::vector<Index> starts_{0};  // of single variables, only the last counts
  Index largest_ = 0;
};

}  // namespace arpdc
