"""Matches the inputs of pandas and polars by label. Both are optional, so neither is imported."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._caller import warn


def is_a(values: object, module: str, kind: str) -> bool:
    return isinstance(values, getattr(sys.modules.get(module), kind, ()))


def is_series(values: object) -> bool:
    """Those of polars have no labels, and so count as arrays."""
    return is_a(values, "pandas", "Series")


def is_frame(values: object) -> bool:
    return is_a(values, "pandas", "DataFrame") or is_a(values, "polars", "DataFrame")


def index_of(values: object) -> Any:
    """pandas' labels of the rows, or None."""
    has_one = is_series(values) or is_a(values, "pandas", "DataFrame")
    return getattr(values, "index", None) if has_one else None


def is_default(labels: Any) -> bool:
    """Whether these are the 0, 1, 2, ... of pandas, or the column_0, column_1, ... of polars."""
    if isinstance(labels, list):
        return all(label in (k, f"column_{k}") for k, label in enumerate(labels))
    return labels.dtype.kind in "iu" and np.array_equal(labels, np.arange(len(labels)))


def without_na(cells: NDArray[Any]) -> NDArray[Any]:
    """With NaN for pandas' NA, which can be neither compared nor converted."""
    pandas = sys.modules.get("pandas")
    if cells.dtype != object or pandas is None:
        return cells
    return np.where(pandas.isna(cells), np.nan, cells)


def refuse_times(values: Any, name: str) -> None:
    """polars would turn dates into numbers without a word, where pandas refuses."""
    if is_a(values, "polars", "DataFrame"):
        for column, kind in values.schema.items():
            if kind.is_temporal():
                raise ValueError(f"{name} must hold numbers, but {column!r} holds dates or times")


@dataclass(frozen=True)
class Labelled:
    """An array with the labels of each of its axes, or None where it has none."""

    values: NDArray[Any]
    axes: tuple[Any, ...]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.values, dtype)

    def arranged(self, axis: int, places: list[int], labels: Any, default: Any) -> Labelled:
        """The entries at these places, where -1 stands for the default."""
        values = self.values
        if -1 in places:
            filler = np.full([1 if k == axis else n for k, n in enumerate(values.shape)], default)
            values = np.concatenate([values, filler], axis)
        axes = (*self.axes[:axis], labels, *self.axes[axis + 1 :])
        return Labelled(values.take(places, axis), axes)


def _is_word(cell: object) -> bool:
    try:
        float(cell)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return isinstance(cell, str)
    return False


def _first_column_as_labels(frame: Any) -> tuple[list[Any], Any]:
    if index_of(frame) is None:
        return frame[:, 0].to_list(), frame[:, 1:]
    return frame.iloc[:, 0].tolist(), frame.iloc[:, 1:]


def labelled(values: Any, name: str, listed: bool = False) -> Any:
    """A frame or a Series as `Labelled`, and anything else as it is.

    polars has no index, so in a frame without one a first column of words labels the rows, as in a
    file. So does any first column if the frame is `listed` as two columns.
    """
    if values is None or type(values) is np.ndarray:  # Small solves would notice the tests below.
        return values
    if is_series(values):
        return Labelled(without_na(values.to_numpy()), (values.index,))
    if not is_frame(values):
        return values
    rows = index_of(values)
    height, width = values.shape
    if height > 0 and width > 1 and (rows is None or is_default(rows)):
        first = values.row(0)[:2] if rows is None else values.iloc[0, :2].tolist()
        worded = _is_word(first[0]) and (height > 1 or not _is_word(first[1]))
        if worded or (listed and width == 2 and height > 1):
            rows, values = _first_column_as_labels(values)
    refuse_times(values, name)
    return Labelled(without_na(values.to_numpy()), (rows, values.columns))


def _listed(labels: Sequence[Hashable]) -> str:
    more = f" and {len(labels) - 3} more" if len(labels) > 3 else ""
    return ", ".join(map(repr, labels[:3])) + more


def _same(labels: Any, others: Any) -> bool:
    if isinstance(labels, list) or isinstance(others, list):
        return list(labels) == list(others)
    return bool(labels.equals(others))


def _only_counts(labels: Any, others: Any) -> bool:
    """Whether these are the labels that a frame fills in, and the others are of another kind."""
    if not is_default(labels):
        return False
    numbered = [all(isinstance(label, int | float) for label in each) for each in (labels, others)]
    if numbered[0]:
        return not numbered[1]
    return not set(labels) & set(others)


