#pragma once

#include <memory>
#include <vector>

#include "model/columns.hpp"
#include "model/oracle.hpp"

namespace arpdc {

/// A single-precision copy of a sparse M, laid out for fast products with M'M.
///
/// Rows with one entry touch only the diagonal of M'M, and are folded into it. The others are
/// renumbered from the fullest to the emptiest, which keeps the busy part of Mx in the cache, and
/// cut into slices of about equal cost. If each column repeats one value, as with unit-length
/// presence vectors, no values are stored.
struct CompactColumns {
  /// Slices begin and end at multiples of this, so that two threads never write to one cache line.
  static constexpr Index lanes = 16;

  struct Header {
    Index begin = 0;
    float scale = 1;     ///< Multiplies the stored values.
    float diagonal = 0;  ///< The squared norm of the folded entries.
  };

  /// Null if the matrix would gain nothing or lose accuracy.
  static std::shared_ptr<const CompactColumns> make(const Columns& matrix, int most_slices,
                                                    Team& team);

  Index rows() const { return slice_starts.back(); }
  int slices() const { return static_cast<int>(slice_starts.size()) - 1; }

  std::vector<Index> slice_starts;  ///< The first row of each slice, then the row count.
  Buffer<Header> headers;
  /// For each column, where each slice's entries begin and the last ends, from Header::begin.
  Buffer<std::uint32_t> cuts;
  Buffer<std::uint32_t> indices;
  Buffer<float> values;
};

/// Gradients of |Mx|^2 / 2 + c'x. Both arguments must outlive the oracle.
std::unique_ptr<SlicedOracle> make_compact_oracle(const CompactColumns& matrix, VectorView linear);

}  // namespace arpdc
