"""From what a caller says about columns, by name or by position, to vectors and rows."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Vector, vector
from ._caller import warn
from ._coding import Coding, level_text
from ._labels import Axis, is_series

Columns: TypeAlias = Sequence[Hashable] | ArrayLike


class LabelledRows(NamedTuple):
    """`matrix` is None if there are none. A row with no label is called by its number."""

    matrix: Any
    rhs: Vector
    labels: list[str]

    def followed_by(self, named: tuple[Any, list[float], list[str]], width: int) -> LabelledRows:
        """With the rows that the library made of names below these."""
        entries, rhs, labels = named
        if not rhs:
            return self
        below = scipy.sparse.csc_matrix(entries, (len(rhs), width))
        if self.matrix is not None:
            below = scipy.sparse.vstack([scipy.sparse.csc_matrix(self.matrix), below], "csc")
        return LabelledRows(below, np.r_[self.rhs, rhs], self.labels + labels)


def _as_list(given: Any, name: str) -> list[Any]:
    if given is None or isinstance(given, str | Integral):
        return [] if given is None else [given]
    try:
        return list(given)
    except TypeError:
        raise ValueError(f"{name} must be a list, not {given!r}") from None


def places(given: Any, names: Sequence[Hashable], name: str) -> list[int]:
    """Of the columns that are listed by name or position, or are true in a mask."""
    listed, size = _as_list(given, name), len(names)
    if listed and all(isinstance(entry, bool | np.bool_) for entry in listed):
        return [int(place) for place in np.flatnonzero(vector(listed, name, size))]
    known = {own: place for place, own in reversed(list(enumerate(names)))}
    found = []
    for entry in listed:
        if isinstance(entry, Hashable) and entry in known:
            found.append(known[entry])
        elif isinstance(entry, Integral) and -size <= int(entry) < size:
            found.append(int(entry) % size)
        else:
            raise ValueError(
                f"{name} has {entry!r}, which is neither the name of a column of X nor a "
                f"position below {size}"
            )
    return found


def _spread(by_column: Any, coding: Coding) -> Any:
    return np.repeat(by_column, [len(column.features) for column in coding.columns])


def covariate_marks(given: Any, coding: Coding) -> Vector:
    """1 for each feature outside the sum and the log, as all levels are."""
    marks = np.array([bool(column.levels) for column in coding.columns], np.float64)
    marks[places(given, [column.name for column in coding.columns], "covariates")] = 1
    return np.asarray(_spread(marks, coding))


def by_feature(given: Any, coding: Coding | None) -> Any:
    """In a dictionary or a Series, a category's name stands for its levels that are not named."""
    if coding is None or not (isinstance(given, Mapping) or is_series(given)):
        return given
    levels = {column.name: column.features for column in coding.columns if column.levels}
    entries = dict(given.items())
    if not levels.keys() & entries.keys():
        return given
    shared = {own: entries[key] for key in levels.keys() & entries.keys() for own in levels[key]}
    return shared | {key: value for key, value in entries.items() if key not in levels}


def group_numbers(given: Any, coding: Coding, features: Axis) -> Vector:
    """A positive number for each feature that is in a group, and 0 for the others."""
    if isinstance(given, str):
        if given != "categories":
            raise ValueError(f"groups must be 'categories', lists or labels, not {given!r}")
        if not any(column.levels for column in coding.columns):
            raise ValueError("groups is 'categories', but X has none; name them in categorical")
        return np.array(_core.category_groups(coding.for_core))
    size = len(coding.feature_names)
    labels = _as_list(given, "groups")
    if labels and all(np.ndim(entry) == 1 for entry in labels) and not isinstance(given, Mapping):
        return _listed_groups(labels, coding)
    labels = _as_list(np.asarray(features.entries(by_feature(given, coding), "groups", np.nan)), "")
    if len(labels) != size:
        raise ValueError(f"groups must have {size} labels, but has {len(labels)}")
    numbers = {"": 0, "nan": 0, "0": 0}
    return np.array([numbers.setdefault(level_text(each), len(numbers)) for each in labels], float)


def _listed_groups(lists: list[Any], coding: Coding) -> Vector:
    names = [column.name for column in coding.columns]
    numbers = np.zeros(len(names))
    for number, members in enumerate(lists, start=1):
        for place in places(members, names, "groups"):
            if numbers[place] not in (0, number):
                raise ValueError(f"groups has {names[place]!r} twice, but they cannot overlap")
            numbers[place] = number
    return np.asarray(_spread(numbers, coding))


def rows_by_name(coding: Coding, constraints: Any, **chains: Any) -> dict[str, Any]:
    """The library's rows for `constraints`, and for increasing, decreasing and fuse."""
    names = [column.name for column in coding.columns]
    request = {"constraints": _as_list(constraints, "constraints")}
    if odd := [text for text in request["constraints"] if not isinstance(text, str)]:
        raise ValueError(f"constraints must hold texts such as 'age <= 0', not {odd[0]!r}")
    for key, given in chains.items():
        listed = _as_list(given, key)
        others = places([entry for entry in listed if not isinstance(entry, str)], names, key)
        request[key] = [entry for entry in listed if isinstance(entry, str)]
        request[key] += [str(names[place]) for place in others]
    request["ordered"] = [str(column.name) for column in coding.columns if column.ordered]
    rows = _core.rows_by_name(coding.for_core, request)
    for note in rows["notes"]:
        warn(note)
    return rows
