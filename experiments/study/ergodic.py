"""The ergodic average against the bounds of the paper's theorem on the rate."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arpdc.plots import draw_error
from arpdc.runs import Run
from study.findings import Claim, Section, counted, number
from study.pursuit import instance
from study.runner import Runner
from study.sizes import Size


@dataclass(frozen=True)
class Bounds:
    """Each of these over 1 + epoch bounds a mean error of the ergodic average."""

    above_optimum: float
    below_optimum: float
    residual: float


def bounds(run: Run, optimal: Run) -> Bounds:
    """For a run that started from x = 0."""
    blocks, beta, rho = (run.summary[key] for key in ("blocks", "beta", "rho"))
    multipliers = float(np.linalg.norm(optimal.solution["multipliers"]))
    constant = float(
        (1 - 1 / blocks) * (run.history["objective"][0] - optimal.summary["objective"])
        + run.solution["proximal_weights"] @ optimal.solution["x"] ** 2 / 2
        + (beta / 2 - beta / blocks) * run.history["residual"][0] ** 2
    )
    return Bounds(
        above_optimum=constant,
        below_optimum=constant + 2 * multipliers**2 / (blocks * rho),
        residual=constant + (1 + multipliers) ** 2 / (2 * blocks * rho),
    )


def study(runner: Runner, size: Size, folder: Path) -> Section:
    problem = instance(runner, 300, 1)
    optimal = runner.certified(problem, "bp")
    options = {"preset": "paper", "method": "serial", "tol": 0, "max_epochs": size.pursuit_epochs}
    runs = [
        runner.solve(problem, ergodic=True, seed=seed, **options)
        for seed in range(1, size.seeds + 1)
    ]
    limit = bounds(runs[0], optimal)
    scale = 1.0 + runs[0].history["epoch"]
    objective, residual = (
        np.mean([run.history[column] for run in runs], axis=0)
        for column in ("ergodic_objective", "ergodic_residual")
    )
    error = objective - optimal.summary["objective"]
    objective_bound = np.where(error > 0, limit.above_optimum, limit.below_optimum) / scale
    pairs = (abs(error), objective_bound), (residual, limit.residual / scale)

    section = Section("The ergodic rate", folder)
    caption = (
        f"The ergodic average of Algorithm 1 on basis pursuit (q = 300, β = √q, {len(scale) - 1:,} "
        f"epochs), as a mean over {counted(size.seeds, 'solver seed')}. The bounds use x* and λ* "
        "of a certified solve. The objective's bound is the one on the side of F* where it lies."
    )
    with section.figure("ergodic-rate", caption, 1, 2) as grid:
        labels = r"$|\mathrm{mean}\ F(\bar x) - F^*|$", r"mean $\Vert A\bar x - b\Vert$"
        for axes, (measured, bound), label in zip(grid[0], pairs, labels, strict=True):
            draw_error(axes, scale, measured, "ergodic average", 0, simulated=False)
            axes.plot(scale, bound, ":", color="black", label="the paper's O(1/k) bound")
            axes.set(xscale="log", xlabel="1 + epoch", ylabel=label)
    shares = [float(np.max(measured / bound)) for measured, bound in pairs]
    section.claims.append(
        Claim(
            "The ergodic average converges at O(1/k), within the theorem's bounds.",
            "At every epoch, the mean error over its bound is at most 1.",
            f"largest ratio for the objective: {number(shares[0])}; "
            f"for the residual: {number(shares[1])}",
            limit.above_optimum > 0 and all(share <= 1 for share in shares),
        )
    )
    return section
