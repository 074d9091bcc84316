"""Turns arpdc and the peers into contenders that are held to one accuracy by one checker."""

import math
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from . import check, peers
from .command import Arpdc, CommandError, Words, execute
from .files import read_liblinear_model
from .instances import Instance, Instances
from .isolate import run_peer
from .problems import Answer, BasisPursuit
from .race import Attempt, Contender, Series, calibrate, ladder, log, race
from .store import Cache, digest

SVM_ACCURACY = 1e-4
ACCURACY = 1e-6
LIMIT_SECONDS = 60.0
LIBLINEAR_TOLERANCES = ladder(1, 1e-4, (7, 5, 3, 2, 1.5, 1))


def _accuracy(instance: Instance) -> float:
    return SVM_ACCURACY if instance.command == "svm" else ACCURACY


@dataclass(frozen=True)
class Session:
    arpdc: Arpdc
    instances: Instances
    cache: Cache
    repeats: int
    preparing: bool = False  # Only make the instances and find the peers' tolerances.

    def race(self, instance: Instance, *contenders: Contender, effort: int = 1) -> list[Series]:
        log(instance.name)
        if not self.preparing:
            return race(contenders, effort * self.repeats, self.cache)
        if instance.command == "svm":
            self._svm_solution(instance)
        calibrate(contenders, self.cache)
        return [Series(contender.name) for contender in contenders]

    def _svm_solution(self, instance: Instance) -> tuple[float, float]:
        """The primal optimum and a bias: those listed, or else those of a certified solve."""
        if instance.optimum is not None and instance.bias is not None:
            return -instance.optimum, instance.bias

        def certify() -> tuple[float, float]:
            answer, _ = self.arpdc.solve(["svm", instance.path, "--tol", SVM_ACCURACY / 100])
            if not check.svm_gap(instance.problem, answer) <= SVM_ACCURACY / 50:
                raise CommandError(f"{instance.name}: no optimum is listed, and none was certified")
            return check.svm_dual(instance.problem, answer.multipliers), answer.bias

        optimum, bias = self.cache.remember(f"optimum of {instance.identity()}", certify)
        return optimum, bias

    def _penalised_optimum(self, instance: Instance) -> float:
        """The best value known for LIBLINEAR's own problem. Any excess is in LIBLINEAR's favour."""

        def solve_tightly() -> float:
            answer, _ = run_peer(peers.LIBLINEAR, instance.problem, 1e-4, 10 * LIMIT_SECONDS, True)
            return check.svm_primal(instance.problem, answer, penalised_bias=True)

        optimum, bias = self._svm_solution(instance)
        tight = self.cache.remember(f"penalised optimum of {instance.identity()}", solve_tightly)
        return min(optimum + bias**2 / 2, float(tight))

    def _error(self, instance: Instance, answer: Answer, penalised_bias: bool = False) -> float:
        if penalised_bias:
            return check.svm_error(
                instance.problem, answer, self._penalised_optimum(instance), True
            )
        if instance.command == "svm":
            return check.svm_error(instance.problem, answer, self._svm_solution(instance)[0])
        if isinstance(instance.problem, BasisPursuit):
            return check.basis_pursuit_error(instance.problem, answer)
        return check.quadratic_error(instance.problem, answer, instance.optimum)

    def ours(
        self,
        instance: Instance,
        flags: Words = ("--threads", peers.THREADS),
        accuracy: float | None = None,
        limit: float = LIMIT_SECONDS,
    ) -> Contender:
        """Unlike a peer, arpdc never gets a tolerance looser than the accuracy asked for."""
        accuracy = accuracy or _accuracy(instance)

        def run(tolerance: float) -> Attempt:
            limits = ["--tol", tolerance, "--time-limit", limit]
            answer, summary = self.arpdc.solve([instance.command, instance.path, *flags, *limits])
            error = self._error(instance, answer)
            return Attempt(summary["solve_seconds"], error, answer.status, summary["epochs"])

        name = " ".join(map(str, ["arpdc", *flags]))
        return Contender(name, run, ladder(accuracy, accuracy / 1000), accuracy)

    def peer(
        self,
        instance: Instance,
        peer: peers.Peer,
        tolerances: Sequence[float],
        limit: float = LIMIT_SECONDS,
    ) -> Contender:
        def run(tolerance: float) -> Attempt:
            answer, seconds = run_peer(peer, instance.problem, tolerance, limit, self.preparing)
            error = self._error(instance, answer, peer.package.startswith("liblinear"))
            return Attempt(seconds, error, answer.status)

        identity = f"{peer.name} {peer.version()} on {instance.identity()}"
        return Contender(peer.name, run, tolerances, _accuracy(instance), identity)

    def _process(
        self, instance: Instance, words: Callable[[float, Path], Words], penalised_bias: bool
    ) -> Callable[[float], Attempt]:
        """Times a program from its start to its end, and checks the model that it wrote."""

        def run(tolerance: float) -> Attempt:
            with tempfile.TemporaryDirectory() as folder:
                model = Path(folder) / "model"
                start = time.perf_counter()
                try:
                    execute(words(tolerance, model))
                except CommandError as error:
                    log(f"  {error}")
                    return Attempt(math.nan, math.inf, "failed")
                seconds = time.perf_counter() - start
                answer = read_liblinear_model(model)
            return Attempt(seconds, self._error(instance, answer, penalised_bias))

        return run

    def our_process(
        self,
        instance: Instance,
        arpdc: Arpdc | None = None,
        threads: int = peers.THREADS,
        copy: Path | None = None,
    ) -> Contender:
        """`copy` is the instance in another format, to be read in its place."""

        def words(tolerance: float, model: Path) -> Words:
            flags = ["--threads", threads, "--tol", tolerance, "--quiet", "--model", model]
            return (arpdc or self.arpdc).line(["svm", copy or instance.path, *flags])

        tolerances = ladder(SVM_ACCURACY, SVM_ACCURACY / 1000)
        return Contender(
            "arpdc svm", self._process(instance, words, False), tolerances, SVM_ACCURACY
        )

    def liblinear_process(self, instance: Instance, program: Path) -> Contender:
        def words(tolerance: float, model: Path) -> Words:
            return [program, "-s", 3, "-B", 1, "-e", tolerance, "-q", instance.path, model]

        identity = f"{program.name} {digest(program)} on {instance.identity()}"
        run = self._process(instance, words, True)
        return Contender(program.name, run, LIBLINEAR_TOLERANCES, SVM_ACCURACY, identity)
