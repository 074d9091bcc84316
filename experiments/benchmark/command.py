"""Runs the arpdc command and reads back its answer."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arpdc.runs import Run, load_run

from .files import read_stored
from .problems import Answer, QuadraticProgram
from .store import digest

Words = Sequence[object]

_CLAIMS = {"epoch_limit": "limit", "time_limit": "limit", "stalled": "limit", "diverged": "failed"}

# A child inherits its parent's peak memory, so a small process must stand between us and it.
_MEASURE_MEMORY = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:])
print(1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


class CommandError(Exception):
    """A program refused its input or crashed."""


class UnavailableError(Exception):
    """This machine lacks what a row needs, which is no fault of the build."""


def execute(words: Words, good_codes: Sequence[int] = (0,)) -> str:
    """The standard output of a program."""
    line = [str(word) for word in words]
    try:
        # mpirun would otherwise read the terminal.
        done = subprocess.run(
            line, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )
    except OSError as error:
        raise CommandError(f"{line[0]}: {error.strerror}") from error
    if done.returncode not in good_codes:
        raise CommandError(done.stderr.strip() or f"{line[0]} ended with code {done.returncode}")
    return done.stdout


def claim(summary: dict[str, Any]) -> str:
    """A solve's status in the words that the peers' are sorted into."""
    return str(_CLAIMS.get(summary["status"], summary["status"]))


@dataclass(frozen=True)
class Arpdc:
    path: Path
    # The words that go before the command, such as mpirun's, and those that end every line.
    launcher: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()

    def line(self, words: Words) -> Words:
        return [*self.launcher, self.path, *words, *self.flags]

    def run(self, *words: object) -> str:
        return execute(self.line(words))

    def version(self) -> str:
        return f"{self.run('--version').splitlines()[0]}, binary {digest(self.path)}"

    def summary(self, words: Words) -> dict[str, Any]:
        """The JSON of a solve, optimal or not."""
        return dict(json.loads(execute(self.line([*words, "--json", "--quiet"]), (0, 1))))

    def measure(self, words: Words) -> tuple[Run, float]:
        """The run of a solve, optimal or not, and its peak resident memory in bytes."""
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder) / "run.h5"
            peak = self.peak_bytes([*words, "--quiet", "-o", output], (0, 1))
            if not output.exists():
                raise CommandError(f"{self.path} crashed on {' '.join(map(str, words))}")
            return load_run(output), peak

    def solve(self, words: Words) -> tuple[Answer, dict[str, Any]]:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder) / "run.h5"
            summary = self.summary([*words, "-o", output])
            solution = load_run(output).solution
        status = claim(summary)
        if "weights" in solution:
            return Answer(solution["weights"], solution["x"], summary["bias"], status), summary
        return Answer(solution["x"], solution.get("multipliers"), status=status), summary

    def peak_bytes(self, words: Words, good_codes: Sequence[int] = (0,)) -> float:
        """The peak resident memory of a solve's largest process. By default it must end optimal."""
        line = [sys.executable, "-S", "-c", _MEASURE_MEMORY, *self.line(words)]
        return float(execute(line, good_codes).split()[-1])

    def read_mps(self, path: Path) -> QuadraticProgram:
        """Peers get arpdc's reading of the file: HiGHS misreads some whose names are numbers."""
        with tempfile.TemporaryDirectory() as folder:
            stored = Path(folder) / "problem.h5"
            self.run("convert", path, "-o", stored)
            problem: QuadraticProgram = read_stored(stored)
        return problem
