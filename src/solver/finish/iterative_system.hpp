#pragma once

#include "parallel/ranks.hpp"
#include "solver/finish/stacked.hpp"

namespace arpdc {

/// E + B inverse(D) B' for a B with too many rows to factor it, solved roughly by conjugate
/// gradients. Each iteration is one pass over the columns, which all threads and ranks share, and
/// the number of iterations does not depend on how many those are.
class IterativeSystem {
 public:
  /// Operations in a typical solve, for one owner's columns.
  static double work(const StackedBlock& columns, Index rows);

  /// `inverse` is that of D. All must outlive the system, and all the owners make theirs together.
  IterativeSystem(const StackedBlock& columns, VectorView inverse, VectorView dual_diagonal,
                  Team& team, Ranks& owners);

  /// Replaces the right-hand side, which all the owners hold, by the solution. Returns the size of
  /// the remaining residual beside that of the right-hand side.
  double solve(std::span<double> rhs);

 private:
  /// Sets result[i] to last(i, sum), where the sum is over all the owners' columns k of what
  /// add(k, sums) adds to row i. Returns the total of what `last` returns.
  template <class Add, class Last>
  double sum_columns(std::span<double> result, const Add& add, const Last& last);

  const StackedBlock& columns_;
  VectorView inverse_;
  VectorView dual_diagonal_;
  Team& team_;
  Ranks& owners_;
  Index rows_;
  std::vector<Buffer<double>> sums_;  // one for each task
  Vector preconditioner_;             // the inverse of the diagonal
};

}  // namespace arpdc
