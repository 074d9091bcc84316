"""The benchmark's rows: for each, the problems, the contenders and the target."""

import math
import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from . import (
    fit_rows,
    growth,
    job_rows,
    kernel_rows,
    lasso_rows,
    mpi_counts,
    mpi_rows,
    peers,
    small_rows,
    thread_rows,
)
from .command import CommandError
from .instances import Instance
from .race import Series, ladder
from .session import LIBLINEAR_TOLERANCES, Session
from .trials import Trials
from .verdict import Line

TEXT_SETS = ("reuters-tfidf", "newsgroups-bigram")
BASIS_PURSUIT_SIZES = ((300, 1000), (2000, 10_000))
TOLERANCES = ladder(1e-2, 1e-10)
# For a solver that is not expected to finish, so that the benchmark as a whole does.
SHORT_LIMIT = 5.0
# A direct SVM gradient passes over the whole matrix, and a gap of 1e-4 takes hundreds of epochs.
DIRECT_SVM_ACCURACY = 1e-2


def svm(session: Session) -> Iterator[Line]:
    for instance in map(session.instances.svm, TEXT_SETS):
        fixed = session.peer(instance, peers.LIBLINEAR, [0.01])
        ours, *rivals, at_fixed = session.race(
            instance,
            session.ours(instance),
            session.peer(instance, peers.LIBLINEAR, LIBLINEAR_TOLERANCES),
            session.peer(instance, peers.MULTICORE_LIBLINEAR, LIBLINEAR_TOLERANCES),
            replace(fixed, name="LIBLINEAR -e 0.01", accuracy=math.inf, identity=None),
        )
        yield Line(f"SVM solve, {instance.name}", ours, rivals, 3)
        yield Line(f"SVM solve, {instance.name}", ours, [at_fixed], 2)


def process(session: Session) -> Iterator[Line]:
    program = shutil.which("liblinear-train")
    if program is None:
        raise CommandError("liblinear-train is not on PATH (Debian: liblinear-tools)")
    for instance in map(session.instances.svm, TEXT_SETS):
        rival = session.liblinear_process(instance, Path(program))
        ours, *rivals = session.race(instance, session.our_process(instance), rival)
        yield Line(f"SVM, text file to model, {instance.name}", ours, rivals, 5)


def libsvm(session: Session) -> Iterator[Line]:
    # A run on text takes minutes, so that search starts at LIBSVM's default tolerance.
    for name, loosest, target in (("reuters-tfidf", 1e-3, 500), ("a9a", 0.1, 100)):
        instance = session.instances.svm(name)
        rival = session.peer(instance, peers.LIBSVM, ladder(loosest, 1e-5), limit=120)
        ours, *rivals = session.race(instance, session.ours(instance), rival)
        yield Line(f"SVM solve, {instance.name}", ours, rivals, target)


def ncqp(session: Session) -> Iterator[Line]:
    instance = session.instances.ncqp(2000)
    others = [session.peer(instance, p, TOLERANCES) for p in (peers.OSQP, peers.PIQP, peers.SCS)]
    ours, *rivals = session.race(instance, session.ours(instance), *others)
    yield Line(instance.name, ours, rivals, 15)


def basis_pursuit(session: Session) -> Iterator[Line]:
    for size in BASIS_PURSUIT_SIZES:
        instance = session.instances.basis_pursuit(*size)
        ours, *rivals = session.race(
            instance,
            session.ours(instance),
            session.peer(instance, peers.SPGL1, TOLERANCES),
            *(
                session.peer(instance, p, TOLERANCES, SHORT_LIMIT)
                for p in peers.HIGHS_BASIS_PURSUIT
            ),
        )
        yield Line(instance.name, ours, rivals, 3)


def _direct(
    session: Session, instance: Instance, preset: str, accuracy: float | None = None
) -> list[Series]:
    """Async on two threads and serial, both with direct gradients."""
    contenders = []
    for method, threads in (("async", 2), ("serial", 1)):
        flags = ["--preset", preset, "--gradient", "direct", "--method", method]
        contender = session.ours(instance, [*flags, "--threads", threads], accuracy)
        contenders.append(replace(contender, name=f"arpdc {method}"))
    return session.race(instance, *contenders)


def async_svm(session: Session) -> Iterator[Line]:
    instance = session.instances.svm("reuters-tfidf")
    parallel, serial = _direct(session, instance, "paper", DIRECT_SVM_ACCURACY)
    work = f"Async on 2 threads, paper preset, direct gradients, {instance.name}"
    yield Line(f"{work}, to {DIRECT_SVM_ACCURACY:g}", parallel, [serial], 1.8)
    yield Line(f"{work}, time per epoch", parallel.per_epoch(), [serial.per_epoch()], 1.7)


