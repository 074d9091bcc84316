"""Overlays runs: ``python -m arpdc.plots RUN.h5... -o FILE``. Needs no compiled extension."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from arpdc._style import curve_style, draw_error, literal, panels
from arpdc.runs import Run, load_run

__all__ = ["plot_runs"]


def plot_runs(
    runs: Sequence[Run],
    path: str | os.PathLike[str],
    *,
    labels: Sequence[str] | None = None,
    optimum: float | None = None,
) -> None:
    """Saves convergence by epoch and by time, the delay histogram and the thread load.

    With `optimum`, the objective is drawn as its distance from that value. The suffix of `path`
    chooses the format.
    """
    if not runs:
        raise ValueError("there are no runs to plot")
    if not Path(path).suffix:
        raise ValueError(f"{path}: needs a suffix for its format, such as .png or .pdf")
    if labels is None:
        labels = _default_labels(runs)
    if len(labels) != len(runs):
        raise ValueError(f"{len(labels)} labels were given for {len(runs)} runs")
    with panels([Path(path)], 2, 3, width=9) as grid:
        for index, (run, name) in enumerate(zip(runs, labels, strict=True)):
            label = literal(name) + (" (simulated)" if run.simulated else "")
            _draw_convergence(grid, run, label, index, optimum)
            _draw_threads(grid[0, 2], grid[1, 2], run, index, len(runs))
        virtual = any(run.simulation for run in runs)
        seconds = "seconds (virtual, if threads are simulated)" if virtual else "seconds"
        for column, x_label in enumerate(("epoch", seconds)):
            objective = "objective" if optimum is None else "$|F(x) - F^*|$"
            grid[0, column].set(xlabel=x_label, ylabel=objective)
            grid[1, column].set(xlabel=x_label, ylabel=r"$\Vert Ax - b\Vert$")
        grid[0, 2].set(xlabel="delay (steps)", ylabel="share of gradients")
        grid[1, 2].set(xlabel="thread (0 is the master)", ylabel="busy seconds")
        for axes in grid[:, 2]:
            axes.xaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, min_n_ticks=1))
            axes.set_ylim(bottom=0)


def _default_labels(runs: Sequence[Run]) -> list[str]:
    stems = [run.path.stem for run in runs]
    return stems if len(set(stems)) == len(stems) else [str(run.path) for run in runs]


def _draw_convergence(grid: Any, run: Run, label: str, index: int, optimum: float | None) -> None:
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


def main(arguments: Sequence[str] | None = None) -> int:
    """The ``arpdc-plot`` command."""
    parser = argparse.ArgumentParser(
        prog="arpdc-plot",
        description="Overlay runs: convergence by epoch and by time, delays and thread load.",
    )
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN.h5")
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="FILE", help="a .png, .pdf or .svg file"
    )
    parser.add_argument("--label", action="append", help="a legend entry; give one for each run")
    parser.add_argument("--optimum", type=float, help="plot the objective's distance from this")
    options = parser.parse_args(arguments)
    try:
        runs = [load_run(path) for path in options.runs]
        if options.output.exists() and any(map(options.output.samefile, options.runs)):
            raise ValueError(f"{options.output}: the output would overwrite an input")
        plot_runs(runs, options.output, labels=options.label, optimum=options.optimum)
    except (OSError, ValueError) as error:
        print(f"arpdc-plot: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
