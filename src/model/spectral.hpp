#pragma once

#include "model/columns.hpp"
#include "model/partition.hpp"
#include "parallel/deadline.hpp"

namespace arpdc {

/// What to bound a symmetric matrix H on. For each block i the answer is a diagonal D with
/// D >= H_ii: either its top eigenvalue throughout, or the least multiple of H's own diagonal.
/// The blocks may cover more variables than H has, on which it counts as zero.
struct BoundRequest {
  const Partition& blocks;
  bool diagonal;
  Team& team;
  const Deadline& deadline;  ///< Once it has expired, the bounds are not to be used.
};

/// Bounds for H = M'M, one for each variable.
Vector gram_bounds(const Columns& matrix, const BoundRequest& request);

/// Bounds for H = Q, whose diagonal is given.
Vector symmetric_bounds(const Columns& matrix, VectorView diagonal, const BoundRequest& request);

}  // namespace arpdc
