"""A measurement or a ratio as the page shows it."""

import math

from .markdown import number, unit_of
from .race import Series
from .verdict import Line

_OUTCOMES = {
    "inaccurate": "never accurate enough",
    "memory": "out of memory",
    "failed": "failed",
    "skipped": "not run",
}


def figure(series: Series) -> str:
    """The median, with the least and the greatest."""
    if series.outcome in _OUTCOMES:
        return _OUTCOMES[series.outcome]
    unit, factor = unit_of(series.median()) if series.unit == "s" else (series.unit, 1.0)
    text = f"{number(series.median() * factor)} {unit}"
    if series.outcome == "limit":
        return f"more than {text}"
    if len(series.values) == 1:
        return text
    return f"{text} ({number(min(series.values) * factor)}–{number(max(series.values) * factor)})"


def ratio(line: Line) -> str:
    least, most = line.ratio_range()
    if least == most:
        # Rounding must not carry a ratio onto or across its target.
        close = line.target is not None and least != line.target == float(number(least))
        return f"{least:.5g}×" if close else f"{number(least)}×"
    if least > 0:
        return f"more than {number(least)}×"
    return f"less than {number(most)}×" if math.isfinite(most) else "none"
