#pragma once

#include <deque>

#include "model/kernel/matrix.hpp"

namespace arpdc {

/// The rows of a small kernel matrix, each computed when it is first used and then kept in both
/// precisions. They serve the rounds and the checks of many solves. For one caller at a time.
class KeptRows {
 public:
  /// Whether the matrix is small enough.
  static bool suits(const KernelMatrix& matrix);

  /// The matrix must outlive the rows, and they their Hessian.
  explicit KeptRows(const KernelMatrix& matrix);
  std::unique_ptr<Hessian> hessian();

  template <class Real>
  std::vector<const Real*> rows(Members variables, Team& team);
  /// Kx in double precision, for the x that has these values, of which there is at least one,
  /// and is otherwise zero.
  Vector exact_product(Members variables, VectorView values, Team& team);

 private:
  struct Product {
    std::vector<Index> variables;
    Vector values;
    Vector product;
  };

  void compute_missing(Members variables, Team& team);

  const KernelMatrix& matrix_;
  KernelPasses<double> passes_;
  Index row_length_;
  // Both fill from the front, since unwritten pages cost nothing.
  Buffer<double> doubles_;
  Buffer<float> singles_;
  std::vector<Index> starts_;  // of each variable's row in them, or -1
  Index filled_ = 0;
  std::deque<Product> recent_;  // a solve often starts from a multiple of an earlier answer
};

}  // namespace arpdc
