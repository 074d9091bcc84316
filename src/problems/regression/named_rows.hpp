#pragma once

// From what a user says about columns and levels by name, to the rows of a Regression.

#include <span>
#include <string>
#include <vector>

#include "kernels/matrix.hpp"
#include "problems/coding.hpp"

namespace arpdc {

struct NamedRequest {
  std::vector<std::string> constraints;  ///< As parse_constraint reads them.
  /// Each names a column, or several with commas between. A category's levels go in their natural
  /// order, unless it is given as "risk=low,medium,high". A numeric column gets a sign.
  std::vector<std::string> increasing;
  std::vector<std::string> decreasing;
  std::vector<std::string> fuse;     ///< Likewise, but only categories.
  std::vector<std::string> ordered;  ///< Categories whose levels are listed in their true order.
};

/// Rows on the features. The matrix is sparse, or empty if there are none.
struct LabelledRows {
  Matrix matrix;
  std::vector<double> rhs;
  std::vector<std::string> labels;
};

struct NamedRows {
  LabelledRows equalities;
  LabelledRows inequalities;
  LabelledRows fused;
  /// Their penalty weights are to be 0, since the fused rows take the place of their own penalty.
  std::vector<Index> fused_features;
  std::vector<std::string> notes;  ///< Of levels whose order is no more than the alphabet's.
};

/// `columns` make the features, in order. Throws InputError for a name or a text that will not do.
NamedRows named_rows(std::span<const CodedColumn> columns, const NamedRequest& request);

/// For Regression::groups: each category is a group, and numeric columns are in none.
std::vector<double> category_groups(std::span<const CodedColumn> columns);

}  // namespace arpdc
