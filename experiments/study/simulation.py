"""Runs of the paper's parallel methods under virtual time, for more threads than cores."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from arpdc.runs import Run
from study.runner import Runner
from study.sizes import Size
from study.svm_sets import SvmSet
from study.sweep import GRADIENTS

COSTS = ("gradient", "update", "replay", "handoff")


@dataclass(frozen=True)
class Simulator:
    """All curves of one set: they share the optimum, the length and the measured costs."""

    runner: Runner
    data: SvmSet
    epochs: int
    optimum: float
    #: Seconds for one block, by gradient and then by the names in COSTS.
    costs: dict[str, dict[str, float]]

    @staticmethod
    def measure(runner: Runner, size: Size, data: SvmSet) -> Simulator:
        costs = {}
        for gradient in GRADIENTS:
            options = {"preset": "paper", "method": "async", "gradient": gradient, "tol": 0}
            runs = [
                runner.solve(data.path, simulate_threads=2, max_epochs=0, seed=seed, **options)
                for seed in range(1, size.repeats + 1)
            ]
            costs[gradient] = {
                name: statistics.median(run.simulation[name] for run in runs) for name in COSTS
            }
        shortest, longest = size.curve_epochs
        epochs = int(min(max(size.curve_work / data.epoch_work("cached"), shortest), longest))
        optimum = runner.certified(data.path, "svm").summary["objective"]
        return Simulator(runner, data, epochs, optimum, costs)

    def real(self, method: str, threads: int, **options: object) -> Run:
        return self._solve(method=method, threads=threads, **options)

    def simulated(
        self, method: str, counts: Sequence[int], gradient: str, **options: object
    ) -> dict[int, Run]:
        """`gradient` chooses the costs. The arithmetic is always the cached one, which is quick."""
        options["simulate_costs"] = ",".join(repr(self.costs[gradient][name]) for name in COSTS)

        def solve(count: int) -> Run:
            # On one thread the two methods are the same, and share a run.
            chosen = method if count > 1 else "async"
            return self._solve(method=chosen, simulate_threads=count, **options)

        return self.runner.side_by_side(solve, [n for n in counts if n <= self.data.blocks])

    def _solve(self, **options: object) -> Run:
        common = {"preset": "paper", "gradient": "cached", "tol": 0, "max_epochs": self.epochs}
        return self.runner.solve(self.data.path, **(common | options))
