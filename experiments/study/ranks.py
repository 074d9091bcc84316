"""The sweep over MPI ranks: the default preset on each family, and Algorithm 2 with its delays."""

from __future__ import annotations

import math
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
from matplotlib.axes import Axes

from arpdc._style import curve_style, literal
from arpdc.runs import Run
from study.axes import thread_axis
from study.families import Family
from study.findings import Section, Spread, Table, counted, number
from study.runner import Runner
from study.sweep import Sweep

_ACROSS = 3


@dataclass(frozen=True)
class Load:
    """From a run's table of ranks, which a solve on one rank does not have."""

    most_on_a_host: int = 1
    rounds: int = 0
    bytes_sent: int = 0
    waiting_share: float = 0.0

    @staticmethod
    def of(run: Run) -> Load:
        with h5py.File(run.path, "r", locking=False) as file:
            if "ranks" not in file:
                return Load()
            table = {name: column[()] for name, column in file["ranks"].items()}
        waiting, busy = table["waiting_seconds"].sum(), table["busy_seconds"].sum()
        return Load(
            max(Counter(table["host"]).values()),
            int(table["rounds"].max()),
            int(table["bytes_sent"].sum()),
            waiting / (waiting + busy),
        )


@dataclass
class Curve:
    """One problem's repeats, by the number of ranks."""

    name: str
    path: Path
    options: dict[str, object]
    runs: dict[int, list[Run]] = field(default_factory=dict)

    def spread(self, ranks: int, key: str = "solve_seconds") -> Spread:
        summaries = [run.summary for run in self.runs[ranks]]
        return Spread.of([s[key] if s["status"] == "optimal" else math.inf for s in summaries])

    def speedup(self, ranks: int) -> float:
        """NaN unless both solves were optimal."""
        one, many = self.spread(1).median, self.spread(ranks).median
        return one / many if math.isfinite(one + many) else math.nan

    def load(self, ranks: int) -> Load:
        return Load.of(self.runs[ranks][0])


def study(
    runner: Runner, families: Sequence[Family], sweep: Sweep, ranks: Sequence[int], folder: Path
) -> Section:
    size, counts = sweep.size, sorted({1, *ranks})
    defaults = [Curve(family.name, family.path, family.options) for family in families]
    svm = sweep.timings[0]["direct"].solved
    options = {"preset": "paper", "method": "async", "gradient": "direct", "tol": size.tolerance}
    paper = Curve(f"Algorithm 2, {svm.name}, {svm.rows:,} rows", svm.path, options)
    for repeat in range(1, size.repeats + 1):
        common = {"threads": 1, "divide": "always", "seed": repeat, "time_limit": size.time_limit}
        for curve in (*defaults, paper):
            print(f"  repeat {repeat} of {size.repeats}: {curve.name}", file=sys.stderr, flush=True)
            for count in counts:
                run = runner.solve(curve.path, count, **common, **curve.options)
                curve.runs.setdefault(count, []).append(run)

    section = Section("MPI ranks, measured", folder)
    section.parts.append(
        "Whole solves by arpdc-mpi with one thread in each rank, from data in memory to the "
        "checked answer. Problems are divided even where they are too small to gain from it. "
        "Under Algorithm 2 every rank has a copy of the data, rank 0 takes the steps, and the "
        f"others send it direct gradients; it runs to a gap of {size.tolerance:g}."
    )
    caption = "Measured speed-up of the default preset over one rank."
    across = min(_ACROSS, len(defaults))
    with section.figure("ranks", caption, math.ceil(len(defaults) / across), across) as grid:
        for axes, curve in zip(grid.flat, defaults, strict=False):
            _draw_speedup(axes, curve, sweep.cores)
        for axes in grid.flat[len(defaults) :]:
            axes.set_visible(False)
    caption = "Algorithm 2 across ranks: its measured speed-up, and the delays of all repeats."
    with section.figure("ranks-algorithm-2", caption, 1, 2) as grid:
        _draw_speedup(grid[0, 0], paper, sweep.cores)
        _draw_delays(grid[0, 1], paper)
    section.parts.append(
        Table(
            f"Seconds and epochs are the median (range) of {counted(size.repeats, 'run')}. The "
            "other columns are from the first: the broadcasts from rank 0, the bytes that all "
            "ranks sent, and the share of their time that they waited.",
            ["Problem", "Ranks", "Seconds", "Speed-up", "Epochs", "Rounds", "MB sent", "Waiting"],
            [_cells(curve, count, sweep.cores) for curve in (*defaults, paper) for count in counts],
        )
    )
    return section


def _draw_speedup(axes: Axes, curve: Curve, cores: int) -> None:
    counts = list(curve.runs)
    crowded = [count for count in counts if curve.load(count).most_on_a_host > cores]
    fitting = [count for count in counts if count not in crowded]
    axes.plot(fitting, fitting, ":", color="grey", label="ideal")
    axes.plot(counts, list(map(curve.speedup, counts)), label="measured", **curve_style(0))
    if crowded:
        label = f"oversubscribed (over {counted(cores, 'core')})"
        axes.plot(crowded, list(map(curve.speedup, crowded)), "kx", ms=9, label=label)
    thread_axis(axes, counts, "ranks")
    axes.set(title=literal(curve.name), ylabel="speed-up", ylim=(0, 1.05 * axes.get_ylim()[1]))


def _draw_delays(axes: Axes, curve: Curve) -> None:
    for index, (count, runs) in enumerate(curve.runs.items()):
        if count == 1:
            continue
        totals = np.zeros(max(len(run.delays) for run in runs))
        for run in runs:
            totals[: len(run.delays)] += run.delays
        edges, colour = np.arange(len(totals) + 1) - 0.5, curve_style(index)["color"]
        axes.stairs(totals / totals.sum(), edges, color=colour, label=f"{count} ranks")
        axes.set_yscale("log")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.set(title="Delay histogram", xlabel="delay, in steps", ylabel="share of gradients used")


def _cells(curve: Curve, count: int, cores: int) -> list[str]:
    load = curve.load(count)
    remark = " (oversubscribed)" * (load.most_on_a_host > cores)
    if count > 1 and "alone" in str(curve.runs[count][0].summary.get("notes")):
        remark = " (rank 0 alone)"
    return [
        curve.name,
        f"{count}{remark}",
        str(curve.spread(count)),
        number(curve.speedup(count)),
        str(curve.spread(count, "epochs")),
        f"{load.rounds:,}",
        number(load.bytes_sent / 1e6),
        f"{load.waiting_share:.0%}",
    ]
