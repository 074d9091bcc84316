"""Pictures of what runs found: a coefficient path, a frontier, or one solution."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import NDArray

from arpdc._record import NO_SOLUTION
from arpdc._style import COLOURS, Canvas, curve_style, literal
from arpdc.runs import Run

# More curves than colours cannot be told apart, so the smaller ones share the last, which is grey.
_NAMED = len(COLOURS) - 1
_MOST_BARS = 25
_LONGEST_NAME = 32


def _names(run: Run) -> list[str]:
    count = run.solution["x"].shape[-1]
    given = run.solution.get("variable_names", [f"x{k + 1}" for k in range(count)])
    # Both ends are kept, since the names of taxa and the like differ only at the end.
    half = _LONGEST_NAME // 2
    return [
        literal(name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}")
        for name in map(str, given)
    ]


def _largest(sizes: NDArray[Any], most: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The places of the largest sizes, in falling order, and of the others that are not zero."""
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    return order[:most], order[most:]


def _title(run: Run, label: str) -> str:
    """An unfinished run must not pass for an answer."""
    status = run.summary.get("status", "optimal")
    return label if status == "optimal" else f"{label} ({status.replace('_', ' ')})"


def _solved_stages(run: Run) -> NDArray[np.bool_]:
    solved = ~np.isin(run.stages["status"], NO_SOLUTION)
    if not solved.any():
        raise ValueError(f"{run.path}: no stage has a solution; its convergence can be shown")
    return solved


def draw_path(runs: Sequence[Run], labels: Sequence[str], canvas: Canvas) -> None:
    """Each run's coefficients against alpha, and how many of them are not zero."""
    with canvas.panels(len(runs), 2, width=8, height=3.2, width_ratios=[2.4, 1]) as grid:
        colours: dict[str, str] = {}
        for (curves, counts), run, label in zip(grid, runs, labels, strict=True):
            solved = np.flatnonzero(_solved_stages(run))
            order = solved[np.argsort(-run.stages["alpha"][solved])]
            alphas, coefficients = run.stages["alpha"][order], run.solution["x"][order]
            # Late in a path nearly everything is large, so the whole curve counts.
            named, others = _largest(abs(coefficients).sum(axis=0), _NAMED)
            names = _names(run)
            if others.size:
                curves.plot(alphas, coefficients[:, others], color="#c4c4c4", linewidth=0.6)
                curves.lines[-1].set_label("others")
            for j in named:
                colour = colours.setdefault(names[j], COLOURS[len(colours) % _NAMED])
                curves.plot(alphas, coefficients[:, j], color=colour, label=names[j], linewidth=1.4)
            counts.step(alphas, np.count_nonzero(coefficients, axis=1), where="mid", color="black")
            curves.set(title=_title(run, label), ylabel="coefficient")
            counts.set(ylabel="nonzero coefficients", ylim=(0, None))
            counts.yaxis.set_major_locator(MaxNLocator(integer=True))
            for axes in (curves, counts):
                axes.set(xlabel="α", xscale="log" if alphas.min() > 0 else "linear")
                axes.invert_xaxis()


def _period(run: Run) -> str:
    return "a year" if run.problem.get("periods_per_year", 1) != 1 else "a period"


def _stack_weights(axes: Axes, run: Run, colours: dict[str, str]) -> None:
    """Long positions are stacked above zero, and short ones below."""
    solved = _solved_stages(run)
    returns, weights = run.stages["expected_return"][solved], run.solution["x"][solved]
    named, others = _largest(abs(weights).sum(axis=0), _NAMED)
    names = _names(run)
    for side, labelled in ((np.maximum(weights, 0), True), (np.minimum(weights, 0), False)):
        layers = {names[j]: side[:, j] for j in named}
        shades = [colours.setdefault(name, COLOURS[len(colours) % _NAMED]) for name in layers]
        if others.size:
            layers[f"{others.size} others"] = side[:, others].sum(axis=1)
        if layers:
            axes.stackplot(
                returns,
                *layers.values(),
                labels=list(layers) if labelled else (),
                colors=[*shades, "#c4c4c4"],
                linewidth=0,
            )
    axes.set(xlabel=f"expected return in {_period(run)}", ylabel="weight")
    axes.margins(x=0)


