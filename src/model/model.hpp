#pragma once

#include <memory>
#include <vector>

#include "model/columns.hpp"
#include "model/regularizer.hpp"
#include "model/smooth.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// The checked general problem: min f(x) + g(x) + constant subject to Ax = b.
struct Model {
  std::shared_ptr<const Smooth> smooth;
  Regularizer regularizer;
  SharedColumns constraints;  ///< Never null; it may have no rows.
  Vector rhs;
  double constant = 0;
  std::vector<Index> block_sizes;  ///< Empty lets the solver choose.

  /// Whether the caller maximises the negative of this objective, and is to be shown that.
  bool negated = false;
  /// The ranks among which the variables are divided, which only those of a linear machine may be.
  /// This model then has one rank's variables. Every rank runs the whole solver on its own, so all
  /// must take the same decisions, from sums over the owners.
  Ranks* owners = &Ranks::alone();

  Index variables() const { return constraints->count(); }
  Index rows() const { return constraints->rows(); }

  /// residual = Ax - b.
  void residual_at(VectorView x, std::span<double> residual, Team& team) const {
    constraints->multiply(x, residual, team);
    for (std::size_t i = 0; i < rhs.size(); ++i) residual[i] -= rhs[i];
  }
};

}  // namespace arpdc
