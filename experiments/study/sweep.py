"""The timed runs of the core sweep."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field

from arpdc.runs import Run
from study.findings import Spread, counted
from study.runner import Runner, StudyError
from study.sizes import Size
from study.svm_sets import SvmSet, sample

GRADIENTS = ("direct", "cached")
METHODS = ("async", "sync")
#: The default preset, which is timed beside the paper's methods.
TUNED = "default preset"
#: Rates are timed from here on. A direct gradient skips the zeros of x, so the very first epochs
#: are untypically cheap. The simulation takes its costs at the same point.
WARM_UP_EPOCHS = 5
#: A part of an epoch says little, so a set that is too large for this many is sampled.
LEAST_EPOCHS = 3


@dataclass
class Timings:
    """The repeats for one set and one kind of gradient, by method and number of threads."""

    whole: SvmSet
    gradient: str
    #: What the runs that give epochs per second solve, and for how long.
    rated: SvmSet
    epochs: int
    #: What the runs to the tolerance solve: the whole set, or a sample of it.
    solved: SvmSet
    fixed: dict[tuple[str, int], list[Run]] = field(default_factory=dict)
    converged: dict[tuple[str, int], list[Run]] = field(default_factory=dict)
    #: By the number of busy cores: runs of no length, which only time the parts of a step.
    probes: dict[int, list[Run]] = field(default_factory=dict)

    @property
    def length(self) -> str:
        """How long the runs behind the rates were."""
        rows = f" of {self.rated.rows:,} rows" * (self.rated.rows < self.whole.rows)
        return counted(self.epochs, "epoch") + rows

    def rate(self, method: str, threads: int) -> Spread:
        runs = self.fixed[schedule(method, threads), threads]
        return Spread.of([_timed_epochs(run) / run.loop_seconds for run in runs])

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


def _timed_epochs(run: Run) -> float:
    """With the fraction of an epoch, as the histogram of delays counts every step."""
    return float(run.delays.sum() / run.summary["blocks"] - WARM_UP_EPOCHS)


def default_threads(cores: int) -> list[int]:
    return sorted({2**power for power in range(cores.bit_length())} | {cores})


def run(
    runner: Runner, size: Size, sets: Sequence[SvmSet], threads: Sequence[int], with_costs: bool
) -> Sweep:
    """`with_costs` also measures what a simulation of the paper's methods needs."""
    counts = sorted({1, *threads})
    sweep = Sweep(size, counts, runner.cores, [])
    for whole in sets:
        by_gradient = {}
        for gradient in GRADIENTS:
            work = size.rate_work[gradient]
            rated = sample(runner, whole, gradient, work / LEAST_EPOCHS, counts[-1])
            epochs = min(max(round(work / rated.epoch_work(gradient)), LEAST_EPOCHS), 2000)
            solved = sample(runner, whole, gradient, size.epoch_work[gradient], counts[-1])
            by_gradient[gradient] = Timings(whole, gradient, rated, epochs, solved)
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
                    if with_costs and count <= runner.cores:
                        _probe(runner, timings, count, seed=repeat)
                    _time(runner, size, timings, count, seed=repeat)
    return sweep


def _probe(runner: Runner, timings: Timings, threads: int, seed: int) -> None:
    """Times a step just before the runs that it is compared with, and from the same point.

    A shared machine's speed drifts, and a step costs more when the other cores are busy.
    """
    start = runner.checkpoint(timings.whole.path, WARM_UP_EPOCHS)
    paper = {"preset": "paper", "method": "async", "gradient": timings.gradient, "seed": seed}
    length = {"resume": start, "tol": 0, "max_epochs": WARM_UP_EPOCHS}
    probe = runner.solve(timings.whole.path, simulate_threads=threads, **length, **paper)
    timings.probes.setdefault(threads, []).append(probe)


def _time(runner: Runner, size: Size, timings: Timings, threads: int, seed: int) -> None:
    common = {"threads": threads, "seed": seed}
    goal = {"tol": size.tolerance, "time_limit": size.time_limit}
    start = runner.checkpoint(timings.rated.path, WARM_UP_EPOCHS)
    length = {"resume": start, "tol": 0, "max_epochs": WARM_UP_EPOCHS + timings.epochs}
    for method in dict.fromkeys(schedule(method, threads) for method in METHODS):
        paper = {"preset": "paper", "method": method, "gradient": timings.gradient, **common}
        fixed = runner.solve(timings.rated.path, **length, **paper)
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
