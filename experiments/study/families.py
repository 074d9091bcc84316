"""The default preset on several kinds of problem, measured here and simulated on more threads."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import h5py
from matplotlib.axes import Axes

from arpdc._style import curve_style, literal
from arpdc._timeline import draw_events, timeline_height
from arpdc.runs import Run
from study import synthetic
from study.axes import plain_log_axis, thread_axis
from study.findings import Section, Spread, Table, counted, number
from study.runner import Runner, StudyError
from study.sizes import Size
from study.sweep import Sweep

_ACROSS = 3


@dataclass
class Family:
    """A stored problem, and the seconds of its solves by the number of threads."""

    name: str
    path: Path
    options: dict[str, object] = field(default_factory=dict)
    measured: dict[int, list[float]] = field(default_factory=dict)
    simulated: dict[int, float] = field(default_factory=dict)

    def speedup(self, seconds: float) -> float:
        """Over the measured single thread. NaN unless both solves were optimal."""
        serial = Spread.of(self.measured[1]).median
        return serial / seconds if math.isfinite(serial + seconds) else math.nan


def generated(runner: Runner, size: Size) -> list[Family]:
    def scaled(count: int) -> int:
        return round(count * size.family_scale)

    def stored(family: str, make: Callable[..., synthetic.Fields], *sizes: float) -> Path:
        name = make.__name__.replace("_", "-")
        return runner.file(name, sizes, lambda path: synthetic.store(path, family, make(*sizes)))

    rows, samples, variables = scaled(5000), scaled(6000), scaled(3000)
    features, equations = scaled(3000), scaled(1000)
    pursuit = ("--rows", equations, "--columns", 5 * equations, "--nonzeros", equations // 10)
    return [
        Family(f"SVM, 10 classes, {rows:,} × 50", stored("svm", synthetic.clusters, rows, 50, 10)),
        Family(
            f"RBF SVM, {samples:,} × 100",
            stored("svm", synthetic.noisy_halves, samples, 100),
            {"kernel": "rbf"},
        ),
        Family(
            f"Lasso path, {features // 3:,} × {features:,}",
            stored("lasso", synthetic.correlated_regression, features // 3, features, 0.8, 20),
            {"path": 100, "path_ratio": 0.01},
        ),
        Family(
            f"Dense QP, {variables:,} variables",
            runner.generate(
                "qp", "ncqp", "--rows", min(200, variables // 10), "--columns", variables
            ),
        ),
        Family(
            f"Basis pursuit, {equations:,} × {5 * equations:,}",
            runner.generate("bp", "bp", *pursuit),
        ),
    ]


def given(runner: Runner, source: Path) -> Family:
    """A user's stored problem, which says itself what is to be solved."""
    if not source.is_file():
        raise StudyError(f"{source}: no such file")
    if not h5py.is_hdf5(source):
        raise StudyError(f"{source}: not a stored problem; `arpdc convert` makes one")
    return Family(source.stem, runner.link(source))


def _seconds(run: Run) -> float:
    if run.summary["status"] != "optimal":
        return math.inf
    return float(run.simulation["seconds"] if run.simulation else run.summary["solve_seconds"])


def study(runner: Runner, families: Sequence[Family], sweep: Sweep, folder: Path) -> Section:
    size = sweep.size
    counts = sorted({*size.projected_threads, *sweep.fitting})
    for repeat in range(1, size.repeats + 1):
        for family in families:
            print(
                f"  repeat {repeat} of {size.repeats}: {family.name}", file=sys.stderr, flush=True
            )
            options = {"seed": repeat, "time_limit": size.time_limit, **family.options}
            for count in sweep.threads:
                run = runner.solve(family.path, threads=count, **options)
                family.measured.setdefault(count, []).append(_seconds(run))
            # A simulation times its own tasks, so it too needs the machine to itself.
            for count in counts if repeat == 1 else ():
                family.simulated[count] = _seconds(
                    runner.solve(family.path, simulate_threads=count, **options)
                )

    section = Section("The default preset, measured and simulated", folder)
    section.parts.append(
        "Whole solves with default options, from data in memory to the checked answer. A "
        "simulated solve runs the real plan for that many threads on one core, times each task, "
        "and adds up the critical path under a ceiling on memory bandwidth. Where this machine has "
        "the cores, the table gives the simulation's error."
    )
    caption = (
        "Speed-up of the default preset over its measured time on one thread. Solid lines are "
        "measured, and dashed ones simulated."
    )
    across = min(_ACROSS, len(families))
    rows = math.ceil(len(families) / across)
    with section.figure("default-preset", caption, rows, across) as grid:
        for axes, family in zip(grid.flat, families, strict=False):
            _draw(axes, family, sweep)
        for axes in grid.flat[len(families) :]:
            axes.set_visible(False)
    section.parts.append(_table(families, sweep))
    _draw_timelines(section, runner, families, sweep)
    return section


def _draw_timelines(
    section: Section, runner: Runner, families: Sequence[Family], sweep: Sweep
) -> None:
    threads = sweep.fitting[-1]
    options = {"trace": True, "threads": threads, "time_limit": sweep.size.time_limit}
    runs = [runner.solve(family.path, **options, **family.options) for family in families]
    caption = (
        f"What each thread did in one more solve, which was offered {counted(threads, 'thread')}. "
        "A worker's waits are what more cores cannot shorten."
    )
    with section.figure("timeline", caption, len(runs), 1, height=timeline_height(runs)) as grid:
        for (axes,), family, run in zip(grid, families, runs, strict=True):
            draw_events(axes, run)
            axes.set_title(literal(family.name))


def _draw(axes: Axes, family: Family, sweep: Sweep) -> None:
    counts = list(family.simulated)
    axes.plot(counts, counts, ":", color="grey", label="ideal")
    virtual = [family.speedup(seconds) for seconds in family.simulated.values()]
    axes.plot(counts, virtual, label="simulated", **curve_style(1, simulated=True))
    real = [family.speedup(Spread.of(family.measured[count]).median) for count in sweep.fitting]
    axes.plot(sweep.fitting, real, label="measured", **curve_style(0))
    thread_axis(axes, counts)
    plain_log_axis(axes)
    axes.set(title=literal(family.name), ylabel="speed-up")


def _cells(family: Family, count: int, sweep: Sweep) -> list[str]:
    crowded = count in family.measured and count > sweep.cores
    cells = [family.name, f"{count}{' (oversubscribed)' * crowded}", "", "", "", "", ""]
    real = virtual = math.nan
    if count in family.measured:
        spread = Spread.of(family.measured[count])
        real = spread.median
        cells[2:4] = str(spread), number(family.speedup(real))
    if count in family.simulated:
        virtual = family.simulated[count]
        cells[4:6] = number(virtual), number(family.speedup(virtual))
    if math.isfinite(real + virtual) and not crowded:
        cells[6] = f"{virtual / real - 1:+.0%}"
    return cells


def _table(families: Sequence[Family], sweep: Sweep) -> Table:
    rows = [
        _cells(family, count, sweep)
        for family in families
        for count in sorted({*family.measured, *family.simulated})
    ]
    return Table(
        f"Seconds of a whole solve. Measured: the median (range) of "
        f"{counted(sweep.size.repeats, 'run')}. Simulated: one run.",
        ["Problem", "Threads", "Measured", "Speed-up", "Simulated", "Simulated speed-up", "Error"],
        rows,
    )
