"""The paper's async against its sync, on stored problems of any family."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from study.families import Family
from study.findings import Section, Spread, Table, counted
from study.grid import Point, solve_all
from study.runner import Runner
from study.sweep import METHODS, Sweep


def _cells(point: Point) -> list[str]:
    if point.refusal:
        return [point.refusal, "", ""]
    summaries = [run.summary for run in point.runs.values()]
    rates = [each["epochs"] / max(each["block_seconds"], 1e-9) for each in summaries]
    return [str(Spread.of(rates))] + [
        str(Spread.of([s[key] if s["status"] == "optimal" else math.inf for s in summaries]))
        for key in ("epochs", "solve_seconds")
    ]


def study(runner: Runner, families: Sequence[Family], sweep: Sweep, folder: Path) -> Section:
    size = sweep.size
    seeds = [str(seed + 1) for seed in range(size.repeats)]
    paper = {
        "preset": ["paper"],
        "tol": [str(size.tolerance)],
        "time_limit": [str(size.time_limit)],
    }
    serial = {"method": ["serial"], "threads": ["1"]}
    parallel = {"method": list(METHODS), "threads": [str(count) for count in sweep.threads[1:]]}
    rows = [
        [family.name, point.options["method"], point.options["threads"], *_cells(point)]
        for family in families
        for methods in (serial, parallel)
        for point in solve_all(runner, family.path, paper | methods, seeds)
    ]
    caption = (
        f"The paper's preset, to a tolerance of {size.tolerance:g} or for {size.time_limit:g} s. "
        f"Median (range) of {counted(size.repeats, 'run')}."
    )
    header = ["Problem", "Method", "Threads", "Epochs/s", "Epochs", "Seconds"]
    return Section("Async against sync on your problems", folder, [Table(caption, header, rows)])
