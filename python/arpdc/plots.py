"""Draws runs: ``python -m arpdc.plots RUN.h5... -o FILE``. Needs no compiled extension."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from arpdc._answers import draw_frontier, draw_path, draw_solution
from arpdc._convergence import draw_convergence, draw_ergodic
from arpdc._record import NO_SOLUTION
from arpdc._scores import draw_scores, has_scores
from arpdc._style import Canvas, literal
from arpdc._timeline import draw_delays, draw_timeline
from arpdc.runs import Run, load_run

__all__ = ["plot_runs"]


class _Picture(NamedTuple):
    subject: str
    possible: Callable[[Run], bool]
    draw: Callable[[Sequence[Run], Sequence[str], Canvas], None]
    #: The families whose runs get this picture unasked, where it is possible.
    families: tuple[str, ...]

    def suits(self, run: Run) -> bool:
        return run.family in self.families and self.possible(run)


def _has_x(run: Run, dimensions: int) -> bool:
    return "x" in run.solution and run.solution["x"].ndim == dimensions


# In order of preference.
_PICTURES = {
    "cv": _Picture(
        "cross-validation over several values", has_scores, draw_scores, ("lasso", "svm")
    ),
    "path": _Picture(
        "coefficient path",
        lambda run: _has_x(run, 2) and "alpha" in run.stages,
        draw_path,
        ("lasso",),
    ),
    "frontier": _Picture(
        "frontier",
        lambda run: _has_x(run, 2) and "variance" in run.stages,
        draw_frontier,
        ("portfolio",),
    ),
    "solution": _Picture(
        "single solution",
        lambda run: _has_x(run, 1) and run.summary.get("status") not in NO_SOLUTION,
        draw_solution,
        ("portfolio", "lasso"),
    ),
    "timeline": _Picture(
        "trace; --trace makes one", lambda run: bool(run.trace), draw_timeline, ()
    ),
    "delays": _Picture("delays", lambda run: bool(run.delays.any()), draw_delays, ()),
}
_CHOICES = ("auto", *_PICTURES, "convergence", "ergodic")


def plot_runs(
    runs: Sequence[Run],
    path: str | os.PathLike[str] | None = None,
    *,
    labels: Sequence[str] | None = None,
    optimum: float | None = None,
    show: str = "auto",
    axes: Axes | Sequence[Axes] | NDArray[Any] | None = None,
) -> Figure:
    """Draws the runs, and saves the figure if given a `path`, whose suffix chooses the format.

    `show` is "cv", "path", "frontier", "solution", "timeline", "delays", "convergence" or
    "ergodic". With "auto", a single cross-validation, lasso or portfolio run is shown by what it
    found, and anything else by its convergence. With `optimum`, the objective is drawn as its
    distance from that value. Your own `axes`, one or several, take the picture's first panels.
    """
    if not runs:
        raise ValueError("there are no runs to plot")
    if path is not None and not Path(path).suffix:
        raise ValueError(f"{path}: needs a suffix for its format, such as .png or .pdf")
    if labels is None:
        labels = _default_labels(runs)
    if len(labels) != len(runs):
        raise ValueError(f"{len(labels)} labels were given for {len(runs)} runs")
    given = [] if axes is None else np.asarray(axes, dtype=object).ravel().tolist()
    canvas = Canvas(None if path is None else Path(path), given)
    _draw(runs, [literal(label) for label in labels], canvas, show, optimum)
    return cast(Figure, canvas.figure)


def _draw(
    runs: Sequence[Run], names: Sequence[str], canvas: Canvas, show: str, optimum: float | None
) -> None:
    if show == "auto":
        # Several runs, or an optimum, mean that methods are being compared.
        alone = len(runs) == 1 and optimum is None and not runs[0].simulated
        fitting = [name for name, picture in _PICTURES.items() if alone and picture.suits(runs[0])]
        show = fitting[0] if fitting else "convergence"
    if show == "convergence":
        draw_convergence(runs, names, canvas, optimum)
        return
    if show == "ergodic":
        for run in runs:
            if "ergodic_objective" not in run.history:
                raise ValueError(f"{run.path}: holds no ergodic average; --ergodic keeps one")
        draw_ergodic(runs, names, canvas, optimum)
        return
    if show not in _PICTURES:
        raise ValueError(f"show must be one of {', '.join(_CHOICES)}, not {show!r}")
    if optimum is not None:
        raise ValueError(f"an optimum goes with the convergence picture, not with the {show}")
    picture = _PICTURES[show]
    for run in runs:
        if not picture.possible(run):
            raise ValueError(f"{run.path}: holds no {picture.subject}")
    picture.draw(runs, names, canvas)


def _default_labels(runs: Sequence[Run]) -> list[str]:
    stems = [run.path.stem for run in runs]
    return stems if len(set(stems)) == len(stems) else [str(run.path) for run in runs]


def main(arguments: Sequence[str] | None = None) -> int:
    """The ``arpdc-plot`` command."""
    parser = argparse.ArgumentParser(
        prog="arpdc-plot",
        description="Draw what a run found, or overlay the convergence of several.",
    )
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN.h5")
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="FILE", help="a .png, .pdf or .svg file"
    )
    parser.add_argument(
        "--show",
        choices=_CHOICES,
        default="auto",
        help="the picture; by default the cross-validation, path, frontier or solution of one "
        "run, and otherwise convergence",
    )
    parser.add_argument("--label", action="append", help="a legend entry; give one for each run")
    parser.add_argument("--optimum", type=float, help="plot the objective's distance from this")
    options = parser.parse_args(arguments)
    try:
        runs = [load_run(path) for path in options.runs]
        if options.output.exists() and any(map(options.output.samefile, options.runs)):
            raise ValueError(f"{options.output}: the output would overwrite an input")
        plot_runs(
            runs, options.output, labels=options.label, optimum=options.optimum, show=options.show
        )
    except (OSError, ValueError) as error:
        print(f"arpdc-plot: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
