"""Pictures of a cross-validation: a curve over one parameter, or a grid over C and gamma."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from arpdc._answers import _title
from arpdc._style import COLOURS, Canvas
from arpdc.runs import Run

_SYMBOLS = {"cost": "C", "gamma": "γ", "alpha": "α"}
_MOST_WRITTEN_CELLS = 10  # across or down; beyond that the numbers would overlap


def _varied(run: Run) -> list[str]:
    table = run.cross_validation
    return [name for name in _SYMBOLS if len(np.unique(table.get(name, []))) > 1]


def has_scores(run: Run) -> bool:
    table = run.cross_validation
    complete = {"score", "standard_error", "nonzeros", "best", "chosen"} <= table.keys()
    return complete and bool(_varied(run)) and bool(np.isfinite(table["score"]).any())


def _metric(run: Run) -> str:
    return str(run.summary.get("cv_metric", "score")).replace("_", " ")


def _draw_curve(axes: Axes, run: Run, name: str) -> None:
    order = np.argsort(run.cross_validation[name])
    table = {key: column[order] for key, column in run.cross_validation.items()}
    values, scores, errors = table[name], table["score"], table["standard_error"]
    axes.fill_between(
        values,
        scores - errors,
        scores + errors,
        color=COLOURS[0],
        alpha=0.15,
        linewidth=0,
        label="± one standard error",
    )
    axes.plot(values, scores, color=COLOURS[0], marker="o" if len(values) <= 30 else "")
    best, chosen = table["best"].argmax(), table["chosen"].argmax()
    if best != chosen:
        axes.axvline(values[best], color=COLOURS[-1], linestyle=":", label="best")
    axes.axvline(values[chosen], color=COLOURS[1], label="chosen")
    axes.set(xlabel=_SYMBOLS[name], ylabel=_metric(run))
    axes.set_xscale("log" if values[0] > 0 else "linear")
    if name == "alpha":
        axes.invert_xaxis()  # as in the picture of the path, the simplest model is on the left

    known = np.flatnonzero(np.isfinite(table["nonzeros"]))
    marked = known[np.unique(np.linspace(0, len(known) - 1, 8).round().astype(int))]
    sizes = axes.secondary_xaxis("top")
    sizes.set_xticks(values[marked], [f"{size:.0f}" for size in table["nonzeros"][marked]])
    sizes.minorticks_off()
    sizes.set_xlabel("nonzero coefficients" if name == "alpha" else "support vectors")


def _draw_grid(axes: Axes, run: Run) -> None:
    table = run.cross_validation
    costs, rows = np.unique(table["cost"], return_inverse=True)
    gammas, columns = np.unique(table["gamma"], return_inverse=True)
    scores: Any = np.full((len(costs), len(gammas)), np.nan)
    scores[rows, columns] = table["score"]
    accuracy = _metric(run) in ("accuracy", "balanced accuracy", "auc")  # higher is better
    # A few hopeless cells would leave all the good ones the same colour, so those share the last.
    low, high = np.nanpercentile(scores, [20, 100] if accuracy else [0, 80])
    if low == high:
        low, high = np.nanmin(scores), np.nanmax(scores)
    image = axes.imshow(
        scores,
        origin="lower",
        aspect="auto",
        cmap="Blues" if accuracy else "Blues_r",
        vmin=low,
        vmax=high,
    )
    bar = axes.inset_axes((1.03, 0, 0.04, 1))
    axes.figure.colorbar(image, bar, label=_metric(run), extend="min" if accuracy else "max")
    if max(scores.shape) <= _MOST_WRITTEN_CELLS:
        for (row, column), score in np.ndenumerate(scores):
            dark = sum(image.to_rgba(score)[:3]) < 1.6 and np.isfinite(score)
            text = "–" if np.isnan(score) else format(score, ".3f" if accuracy else ".3g")
            colour = "white" if dark else "black"
            axes.text(column, row, text, ha="center", va="center", color=colour)
    chosen = table["chosen"].argmax()
    corner = (columns[chosen] - 0.5, rows[chosen] - 0.5)
    axes.add_patch(
        Rectangle(corner, 1, 1, fill=False, color=COLOURS[4], lw=2.5, clip_on=False, label="chosen")
    )
    turn = 90 if len(gammas) > _MOST_WRITTEN_CELLS else 0
    axes.set_xticks(range(len(gammas)), [f"{gamma:.3g}" for gamma in gammas], rotation=turn)
    axes.set_yticks(range(len(costs)), [f"{cost:.5g}" for cost in costs])
    axes.set(xlabel="γ", ylabel="C")
    axes.grid(False)


def draw_scores(runs: Sequence[Run], labels: Sequence[str], canvas: Canvas) -> None:
    """Each run's score on the held-out folds, and what it chose."""
    with canvas.panels(len(runs), 1, width=5.6, height=3.4) as grid:
        for (axes,), run, label in zip(grid, runs, labels, strict=True):
            varied, table = _varied(run), run.cross_validation
            if varied == ["cost", "gamma"]:
                _draw_grid(axes, run)
            else:
                _draw_curve(axes, run, varied[0])
            chosen = table["chosen"].argmax()
            values = ", ".join(f"{_SYMBOLS[name]} = {table[name][chosen]:.4g}" for name in varied)
            axes.set_title(f"{_title(run, label)}: {values}")
