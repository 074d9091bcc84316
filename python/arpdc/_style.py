"""The look that `plots` and the project's studies share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import NDArray

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
SIMULATED_LINE = (0, (4, 2))

_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "figure.titlesize": 9.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e6e6e6",
    "lines.linewidth": 1.0,
    "lines.markersize": 4,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}


def literal(text: str) -> str:
    """A user's name as matplotlib must be given it, so that it shows as written."""
    # Dollar signs would start a formula, and a leading underscore would hide a legend entry.
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


@contextmanager
def panels(
    paths: Sequence[Path],
    rows: int,
    columns: int,
    *,
    title: str = "",
    width: float = 7.2,
    height: float = 2.3,
    width_ratios: Sequence[float] | None = None,
) -> Iterator[Any]:
    """Yields a grid of axes, then adds one legend below them all and saves to each path.

    `width` is the figure's and `height` one row's, in inches.
    """
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(width, height * rows + 0.3))
        grid = figure.subplots(rows, columns, squeeze=False, width_ratios=width_ratios)
        if title:
            figure.suptitle(title)
        yield grid
        FigureCanvasAgg(figure)
        below = 0.0
        if entries := _legend_entries(figure.axes):
            across = max(1, int(width / (0.6 + 0.062 * max(map(len, entries)))))
            across = math.ceil(len(entries) / math.ceil(len(entries) / across))
            legend = figure.legend(
                list(entries.values()), list(entries), loc="lower center", ncol=across
            )
            # The legend gets room inside the figure, so that a caller who saves it keeps it.
            inches = legend.get_window_extent().height / figure.dpi + 0.1
            figure.set_figheight(figure.get_figheight() + inches)
            below = inches / figure.get_figheight()
        # Laying out is the slow part, and savefig would do it twice for each file.
        room = (0, below, 1, 1 - below)
        ConstrainedLayoutEngine(w_pad=0.07, h_pad=0.06, rect=room).execute(figure)
        box = figure.get_tightbbox().padded(0.05)
        for path in paths:
            figure.savefig(path, bbox_inches=box)


@dataclass
class Canvas:
    """Where a picture goes: into the caller's axes or a new figure, and perhaps to a file."""

    path: Path | None
    axes: Sequence[Axes] = ()
    #: Set by `panels`.
    figure: Any = None

    @contextmanager
    def panels(self, rows: int, columns: int, **layout: Any) -> Iterator[Any]:
        """As the function of that name. The caller's axes take the first panels, row by row."""
        paths = [self.path] if self.path else []
        if not self.axes:
            with panels(paths, rows, columns, **layout) as grid:
                self.figure = grid[0, 0].figure
                yield grid
            return
        if len(self.axes) > rows * columns:
            raise ValueError(f"{len(self.axes)} axes were given for {rows * columns} panels")
        grid = Figure().subplots(rows, columns, squeeze=False)
        for place, axes in enumerate(self.axes):
            grid.flat[place] = axes
        yield grid
        if entries := _legend_entries(list(grid.flat)):
            self.axes[0].legend(list(entries.values()), list(entries))
        self.figure = self.axes[0].figure.figure  # the first may be a subfigure
        for path in paths:
            self.figure.savefig(path)


def _legend_entries(all_axes: Sequence[Axes]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for axes in all_axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    return entries


def curve_style(index: int, simulated: bool = False) -> dict[str, Any]:
    """Measurements are solid with filled markers; simulations are dashed with hollow ones."""
    colour = COLOURS[index % len(COLOURS)]
    return {
        "color": colour,
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": SIMULATED_LINE if simulated else "-",
        "markerfacecolor": "white" if simulated else colour,
    }


def draw_error(
    axes: Axes, x: NDArray[Any], error: NDArray[Any], label: str, index: int, simulated: bool
) -> None:
    """One curve on a logarithmic axis, where exact zeros leave a gap."""
    shown = np.where(np.isfinite(error) & (error > 0), error, np.nan)
    # Staggered markers keep curves that coincide visible.
    spacing = max(1, len(x) // 5)
    marks = (spacing * (index % 5) // 5, spacing)
    axes.plot(x, shown, label=label, markevery=marks, **curve_style(index, simulated))
    if np.isfinite(shown).any():
        axes.set_yscale("log")
