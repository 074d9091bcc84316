"""Figures 1 and 2: Algorithm 1, LALM and ADM on basis pursuit."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass
from pathlib import Path

from arpdc.runs import Run
from study.convergence import ACCURACY, draw_pair, epochs_to_accuracy
from study.findings import Claim, Section, Spread, Table, counted, number
from study.runner import Runner
from study.sizes import Size

_METHODS = {"serial": "Algorithm 1", "lalm": "LALM", "adm": "YALL1-style ADM"}


@dataclass(frozen=True)
class _Setting:
    title: str
    #: By method, one run for each instance.
    runs: dict[str, list[Run]]
    optima: list[float]

    def epochs(self, method: str) -> list[float]:
        return list(map(epochs_to_accuracy, self.runs[method], self.optima))

    def median(self, method: str) -> float:
        return statistics.median(self.epochs(method))

    def over(self, method: str) -> float:
        return self.median("serial") / self.median(method)


def instance(runner: Runner, rows: int, seed: int) -> Path:
    return runner.generate(f"bp{rows}", "bp", "--rows", rows, "--seed", seed)


def _run(runner: Runner, size: Size, title: str, rows: int, beta: float) -> _Setting:
    problems = [instance(runner, rows, seed) for seed in range(1, size.seeds + 1)]
    runs = {}
    for method in _METHODS:
        options = {"preset": "paper", "tol": 1e-9, "max_epochs": size.pursuit_epochs, "threads": 1}
        if method != "adm":  # which adapts its own penalty
            options["beta"] = beta
        runs[method] = [runner.solve(problem, method=method, **options) for problem in problems]
    optima = [runner.certified(problem, "bp").summary["objective"] for problem in problems]
    return _Setting(title, runs, optima)


def study(runner: Runner, size: Size, folder: Path) -> Section:
    by_beta = [_run(runner, size, f"q = 300, β = {beta}", 300, beta) for beta in (1, 10, 100)]
    by_rows = [_run(runner, size, f"q = {q}, β = √q", q, math.sqrt(q)) for q in (200, 300, 400)]
    section = Section("Basis pursuit", folder)
    section.parts.append(
        "A is Gaussian, q × 1000, with unit rows, and b comes from a vector with 30 non-zeros. "
        "Algorithm 1 has 100 blocks. The ADM is this project's code, written after YALL1. Runs end "
        f"at a tolerance of 1e-9 or after {size.pursuit_epochs:,} epochs."
    )
    for name, caption, settings in (
        ("figure-1-pursuit-beta", "Figure 1. The effect of β", by_beta),
        ("figure-2-pursuit-rows", "Figure 2. The effect of q", by_rows),
    ):
        with section.figure(name, f"{caption}, on the instance of seed 1.", 2, 3) as grid:
            for pair, setting in zip(grid.T, settings, strict=True):
                first = {_METHODS[method]: runs[0] for method, runs in setting.runs.items()}
                draw_pair(pair, first, setting.optima[0])
                pair[0].set_title(setting.title)
    section.parts.append(
        Table(
            f"Epochs until objective error and residual stay below {ACCURACY:g}: median (range) "
            f"over {counted(size.seeds, 'instance')}.",
            ["Setting", *_METHODS.values()],
            [
                [setting.title, *(str(Spread.of(setting.epochs(method))) for method in _METHODS)]
                for setting in by_beta + by_rows
            ],
        )
    )
    section.claims = _claims(by_beta, by_rows)
    return section


def _ratios(settings: list[_Setting], method: str) -> str:
    return "; ".join(f"{each.title}: {number(each.over(method))}" for each in settings)


def _claims(by_beta: list[_Setting], by_rows: list[_Setting]) -> list[Claim]:
    settings = by_beta + by_rows
    swing = {
        method: max(each.median(method) for each in by_beta)
        / min(each.median(method) for each in by_beta)
        for method in ("serial", "lalm")
    }
    microseconds = {
        label: statistics.median(
            1e6 * run.loop_seconds / run.summary["epochs"] for run in by_rows[1].runs[method]
        )
        for method, label in _METHODS.items()
    }
    return [
        Claim(
            "Algorithm 1 is much better than LALM on basis pursuit.",
            "Its median epochs over LALM's are at most 2/3 in every setting.",
            _ratios(settings, "lalm"),
            all(each.over("lalm") <= 2 / 3 for each in settings),
        ),
        Claim(
            "Algorithm 1 does about as well as YALL1.",
            "Its median epochs over the YALL1-style ADM's are at most 1.5 in every setting.",
            _ratios(settings, "adm"),
            all(each.over("adm") <= 1.5 for each in settings),
        ),
        Claim(
            "At q = 200, Algorithm 1 is ahead of YALL1.",
            "Its median epochs over the YALL1-style ADM's are below 1.",
            _ratios(by_rows[:1], "adm"),
            by_rows[0].over("adm") < 1,
        ),
        Claim(
            "β affects Algorithm 1 only weakly.",
            "Over β = 1, 10 and 100, its median epochs vary by a factor of at most 1.5.",
            f"Algorithm 1: {number(swing['serial'])}; LALM: {number(swing['lalm'])}",
            swing["serial"] <= 1.5,
        ),
        Claim(
            "An epoch costs about the same in all three methods.",
            "Their median times for an epoch at q = 300 are within a factor of 3.",
            "; ".join(f"{label}: {number(time)} µs" for label, time in microseconds.items()),
            max(microseconds.values()) <= 3 * min(microseconds.values()),
        ),
    ]
