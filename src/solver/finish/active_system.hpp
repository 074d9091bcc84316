#pragma once

#include <functional>
#include <optional>

#include "kernels/factor.hpp"
#include "model/column_block.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// Two matrices, one above the other. The upper may be null, or narrower than the lower.
struct StackedRows {
  const Operator* upper;
  const Operator& lower;

  Index split() const { return upper != nullptr ? upper->rows() : 0; }
  Index rows() const { return split() + lower.rows(); }
};

/// Some columns of those.
class StackedBlock {
 public:
  StackedBlock(const StackedRows& rows, Members members, Team& team)
      : split_(rows.split()), lower_(rows.lower.block(members, team)) {
    if (rows.upper != nullptr) upper_ = rows.upper->block(members, team);
  }

  const ColumnBlock* upper() const { return upper_ ? &*upper_ : nullptr; }
  const ColumnBlock& lower() const { return lower_; }
  Index entries() const { return lower_.entries() + (upper_ ? upper_->entries() : 0); }

  /// y += Bx.
  void add_product(VectorView x, std::span<double> y, Team& team) const {
    if (upper_) upper_->add_product(x, y.first(split_), team);
    lower_.add_product(x, y.subspan(split_), team);
  }
  /// x += scale B'y.
  void add_transposed_product(double scale, VectorView y, std::span<double> x, Team& team) const {
    if (upper_) upper_->add_transposed_product(scale, y.first(split_), x, team);
    lower_.add_transposed_product(scale, y.subspan(split_), x, team);
  }
  /// Calls visit(row, value) for a column's entries that are not zero, from the top down.
  template <class Visit>
  void for_each(Index k, Visit visit) const {
    for (const auto& [column, offset] :
         {std::pair(upper_ ? (*upper_)[k] : Column{}, Index{0}), {lower_[k], split_}}) {
      for (Index e = 0; e < column.size; ++e) {
        if (column.values[e] != 0) visit(offset + column.row(e), column.values[e]);
      }
    }
  }

 private:
  Index split_;
  std::optional<ColumnBlock> upper_;
  ColumnBlock lower_;
};

/// The optimality conditions on the free variables J, with positive diagonals D and E:
///
///     [ Q_JJ + D   B_J' ] [ dx ]
///     [ B_J        -E   ] [ y  ]
///
/// It is factored as it stands if sparse, or else after eliminating y or dx, whichever is cheapest.
class ActiveSystem {
 public:
  struct Parts {
    const Operator* quadratic;  ///< Q, or null.
    StackedRows rows;           ///< B.
    std::span<const Index> free;
    VectorView primal_diagonal;  ///< D, for all variables.
    VectorView dual_diagonal;    ///< E.
    Team& team;
    /// If the variables are divided among several, only y is solved for by a factor.
    Ranks& owners = Ranks::alone();
  };

  /// Chooses the form, within a budget of operations. The matrices and diagonals must outlive the
  /// system.
  ActiveSystem(const Parts& parts, double planning_budget);

  /// Whether it can be factored again for this set, with whatever the diagonals then hold.
  bool has_free_set(std::span<const Index> free) const {
    return !parts_.owners.any(!std::ranges::equal(free, free_));
  }

  /// Operations spent on choosing.
  double planning_work() const { return planning_work_; }
  /// Operations to factor and solve; infinite if every form is beyond the limits.
  double work() const { return work_; }
  bool is_sparse() const { return sparse_.has_value(); }

  bool factorize(const std::function<bool()>& stop);

  /// Replaces the right-hand side, dx's part and then y's, by the solution. Returns the size of the
  /// remaining residual beside that of the right-hand side.
  double solve(std::span<double> rhs) const;

 private:
  enum class Form { sparse, primal, dual };

  Index free_count() const { return std::ssize(free_); }
  template <class Visit>
  void for_each_curvature(Index place, Visit visit) const;
  template <class Visit>
  void for_each_free(const Visit& visit) const;
  double dual_work() const;
  void plan_sparse();
  /// y = Bx - y.
  void subtract_from_image(VectorView x, std::span<double> y) const;
  void form_primal();
  void form_dual();
  void solve_once(std::span<double> rhs) const;
  void subtract_product(VectorView solution, std::span<double> residual) const;
  /// Its norm, weighted by the inverses of D and E.
  double size_of(VectorView residual) const;

  Parts parts_;
  std::vector<Index> free_;
  bool within_reach_;                      // whether the columns can be had
  StackedBlock columns_;                   // B_J
  std::optional<ColumnBlock> curvatures_;  // the columns J of Q
  std::vector<Index> places_;              // with a Q, each variable's place in J, or -1
  Vector inverse_;                         // of D, on J
  Form form_ = Form::primal;
  double planning_work_ = 0;
  double work_ = infinity;
  std::optional<SparseFactor> sparse_;
  std::optional<DenseFactor> dense_;
};

}  // namespace arpdc
