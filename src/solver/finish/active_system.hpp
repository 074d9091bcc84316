#pragma once

#include <functional>
#include <optional>

#include "kernels/factor.hpp"
#include "solver/finish/iterative_system.hpp"

namespace arpdc {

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
    /// Whether a rough y, found without a factor, will do. There must be no Q.
    bool iterative = false;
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
  enum class Form { sparse, primal, dual, iterative };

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
  /// Eliminates dx, has solve_y(y) solve for the sum of the owners' y, and finds dx.
  template <class SolveY>
  void solve_dual(std::span<double> rhs, const SolveY& solve_y) const;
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
