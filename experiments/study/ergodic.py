"""The ergodic average against the bounds of the paper's theorem on the rate."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arpdc._style import COLOURS
from arpdc.runs import Run
from study.findings import Claim, Section, counted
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
    options = {"preset": "paper", "method": "serial", "tol": 0, "max_epochs": size.ergodic_epochs}
    by_seed = runner.side_by_side(
        lambda seed: runner.solve(problem, ergodic=True, seed=seed, **options),
        range(1, size.ergodic_seeds + 1),
    )
    runs = list(by_seed.values())
    limit = bounds(runs[0], optimal)
    scale = 1.0 + runs[0].history["epoch"]
    samples = np.array(
        [[run.history["ergodic_objective"], run.history["ergodic_residual"]] for run in runs]
    )
    objective, residual = samples.mean(axis=0)
    standard_errors = samples.std(axis=0, ddof=1) / np.sqrt(len(runs))
    error = objective - optimal.summary["objective"]
    objective_bound = np.where(error > 0, limit.above_optimum, limit.below_optimum) / scale
    pairs = (abs(error), objective_bound), (residual, limit.residual / scale)

    section = Section("The ergodic rate", folder)
    caption = (
        f"The ergodic average of Algorithm 1 on basis pursuit (q = 300, β = √q, {len(scale) - 1:,} "
        f"epochs), as a mean over {counted(size.ergodic_seeds, 'solver seed')}. The bounds use "
        "x* and λ* of a certified solve. The objective's bound is the one on the side of F* where "
        "it lies."
    )
    with section.figure("ergodic-rate", caption, 1, 2) as grid:
        labels = r"$|\mathrm{mean}\ F(\bar x) - F^*|$", r"mean $\Vert A\bar x - b\Vert$"
        for axes, (measured, bound), label in zip(grid[0], pairs, labels, strict=True):
            axes.loglog(scale, measured, color=COLOURS[0], label="ergodic average")
            axes.plot(scale, bound, ":", color="black", label="the paper's O(1/k) bound")
            axes.set(xlabel="1 + epoch", ylabel=label)
    # The theorem bounds an expectation, and single runs do land above its bound on the objective.
    # So a mean over some seeds is judged with its standard error.
    evidence, within = [], True
    for name, (mean, bound), noise in zip(
        ("objective", "residual"), pairs, standard_errors, strict=True
    ):
        worst = np.argmax(mean / bound)
        ratio, spread = mean[worst] / bound[worst], noise[worst] / bound[worst]
        evidence.append(f"{name}: {ratio:.3f} ± {spread:.3f}")
        within &= bool(np.all(mean - 3 * noise <= bound))
    section.claims.append(
        Claim(
            "The ergodic average converges at O(1/k), within the theorem's bounds.",
            "At no epoch does the mean error exceed its bound by over three standard errors.",
            "Largest mean error over bound, ± its standard error; " + "; ".join(evidence),
            within,
        )
    )
    return section
