"""A line of the benchmark's table: what was compared, the ratio, and the verdict on it."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .race import Series

_TIMED = ("ok", "limit")


@dataclass
class Line:
    """By default the ratio is the fastest rival's time over ours, and the target is a floor.

    With `growth` it is our figure over the rival's, and the target is a ceiling.
    """

    work: str
    ours: Series
    rivals: list[Series]
    target: float | None = None
    growth: bool = False
    applies_above: float = 0.0  # The target holds only where a run takes longer than this.
    # A line with a sheet is a cell of that table, and its work names the row.
    sheet: str = ""
    column: str = ""
    mean_target: float | None = None  # For the geometric mean of the column's ratios.
    within: float | None = None  # In place of a target: how far from 1 the ratio may be.
    rival_cannot_fit: bool = False  # In place of a target: only the rival runs out of memory.

    @staticmethod
    def from_json(fields: dict[str, Any]) -> "Line":
        series: dict[str, Any] = {
            "ours": Series(**fields["ours"]),
            "rivals": [Series(**rival) for rival in fields["rivals"]],
        }
        return Line(**fields | series)

    def rival(self) -> Series:
        """The fastest. One that was stopped counts with the time it had, which flatters it."""
        timed = [rival for rival in self.rivals if rival.outcome in _TIMED]
        return min(timed, key=Series.median, default=self.rivals[0])

    def ratio_range(self) -> tuple[float, float]:
        """What the ratio of medians can be, given that a stopped run would have taken longer."""
        above, below = (self.ours, self.rival()) if self.growth else (self.rival(), self.ours)
        if above.outcome not in _TIMED or below.outcome not in _TIMED or not below.median() > 0:
            return 0.0, math.inf
        ratio = above.median() / below.median()
        return (
            0.0 if below.outcome == "limit" else ratio,
            math.inf if above.outcome == "limit" else ratio,
        )

    def verdict(self) -> str:
        least, most = self.ratio_range()
        if self.rival_cannot_fit:
            shown = self.ours.outcome == "ok" and self.rival().outcome == "memory"
            return "met" if shown else "missed"
        if self.within is not None:
            known = least == most
            return "met" if known and abs(least - 1) <= self.within else "missed"
        if self.target is None:
            if self.ours.outcome != "ok" and self.rival().outcome == "ok":
                return "peer wins"
            return "arpdc wins" if least > 1 else "peer wins" if most < 1 else "undecided"
        if self.ours.outcome not in _TIMED:
            return "missed"
        if all(series.median() <= self.applies_above for series in (self.ours, self.rival())):
            return f"exempt: under {self.applies_above * 1000:g} ms"
        met = most <= self.target if self.growth else least >= self.target
        missed = least > self.target if self.growth else most < self.target
        return "met" if met else "missed" if missed else "undecided"


def _mean_series(series: Sequence[Series]) -> Series:
    if not all(each.outcome in _TIMED and each.median() > 0 for each in series):
        return Series("geometric mean", outcome="failed")
    mean = statistics.geometric_mean(each.median() for each in series)
    bounded = any(each.outcome == "limit" for each in series)
    return Series("geometric mean", [mean], "limit" if bounded else "ok")


def mean_line(lines: Sequence[Line]) -> Line:
    """The line whose ratio is the geometric mean of these. Any bound makes it a bound."""
    ours = _mean_series([line.ours for line in lines])
    rival = _mean_series([line.rival() for line in lines])
    return Line("geometric mean", ours, [rival], lines[0].mean_target, lines[0].growth)
