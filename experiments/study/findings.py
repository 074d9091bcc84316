"""What a study hands to the report."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from arpdc._style import panels


@dataclass(frozen=True)
class Claim:
    statement: str
    #: The test that decides the verdict.
    rule: str
    evidence: str
    #: None when this machine or these settings cannot test the claim.
    holds: bool | None
    simulated: bool = False
    #: Whether it was tested, but the runs scatter too much to tell. `holds` is then None.
    undecided: bool = False

    @property
    def labelled_evidence(self) -> str:
        """Evidence that mixes both kinds of run labels its own simulated figures."""
        unlabelled = self.simulated and "simulated" not in self.evidence
        return "Simulated. " * unlabelled + self.evidence

    @property
    def verdict(self) -> str:
        if self.holds is None:
            return "undecided" if self.undecided else "not tested"
        return ("holds" if self.holds else "does not hold") + self.simulated * " (simulated)"


@dataclass(frozen=True)
class Spread:
    median: float
    least: float
    most: float

    @staticmethod
    def of(values: Sequence[float]) -> Spread:
        return Spread(statistics.median(values), min(values), max(values))

    def overlaps(self, other: Spread) -> bool:
        return self.least <= other.most and other.least <= self.most

    def __str__(self) -> str:
        if self.least == self.most:
            return number(self.least)
        return f"{number(self.median)} ({number(self.least)} to {number(self.most)})"


@dataclass(frozen=True)
class Table:
    caption: str
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Picture:
    png: Path
    caption: str


@dataclass
class Section:
    title: str
    #: Where the figures go.
    folder: Path
    parts: list[str | Picture | Table] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)

    @contextmanager
    def figure(
        self, name: str, caption: str, rows: int, columns: int, **layout: Any
    ) -> Iterator[Any]:
        """Yields a grid of axes, which is saved as PNG and PDF and joins the section."""
        self.folder.mkdir(parents=True, exist_ok=True)
        paths = [self.folder / f"{name}.{suffix}" for suffix in ("png", "pdf")]
        with panels(paths, rows, columns, **layout) as grid:
            yield grid
        self.parts.append(Picture(paths[0], caption))


def number(value: float) -> str:
    """Three significant digits. Infinity stands for a target that a run did not reach."""
    if math.isnan(value):
        return "unknown"
    if math.isinf(value):
        return "not reached"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
