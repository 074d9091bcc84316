#pragma once

#include <vector>

#include "kernels/matrix.hpp"
#include "request.hpp"

namespace arpdc::command {

/// Each column's weighted mean and standard deviation, over the rows of all ranks.
struct ColumnMoments {
  std::vector<double> means;
  std::vector<double> spreads;  ///< Exactly 0 for a constant column.
  std::vector<double> fills;    ///< The share of its entries that are not zero.
};

/// `weights` is empty, or has one for each row of the whole. A row of weight 0 does not count.
ColumnMoments column_moments(const Matrix& matrix, VectorView weights, const Request& request);

}  // namespace arpdc::command
