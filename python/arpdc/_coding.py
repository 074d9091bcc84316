"""Turns a table's categories into features of 0 and 1, as the command does for a file."""

from __future__ import annotations

import sys
import unicodedata
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _core
from ._arrays import Vector, vector
from ._caller import warn
from ._labels import _is_word, _listed, index_of, is_a, is_frame, is_series


class CodedColumn(NamedTuple):
    """A category's first level is its base, and each other has a feature. Numbers have none."""

    name: Hashable
    levels: tuple[str, ...] = ()
    ordered: bool = False  #: Whether the caller chose the order of the levels.

    @property
    def features(self) -> list[Hashable]:
        return [f"{self.name}={level}" for level in self.levels[1:]] if self.levels else [self.name]


class _Cells(NamedTuple):
    """A column as its distinct values, and each row's place among them, or -1 if it is missing."""

    values: list[Any]
    codes: NDArray[np.integer[Any]]
    in_order: bool = False


def level_text(value: object) -> str:
    """As a file would spell it. A missing value is empty."""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


def _column(X: Any, place: int) -> Any:
    return X.iloc[:, place] if index_of(X) is not None else X[:, place]


def _is_declared(column: Any) -> bool:
    return str(column.dtype).startswith(("category", "Categorical", "Enum", "dictionary"))


def _may_hold_text(kind: Any) -> bool:
    if hasattr(kind, "kind"):
        return kind.kind in "OU"
    return str(kind).startswith(("String", "Categorical", "Enum", "Object"))


def _cells(column: Any) -> _Cells:
    if is_series(column):
        if column.dtype.name != "category":
            codes, values = column.factorize()
            return _Cells(values.tolist(), codes)
        values = column.cat.categories
        chosen = column.cat.ordered or not values.is_monotonic_increasing
        return _Cells(values.tolist(), column.cat.codes.to_numpy(), chosen)
    if is_a(column, "polars", "Series") and str(column.dtype) != "Object":
        polars = sys.modules["polars"]
        chosen = column.dtype == polars.Enum
        if _may_hold_text(column.dtype) and not chosen:
            column = column.cast(polars.String)
            column = column.cast(polars.Enum(column.unique().drop_nulls()))
        if column.dtype == polars.Enum:
            codes = column.to_physical().cast(polars.Int64).fill_null(-1).to_numpy()
            return _Cells(column.dtype.categories.to_list(), codes, chosen)
    places: dict[Any, int] = {}
    listed = column.tolist() if isinstance(column, np.ndarray) else column.to_list()
    codes = np.array([places.setdefault(cell, len(places)) for cell in listed], dtype=np.int64)
    return _Cells(list(places), codes)


def _learn_column(column: Any, name: Hashable, asked: bool, by_type: bool) -> CodedColumn:
    if not asked and not _may_hold_text(column.dtype):
        return CodedColumn(name)
    cells = _cells(column)
    sizes = np.bincount(cells.codes.astype(np.int64) + 1, minlength=len(cells.values) + 1)[1:]
    texts = [(level_text(value), size) for value, size in zip(cells.values, sizes, strict=True)]
    levels = list(dict.fromkeys(text for text, size in texts if text and size))
    words = [level for level in levels if _is_word(level)]
    if not asked:
        typed = _is_declared(column) or all(isinstance(value, str) for value in cells.values)
        flags = all(isinstance(value, Real | np.bool_) for value in cells.values)
        if (flags or not words) and not (by_type and typed):
            return CodedColumn(name)
        if not _is_declared(column):
            _check_text(name, cells, words, len(levels))
    if not cells.in_order:
        worded = set(words)
        mostly_words = 2 * sum(size for text, size in texts if text in worded) > len(cells.codes)
        levels = _core.sorted_levels(levels, not mostly_words)
    return CodedColumn(name, tuple(levels), cells.in_order)


def _check_text(name: Hashable, cells: _Cells, words: list[str], levels: int) -> None:
    """Whether a column that nobody called a category can be taken for one."""
    advice = "if it is a category, name it in categorical"
    if odd := [value for value in cells.values if not isinstance(value, str | Real | None)]:
        raise ValueError(f"X must hold numbers or text, but {name!r} has {odd[0]!r}; {advice}")
    if words and levels > 5 * len(words):
        raise ValueError(f"the column {name!r} has {_listed(words)} among its numbers; {advice}")
    if levels > max(len(cells.codes) / 2, 20):
        warn(f"the column {name!r} differs in most rows, as labels do, so drop it; or {advice}")


