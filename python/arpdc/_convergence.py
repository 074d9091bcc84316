"""The picture of how runs converged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from arpdc._style import Canvas, curve_style, draw_error
from arpdc.runs import Run

#: With fewer checks than this, the error makes no curve.
_LEAST_ERRORS = 3


def draw_convergence(
    runs: Sequence[Run], labels: Sequence[str], canvas: Canvas, optimum: float | None
) -> None:
    """Convergence by epoch and by time, and with any delay or worker, the delays and the load."""
    shared = any(
        run.delays.size > 1 or len(run.threads.get("busy_seconds", ())) > 1 for run in runs
    )
    columns = 3 if shared else 2
    by_error = optimum is None and all(map(_has_errors, runs))
    distance = r"$|F(x) - F_\mathrm{last}|$" if optimum is None else "$|F(x) - F^*|$"
    with canvas.panels(2, columns, width=3 * columns) as grid:
        for index, (run, name) in enumerate(zip(runs, labels, strict=True)):
            label = name + (" (simulated)" if run.simulated else "")
            errors = run.history["error"] if by_error else _distance(run, "objective", optimum)
            _draw_column(grid[0], run, errors, label, index)
            _draw_column(grid[1], run, run.history["residual"], label, index)
            if shared:
                _draw_threads(grid[0, 2], grid[1, 2], run, index, len(runs))
        virtual = any(run.simulation for run in runs)
        seconds = "seconds (virtual, if threads are simulated)" if virtual else "seconds"
        for column, x_label in enumerate(("epoch", seconds)):
            grid[0, column].set(xlabel=x_label, ylabel="relative error" if by_error else distance)
            grid[1, column].set(xlabel=x_label, ylabel=r"$\Vert Ax - b\Vert$")
        if not shared:
            return
        grid[0, 2].set(xlabel="delay (steps)", ylabel="share of gradients")
        grid[1, 2].set(xlabel="thread (0 is the master)", ylabel="busy seconds")
        for axes in grid[:, 2]:
            axes.xaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, min_n_ticks=1))
            axes.set_ylim(bottom=0)


def _has_errors(run: Run) -> bool:
    return int(np.isfinite(run.history.get("error", [])).sum()) >= _LEAST_ERRORS


def _distance(run: Run, column: str, optimum: float | None) -> NDArray[Any]:
    """From the optimum, or else from the last objective of each row's stage."""
    if optimum is not None:
        return np.asarray(abs(run.history[column] - optimum))
    stages = run.history.get("stage", np.zeros(len(run.history[column])))
    lasts = np.searchsorted(stages, stages, side="right") - 1
    return np.asarray(abs(run.history[column] - run.history["objective"][lasts]))


def _draw_column(pair: Any, run: Run, values: NDArray[Any], label: str, index: int) -> None:
    """By epoch and by time, through the rows that have a value."""
    known = ~np.isnan(values)
    # A gap between stages (classes, or points of a path) keeps their curves from being joined.
    gaps = np.flatnonzero(np.diff(run.history.get("stage", np.zeros(known.size))[known])) + 1
    for axes, name in zip(pair, ("epoch", "seconds"), strict=False):
        x, y = (
            np.insert(v[known].astype(float), gaps, np.nan) for v in (run.history[name], values)
        )
        draw_error(axes, x, y, label, index, run.simulated)


def draw_ergodic(
    runs: Sequence[Run], labels: Sequence[str], canvas: Canvas, optimum: float | None
) -> None:
    """The ergodic average, on axes that make the paper's O(1/k) a straight line."""
    with canvas.panels(1, 2, height=2.8) as grid:
        for index, (run, name) in enumerate(zip(runs, labels, strict=True)):
            scale = 1.0 + run.history["epoch"]
            errors = _distance(run, "ergodic_objective", optimum), run.history["ergodic_residual"]
            for axes, error in zip(grid[0], errors, strict=True):
                label = name + " (simulated)" * run.simulated
                draw_error(axes, scale, error, label, index, run.simulated)
                if index == 0:
                    guide = np.nanmax(error * scale) / scale
                    axes.plot(scale, guide, ":", color="black", label="slope of O(1/k)")
        target = r"F_\mathrm{last}" if optimum is None else "F^*"
        grid[0, 0].set_ylabel(rf"$|F(\bar x) - {target}|$")
        grid[0, 1].set_ylabel(r"$\Vert A\bar x - b\Vert$")
        for axes in grid[0]:
            axes.set(xlabel="1 + epoch", xscale="log")


def _draw_threads(delay_axes: Axes, load_axes: Axes, run: Run, index: int, count: int) -> None:
    style = curve_style(index, run.simulated)
    if run.delays.sum() > 0:
        edges = np.arange(run.delays.size + 1) - 0.5
        shares = run.delays / run.delays.sum()
        delay_axes.stairs(
            shares, edges, color=style["color"], linestyle=style["linestyle"], linewidth=1.2
        )
    busy = run.threads.get("busy_seconds", np.zeros(0))
    width = 0.8 / count
    places = np.arange(busy.size) - 0.4 + width * (index + 0.5)
    load_axes.bar(
        places, busy, width, color=style["markerfacecolor"], edgecolor=style["color"], linewidth=0.6
    )
