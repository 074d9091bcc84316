"""Brings arrays into the layouts that the library reads, copying only what it cannot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._core import Matrix
from ._labels import Axis, labelled

Vector: TypeAlias = NDArray[np.float64]


class Sparse(Protocol):
    """Any SciPy sparse matrix or array."""

    def tocsc(self) -> Any: ...


MatrixLike: TypeAlias = ArrayLike | Sparse
#: The left-hand side of constraints. A dictionary by name is one row.
Rows: TypeAlias = MatrixLike | Mapping[Any, float] | Sequence[Mapping[Any, float]]


def _real(values: Any, name: str) -> Any:
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    if np.ma.isMaskedArray(values) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill or drop them first")
    sparse = scipy.sparse.issparse(values)
    array = values if sparse else np.asarray(labelled(values, name))
    if array.dtype.kind == "c":
        raise ValueError(f"{name} must be real, not complex")
    if array.dtype.kind in "mM":
        raise ValueError(f"{name} must hold numbers, not dates or times")
    try:
        return array if sparse else array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None


def _contiguous(array: Any, dtype: Any = np.float64) -> Any:
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED"])


def vector(values: ArrayLike, name: str, size: int | None = None) -> Vector:
    """Takes a row or a column too. With a size, a scalar stands for that many equal entries."""
    array = _real(values, name)
    if scipy.sparse.issparse(array):
        array = array.toarray()
    if array.ndim == 0 and size is not None:
        return np.full(size, array)
    if array.size != max(array.shape, default=1) and array.size > 0:
        raise ValueError(f"{name} must be a vector, but has shape {array.shape}")
    if size is not None and array.size != size:
        raise ValueError(f"{name} must have {size} entries, but has {array.size}")
    result: Vector = _contiguous(array.reshape(-1))
    return result


def optional_vector(values: ArrayLike | None, name: str, size: int | None = None) -> Vector | None:
    return None if values is None else vector(values, name, size)


def matrix(values: MatrixLike, name: str, columns: int | None = None) -> Any:
    """A two-dimensional NumPy or SciPy matrix. A vector is one row."""
    array = _real(values, name)
    if array.ndim == 1:
        array = array.reshape(1, -1)
    if array.ndim != 2:
        raise ValueError(f"{name} must be a matrix, but has shape {array.shape}")
    if columns is not None and array.shape[1] != columns:
        raise ValueError(f"{name} must have {columns} columns, but has {array.shape[1]}")
    return array


def constraints(
    lhs: Rows | None,
    rhs: ArrayLike | None,
    names: tuple[str, str],
    columns: int,
    variables: Axis,
) -> tuple[Any, Vector]:
    """The two sides of some linear constraints; a matrix of None if there are none.

    A matrix with labels may leave out the variables that it does not involve.
    """
    if (lhs is None) != (rhs is None):
        raise ValueError(f"give both {names[0]} and {names[1]}, or neither")
    if lhs is None or rhs is None:
        return None, np.empty(0)
    limits = Axis()
    matched = variables.columns(limits.rows(lhs, names[0]), names[0], default=0)
    rows = matrix(matched, names[0], columns)
    sides = vector(limits.entries(rhs, names[1]), names[1], rows.shape[0])
    return rows if rows.shape[0] else None, sides


def _has_contiguous_rows(array: Vector) -> bool:
    (rows, columns), (row_step, step) = array.shape, array.strides
    return (
        array.flags.aligned
        and (columns <= 1 or step == array.itemsize)
        and (rows <= 1 or row_step >= columns * array.itemsize)
    )


def _borrow_sparse(array: Any) -> Matrix:
    def indices(values: Any) -> Any:
        return _contiguous(values, np.int32 if values.dtype == np.int32 else np.int64)

    rows, columns = array.shape
    by_rows = array.format == "csr"
    return Matrix.sparse(
        rows,
        columns,
        by_rows,
        indices(array.indptr),
        indices(array.indices),
        _contiguous(array.data),
    )


def view(array: Any) -> Matrix:
    """The library's view of what `matrix` returned. The caller's array is never changed."""
    if not scipy.sparse.issparse(array):
        if _has_contiguous_rows(array):
            return Matrix.dense(array, True)
        if _has_contiguous_rows(array.T):
            return Matrix.dense(array.T, False)
        return Matrix.dense(_contiguous(array), True)
    if array.format not in ("csr", "csc"):
        array = array.tocsc()
    # This checks indptr, which SciPy's own test below trusts.
    borrowed = _borrow_sparse(array)
    if array.has_canonical_format:
        return borrowed
    array = array.astype(np.float64, copy=True)
    array.sum_duplicates()
    return _borrow_sparse(array)


def optional_view(array: Any) -> Matrix | None:
    return None if array is None else view(array)
