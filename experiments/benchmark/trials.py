"""Runs tasks. arpdc's runs are made once and shared by the rows, and set the peers' time limits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from .catalogue import Catalogue
from .command import Arpdc, CommandError, claim
from .isolate import run_peer
from .peers import THREADS, Peer
from .problems import Answer
from .race import Attempt, Contender, Series, ladder, log, race
from .session import Session
from .tasks import Task

# No peer is stopped sooner than this, unless another has already given an accurate answer.
LEAST_LIMIT = 4.0
# Only the fastest rival counts, so the others are stopped when they have taken this much longer.
LEAD = 1.25


@dataclass(frozen=True)
class Threads:
    count: int
    simulated: bool = False

    def flags(self) -> list[object]:
        return ["--simulate-threads" if self.simulated else "--threads", self.count]

    def __str__(self) -> str:
        return f"{self.count}{' simulated' * self.simulated} thread{'s' * (self.count > 1)}"


ONE, ALL, NODE = Threads(1), Threads(THREADS), Threads(32, simulated=True)


@dataclass
class Trials:
    session: Session
    catalogue: Catalogue
    longest: float  # No peer's run takes longer than this.
    release: Path | None = None  # The command of release 1.0.
    extension: Path | None = None  # The folder that holds the built Python package.
    _series: dict[tuple[Task, Threads], Series] = field(default_factory=dict)
    _peaks: dict[tuple[Task, Threads], float] = field(default_factory=dict)
    answers: dict[Task, Answer] = field(default_factory=dict)

    @property
    def own_limit(self) -> float:
        """A run on one thread, or a simulated one, has only half the cores that a peer has."""
        return THREADS * self.longest

    def race(
        self, name: str, contenders: Sequence[Contender], repeats: int | None = None
    ) -> list[Series]:
        log(name)
        if self.session.preparing:
            return [Series(contender.name) for contender in contenders]
        return race(contenders, repeats or self.session.repeats, self.session.cache)

    def contender(self, task: Task, threads: Threads, arpdc: Arpdc, limit: float) -> Contender:
        def run(tolerance: float) -> Attempt:
            limits = ["--tol", tolerance, "--time-limit", limit]
            done, peak = arpdc.measure([*task.words(), *threads.flags(), *limits])
            seconds = done.summary["solve_seconds"]
            if (status := claim(done.summary)) != "optimal":
                # A simulation's real seconds say nothing of the threads that it stands for.
                return Attempt(seconds, math.inf, "failed" if threads.simulated else status)
            answer = task.answer(done)
            if arpdc == self.session.arpdc:
                self._peaks[task, threads], self.answers[task] = peak, answer
            seconds = done.simulation["seconds"] if threads.simulated else seconds
            try:
                return Attempt(seconds, task.error(answer))
            except CommandError as error:
                # The row's other problems are still worth their time.
                log(f"  {error}")
                return Attempt(seconds, math.inf, "failed")

        tolerances = ladder(task.tolerance(), task.tolerance() / 100)
        return Contender(f"arpdc, {threads}", run, tolerances, task.accuracy)

    def ours(self, task: Task, *settings: Threads) -> list[Series]:
        """Those not yet measured take turns. Simulated and oversubscribed runs are made once."""
        arpdc = self.session.arpdc
        missing = [each for each in settings if (task, each) not in self._series]
        timed = [each for each in missing if not each.simulated and each.count <= THREADS]
        for group, repeats in (timed, None), ([e for e in missing if e not in timed], 1):
            if group:
                contenders = [self.contender(task, each, arpdc, self.own_limit) for each in group]
                measured = self.race(task.name, contenders, repeats)
                self._series.update(zip(((task, each) for each in group), measured, strict=True))
        return [self._series[task, each] for each in settings]

    def peak(self, task: Task, threads: Threads) -> Series:
        """The peak resident memory of the whole process."""
        (series,) = self.ours(task, threads)
        if series.outcome != "ok" or not series.values:
            return Series(series.name, outcome="failed", unit="MB")
        return Series(series.name, [self._peaks[task, threads] / 1e6], unit="MB")

    def limit(self, ours: Series, multiple: float) -> float:
        wanted = multiple * ours.median() if ours.values else self.longest
        return min(max(wanted, LEAST_LIMIT), self.longest)

    def earlier_release(self, task: Task, path: Path, multiple: float) -> Series:
        limit = self.limit(self.ours(task, ALL)[0], multiple)
        contender = self.contender(task, ALL, Arpdc(path), limit)
        return self.race(task.name, [replace(contender, name="release 1.0")], 1)[0]

    def rivals(
        self,
        task: Task,
        peers: Sequence[Peer],
        tolerances: Sequence[float],
        multiple: float,
        patience: float = 1,
    ) -> list[Series]:
        """Each peer is stopped at this multiple of arpdc's time, or soon after the fastest's.

        Its search for a tolerance may use up `patience` such limits.
        """
        (ours,) = self.ours(task, ALL)
        if ours.outcome != "ok":
            # There is then no limit to set, and no optimum to judge the peers against.
            return [Series(peer.name, outcome="skipped") for peer in peers]
        limit = self.limit(ours, multiple)
        accurate: dict[str, float] = {}

        def runner(peer: Peer) -> Callable[[float], Attempt]:
            def run(tolerance: float) -> Attempt:
                lead = max(1.0, LEAD * min(accurate.values(), default=math.inf))
                # A peer that has once finished must not lose that result to a slow repeat.
                allowed = 3 * limit if peer.name in accurate else min(limit, lead)
                answer, seconds = run_peer(peer, task.problem, tolerance, allowed)
                error = task.error(answer) if answer.status == "optimal" else math.inf
                if error <= task.accuracy:
                    accurate[peer.name] = seconds
                return Attempt(seconds, error, answer.status)

            return run

        def contender(peer: Peer) -> Contender:
            identity = f"{peer.name}, {peer.package} {peer.version()} on {task.identity()}"
            return Contender(
                peer.name, runner(peer), tolerances, task.accuracy, identity, patience * limit
            )

        return self.race(task.name, list(map(contender, peers)))
