"""The picture of how runs converged."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from arpdc._style import curve_style, draw_error, panels
from arpdc.runs import Run


def draw_convergence(
    runs: Sequence[Run], labels: Sequence[str], path: Path, optimum: float | None
) -> None:
    """Convergence by epoch and by time, and with any delay or worker, the delays and the load."""
    shared = any(
        run.delays.size > 1 or len(run.threads.get("busy_seconds", ())) > 1 for run in runs
    )
    columns = 3 if shared else 2
    with panels([path], 2, columns, width=3 * columns) as grid:
        for index, (run, name) in enumerate(zip(runs, labels, strict=True)):
            label = name + (" (simulated)" if run.simulated else "")
            _draw_history(grid, run, label, index, optimum)
            if shared:
                _draw_threads(grid[0, 2], grid[1, 2], run, index, len(runs))
        virtual = any(run.simulation for run in runs)
        seconds = "seconds (virtual, if threads are simulated)" if virtual else "seconds"
        for column, x_label in enumerate(("epoch", seconds)):
            objective = "objective" if optimum is None else "$|F(x) - F^*|$"
            grid[0, column].set(xlabel=x_label, ylabel=objective)
            grid[1, column].set(xlabel=x_label, ylabel=r"$\Vert Ax - b\Vert$")
        if not shared:
            return
        grid[0, 2].set(xlabel="delay (steps)", ylabel="share of gradients")
        grid[1, 2].set(xlabel="thread (0 is the master)", ylabel="busy seconds")
        for axes in grid[:, 2]:
            axes.xaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, min_n_ticks=1))
            axes.set_ylim(bottom=0)


def _draw_history(grid: Any, run: Run, label: str, index: int, optimum: float | None) -> None:
    # A gap between stages (classes, or points of a path) keeps their curves from being joined.
    gaps = np.flatnonzero(np.diff(run.history.get("stage", [0]))) + 1
    epoch, seconds, objective, residual = (
        np.insert(run.history[name].astype(float), gaps, np.nan)
        for name in ("epoch", "seconds", "objective", "residual")
    )
    for column, x in enumerate((epoch, seconds)):
        if optimum is None:
            style = curve_style(index, run.simulated)
            grid[0, column].plot(x, objective, label=label, markevery=max(1, len(x) // 5), **style)
        else:
            draw_error(grid[0, column], x, abs(objective - optimum), label, index, run.simulated)
        draw_error(grid[1, column], x, residual, label, index, run.simulated)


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