def async_ncqp(session: Session) -> Iterator[Line]:
    instance = session.instances.ncqp(10_000)
    for preset, title in (("paper", "paper"), ("auto", "default")):
        parallel, serial = _direct(session, instance, preset)
        work = f"Async on 2 threads, {title} preset, direct gradients, {instance.name}"
        yield Line(work, parallel, [serial], 1.8)


def _two_threads(session: Session, instance: Instance, target: float, effort: int) -> Line:
    contenders = [session.ours(instance, ["--threads", count], limit=20) for count in (2, 1)]
    two, one = session.race(instance, *contenders, effort=effort)
    return Line(f"Defaults on 2 threads, {instance.name}", two, [one], target)


def speedup(session: Session) -> Iterator[Line]:
    yield _two_threads(session, session.instances.svm("newsgroups-bigram"), 1.3, effort=2)


def no_slowdown(session: Session) -> Iterator[Line]:
    source = session.instances
    instances = [
        *map(source.svm, (*TEXT_SETS, "a9a")),
        *map(source.ncqp, (2000, 10_000)),
        *(source.basis_pursuit(*size) for size in BASIS_PURSUIT_SIZES),
        *source.sparse_programs(),
        *source.linear_programs(),
    ]
    while instances:
        # Taken off the list, so that each matrix is freed before the next is read.
        yield replace(_two_threads(session, instances.pop(0), 0.95, effort=1), applies_above=0.05)


def sparse_programs(session: Session) -> Iterator[Line]:
    for kind, instances, others in (
        ("Sparse QP", session.instances.sparse_programs(), [peers.PIQP]),
        ("LP", session.instances.linear_programs(), peers.HIGHS_LINEAR),
    ):
        for instance in instances:
            ours, *rivals = session.race(
                instance,
                session.ours(instance, limit=SHORT_LIMIT),
                *(session.peer(instance, peer, TOLERANCES) for peer in others),
            )
            yield Line(f"{kind}, {instance.name}", ours, rivals)


_RACES: dict[str, Callable[[Session], Iterator[Line]]] = {
    "svm": svm,
    "process": process,
    "libsvm": libsvm,
    "ncqp": ncqp,
    "bp": basis_pursuit,
    "async-svm": async_svm,
    "async-ncqp": async_ncqp,
    "speedup": speedup,
    "no-slowdown": no_slowdown,
    "sparse": sparse_programs,
    "scaling": growth.tenfold_data,
    "step-cost": growth.step_cost,
}


def _on_session(row: Callable[[Session], Iterator[Line]]) -> Callable[[Trials], Iterator[Line]]:
    return lambda trials: row(trials.session)


# Those that share arpdc's runs. A row that alternates 1 and 2 threads comes before their users.
_TRIALS: dict[str, Callable[[Trials], Iterator[Line | str]]] = {
    "threads": thread_rows.threads,
    "release": thread_rows.release,
    "liblinear": thread_rows.liblinear,
    "simulated": thread_rows.simulated,
    "simulation-error": thread_rows.simulation_error,
    "memory": thread_rows.memory,
    "lasso-path": lasso_rows.paths,
    "zero-sum": lasso_rows.zero_sum,
    "lasso-fit": lasso_rows.single_fits,
    "fit-paths": fit_rows.paths,
    "fit-constraints": fit_rows.constraints,
    "fit-text": fit_rows.text,
    "fit-simplex": fit_rows.simplex,
    "small": small_rows.repeated,
    "kernel-threads": kernel_rows.threads,
    "kernel-simulated": kernel_rows.simulated,
    "onedal": kernel_rows.onedal,
    "scikit-learn": kernel_rows.scikit_learn,
    "kernel-answers": kernel_rows.answers,
    "predict": kernel_rows.prediction,
    "search": job_rows.search,
    "frontier": job_rows.frontier,
    "warm-start": job_rows.warm_start,
    "mpi-speed": mpi_rows.speed,
    "mpi-process": mpi_rows.process,
    "mpi-memory": mpi_rows.memory,
    "mpi-latency": mpi_rows.latency,
    "mpi-counts": mpi_counts.counts,
}
ROWS = {name: _on_session(row) for name, row in _RACES.items()} | _TRIALS
# Names that stand for several rows.
GROUPS = {"mpi": ("mpi-speed", "mpi-process", "mpi-memory", "mpi-latency")}
