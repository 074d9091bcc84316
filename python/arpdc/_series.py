"""From tables of prices, returns and holdings to what a portfolio takes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import scipy.sparse

from . import _core
from ._arrays import matrix, view
from ._labels import Axis, is_frame, is_series
from ._sheets import Sheet


def _label(sheet: Sheet, name: str, place: int, row: int | None) -> Hashable:
    """An asset as the frame calls it, which need not be by text."""
    column = sheet.columns[place]
    if row is not None:
        choices = [each.given[row : row + 1].tolist()[0] for each in sheet.columns]
    else:
        choices = [column.label, *(column.label if isinstance(column.label, tuple) else ())]
    return next((choice for choice in choices if str(choice) == name), name)


def to_returns(
    table: Any, values: str, keep: Any, assets: Axis
) -> tuple[_core.Matrix, int, list[str]]:
    """The returns, the number of assets, and notes on what was assumed and left out."""
    if values not in ("auto", "prices", "returns"):
        raise ValueError(f"values must be 'auto', 'prices' or 'returns', not {values!r}")
    several = isinstance(keep, Iterable) and not isinstance(keep, str)
    kept = [str(name) for name in (keep if several else [keep]) if name is not None]
    if not is_frame(table):
        if kept:
            raise ValueError("keep names the columns of a frame, but returns is not one")
        numbers = matrix(table, "returns")
        numbers = numbers.toarray() if scipy.sparse.issparse(numbers) else numbers
        returns, notes = _core.array_returns(view(numbers), values)
        return returns, numbers.shape[1], notes
    notes = []
    sheet = Sheet(table, "returns", notes)
    returns, found = _core.frame_returns(sheet, values, kept)
    assets.adopt([_label(sheet, *asset) for asset in found], "the columns of returns")
    return returns, len(found), notes


def by_ticker(values: Any, name: str, assets: Axis, notes: list[str]) -> Any:
    """A list of assets as a dictionary, without its totals and remarks. Anything else as it is."""
    listed = is_frame(values) or is_series(values) or isinstance(values, Mapping)
    if assets.names is None or not listed or len(values) == 0:
        return values
    names = assets.names
    sheet = Sheet(values, name, notes, counters=True)
    found = _core.asset_values(sheet, [str(label) for label in names])
    return values if found is None else {names[place]: value for place, value in found.items()}
