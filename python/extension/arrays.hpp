#pragma once

// NumPy arrays as the library's views, and the library's vectors as NumPy arrays. Neither copies.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "arpdc/error.hpp"
#include "arpdc/matrix.hpp"

namespace arpdc::python {

namespace py = pybind11;

template <class T>
using Contiguous = py::array_t<T, py::array::c_style>;

/// A contiguous vector of doubles, or None for "not given". The caller keeps it alive.
inline VectorView vector_view(const py::handle& vector) {
  if (vector.is_none()) return {};
  if (!py::isinstance<Contiguous<double>>(vector)) throw py::type_error("expected a float64 array");
  const auto array = py::reinterpret_borrow<Contiguous<double>>(vector);
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline IndexArray index_array(const py::array& array) {
  if (py::isinstance<Contiguous<std::int32_t>>(array)) {
    return static_cast<const std::int32_t*>(array.data());
  }
  if (py::isinstance<Contiguous<std::int64_t>>(array)) {
    return static_cast<const std::int64_t*>(array.data());
  }
  throw py::type_error("expected a contiguous int32 or int64 array");
}

/// A view, and the arrays that it borrows.
struct HeldMatrix {
  MatrixView view;
  py::tuple arrays;
};

/// Each row of `lines` is one contiguous line of the matrix.
inline HeldMatrix dense_matrix(const py::array_t<double>& lines, bool by_rows) {
  if (lines.ndim() != 2) throw py::type_error("expected a two-dimensional array");
  MatrixView view = MatrixView::dense(lines.shape(0), lines.shape(1), Order::by_rows, lines.data());
  if (lines.shape(0) > 1 && lines.shape(1) > 0) view.stride = lines.strides(0) / lines.itemsize();
  return {by_rows ? view : view.transposed(), py::make_tuple(lines)};
}

inline HeldMatrix sparse_matrix(Index rows, Index columns, bool by_rows, const py::array& offsets,
                                const py::array& indices, const py::array& values) {
  const VectorView stored = vector_view(values);
  const MatrixView view =
      MatrixView::sparse(rows, columns, by_rows ? Order::by_rows : Order::by_columns,
                         index_array(offsets), index_array(indices), stored.data());
  // A view does not know how long its arrays are, so the library cannot check this.
  const Index lines = by_rows ? rows : columns;
  bool valid = offsets.size() == lines + 1 && view.offsets[0] == 0 &&
               view.offsets[lines] <= std::min(indices.size(), values.size());
  for (Index k = 0; valid && k < lines; ++k) valid = view.offsets[k] <= view.offsets[k + 1];
  if (!valid) throw InputError("the sparse matrix's indptr does not fit its shape and entries");
  return {view, py::make_tuple(offsets, indices, values)};
}

inline MatrixView matrix_view(const HeldMatrix* matrix) {
  return matrix != nullptr ? matrix->view : MatrixView{};
}

template <class T>
py::array_t<T> to_array(std::vector<T>&& values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  const std::vector<T>& kept = *owned.release();
  return py::array_t<T>(static_cast<py::ssize_t>(kept.size()), kept.data(), owner);
}

}  // namespace arpdc::python
