#pragma once

#include "model/operator.hpp"

namespace arpdc {

/// Where a block of a matrix is added up, in single precision: a row for each source, and in each
/// row a place for each target. The places increase.
class BlockSums {
 public:
  BlockSums(std::span<float* const> rows, Members places)
      : rows_(rows),
        places_(places),
        gapless_(places.empty() || places.back() + 1 == std::ssize(places)) {}

  /// Adds entry(t) to the source's row, for the targets from `begin` to `end` - 1.
  template <class Entry>
  void add(Index source, Index begin, Index end, const Entry& entry) const {
    float* const row = rows_[source];
    if (gapless_) {
#pragma omp simd
      for (Index t = begin; t < end; ++t) row[t] += static_cast<float>(entry(t));
    } else {
      for (Index t = begin; t < end; ++t) row[places_[t]] += static_cast<float>(entry(t));
    }
  }

  /// Adds a whole block, given row after row.
  void add(VectorView block, Team& team) const {
    const Index width = std::ssize(places_);
    team.for_terms(std::ssize(rows_), static_cast<double>(width), [&](Index source) {
      add(source, 0, width, [from = block.data() + source * width](Index t) { return from[t]; });
    });
  }

 private:
  std::span<float* const> rows_;
  Members places_;
  bool gapless_;
};

}  // namespace arpdc
