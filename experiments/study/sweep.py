"""The timed runs of the core sweep."""

from __future__ import annotations

import math
import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field

from arpdc.runs import Run
from study.findings import number
from study.runner import Runner, StudyError
from study.sizes import Size
from study.svm_sets import SvmSet, sample

GRADIENTS = ("direct", "cached")
METHODS = ("async", "sync")
#: The default preset, which is timed beside the paper's methods.
TUNED = "default preset"


@dataclass(frozen=True)
class Spread:
    median: float
    least: float
    most: float

    @staticmethod
    def of(values: Sequence[float]) -> Spread:
        return Spread(statistics.median(values), min(values), max(values))

    def __str__(self) -> str:
        if math.isinf(self.least):
            return number(self.least)
        return f"{number(self.median)} ({number(self.least)} to {number(self.most)})"


@dataclass
class Timings:
    """The repeats for one set and one kind of gradient, by method and number of threads."""

    whole: SvmSet
    gradient: str
    #: The length of the runs on the whole set, which give epochs per second.
    epochs: int
    #: What the runs to the tolerance solve: the whole set, or a sample of it.
    solved: SvmSet
    fixed: dict[tuple[str, int], list[Run]] = field(default_factory=dict)
    converged: dict[tuple[str, int], list[Run]] = field(default_factory=dict)

    def rate(self, method: str, threads: int) -> Spread:
        runs = self.fixed[schedule(method, threads), threads]
        return Spread.of([epochs_per_second(run) for run in runs])

    def seconds(self, method: str, threads: int) -> Spread:
        return self._to_tolerance(method, threads, "solve_seconds")

    def epochs_to_tolerance(self, method: str, threads: int) -> Spread:
        return self._to_tolerance(method, threads, "epochs")

    def rate_speedup(self, method: str, threads: int) -> float:
        return self.rate(method, threads).median / self.rate(method, 1).median

    def time_speedup(self, method: str, threads: int) -> float:
        """NaN unless both this and the serial runs reached the tolerance."""
        serial, parallel = self.seconds(method, 1).median, self.seconds(method, threads).median
        return serial / parallel if math.isfinite(serial + parallel) else math.nan

    def _to_tolerance(self, method: str, threads: int, key: str) -> Spread:
        summaries = [run.summary for run in self.converged[schedule(method, threads), threads]]
        return Spread.of([s[key] if s["status"] == "optimal" else math.inf for s in summaries])


@dataclass(frozen=True)
class Sweep:
    size: Size
    #: Increasing, from 1.
    threads: list[int]
    cores: int
    #: For each set, by gradient.
    timings: list[dict[str, Timings]]

    @property
    def fitting(self) -> list[int]:
        """The thread counts that are not oversubscribed."""
        return [count for count in self.threads if count <= self.cores]


def schedule(method: str, threads: int) -> str:
    """On one thread, both of the paper's parallel methods are its serial one."""
    return "serial" if threads == 1 and method in METHODS else method


def epochs_per_second(run: Run) -> float:
    return float(run.summary["epochs"] / run.loop_seconds)


def default_threads(cores: int) -> list[int]:
    return sorted({2**power for power in range(cores.bit_length())} | {cores})


def run(runner: Runner, size: Size, sets: Sequence[SvmSet], threads: Sequence[int]) -> Sweep:
    counts = sorted({1, *threads})
    sweep = Sweep(size, counts, runner.cores, [])
    for whole in sets:
        by_gradient = {}
        for gradient in GRADIENTS:
            epochs = min(max(round(size.rate_work[gradient] / whole.epoch_work(gradient)), 1), 2000)
            solved = sample(runner, whole, gradient, size.epoch_work[gradient])
            by_gradient[gradient] = Timings(whole, gradient, epochs, solved)
        sweep.timings.append(by_gradient)
    # Repeats are the outer loop, so that a slow spell of the machine spreads over all points.
    for repeat in range(1, size.repeats + 1):
        for by_gradient in sweep.timings:
            for timings in by_gradient.values():
                print(
                    f"  repeat {repeat} of {size.repeats}: {timings.whole.name}, "
                    f"{timings.gradient} gradients",
                    file=sys.stderr,
                    flush=True,
                )
                for count in counts:
                    _time(runner, size, timings, count, seed=repeat)
    return sweep


def _time(runner: Runner, size: Size, timings: Timings, threads: int, seed: int) -> None:
    common = {"threads": threads, "seed": seed}
    goal = {"tol": size.tolerance, "time_limit": size.time_limit}
    for method in dict.fromkeys(schedule(method, threads) for method in METHODS):
        paper = {"preset": "paper", "method": method, "gradient": timings.gradient, **common}
        fixed = runner.solve(timings.whole.path, tol=0, max_epochs=timings.epochs, **paper)
        if fixed.summary["threads"] < min(threads, fixed.summary["blocks"]):
            raise StudyError(
                f"asked for {threads} threads, but OpenMP gave {fixed.summary['threads']}; "
                "unset OMP_THREAD_LIMIT and OMP_DYNAMIC"
            )
        timings.fixed.setdefault((method, threads), []).append(fixed)
        converged = runner.solve(timings.solved.path, **goal, **paper)
        timings.converged.setdefault((method, threads), []).append(converged)
    tuned = runner.solve(timings.solved.path, **goal, **common)
    timings.converged.setdefault((TUNED, threads), []).append(tuned)
