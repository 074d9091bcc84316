"""Figures 5 and 6, and the remark that sync diverges with the async weights."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from arpdc._style import literal
from arpdc.runs import Run
from study.convergence import draw_pair, epoch_ratio
from study.findings import Claim, Section, Table, counted, number
from study.simulation import Simulator

_PAPER_THREADS = (5, 10, 20)

#: Epoch ratios by set, for a list of thread counts.
_Ratios = dict[str, dict[int, float]]


def _curves(
    simulator: Simulator, method: str, counts: Sequence[int], **options: object
) -> dict[int, Run]:
    """Real threads where the machine has the cores, and simulated ones beyond."""
    runs = {1: simulator.real("serial", 1)}
    cores = simulator.runner.cores
    for count in counts:
        if 1 < count <= min(cores, simulator.data.blocks):
            runs[count] = simulator.real(method, count, **options)
    return runs | simulator.simulated(method, [n for n in counts if n > cores], "direct", **options)


def _label(count: int, run: Run) -> str:
    return counted(count, "core") + (", simulated" if run.simulated else "")


def study(simulators: Sequence[Simulator], threads: Sequence[int], folder: Path) -> Section:
    cores = simulators[0].runner.cores
    counts = sorted({*threads, *(count for count in _PAPER_THREADS if count > max(threads))})
    section = Section("The SVM by epoch", folder)
    section.parts.append(
        "The dual SVM with blocks of 50 or 51, β = 0.1 and cached gradients. Solid curves "
        "ran on real threads. Dashed curves are simulated, with the costs of direct gradients. The "
        "epoch ratio is the number of epochs that a run takes to match the objective error of the "
        "serial method, over the serial method's own."
    )
    ratios: dict[str, _Ratios] = {"sync": {}, "async": {}}
    rows = []
    for figure, simulator in enumerate(simulators, start=5):
        data = simulator.data
        name = f"figure-{figure}-svm" if figure <= 6 else f"svm-set-{figure - 4}"
        caption = f"{data.describe()}; {simulator.epochs} epochs of sync (top) and async (bottom)."
        caption = f"Figure {figure}. {caption}" if figure <= 6 else caption
        with section.figure(name, caption, 2, 2) as grid:
            for pair, method in zip(grid, ratios, strict=True):
                runs = _curves(simulator, method, counts)
                draw_pair(pair, {_label(n, run): run for n, run in runs.items()}, simulator.optimum)
                for axes in pair:
                    axes.set_title(f"{method}, {literal(data.name)}")
                found = {n: epoch_ratio(run, runs[1], simulator.optimum) for n, run in runs.items()}
                ratios[method][data.name] = found
                cells = [number(found[count]) if count in found else "" for count in counts]
                rows.append([data.name, f"{method}: epoch ratio", *cells])
                if method == "async":
                    delays = {n: number(run.summary["mean_delay"]) for n, run in runs.items()}
                    rows.append(
                        [data.name, "async: mean delay", *(delays.get(n, "") for n in counts)]
                    )
            for top, bottom in grid.T:
                bottom.sharey(top)
                top.autoscale(axis="y")
    header = [f"{count}{' (simulated)' if count > cores else ''}" for count in counts]
    section.parts.append(Table("By number of cores.", ["Set", "Measure", *header], rows))

    section.claims = claims(ratios, [count for count in counts if count <= cores], simulated=False)
    if counts[-1] > cores:
        section.claims += claims(ratios, [1, *(n for n in counts if n > cores)], simulated=True)
    _sync_with_async_weights(section, simulators[0], counts)
    return section


def claims(ratios: dict[str, _Ratios], counts: Sequence[int], simulated: bool) -> list[Claim]:
    chosen = {
        method: {name: [found[n] for n in counts if n in found] for name, found in by_set.items()}
        for method, by_set in ratios.items()
    }
    evidence = {
        method: f"Epoch ratios at {', '.join(map(str, counts))} cores; "
        + "; ".join(f"{name}: {', '.join(map(number, row))}" for name, row in by_set.items())
        for method, by_set in chosen.items()
    }
    tested = all(len(row) > 1 for row in chosen["sync"].values())
    same = all(0.8 <= ratio <= 1.25 for row in chosen["async"].values() for ratio in row)
    slower = all(b >= 1.1 * a for row in chosen["sync"].values() for a, b in pairwise(row))
    return [
        Claim(
            "By epoch, async converges almost the same on any number of cores.",
            "Every epoch ratio is from 0.8 to 1.25.",
            evidence["async"],
            same if tested else None,
            simulated,
        ),
        Claim(
            "By epoch, sync converges more slowly on more cores.",
            "The epoch ratio rises by at least 10% at each step in cores.",
            evidence["sync"],
            slower if tested else None,
            simulated,
        ),
    ]


def _late_error(run: Run, optimum: float, quarter: int = 3) -> float:
    return float(np.median(np.array_split(abs(run.history["objective"] - optimum), 4)[quarter]))


def diverges(run: Run, serial: Run, optimum: float) -> bool:
    """The box keeps θ finite, so divergence shows as a large error that does not fall.

    The residual is one number that swings through zero, and is too noisy to tell.
    """
    if run.summary["status"] == "diverged":
        return True
    late = _late_error(run, optimum)
    return late > 10 * _late_error(serial, optimum) and late > 0.5 * _late_error(run, optimum, 1)


def _sync_with_async_weights(section: Section, simulator: Simulator, counts: Sequence[int]) -> None:
    runs = _curves(simulator, "sync", counts, sync_serial_weights=True)
    title = f"sync with the async weights, {simulator.data.name}"
    caption = f"The paper's remark on divergence: {title}, {simulator.epochs} epochs."
    with section.figure("sync-with-async-weights", caption, 1, 2, title=literal(title)) as grid:
        draw_pair(grid[0], {_label(n, run): run for n, run in runs.items()}, simulator.optimum)
    most, optimum = max(runs), simulator.optimum
    section.claims.append(
        Claim(
            "Sync diverges with the async weights.",
            "On the most cores, the objective error in the last quarter of the run is over 10 "
            "times the serial method's, and over half of what it was in the second quarter.",
            "; ".join(
                f"{_label(count, run)}: "
                + ("diverges" if diverges(run, runs[1], optimum) else "does not diverge")
                + f" (error {number(_late_error(run, optimum))})"
                for count, run in runs.items()
                if count > 1
            ),
            diverges(runs[most], runs[1], optimum) if most > 1 else None,
            runs[most].simulated,
        )
    )
