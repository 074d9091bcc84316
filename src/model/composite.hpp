#pragma once

#include "model/columns.hpp"
#include "model/regularizer.hpp"
#include "model/smooth.hpp"
#include "terms/row_term.hpp"

namespace arpdc {

/// weight |x_members|_2. The members' pieces count too, but their bounds may only be 0 or infinite.
struct NormGroup {
  std::vector<Index> members;
  double weight = 0;
};

/// The sum of a term of each row of Ax. A may lack the last columns, which are then empty.
struct Rows {
  SharedColumns matrix;
  std::shared_ptr<const std::vector<RowTerm>> terms;

  Index count() const { return matrix->rows(); }
  Column column(Index j) const { return j < matrix->count() ? (*matrix)[j] : Column{}; }
};

inline Rows make_rows(SharedColumns matrix, std::vector<RowTerm> terms) {
  return {std::move(matrix), std::make_shared<std::vector<RowTerm>>(std::move(terms))};
}

/// min f(x) + g(x) + h(Ax) + constant: the paper's problem, with its structure kept in view. Its
/// multipliers are those of one block of rows after another, and are minus the slopes of h.
struct Composite {
  std::shared_ptr<const Smooth> smooth;
  std::vector<Piece> pieces;
  std::vector<NormGroup> groups = {};
  /// Terms that are known only by their proximal maps.
  std::vector<PlacedTerm> opaque = {};
  std::vector<Rows> rows = {};
  double constant = 0;
  /// As in Model.
  bool negated = false;
  std::vector<Index> block_sizes = {};

  Index variables() const { return std::ssize(pieces); }
  Index row_count() const {
    Index count = 0;
    for (const Rows& block : rows) count += block.count();
    return count;
  }
};

}  // namespace arpdc
