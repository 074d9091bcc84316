"""Axes that the measured and the simulated speed-up share."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter


def thread_axis(axes: Axes, counts: Sequence[int], label: str = "threads") -> None:
    axes.set_xscale("log", base=2)
    ticks = [counts[-1]]
    for count in reversed(counts):
        if ticks[-1] / count >= 1.45:  # any closer and the labels would touch
            ticks.append(count)
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.set(xlabel=label, xlim=(0.87, counts[-1] * 1.15))
    axes.xaxis.set_minor_formatter(NullFormatter())


def plain_log_axis(axes: Axes) -> None:
    """A logarithmic y axis labelled 0.5, 1, 2, 5, since it may span less than a decade."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.set_ylim(low / 1.4, high * 1.4)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 1000 else (1,)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
