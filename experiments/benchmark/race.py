"""Times contenders in turn on one problem, each at its loosest tolerance that is accurate."""

import math
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from .store import Cache

# A contender makes no further run once its runs have taken this many seconds.
BUDGET_SECONDS = 12.0
# Long enough for the checker's BLAS threads to stop spinning.
SETTLE_SECONDS = 0.05


@dataclass(frozen=True)
class Attempt:
    seconds: float
    error: float
    status: str = "optimal"
    epochs: int = 0


@dataclass(frozen=True)
class Contender:
    name: str
    run: Callable[[float], Attempt]
    tolerances: Sequence[float]  # Loosest first.
    accuracy: float  # The largest error that the checker accepts.
    # Names a peer, its version and the problem. The error at each tolerance is kept under it.
    identity: str | None = None
    # The seconds that a peer may spend on answers that are not accurate. With such an allowance it
    # also skips the tolerances that its last error shows to be far too loose.
    patience: float | None = None


@dataclass
class Series:
    """The measurements of one contender.

    The outcome is "ok"; "limit", where the one value is the time at which it was stopped,
    or at which it still had no accurate answer;
    "inaccurate", where no tolerance was enough; "memory", where that ran out; "failed"; or
    "skipped".
    """

    name: str
    values: list[float] = field(default_factory=list)
    outcome: str = "ok"
    tolerance: float | None = None
    error: float | None = None
    epochs: list[int] = field(default_factory=list)
    unit: str = "s"

    def median(self) -> float:
        return statistics.median(self.values) if self.values else math.nan

    def per_epoch(self) -> "Series":
        """Seconds per epoch, which a run that was stopped measures as well as any."""
        values = [value / n for value, n in zip(self.values, self.epochs, strict=True) if n]
        return Series(f"{self.name}, per epoch", values, "ok" if values else "failed")


def ladder(loosest: float, tightest: float, steps: Sequence[float] = (3, 1)) -> list[float]:
    """Falling tolerances with these leading digits in each decade."""
    rungs = (float(f"{step}e{power}") for power in range(0, -16, -1) for step in steps)
    return [rung for rung in rungs if tightest <= rung <= loosest]


def log(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class _Entry:
    """A contender's progress through one race."""

    def __init__(self, contender: Contender, cache: Cache) -> None:
        self.contender = contender
        self.series = Series(contender.name)
        self._cache = cache
        self._wasted: list[float] = []
        self._tolerances = [t for t in contender.tolerances if self._verdict(t) is not False]
        if contender.patience is not None:
            # Goes on from where an earlier search ended. A bound needs at least one run.
            failed = [t for t in contender.tolerances if self._verdict(t) is False]
            untried = [t for t in self._tolerances if t < min(failed, default=math.inf)]
            self._tolerances = untried or list(contender.tolerances[-1:])

    def _key(self, tolerance: float) -> str:
        return f"{self.contender.identity}, tolerance {tolerance:g}"

    def _verdict(self, tolerance: float) -> bool | None:
        error = self._cache.get(self._key(tolerance)) if self.contender.identity else None
        return None if error is None else bool(error <= self.contender.accuracy)

    def needs_calibration(self) -> bool:
        if not self.contender.identity or not self._tolerances:
            return False
        return self._verdict(self._tolerances[0]) is None

    def wants_more(self) -> bool:
        return self.series.outcome == "ok" and sum(self.series.values) < BUDGET_SECONDS

    def take_turn(self) -> None:
        """Adds one accepted run. A rejected answer voids the runs at its tolerance."""
        name = self.contender.name
        while self._tolerances:
            tolerance = self._tolerances[0]
            time.sleep(SETTLE_SECONDS)
            attempt = self.contender.run(tolerance)
            log(
                f"  {name}, tolerance {tolerance:g}: {attempt.status}, "
                f"{attempt.seconds:.3g} s, error {attempt.error:.1e}"
            )
            if attempt.status == "limit":
                self.series = Series(name, [attempt.seconds], "limit", tolerance)
                self.series.epochs = [attempt.epochs]
                return
            if attempt.status == "failed" and self.contender.identity and self._tolerances[1:]:
                # Some peers reject their own answer when the tolerance is loose.
                self._tolerances.pop(0)
                self.series = Series(name)
                continue
            if attempt.status != "optimal":
                self.series = Series(name, [], "failed", tolerance)
                return
            if self.contender.identity:
                self._cache.put(self._key(tolerance), attempt.error)
            if attempt.error <= self.contender.accuracy:
                self.series.values.append(attempt.seconds)
                self.series.epochs.append(attempt.epochs)
                self.series.tolerance = tolerance
                self.series.error = max(self.series.error or 0.0, attempt.error)
                return
            self._tolerances.pop(0)
            self.series = Series(name)
            if self._gives_up(tolerance, attempt):
                self.series = Series(name, [max(self._wasted)], "limit", tolerance, attempt.error)
                return
        self.series = Series(name, [], "inaccurate", self.contender.tolerances[-1])

    def _gives_up(self, tolerance: float, attempt: Attempt) -> bool:
        """An accurate answer takes at least as long as one that fell short, which bounds it."""
        if self.contender.patience is None or math.isinf(attempt.error):
            return False
        self._wasted.append(attempt.seconds)
        # Even an error that fell with the tolerance's cube would need this much.
        needed = tolerance * (self.contender.accuracy / attempt.error) ** (1 / 3)
        self._tolerances = [t for t in self._tolerances if t <= needed] or self._tolerances[-1:]
        return not self._tolerances or sum(self._wasted) > self.contender.patience


def race(contenders: Sequence[Contender], repeats: int, cache: Cache) -> list[Series]:
    entries = [_Entry(contender, cache) for contender in contenders]
    for _ in range(repeats):
        for entry in entries:
            if entry.wants_more():
                entry.take_turn()
    return [entry.series for entry in entries]


def calibrate(contenders: Sequence[Contender], cache: Cache) -> None:
    """Finds each peer's tolerance ahead of a race, which needs no quiet machine."""
    for contender in contenders:
        entry = _Entry(contender, cache)
        if entry.needs_calibration():
            entry.take_turn()
