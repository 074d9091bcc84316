"""Pictures of the threads: what each did when, and how old their gradients were."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from arpdc._style import COLOURS, Canvas, curve_style
from arpdc.runs import Run

_KINDS = {
    "setup": COLOURS[7],
    "scan": COLOURS[4],
    "gradient": COLOURS[0],
    "step": COLOURS[1],
    "check": COLOURS[2],
    "finish": COLOURS[3],
    "wait": "#ececec",
}
_MOST_NAMED_THREADS = 16
_INTERVALS = 400


def _seconds(runs: Sequence[Run]) -> str:
    return "seconds" + " (virtual, if threads are simulated)" * any(run.simulation for run in runs)


def _shares(spans: NDArray[Any], edges: NDArray[Any]) -> NDArray[Any]:
    """How much of each interval between the edges these rows of start and end cover."""
    totals = np.cumsum(np.diff(spans, axis=1) * [0, 1])
    return np.asarray(np.diff(np.interp(edges, spans.ravel(), totals)) / np.diff(edges))


def draw_events(axes: Axes, run: Run) -> None:
    """A bar for each thread, with the master on top.

    Events are often thinner than a pixel, and the last one drawn would hide the others. So in each
    short interval, the kinds share the bar's height as they shared the time.
    """
    trace = run.trace
    threads, firsts = np.unique(trace["thread"], return_index=True)
    spans = np.column_stack([trace["start"], trace["end"]])
    edges = np.linspace(0, spans.max(), _INTERVALS + 1)
    bottoms = {thread: np.full(_INTERVALS, thread + 0.4) for thread in threads}
    for kind, colour in _KINDS.items():
        chosen = trace["kind"] == kind
        for count, thread in enumerate(np.unique(trace["thread"][chosen])):
            bottom = bottoms[thread]
            top = bottom - 0.8 * _shares(spans[chosen & (trace["thread"] == thread)], edges)
            axes.fill_between(
                np.repeat(edges, 2)[1:-1],
                np.repeat(bottom, 2),
                np.repeat(top, 2),
                color=colour,
                linewidth=0,
                label=kind if count == 0 else None,
            )
            bottoms[thread] = top
    ranks = trace["rank"][firsts]
    names = [
        f"rank {rank}, thread {thread}"
        if ranks.any()
        else f"worker {thread}"
        if thread
        else "master"
        for thread, rank in zip(threads, ranks, strict=True)
    ]
    stride = -(-len(threads) // _MOST_NAMED_THREADS)
    axes.set_yticks(threads[::stride], names[::stride])
    axes.set(xlabel=_seconds([run]), xlim=(0, trace["end"].max()), ylim=(threads[-1] + 0.6, -0.6))
    axes.grid(False)


def timeline_height(runs: Sequence[Run]) -> float:
    threads = max(int(run.trace["thread"].max()) + 1 for run in runs)
    return 0.8 + 0.2 * min(threads, _MOST_NAMED_THREADS)


def draw_timeline(runs: Sequence[Run], labels: Sequence[str], canvas: Canvas) -> None:
    with canvas.panels(len(runs), 1, width=8, height=timeline_height(runs)) as grid:
        for (axes,), run, label in zip(grid, runs, labels, strict=True):
            draw_events(axes, run)
            axes.set_title(label + " (simulated)" * run.simulated)


def draw_delays(runs: Sequence[Run], labels: Sequence[str], canvas: Canvas) -> None:
    """The delays over time, of the runs that were traced, and their tail."""
    traced = any(run.trace for run in runs)
    with canvas.panels(1, 1 + traced, width=4 + 4 * traced, height=2.8) as grid:
        course, tail = grid[0, 0], grid[0, -1]
        for index, (run, name) in enumerate(zip(runs, labels, strict=True)):
            label = name + " (simulated)" * run.simulated
            style = curve_style(index, run.simulated) | {"marker": ""}
            shares = np.cumsum(run.delays[::-1])[::-1] / run.delays.sum()
            tail.step(np.arange(shares.size), shares, where="mid", label=label, **style)
            tail.plot(shares.size - 1, shares[-1], **curve_style(index, run.simulated))
            if run.trace:
                steps = run.trace["kind"] == "step"
                delays, starts, ends = (run.trace[key][steps] for key in ("delay", "start", "end"))
                course.hlines(delays, starts, ends, style["color"], capstyle="round", linewidth=2)
        tail.set(
            xlabel="delay (steps)", ylabel="share of gradients at least this old", yscale="log"
        )
        tail.xaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, min_n_ticks=1))
        if traced:
            course.set(xlabel=_seconds(runs), ylabel="longest delay in each event (steps)")
            course.yaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, min_n_ticks=1))
