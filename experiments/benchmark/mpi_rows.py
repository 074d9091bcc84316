"""The rows on arpdc-mpi: what ranks gain in time and in memory, and what latency costs them."""

import math
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from study.launch import local_launcher, mpi_command

from .command import Arpdc, CommandError, UnavailableError
from .markdown import duration
from .network import two_nodes
from .race import Contender, Series, log
from .tasks import Task
from .trials import ONE, Trials
from .verdict import Line

DELAY_SECONDS = 1e-3
# The cap on each process's memory, as a share of what one process was seen to need.
CAP_SHARE = 0.5
# Under a much smaller one, MPI itself cannot start.
LEAST_CAP_MB = 100
ALONE = "one process"

_ranks = partial(Line, sheet="MPI ranks of one thread each")


def launched(trials: Trials, *launcher: object) -> Arpdc:
    """arpdc-mpi under a launcher. It divides even the small problems that try the harness."""
    path = mpi_command(trials.session.arpdc.path)
    if not path.is_file() or not shutil.which("mpirun"):
        raise UnavailableError(f"it needs mpirun and {path}, which `make mpi` provides")
    return Arpdc(path, tuple(map(str, launcher)), ("--divide", "always"))


def on_ranks(trials: Trials, count: int) -> Arpdc:
    return launched(trials, *local_launcher(), "-n", count)


def _solve(trials: Trials, task: Task, arpdc: Arpdc, name: str) -> Contender:
    return replace(trials.contender(task, ONE, arpdc, trials.own_limit), name=name)


def speed(trials: Trials) -> Iterator[Line]:
    sides = {"2 ranks": on_ranks(trials, 2), ALONE: trials.session.arpdc}
    catalogue = trials.catalogue
    for task in (catalogue.rbf_a9a, catalogue.dense_program, catalogue.tall):
        contenders = [_solve(trials, task, arpdc, name) for name, arpdc in sides.items()]
        two, one = trials.race(task.name, contenders)
        yield _ranks(task.name, two, [one], 1.5, column="solve, one process / 2 ranks")


def process(trials: Trials) -> Iterator[Line]:
    session = trials.session
    sides = {"2 ranks": on_ranks(trials, 2), ALONE: session.arpdc}
    text, _ = session.instances.generated_svm("tall text")
    contenders = [
        replace(session.our_process(text, arpdc, 1), name=name) for name, arpdc in sides.items()
    ]
    two, one = session.race(text, *contenders)
    column = "file to model, one process / 2 ranks"
    yield _ranks("tall text, LIBSVM file", two, [one], 1, column=column)


def capped(arpdc: Arpdc, cap: float) -> Arpdc:
    """Limits the private memory of each process, and not that of the launcher."""
    return replace(arpdc, launcher=(*arpdc.launcher, "prlimit", f"--data={cap:.0f}"))


def outcome_alone(arpdc: Arpdc, path: Path) -> Series:
    """Only a refusal that names memory shows that the cap stopped the process."""
    try:
        summary = arpdc.summary(["svm", path, *ONE.flags()])
    except CommandError as error:
        log(f"  {ALONE}: {error}")
        return Series(ALONE, outcome="memory" if "memory" in str(error) else "failed")
    return Series(ALONE, [summary["read_seconds"] + summary["solve_seconds"]])


def memory(trials: Trials) -> Iterator[Line]:
    session, four = trials.session, on_ranks(trials, 4)
    text, _ = session.instances.generated_svm("tall text")
    for kind, path in ("LIBSVM", text.path), ("HDF5", trials.catalogue.tall_text.path):
        if session.preparing:
            continue
        work = f"tall text, {kind} file"
        with tempfile.TemporaryDirectory() as folder:
            words = ["svm", path, *ONE.flags(), "--quiet", "--model", Path(folder) / "model"]
            largest, whole = (arpdc.peak_bytes(words) for arpdc in (four, session.arpdc))
        ours = Series("largest of 4 ranks", [largest / 1e6], unit="MB")
        alone = Series(ALONE, [whole / 1e6], unit="MB")
        column = "peak memory, largest of 4 ranks / one process"
        yield _ranks(work, ours, [alone], 0.4, growth=True, column=column)

        cap = 1e6 * max(math.ceil(CAP_SHARE * whole / 1e6), LEAST_CAP_MB)
        contender = session.our_process(text, capped(four, cap), 1, path)
        (ours,) = trials.race(work, [replace(contender, name="4 ranks under the cap")], 1)
        alone = outcome_alone(capped(session.arpdc, cap), path)
        title = f"4 ranks on {work} to model, with {cap / 1e6:.0f} MB for each process"
        yield Line(title, ours, [alone], rival_cannot_fit=True)


def latency(trials: Trials) -> Iterator[Line | str]:
    program, task = launched(trials), trials.catalogue.rbf_a9a
    delay = duration(DELAY_SECONDS)
    with two_nodes(DELAY_SECONDS) as slow, two_nodes(0) as fast:
        trips = [duration(network.round_trip()) for network in (slow, fast)]
        contenders = [
            _solve(trials, task, replace(program, launcher=network.launcher()), name)
            for network, name in ((slow, f"TCP, {delay} of delay"), (fast, "TCP, no delay"))
        ]
        delayed, prompt = trials.race(task.name, contenders)
    column = f"2 ranks over TCP, with {delay} of delay / without"
    yield _ranks(task.name, delayed, [prompt], 1.5, growth=True, column=column)
    yield (
        f"Over TCP, each rank had a network namespace of its own. Packets were held for {delay} "
        f"in each direction by {slow.means}. A round trip took {trips[0]} with the delay and "
        f"{trips[1]} without."
    )
