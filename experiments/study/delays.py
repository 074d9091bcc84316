"""Figures 3 and 4: simulated delay on the non-negatively constrained quadratic program."""

from __future__ import annotations

import math
from itertools import pairwise
from pathlib import Path

from arpdc.runs import Run
from study.convergence import ACCURACY, draw_pair, epochs_to_accuracy
from study.findings import Claim, Section, Table, number
from study.runner import Runner
from study.sizes import Size

_DELAYS = (0, 5, 10, 20, 40)
_RULES = {
    "delay-aware": ("figure-3-ncqp-delay-aware", "Figure 3", "delay-aware weights, α = 1"),
    "serial": ("figure-4-ncqp-serial-weights", "Figure 4", "serial weights"),
}


def _run(runner: Runner, size: Size, problem: Path, rule: str) -> dict[str, Run]:
    options = {"preset": "paper", "step_rule": rule, "tol": 1e-8, "max_epochs": size.ncqp_epochs}
    runs = runner.side_by_side(
        lambda tau: runner.solve(problem, simulate_delay=tau, **options), _DELAYS
    )
    return {f"τ = {tau}": run for tau, run in runs.items()}


def study(runner: Runner, size: Size, folder: Path) -> Section:
    columns, rows = size.ncqp_columns, size.ncqp_columns // 10
    problem = runner.generate("ncqp", "ncqp", "--rows", rows, "--columns", columns)
    optimum = runner.certified(problem, "qp").summary["objective"]
    section = Section("Delay on a quadratic program", folder)
    section.parts.append(
        f"The paper's NCQP with {columns:,} variables and {rows} constraints, single coordinates "
        "and β = √2. The delay is simulated: each gradient is taken at one of the last τ + 1 "
        f"iterates. Runs end at a tolerance of 1e-8 or after {size.ncqp_epochs:,} epochs."
    )
    epochs = {}
    for rule, (name, figure, weights) in _RULES.items():
        runs = _run(runner, size, problem, rule)
        title = f"NCQP, n = {columns:,}: simulated delay, {weights}"
        with section.figure(name, f"{figure}. {title}.", 1, 2, title=title) as grid:
            draw_pair(grid[0], runs, optimum)
        epochs[rule] = [epochs_to_accuracy(run, optimum, 1 + abs(optimum)) for run in runs.values()]
    section.parts.append(
        Table(
            "Epochs under simulated delay until the relative objective error and the residual "
            f"stay below {ACCURACY:g}.",
            ["Weights", *(f"τ = {tau}" for tau in _DELAYS)],
            [[_RULES[rule][2], *map(number, counts)] for rule, counts in epochs.items()],
        )
    )
    section.claims = claims(epochs["delay-aware"], epochs["serial"])
    return section


def claims(aware: list[float], serial: list[float]) -> list[Claim]:
    evidence = f"Epochs at τ = {', '.join(map(str, _DELAYS))}: "
    return [
        Claim(
            "With delay-aware weights, more delay means slower convergence.",
            "The largest τ takes at least 1.25 times the epochs of τ = 0, and no rise of τ saves "
            "more than 10%.",
            evidence + ", ".join(map(number, aware)),
            math.isfinite(aware[0])
            and aware[-1] >= 1.25 * aware[0]
            and all(later >= 0.9 * earlier for earlier, later in pairwise(aware)),
            simulated=True,
        ),
        Claim(
            "With the serial weights, delay hardly matters.",
            "The epochs vary by a factor of at most 1.25.",
            evidence + ", ".join(map(number, serial)),
            max(serial) / min(serial) <= 1.25,
            simulated=True,
        ),
    ]
