"""Runs the command, and keeps each result under a name that identifies it."""

from __future__ import annotations

import fcntl
import functools
import hashlib
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import h5py

from arpdc.runs import Run, load_run
from study.launch import local_launcher, mpi_command

_BINDING = {"OMP_PROC_BIND": "close", "OMP_PLACES": "cores"}
_NO_TIME_LIMIT = 1e9
#: Each simulated run holds its own copy of the data, and a cache for every simulated thread.
_MOST_AT_ONCE = 4
_STOPPED = threading.Event()
_CERTIFIED_TOLERANCE = {"svm": 1e-7, "qp": 1e-10, "bp": 1e-11}


class StudyError(Exception):
    """A failure that the user can act on; its message is the whole report."""


def stop_on_signals() -> None:
    """Makes SIGTERM, with which a batch system ends a job, act as Ctrl-C does."""

    def stop(number: int, _: object) -> None:
        # make passes SIGTERM on, so it may come twice, and the second must not cut short the exit.
        if number == signal.SIGTERM and _STOPPED.is_set():
            return
        # Python drops an exception raised inside one of h5py's finalisers, hence the flag too.
        _STOPPED.set()
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)


def file_digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()


def plain_stem(path: Path) -> str:
    return re.sub(r"[^A-Za-z0-9_.]+", "-", path.stem)[:60]


def _key(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:12]