class Axis:
    """A dimension that several inputs share, such as the samples or the assets.

    The first labelled input fixes the order. Each method returns its input in that order, and
    raises ValueError if the labels differ. With a default, an input may leave entries out. An
    input without labels is returned as it is.
    """

    def __init__(self, labels: Any = None, owner: str = "") -> None:
        self.labels = labels
        self._owner = owner

    @classmethod
    def of_columns(cls, values: Any, name: str) -> Axis:
        return cls(values.columns, f"the columns of {name}") if is_frame(values) else cls()

    @property
    def names(self) -> list[Hashable] | None:
        return None if self.labels is None else list(self.labels)

    def adopt(self, labels: Any, owner: str) -> None:
        self.labels, self._owner = labels, owner

    def part(self, places: range) -> Axis:
        """The axis of some consecutive entries."""
        if self.labels is None:
            return Axis()
        owner = f"{self._owner} from {places.start} to {places.stop - 1}"
        return Axis(self.labels[places.start : places.stop], owner)

    def rows(self, values: Any, name: str) -> Any:
        """Matches the rows of a matrix. A Series is a single row, without a label."""
        table = labelled(values, name)
        if isinstance(table, Labelled) and len(table.axes) == 2:
            return self._match(table, 0, f"the rows of {name}")
        return table

    def columns(self, values: Any, name: str, default: float | None = None) -> Any:
        """Matches the columns of a matrix. A dictionary is a row."""
        if isinstance(values, Mapping):
            return self._look_up(values, name, default)
        if isinstance(values, list | tuple) and values and _is_named_row(values[0]):
            return [np.asarray(self.columns(row, name, default)) for row in values]
        table = labelled(values, name)
        if not isinstance(table, Labelled):
            return values
        last = len(table.axes) - 1
        return self._match(table, last, f"the columns of {name}" if last else name, default)

    def entries(self, values: Any, name: str, default: float | None = None) -> Any:
        """Matches a vector."""
        if isinstance(values, Mapping):
            return self._look_up(values, name, default)
        table = labelled(values, name, listed=self.labels is not None)
        if not isinstance(table, Labelled):
            return values
        shape = table.values.shape
        return self._match(table, int(shape[0] == 1 and shape[-1] > 1), name, default)

    def places(self, labels: Any, name: str, complete: bool = True) -> list[int] | None:
        """Where each of the axis's labels is among these, or -1. None if they are in order."""
        if self.labels is None or _only_counts(self.labels, labels):
            self.adopt(labels, name)
        if _same(labels, self.labels) or _only_counts(labels, self.labels):
            return None
        ours, theirs = list(self.labels), self._spelled_as_ours(list(labels))
        counted = {self._owner: Counter(ours), name: Counter(theirs)}
        # Too few labels that merely count are a vector of the wrong length.
        complete = complete or is_default(labels)
        faults = [
            f"only in {owner}: {_listed(odd)}"
            for owner, other in [(name, self._owner), (self._owner, name)][: 1 + complete]
            if (odd := [label for label in counted[owner] if label not in counted[other]])
        ]
        faults += [
            f"repeated in {owner}: {_listed(odd)}"
            for owner in (name, self._owner)
            if (odd := [label for label, times in counted[owner].items() if times > 1])
        ]
        if faults:
            raise ValueError(
                f"the labels of {name} and of {self._owner} differ ({'; '.join(faults)}); "
                "to match by position instead, pass .to_numpy()"
            )
        place_of = {label: place for place, label in enumerate(theirs)}
        return [place_of.get(label, -1) for label in ours]

    def _spelled_as_ours(self, labels: list[Any]) -> list[Any]:
        """A ticker such as 7001 is text in a header that was read, and a number in a column."""
        known = set(self.labels)
        if known.issuperset(labels):
            return labels
        by_text = {str(label): label for label in known}
        return [label if label in known else by_text.get(str(label), label) for label in labels]

    def _match(self, table: Labelled, axis: int, name: str, default: Any = None) -> Labelled:
        labels = table.axes[axis]
        places = None if labels is None else self.places(labels, name, default is None)
        return table if places is None else table.arranged(axis, places, self.labels, default)

    def _look_up(self, values: Mapping[Any, Any], name: str, default: float | None) -> list[Any]:
        if self.labels is None:
            raise ValueError(f"{name} is a dictionary, but the data has no labels to match it to")
        given = dict(zip(self._spelled_as_ours(list(values)), values.values(), strict=True))
        known = set(self.labels)
        if unknown := [key for key in given if key not in known]:
            raise ValueError(f"{name} has labels that are not in {self._owner}: {_listed(unknown)}")
        if default is None and (missing := [key for key in self.labels if key not in given]):
            raise ValueError(f"{name} has no value for {_listed(missing)}")
        return [given.get(key, default) for key in self.labels]


def _is_named_row(row: object) -> bool:
    return isinstance(row, Mapping) or is_series(row)


def by_row(X: Any, name: str, **vectors: Any) -> list[Any]:
    """Vectors with an entry for each sample, in the order of the rows of X.

    pandas' default index says nothing of which row is which, since a frame gets it whenever it is
    rebuilt from an array. So what has it is paired by position, as scikit-learn does.
    """
    if all(value is None or type(value) is np.ndarray for value in (X, *vectors.values())):
        return list(vectors.values())
    given = {name: X} | vectors
    indexes = {key: index for key, value in given.items() if (index := index_of(value)) is not None}
    plain = [key for key, index in indexes.items() if is_default(index)]
    samples = Axis()
    for key, index in indexes.items():
        if key in plain:
            continue
        if plain and index.dtype.kind in "iu" and is_default(index.sort_values()):
            warn(
                f"{key} and {plain[0]} were paired by position, since {plain[0]} has pandas' "
                f"default index, but the labels of {key} suggest another order; pass "
                f"{key}.sort_index() to pair them by label, or {key}.to_numpy() if this is right"
            )
        places = samples.places(index, f"the rows of {key}" if key == name else key)
        if places is not None:
            given[key] = given[key].take(places)
    rows = Axis(indexes.get(name), f"the rows of {name}")
    return [
        rows.entries(given[key], key) if isinstance(given[key], Mapping) else given[key]
        for key in vectors
    ]
