"""From a table of prices or returns to the returns that a portfolio takes."""

from __future__ import annotations

import sys
from typing import Any

import scipy.sparse

from . import _core
from ._arrays import matrix, view
from ._labels import Axis, is_frame


def _closes(table: Any, notes: list[str]) -> Any:
    """A download of several fields for each ticker holds volumes too, which are no assets."""
    levels = [
        {str(name).lower(): name for name in table.columns.get_level_values(level)}
        for level in range(table.columns.nlevels)
    ]
    for level, headings in enumerate(levels):
        close = headings.get("adj close", headings.get("close"))
        if len(levels) > 1 and close is not None:
            notes.append(f"the columns under {close!r} were taken, and the others left out")
            return table.xs(close, axis=1, level=level)
        if {"open", "high", "low"} <= headings.keys():
            raise ValueError(
                "these are an asset's open, high and low; give one column for each asset"
            )
    return table


def _oldest_first(table: Any, notes: list[str]) -> Any:
    pandas = sys.modules["pandas"]
    for name, kind in table.dtypes.items():
        if kind.kind == "M" or _core.names_a_time(str(name)):
            table = table.set_index(name)
            break
    dates = table.index
    if dates.inferred_type in ("string", "date", "datetime"):
        # Only year-first text is beyond doubt.
        if dates.inferred_type == "string" and not dates.str.match(r"\d{4}[-/]\d\d").all():
            notes.append("the index was not read as dates, so the first row is taken as oldest")
            return table
        dates = pandas.to_datetime(dates, utc=True)
    elif dates.inferred_type not in ("datetime64", "period") and not _core.names_a_time(
        str(dates.name)
    ):
        return table
    if not dates.is_unique:
        raise ValueError(
            f"the date {table.index[dates.duplicated()][0]} is repeated; the table needs one row "
            "for each date and one column for each asset, which DataFrame.pivot can make"
        )
    if dates.is_monotonic_increasing:
        return table
    notes.append("the rows were put in order, oldest first")
    return table.take(dates.argsort())


def to_returns(table: Any, values: str, assets: Axis) -> tuple[_core.Matrix, int, list[str]]:
    """The returns, the number of assets, and notes on what was assumed and left out."""
    if values not in ("auto", "prices", "returns"):
        raise ValueError(f"values must be 'auto', 'prices' or 'returns', not {values!r}")
    notes: list[str] = []
    if is_frame(table):
        table = assets.columns(_oldest_first(_closes(table, notes), notes), "returns")
        if not table.columns.is_unique:
            raise ValueError(
                f"the asset {table.columns[table.columns.duplicated()][0]!r} is repeated"
            )
    numbers = matrix(table, "returns")
    if scipy.sparse.issparse(numbers):
        numbers = numbers.toarray()
    periods, names = table.axes if is_frame(table) else map(range, numbers.shape)
    returns, found = _core.return_series(
        view(numbers),
        values,
        lambda k: f"column {names[k]!r}",
        lambda k: f"row {periods[k]}".removesuffix(" 00:00:00"),
    )
    return returns, len(names), notes + found