@contextmanager
def exclusive(results: Path) -> Iterator[None]:
    """Waits until no other study is using this folder, so that timed runs never overlap."""
    results.mkdir(parents=True, exist_ok=True)
    with (results / ".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print(f"Waiting for the other study in {results}", file=sys.stderr, flush=True)
            fcntl.flock(lock, fcntl.LOCK_EX)
        except OSError:
            print(f"{results} cannot be locked: run one study at a time", file=sys.stderr)
        yield


def run_study(results: Path, study: Callable[[], None]) -> int:
    """Runs it alone in that folder, and gives the exit code."""
    stop_on_signals()
    try:
        with exclusive(results):
            study()
    except (StudyError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. The same command continues from here.", file=sys.stderr)
        return 130
    return 0


class Runner:
    """A file's name holds a hash of all that made it, so whatever exists is done and current."""

    def __init__(self, command: Path, results: Path, launcher: Sequence[str] = ()) -> None:
        """`launcher` starts MPI ranks when given -n. By default they all run on this machine."""
        if not command.is_file():
            raise StudyError(f"{command}: no such command; `make build` makes it")
        self.command = command.resolve()
        self.digest = file_digest(command)
        self.launcher = list(launcher or local_launcher())
        self.environment = _BINDING | dict(os.environ)
        self.binding = {
            name: value
            for name, value in sorted(self.environment.items())
            if name.startswith(("OMP_", "GOMP_", "KMP_"))
        }
        self.unpinned = {k: v for k, v in os.environ.items() if k not in self.binding}
        self.made: set[Path] = set()
        self.used: set[Path] = set()

        # The command knows the CPU and the cgroup quota. It is asked afresh, and unpinned.
        self.folder = results / "runs"
        self.folder.mkdir(parents=True, exist_ok=True)
        probe = self.folder / "probe.h5", self.folder / "probe-run.h5"
        self._call(["generate", "bp"], probe[0], self.unpinned)
        self._call(
            ["solve", str(probe[0]), "--max-epochs", "1", "--quiet"], probe[1], self.unpinned
        )
        self.machine = load_run(probe[1]).environment
        for path in probe:
            path.unlink()
        self.cores: int = min(self.machine["cores"], _physical_cores())
        self.folder /= _key(self.digest, self.machine["cpu"], self.cores, self.binding)
        self.folder.mkdir(exist_ok=True)

    def require_mpi(self) -> str:
        """The digest of arpdc-mpi, once it is known that it can be started."""
        program = mpi_command(self.command)
        if not program.is_file():
            raise StudyError(f"{program}: no such command; `make mpi` makes it")
        if not shutil.which(self.launcher[0]):
            raise StudyError(f"{self.launcher[0]}: no such launcher; MPIRUN names another")
        return file_digest(program)

    def file(self, name: str, recipe: object, write: Callable[[Path], None]) -> Path:
        """The file that `write` makes from `recipe`, written only if it is not there yet."""
        if _STOPPED.is_set():
            raise KeyboardInterrupt
        path = self.folder / f"{name}-{_key(recipe)}.h5"
        if not path.exists():
            partial = path.with_suffix(".partial")
            try:
                write(partial)
                with partial.open("rb") as written:
                    os.fsync(written.fileno())
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
            self.made.add(path)
        self.used.add(path)
        return path

    def generate(self, name: str, *flags: object) -> Path:
        arguments = ["generate", *map(str, flags)]
        return self.file(name, arguments, functools.partial(self._call, arguments))

    def link(self, source: Path) -> Path:
        """A stored problem of the user's, under a name that changes when its content does."""
        path = self.folder / f"{plain_stem(source)}-{file_digest(source)[:12]}.h5"
        path.unlink(missing_ok=True)
        path.symlink_to(source.resolve())
        return path

    def convert(self, name: str, source: Path, *flags: str) -> Path:
        arguments = ["convert", str(source.absolute()), *flags]
        recipe = [file_digest(source), *flags]
        # A flag may name a further file, such as one of constraints.
        recipe += [file_digest(Path(flag)) for flag in flags if os.path.isfile(flag)]
        return self.file(name, recipe, functools.partial(self._call, arguments))

    def solve(self, problem: Path, ranks: int = 0, /, **options: object) -> Run:
        """Solves with options named as the flags are, by arpdc-mpi if given `ranks`.

        True is a bare flag.
        """
        options = {"time_limit": _NO_TIME_LIMIT} | options
        flags = []
        for option, value in sorted(options.items()):
            flags += ["--" + option.replace("_", "-")] + ([] if value is True else [str(value)])
        threads = options.get("simulate_threads", options.get("threads", 1))
        name = f"{problem.stem.rpartition('-')[0]}-{options.get('method', 'auto')}-{threads}"
        if "simulate_threads" in options or "simulate_delay" in options:
            name += "-simulated"
        # Pinned, the runs of `side_by_side` would all take the first core.
        untimed = not options.keys().isdisjoint({"simulate_costs", "simulate_delay", "ergodic"})
        environment = self.unpinned if untimed else None
        recipe: list[object] = [problem.name, flags]
        program = []
        if ranks:
            # So would the ranks.
            environment = self.unpinned
            program = [*self.launcher, "-n", str(ranks), str(mpi_command(self.command))]
            name += f"-{ranks}ranks"
            recipe += [self.launcher, self.require_mpi()]

        def write(path: Path) -> None:
            whole = path.with_suffix(".whole")
            self._call(["solve", str(problem), *flags, "--quiet"], whole, environment, program)
            _copy_without_weights(whole, path)
            whole.unlink()

        return load_run(self.file(name, recipe, write))

    def side_by_side(self, solve: Callable[[int], Run], settings: Sequence[int]) -> dict[int, Run]:
        """Solves at each setting, several at once. Only for runs whose time nothing uses."""
        with ThreadPoolExecutor(min(self.cores, _MOST_AT_ONCE)) as pool:
            return dict(zip(settings, pool.map(solve, settings), strict=True))

    def checkpoint(self, problem: Path, epochs: int) -> Path:
        """The state of the paper's serial method after this many epochs."""
        arguments = ["solve", str(problem), "--preset", "paper", "--method", "serial", "--quiet"]
        arguments += ["--tol", "0", "--max-epochs", str(epochs)]
        write = functools.partial(self._call, arguments, output_flag="--checkpoint")
        return self.file("checkpoint", [problem.name, epochs], write)

    def certified(self, problem: Path, family: str) -> Run:
        """A solve whose certificate makes its objective fit to serve as F*."""
        run = self.solve(problem, tol=_CERTIFIED_TOLERANCE[family], threads=1, time_limit=3600)
        if run.summary["status"] != "optimal":
            raise StudyError(f"{problem}: no certified optimum: {run.summary['message']}")
        return run

    def _call(
        self,
        arguments: Sequence[str],
        output: Path,
        environment: Mapping[str, str] | None = None,
        program: Sequence[str] = (),
        output_flag: str = "-o",
    ) -> None:
        line = [*(program or [str(self.command)]), *arguments, output_flag, str(output)]
        output.unlink(missing_ok=True)
        done = subprocess.run(
            line,
            env=self.environment if environment is None else environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if done.returncode == 130:
            raise KeyboardInterrupt
        # Exit code 1 is a run that stopped at a limit, which many here are meant to do.
        if done.returncode not in (0, 1) or not output.exists():
            cause = done.stderr.strip() or f"exit code {done.returncode}"
            raise StudyError(f"{cause}\n  from: {shlex.join(line)}")


def _copy_without_weights(source: Path, target: Path) -> None:
    """An SVM's w follows from x, and a study would otherwise keep gigabytes of them."""
    with h5py.File(source, "r", locking=False) as old, h5py.File(target, "w", locking=False) as new:

        def copy(name: str, item: h5py.Group | h5py.Dataset) -> None:
            if isinstance(item, h5py.Group):
                new.create_group(name, track_order=True).attrs.update(item.attrs)
            elif name != "solution/weights":
                new.create_dataset(name, data=item[()], dtype=item.dtype)

        new.attrs.update(old.attrs)
        old.visititems(copy)


def _physical_cores() -> int:
    """The cores in the affinity mask, counting hardware threads of one core once."""
    cores = set()
    for cpu in os.sched_getaffinity(0):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores.add(siblings.read_text() if siblings.exists() else str(cpu))
    return len(cores)
