#pragma once

#include <span>

#include "arpdc/matrix.hpp"
#include "parallel/team.hpp"

namespace arpdc {

/// Some of the variables, or of a matrix's columns, by number.
using Members = std::span<const Index>;

class ColumnBlock;

/// A matrix as the checks and the finish see it, however and wherever it is held.
class Operator {
 public:
  virtual ~Operator() = default;

  virtual Index rows() const = 0;
  /// The number of columns.
  virtual Index count() const = 0;
  virtual Index entries() const = 0;
  virtual VectorView squared_norms() const = 0;

  /// product = Mx.
  virtual void multiply(VectorView x, std::span<double> product, Team& team) const = 0;
  /// product = M'y.
  virtual void multiply_transposed(VectorView y, std::span<double> product, Team& team) const = 0;
  /// The largest |M_ij x_j| in each row.
  virtual void largest_terms(VectorView x, std::span<double> largest, Team& team) const = 0;

  /// Whether `block` can be asked for these without taking too much memory.
  virtual bool can_block(Members /*members*/) const { return true; }
  /// Some columns, for loops over their entries. The operator and the members must outlive it.
  virtual ColumnBlock block(Members members, Team& team) const = 0;
};

}  // namespace arpdc