def draw_frontier(runs: Sequence[Run], labels: Sequence[str], canvas: Canvas) -> None:
    """The runs' frontiers together, and then each one's weights along its frontier."""
    with canvas.panels(1, 1 + len(runs), width=4 + 4 * len(runs), height=3.2) as grid:
        curve, *stacks = grid[0]
        colours: dict[str, str] = {}
        for index, (axes, run, label) in enumerate(zip(stacks, runs, labels, strict=True)):
            solved = _solved_stages(run)
            risks = np.sqrt(np.maximum(run.stages["variance"][solved], 0))
            returns = run.stages["expected_return"][solved]
            style = curve_style(index) | {"markersize": 3}
            curve.plot(risks, returns, label=label if len(runs) > 1 else None, **style)
            ratios = run.stages.get("sharpe", np.zeros(len(solved)))[solved]
            if len(runs) == 1 and np.any(ratios > 0):
                best = np.nanargmax(ratios)
                point, mark = (risks[best], returns[best]), f"Sharpe ratio {ratios[best]:.3g}"
                curve.plot(*point, "k*", markersize=10)
                curve.annotate(mark, point, (8, -8), textcoords="offset points")
            _stack_weights(axes, run, colours)
            axes.set_title(f"weights of {label}" if len(runs) > 1 else "weights")
        title = _title(runs[0], "efficient frontier") if len(runs) == 1 else "efficient frontiers"
        period = _period(runs[0])
        curve.set(
            title=title, xlabel=f"volatility in {period}", ylabel=f"expected return in {period}"
        )
        for axes in stacks:
            axes.yaxis.set_major_formatter(PercentFormatter(1))


def _headline(run: Run) -> str:
    keys = ("expected_return", "volatility", "sharpe", "alpha", "intercept")
    words = {"expected_return": "return", "sharpe": "Sharpe ratio", "alpha": "α"}
    figures = {key: run.summary[key] for key in keys if np.isfinite(run.summary.get(key, np.nan))}
    return ", ".join(f"{words.get(key, key)} {value:.3g}" for key, value in figures.items())


def draw_solution(runs: Sequence[Run], labels: Sequence[str], canvas: Canvas) -> None:
    """The largest entries of each run's x, as bars."""
    bars = max(min(int(np.count_nonzero(run.solution["x"])), _MOST_BARS) for run in runs)
    with canvas.panels(len(runs), 1, width=6, height=1.2 + 0.17 * bars) as grid:
        for (axes,), run, label in zip(grid, runs, labels, strict=True):
            x, names = run.solution["x"], _names(run)
            shown, others = _largest(abs(x), _MOST_BARS)
            shown = shown[np.argsort(-x[shown], kind="stable")]
            colours = [COLOURS[0] if value > 0 else COLOURS[1] for value in x[shown]]
            drawn = axes.barh(range(len(shown)), x[shown], color=colours)
            shares = run.family == "portfolio"
            texts = [f"{value:.1%}" if shares else f"{value:.3g}" for value in x[shown]]
            axes.bar_label(drawn, texts, padding=2, fontsize=7.5)
            axes.set_yticks(range(len(shown)), [names[j] for j in shown])
            axes.set_ylim(max(len(shown), 1) - 0.4, -0.6)
            axes.margins(x=0.12)
            axes.grid(axis="y", visible=False)
            word = {"portfolio": "weight", "lasso": "coefficient"}.get(run.family, "x")
            left_out = f"; the {others.size} smallest are left out" if others.size else ""
            axes.set_xlabel(f"{word} ({np.count_nonzero(x)} of {len(x)} are not zero{left_out})")
            axes.set_title(": ".join(filter(None, [_title(run, label), _headline(run)])))
            if shares:
                axes.xaxis.set_major_formatter(PercentFormatter(1))
