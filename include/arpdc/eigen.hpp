#pragma once

// Views of Eigen objects. These functions are compiled in the caller's program, so no Eigen object
// enters the library and the two may be built with different -march flags.

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include "arpdc/error.hpp"
#include "arpdc/matrix.hpp"

namespace arpdc {

/// Views a dense matrix, a map or a block without a copy.
template <class Derived>
MatrixView view(const Eigen::DenseBase<Derived>& matrix) {
  const Derived& stored = matrix.derived();
  if (stored.innerStride() != 1) {
    throw InputError("view: the matrix must be contiguous along its storage order");
  }
  const Order order = Derived::IsRowMajor ? Order::by_rows : Order::by_columns;
  MatrixView result = MatrixView::dense(stored.rows(), stored.cols(), order, stored.data());
  result.stride = stored.outerStride();
  return result;
}

/// Views a compressed sparse matrix or map without a copy.
template <class Derived>
MatrixView view(const Eigen::SparseCompressedBase<Derived>& matrix) {
  if (matrix.outerIndexPtr() == nullptr) {
    throw InputError("view: copy the SparseVector into a SparseMatrix first");
  }
  if (!matrix.isCompressed()) {
    throw InputError("view: call makeCompressed() on the sparse matrix first");
  }
  const Order order = Derived::IsRowMajor ? Order::by_rows : Order::by_columns;
  return MatrixView::sparse(matrix.rows(), matrix.cols(), order, matrix.outerIndexPtr(),
                            matrix.innerIndexPtr(), matrix.valuePtr());
}

/// Views a vector without a copy.
template <class Derived>
VectorView vector_view(const Eigen::DenseBase<Derived>& vector) {
  static_assert(Derived::IsVectorAtCompileTime, "vector_view takes a vector");
  if (vector.derived().innerStride() != 1) {
    throw InputError("vector_view: the vector must be contiguous");
  }
  return {vector.derived().data(), static_cast<std::size_t>(vector.size())};
}

// A view of a temporary would dangle.
template <class Derived>
MatrixView view(Eigen::PlainObjectBase<Derived>&&) = delete;
template <int Flags, class StorageIndex>
MatrixView view(Eigen::SparseMatrix<double, Flags, StorageIndex>&&) = delete;
template <class Derived>
VectorView vector_view(Eigen::PlainObjectBase<Derived>&&) = delete;

}  // namespace arpdc
