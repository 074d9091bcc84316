"""Why the paper draws its blocks at random: the example of Chen, He, Ye and Yuan."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from arpdc._style import draw_error
from arpdc.runs import Run
from study import synthetic
from study.findings import Claim, Section
from study.runner import Runner
from study.sizes import Size

_MATRIX = np.array([[1.0, 1, 1], [1, 1, 2], [1, 2, 2]])
_ORDERS = ("random", "shuffled", "cyclic")
_EPOCHS = 3000


def growth(run: Run) -> float:
    """The factor on the residual in an epoch. It swings, so a line is fitted to its logarithm."""
    epochs, residuals = run.history["epoch"], run.history["residual"]
    settled = (epochs >= 100) & (residuals > 1e-12)  # past the start, and above rounding
    return float(np.exp(np.polyfit(epochs[settled], np.log(residuals[settled]), 1)[0]))


def study(runner: Runner, _size: Size, folder: Path) -> Section:
    # The command starts at zero, so the problem is shifted instead of the start.
    rhs = _MATRIX.sum(axis=1)
    fields = {"linear": np.zeros(3), "constraints": _MATRIX, "row_lower": rhs, "row_upper": rhs}
    problem = runner.file(
        "three-blocks", _MATRIX.tolist(), lambda path: synthetic.store(path, "qp", fields)
    )
    paper = {"preset": "paper", "method": "serial", "tol": 0, "max_epochs": _EPOCHS}
    runs = {order: runner.solve(problem, order=order, **paper) for order in _ORDERS}

    section = Section("The order of the blocks", folder)
    caption = (
        "Algorithm 1 with the paper's weights on the example of Chen, He, Ye and Yuan: Ax = 0 with "
        "the rows (1, 1, 1), (1, 1, 2) and (1, 2, 2), from x = (−1, −1, −1)."
    )
    with section.figure("block-order", caption, 1, 1, width=4.5, height=2.6) as grid:
        for index, (order, run) in enumerate(runs.items()):
            draw_error(
                grid[0, 0], run.history["epoch"], run.history["residual"], order, index, False
            )
        grid[0, 0].set(xlabel="epoch", ylabel=r"$\Vert Ax\Vert$", ylim=(1e-12, 1e12))
    factors = {order: growth(run) for order, run in runs.items()}
    section.claims.append(
        Claim(
            "Cyclic order can diverge where random order converges.",
            "The residual grows under cyclic order, and shrinks under random order.",
            "Its factor in an epoch; " + "; ".join(f"{k}: {v:.3f}" for k, v in factors.items()),
            factors["random"] < 1 < factors["cyclic"],
        )
    )
    return section
