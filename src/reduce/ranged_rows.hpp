#pragma once

#include <string_view>
#include <vector>

#include "arpdc/result.hpp"
#include "model/model.hpp"
#include "terms/row_term.hpp"

namespace arpdc {

/// The terms of rows with these bounds. An empty vector is all infinite, and bounds that cross
/// count as the lower one.
std::vector<RowTerm> ranges_of(VectorView lower, VectorView upper, Index rows);

/// Rows with terms as equalities, with a slack variable for each that is not one. The slacks follow
/// the problem's own variables.
class RangedRows {
 public:
  /// A constraint, or a charge on both sides of one value.
  static bool takes(const RowTerm& term) {
    return term.is_hard() ||
           (term.lower == term.upper && term.softness == 0 && term.below + term.above < infinity);
  }
  static bool needs_slack(const RowTerm& term) {
    return term.lower < term.upper || !term.is_hard();
  }

  RangedRows(SharedColumns matrix, std::span<const RowTerm> terms, Team& team);
  RangedRows(const SharedColumns& matrix, VectorView lower, VectorView upper, Team& team)
      : RangedRows(matrix, ranges_of(lower, upper, matrix->rows()), team) {}

  /// New terms. The matrix is kept unless a row gains or loses its slack.
  void set_terms(std::span<const RowTerm> terms, Team& team);
  void set_bounds(VectorView lower, VectorView upper, Team& team) {
    set_terms(ranges_of(lower, upper, matrix_->rows()), team);
  }

  /// What the slacks add to the c of f.
  const Vector& slack_costs() const { return slack_costs_; }
  /// The problem's own variables and the slacks.
  Index variables() const { return matrix_->count(); }

  /// The model with these rows, given the pieces of the problem's own variables.
  Model model(std::shared_ptr<const Smooth> smooth, std::vector<Piece> pieces) const;

  /// A start for the problem's own variables, with the slacks that suit it. Empty stays empty.
  Vector with_slacks(VectorView x, Team& team) const;

 private:
  Index own_variables_;
  SharedColumns matrix_;
  Vector rhs_;
  Vector row_sizes_;  // found when the first slack is needed
  std::vector<Index> slack_rows_;
  std::vector<Piece> slack_pieces_;
  Vector slack_costs_;
};

/// Removes the slacks, and any other variables that the caller never saw, from a result.
void keep_first_variables(Result& result, Index count);

/// The bound from a vector that may be empty. Throws InputError for one that no number can meet.
double lower_bound_at(VectorView bounds, Index k, std::string_view name);
double upper_bound_at(VectorView bounds, Index k, std::string_view name);

}  // namespace arpdc
