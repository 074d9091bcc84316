"""Errors by epoch: how they are measured and drawn."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from arpdc._style import draw_error
from arpdc.runs import Run

ACCURACY = 1e-6


def objective_error(run: Run, optimum: float) -> NDArray[Any]:
    error: NDArray[Any] = np.abs(run.history["objective"] - optimum)
    return error


def epochs_to_accuracy(run: Run, optimum: float, scale: float = 1) -> float:
    """The epoch from which objective error / scale and the residual stay below ACCURACY."""
    error = np.maximum(objective_error(run, optimum) / scale, run.history["residual"])
    above = np.flatnonzero(~(error < ACCURACY))
    first = above[-1] + 1 if above.size else 0
    return float(run.history["epoch"][first]) if first < error.size else math.inf


def epoch_ratio(run: Run, serial: Run, optimum: float) -> float:
    """The epochs that `run` takes for each serial epoch of the same progress.

    Both are read where they first reach the larger of their two best objective errors. So the
    ratio is known from runs of a fixed length, however slow one of them is.
    """
    best = [np.fmin.accumulate(objective_error(each, optimum)) for each in (run, serial)]
    level = max(best[0][-1], best[1][-1], 1e-300)
    if level >= best[0][0]:
        return math.inf
    epochs = []
    for each, errors in zip((run, serial), best, strict=True):
        row = int(np.argmax(errors <= level))
        falling = -np.log(np.maximum(errors[row - 1 : row + 1], 1e-300))
        epochs.append(
            np.interp(-math.log(level), falling, each.history["epoch"][row - 1 : row + 1])
        )
    return float(epochs[0] / epochs[1])


def draw_pair(pair: Sequence[Axes], runs: Mapping[str, Run], optimum: float) -> None:
    """The objective error on the first axes and the residual on the second, as in the paper."""
    for index, (label, run) in enumerate(runs.items()):
        errors = objective_error(run, optimum), run.history["residual"]
        for axes, error in zip(pair, errors, strict=True):
            draw_error(axes, run.history["epoch"], error, label, index, run.simulated)
    pair[0].set(xlabel="epoch", ylabel="$|F(x) - F^*|$")
    pair[1].set(xlabel="epoch", ylabel=r"$\Vert Ax - b\Vert$")
