#pragma once

#include <functional>
#include <optional>

#include "kernels/factor.hpp"
#include "model/columns.hpp"

namespace arpdc {

/// The columns of two matrices with as many columns, one above the other. The upper may be null, or
/// narrower than the lower.
struct StackedColumns {
  const Columns* upper;
  const Columns& lower;

  Index split() const { return upper != nullptr ? upper->rows() : 0; }
  Index rows() const { return split() + lower.rows(); }
  Column upper_part(Index j) const {
    return upper != nullptr && j < upper->count() ? (*upper)[j] : Column{};
  }
  Index entries(Index j) const { return upper_part(j).size + lower[j].size; }
  double dot(Index j, const double* y) const {
    return upper_part(j).dot(y) + lower[j].dot(y + split());
  }
  void add(Index j, double scale, double* y) const {
    upper_part(j).add(scale, y);
    lower[j].add(scale, y + split());
  }
  /// Calls visit(row, value) for the column's entries that are not zero, from the top down.
  template <class Visit>
  void for_each(Index j, Visit visit) const {
    for (const auto& [column, offset] : {std::pair(upper_part(j), Index{0}), {lower[j], split()}}) {
      for (Index k = 0; k < column.size; ++k) {
        if (column.values[k] != 0) visit(offset + column.row(k), column.values[k]);
      }
    }
  }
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
    const Columns* quadratic;  ///< Q, or null.
    StackedColumns rows;       ///< B.
    std::span<const Index> free;
    VectorView primal_diagonal;  ///< D, for all variables.
    VectorView dual_diagonal;    ///< E.
  };

  /// Chooses the form, within a budget of operations. The matrices and diagonals must outlive the
  /// system.
  ActiveSystem(const Parts& parts, double planning_budget);

  /// Whether it can be factored again for this set, with whatever the diagonals then hold.
  bool has_free_set(std::span<const Index> free) const {
    return std::equal(free.begin(), free.end(), free_.begin(), free_.end());
  }

  /// Operations spent on choosing.
  double planning_work() const { return planning_work_; }
  /// Operations to factor and solve; infinite if every form is beyond the limits.
  double work() const { return work_; }
  /// A sparse `factorize` runs to its end whatever `stop` says.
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
  void plan_sparse();
  bool form_primal(const std::function<bool()>& stop);
  bool form_dual(const std::function<bool()>& stop);
  void solve_once(std::span<double> rhs) const;
  /// Subtracts the product with the solution from `residual`, and returns its weighted norm.
  double subtract_product(VectorView solution, std::span<double> residual) const;

  Parts parts_;
  std::vector<Index> free_;
  std::vector<Index> places_;  // each variable's place in J, or -1
  Form form_ = Form::primal;
  double planning_work_ = 0;
  double work_ = infinity;
  std::optional<SparseFactor> sparse_;
  std::optional<DenseFactor> dense_;
};

}  // namespace arpdc
