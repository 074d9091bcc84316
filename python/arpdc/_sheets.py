"""A frame of pandas or polars, laid out for the code that also reads the command's tables."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Vector
from ._core import Content, is_date
from ._labels import index_of, is_default, is_series, without_na

# What pandas and polars call an index once it has become a column.
_INDEX_NAMES = re.compile(r"|id|index|level_\d|unnamed: \d|row_nr", re.IGNORECASE)
_AMOUNT = re.compile(r"\W*\d[\d\W]*")


@dataclass
class Column:
    label: Hashable
    name: str
    content: Content
    numbers: Vector
    #: Gives each row's text, unless that is its number.
    cells: Any = None
    #: The cells as they were given.
    given: Any = None
    in_index: bool = False


class _Times:
    def __init__(self, times: Any) -> None:
        self._times = times

    def __getitem__(self, row: int) -> str:
        return re.sub(r"[T ]00:00:00(\.0+)?$", "", str(self._times[row]))


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def _from_text(cells: list[str]) -> tuple[Content, Vector]:
    """A column of numbers with some words in it is still one of numbers, as in a file."""
    numbers = {cell: _number(cell) for cell in set(cells)}
    tally: Counter[Content] = Counter()
    for cell, times in Counter(filter(None, cells)).items():
        if np.isnan(numbers[cell]) and is_date(cell):
            tally[Content.dates] += times
        else:
            amount = not np.isnan(numbers[cell]) or _AMOUNT.fullmatch(cell)
            tally[Content.numbers if amount else Content.text] += times
    content = max((Content.numbers, Content.dates, Content.text), key=tally.__getitem__)
    return content, np.array([numbers[cell] for cell in cells])


def _array_of(series: Any) -> Any:
    """Times become NumPy's, whose order is that of their numbers."""
    if hasattr(series, "array") and hasattr(series.array, "asi8"):
        periods = hasattr(series.array, "to_timestamp")
        return (series.array.to_timestamp() if periods else series).to_numpy(
            dtype=None if periods or series.dtype.kind == "m" else "datetime64[ns]"
        )
    return without_na(np.asarray(series.to_numpy() if hasattr(series, "to_numpy") else series))


def _column(label: Hashable, series: Any, in_index: bool = False) -> Column:
    name = "" if label is None else str(label)
    array = _array_of(series)
    cells: Any = None
    if array.dtype.kind in "mM":
        content, cells = Content.times, _Times(array)
        ranks = np.unique(array.view(np.int64), return_inverse=True)[1]
        numbers = np.where(np.isnat(array), np.nan, ranks)
    elif array.dtype.kind in "biuf":
        content, numbers = Content.numbers, array.astype(np.float64, copy=False)
    else:
        cells = ["" if cell is None or cell != cell else str(cell) for cell in array.tolist()]
        content, numbers = _from_text(cells)
    counts = array.dtype.kind in "iu" and label is not None and _INDEX_NAMES.fullmatch(name)
    if content == Content.numbers and (in_index or counts):
        content = Content.labels
    elif content == Content.numbers and np.isnan(numbers).all() and not any(cells or ()):
        content = Content.empty
    # Text in an index need not be a date, whatever it is called.
    name = "" if in_index and content == Content.text else name
    return Column(label, name, content, numbers, cells, array, in_index)


def _columns(table: Any, counters: bool) -> Iterator[Column]:
    if isinstance(table, Mapping):
        yield _column(None, np.fromiter(table, object), in_index=True)
        yield _column(None, np.fromiter(table.values(), object))
        return
    index = index_of(table)
    if index is None:
        yield from (_column(series.name, series) for series in table.get_columns())
        return
    # What is left of pandas' own numbering after a filter or a sort is no column of the table.
    leftover = index.name is None and index.dtype.kind in "iu" and index.min() < 100_000
    if not (is_default(index) and index.name is None) and (counters or not leftover):
        for level, name in enumerate(index.names):
            yield _column(name, index.get_level_values(level), in_index=True)
    for label, series in [(None, table)] if is_series(table) else table.items():
        yield _column(label, series)


class Sheet:
    """The index, if it says anything, and then the columns. `notes` gathers what was assumed."""

    def __init__(self, table: Any, name: str, notes: list[str], counters: bool = False) -> None:
        self.rows = len(table)
        self.origin = f"{name}: "
        if self.rows == 0:
            raise ValueError(f"{name} has no rows")
        self.columns = list(_columns(table, counters))
        self._notes = notes
        self._note_origin = "" if name == "returns" else self.origin
        levels = getattr(getattr(table, "columns", None), "nlevels", 1)
        self.headings = [
            ["" if column.in_index else str(column.label[level]) for column in self.columns]  # type: ignore[index]
            for level in range(levels if levels > 1 else 0)
        ]

    def refuse_words(self, place: int, rows: list[int]) -> None:
        """For the cells whose values are used."""
        column = self.columns[place]
        for row in rows:
            if row >= 0 and np.isnan(column.numbers[row]) and column.cells[row]:
                raise ValueError(
                    f"{self.origin}{self.place(row)}: {self.describe(place)} must hold numbers, "
                    f"not {column.cells[row]!r}"
                )

    def describe(self, place: int) -> str:
        column = self.columns[place]
        if column.label is None:
            return "the index" if column.in_index else "the values"
        return f"{'the index' if column.in_index else 'column'} {column.label!r}"

    def place(self, row: int) -> str:
        dated = (each for each in self.columns if each.content in (Content.times, Content.dates))
        return f"row {next((column.cells[row] for column in dated), row)}"

    def note(self, text: str) -> None:
        self._notes.append(self._note_origin + text)
