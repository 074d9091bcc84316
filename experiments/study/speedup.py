"""Figure 7, and the sweep's own figure, tables and claims."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from arpdc._style import curve_style, literal
from study.axes import plain_log_axis, thread_axis
from study.findings import Claim, Section, Spread, Table, counted, number
from study.sweep import GRADIENTS, METHODS, TUNED, WARM_UP_EPOCHS, Sweep, Timings, schedule

_MUCH = 1.25


def study(sweep: Sweep, folder: Path) -> Section:
    section = Section("Speed-up, measured", folder)
    sets = "; ".join(timings["direct"].whole.describe() for timings in sweep.timings)
    section.parts.append(
        f"{sets}. Async and sync run under the paper's preset, one run at a time, on pinned "
        f"threads. Each figure is the median of {counted(sweep.size.repeats, 'run')}, with the "
        "least and the most. Epochs per second counts block steps only, over whole epochs, "
        f"from the point that {WARM_UP_EPOCHS} serial epochs reach. Time to "
        f"a relative duality gap of {sweep.size.tolerance:g} includes set-up and stopping checks, "
        "and a run gives up after "
        f"{sweep.size.time_limit:g} s. Where a number of rows is given, they are an evenly spaced "
        "sample. The best serial time is the default preset on one thread, "
        "on the same rows and to the same tolerance. The default preset may use fewer threads than "
        "it is offered."
    )
    _draw_speedup(section, sweep)
    _draw_sweep(section, sweep)
    section.parts += [_table(sweep, by_gradient) for by_gradient in sweep.timings]
    section.claims = [
        _claim(sweep, "epochs per second", Timings.rate),
        _claim(sweep, "time to tolerance", _solves_per_second),
    ]
    return section


def _draw_points(
    axes: Axes, sweep: Sweep, method: str, spreads: Sequence[Spread], unit: float = 1
) -> None:
    values = np.array([[each.median, each.least, each.most] for each in spreads]) / unit
    values[np.isinf(values)] = np.nan
    median, least, most = values.T
    style = curve_style((*METHODS, TUNED).index(method))
    bars = [median - least, most - median]
    axes.errorbar(sweep.threads, median, bars, capsize=2.5, label=method, **style)
    crowded = len(sweep.fitting)
    if crowded < len(sweep.threads):
        label = f"oversubscribed (over {counted(sweep.cores, 'core')})"
        axes.plot(sweep.threads[crowded:], median[crowded:], "kx", ms=9, zorder=5, label=label)
    thread_axis(axes, sweep.threads)


def _draw_speedup(section: Section, sweep: Sweep) -> None:
    caption = (
        "Figure 7. Measured speed-up in epochs per second over the serial method, with direct "
        "gradients. The next figure sets it beside the best serial time."
    )
    with section.figure("figure-7-speedup", caption, 1, len(sweep.timings)) as grid:
        for axes, by_gradient in zip(grid[0], sweep.timings, strict=True):
            timings = by_gradient["direct"]
            for method in METHODS:
                rates = [timings.rate(method, count) for count in sweep.threads]
                _draw_points(axes, sweep, method, rates, unit=rates[0].median)
            axes.plot(sweep.fitting, sweep.fitting, ":", color="grey", label="ideal")
            title = f"{literal(timings.whole.name)}\ndirect gradients, "
            axes.set(title=title + timings.length, ylabel="measured speed-up")
            axes.set_ylim(bottom=0)


def _rows_solved(timings: Timings) -> str:
    if timings.solved.rows == timings.whole.rows:
        return "all rows"
    return f"{timings.solved.rows:,} rows"


def _draw_sweep(section: Section, sweep: Sweep) -> None:
    caption = (
        "The sweep: medians, with bars from the least to the most. A run that did not reach the "
        "tolerance has no point."
    )
    with section.figure("sweep", caption, len(sweep.timings), 4, width=9.6) as grid:
        for row, by_gradient in zip(grid, sweep.timings, strict=True):
            for gradient, (rate_axes, time_axes) in zip(GRADIENTS, row.reshape(2, 2), strict=True):
                timings = by_gradient[gradient]
                for method in METHODS:
                    rates = [timings.rate(method, count) for count in sweep.threads]
                    _draw_points(rate_axes, sweep, method, rates)
                for method in (*METHODS, TUNED):
                    times = [timings.seconds(method, count) for count in sweep.threads]
                    _draw_points(time_axes, sweep, method, times)
                best = timings.seconds(TUNED, 1).median
                if np.isfinite(best):
                    time_axes.axhline(best, color="black", ls=":", label="best serial time")
                    plain_log_axis(time_axes)
                title = f"{literal(timings.whole.name)}\n{gradient}, "
                rate_axes.set(
                    title=title + timings.length.replace(" of ", "\nof "),
                    ylim=(0, 1.1 * rate_axes.get_ylim()[1]),
                )
                rate_axes.set_ylabel("epochs per second")
                time_axes.set_title(title + _rows_solved(timings))
                time_axes.set_ylabel(f"seconds to a gap of {sweep.size.tolerance:g}")


def _table(sweep: Sweep, by_gradient: dict[str, Timings]) -> Table:
    rows = []
    for gradient, timings in by_gradient.items():
        points = [(m, count) for m in METHODS for count in sweep.threads if count > 1]
        for method, count in [("async", 1), *points, *((TUNED, n) for n in sweep.threads)]:
            paper = method != TUNED
            rows.append(
                [
                    f"{schedule(method, count)}, {gradient}" if paper else method,
                    f"{count}{' (oversubscribed)' if count > sweep.cores else ''}",
                    str(timings.rate(method, count)) if paper else "",
                    f"{timings.rate_speedup(method, count):.2f}" if paper else "",
                    f"{timings.solved.rows:,}",
                    number(timings.epochs_to_tolerance(method, count).median),
                    str(timings.seconds(method, count)),
                    f"{timings.time_speedup(method, count):.2f}".replace("nan", ""),
                ]
            )
    direct, cached = by_gradient["direct"], by_gradient["cached"]
    return Table(
        f"{direct.whole.describe()}. Epochs per second over {direct.length} "
        f"(direct) and {cached.length} (cached); epochs and seconds to a gap of "
        f"{sweep.size.tolerance:g} on the given number of rows. Median (range) of "
        f"{counted(sweep.size.repeats, 'run')}.",
        ["Method", "Threads", "Epochs/s", "Speed-up", "Rows", "Epochs", "Seconds", "Speed-up"],
        rows,
    )


def judge(serial: Spread, asynchronous: Spread, sync: Spread) -> bool | None:
    """Whether async is much the faster, from their speeds. None if their ranges leave it open."""
    if asynchronous.overlaps(sync) or asynchronous.overlaps(serial):
        return None
    if asynchronous.most < serial.least or asynchronous.most < _MUCH * sync.least:
        return False
    return True if asynchronous.least >= _MUCH * sync.most else None


def _solves_per_second(timings: Timings, method: str, threads: int) -> Spread:
    seconds = timings.seconds(method, threads)
    return Spread(1 / seconds.median, 1 / seconds.most, 1 / seconds.least)


def _claim(sweep: Sweep, measure: str, speed: Callable[[Timings, str, int], Spread]) -> Claim:
    count = sweep.fitting[-1]
    evidence, verdicts, tested = [f"On {counted(count, 'thread')}"], [], count > 1
    for timings in (by_gradient["direct"] for by_gradient in sweep.timings):
        serial = speed(timings, "async", 1)
        speeds = [speed(timings, method, count) for method in METHODS]
        tested &= all(each.median > 0 for each in (serial, *speeds))
        unit = serial.median or math.nan
        shown = [Spread(each.median / unit, each.least / unit, each.most / unit) for each in speeds]
        evidence.append(f"{timings.whole.name}: async {shown[0]}, sync {shown[1]}")
        # One run has no range, and so says nothing of the noise.
        verdicts.append(judge(serial, *speeds) if sweep.size.repeats > 1 else None)
    holds = False if False in verdicts else None if None in verdicts else True
    return Claim(
        f"Async has a much better speed-up than sync, in {measure}.",
        "With direct gradients on the most threads that fit the cores, every async run is faster "
        f"than every serial one, and {_MUCH} times as fast as every sync one, on every set. It is "
        "undecided if the ranges overlap or leave that open, or if there is only one repeat.",
        "; ".join(evidence),
        holds if tested else None,
        undecided=tested and holds is None,
    )