def _level_numbers(column: Any, coded: CodedColumn) -> NDArray[np.int32]:
    """Each row's place among the levels."""
    cells = _cells(column)
    texts = [*map(level_text, cells.values), ""]
    known = {level: place for place, level in enumerate(coded.levels)}
    numbers = np.array([known.get(text, -1) for text in texts], np.int32)[cells.codes]
    if numbers.size and numbers.min() < 0:
        row = int(np.argmax(numbers < 0))
        label = row if index_of(column) is None else index_of(column)[row : row + 1].tolist()[0]
        place = f"row {label!r} of the column {coded.name!r}"
        if not (text := texts[cells.codes[row]]):
            raise ValueError(f"{place} is missing; fill it or drop the row")
        raise ValueError(
            f"{place} has the level {text!r}, and the model was fitted without it; "
            f"its levels are {_listed(coded.levels)}"
        )
    return np.asarray(numbers)


def _numbers(column: Any, name: Hashable) -> Vector:
    values = vector(column, f"the column {name!r}")
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        kind = "NaN" if np.isnan(values[row]) else "infinity"
        raise ValueError(f"the column {name!r} contains {kind}, first at position {row}")
    return values


def _as_table(X: Any) -> Any:
    if scipy.sparse.issparse(X):
        raise ValueError("categories must be columns of a frame or an array, not a sparse matrix")
    if is_frame(X):
        return X
    table = X if isinstance(X, np.ndarray) else np.array(X, dtype=object)
    if table.ndim != 2:
        raise ValueError(f"X must be a matrix, but has shape {table.shape}")
    return np.asarray(table)


def column_names(X: Any) -> list[Hashable]:
    """An array's columns are called as scikit-learn calls them."""
    return list(X.columns) if is_frame(X) else [f"x{k}" for k in range(np.shape(X)[-1])]


@dataclass(frozen=True)
class Coding:
    """The columns that a model takes. Unless they are `named`, they are taken in order."""

    columns: Sequence[CodedColumn]
    named: bool

    @classmethod
    def learn(cls, X: Any, asked: Collection[int], by_type: bool) -> Coding | None:
        """None if X has only numbers. `by_type` makes levels of numbers with a type for text."""
        if not asked and not (is_frame(X) and any(map(_may_hold_text, X.dtypes))):
            return None
        X = _as_table(X)
        columns = [
            _learn_column(_column(X, place), name, place in asked, by_type)
            if is_frame(X) or place in asked
            else CodedColumn(name)
            for place, name in enumerate(column_names(X))
        ]
        return cls(columns, is_frame(X)) if any(column.levels for column in columns) else None

    @classmethod
    def of_numbers(cls, names: Sequence[Hashable], named: bool = False) -> Coding:
        return cls([CodedColumn(name) for name in names], named)

    @property
    def feature_names(self) -> list[Hashable]:
        return [name for column in self.columns for name in column.features]

    @property
    def for_core(self) -> list[tuple[str, tuple[str, ...]]]:
        return [(str(column.name), column.levels) for column in self.columns]

    def _places(self, X: Any) -> Sequence[int]:
        ours = [str(column.name) for column in self.columns]
        if not (self.named and is_frame(X)):
            if X.shape[1] != len(ours):
                raise ValueError(f"X has {X.shape[1]} columns, but the model takes {len(ours)}")
            return range(len(ours))
        theirs = list(map(str, X.columns))
        if theirs == ours:
            return range(len(ours))
        places = {name: place for place, name in enumerate(theirs)}
        if absent := [name for name in ours if name not in places]:
            raise ValueError(f"the model needs the columns {_listed(absent)}, which X lacks")
        if len(places) < len(theirs) and (twice := [n for n in ours if theirs.count(n) > 1]):
            raise ValueError(f"X has more than one column called {twice[0]!r}")
        return [places[name] for name in ours]

    def features(self, X: Any) -> Any:
        """Sparse and by columns, as the library stores them, unless most entries are filled."""
        X = _as_table(X)
        height = X.shape[0]
        # Pages that no entry reaches are never touched, and so take no memory.
        values = np.empty(height * len(self.columns))
        rows = np.empty(len(values), np.int32 if len(values) < 2**31 else np.int64)
        sizes: list[int] = []
        end = 0
        for place, coded in zip(self._places(X), self.columns, strict=True):
            if coded.levels:
                numbers = _level_numbers(_column(X, place), coded)
                counts = np.bincount(numbers, minlength=len(coded.levels))
                narrow = numbers.astype(np.min_scalar_type(len(counts)))  # for a radix sort
                own_rows, own = np.argsort(narrow, kind="stable")[counts[0] :], np.ones(1)
                sizes += counts[1:].tolist()
            else:
                own = _numbers(_column(X, place), coded.name)
                own_rows = np.flatnonzero(own)
                own = own[own_rows]
                sizes.append(len(own))
            start, end = end, end + len(own_rows)
            rows[start:end], values[start:end] = own_rows, own
        starts = np.cumsum([0, *sizes], dtype=rows.dtype)
        coded_matrix = scipy.sparse.csc_matrix(
            (values[:end], rows[:end], starts), (height, len(sizes))
        )
        return coded_matrix.toarray() if len(sizes) <= 2 * len(self.columns) else coded_matrix
