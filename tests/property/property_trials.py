"""Runs a family's trials, and holds what they share: the front ends and the peer.

A trial takes a Draw and a Command, or None for Python. It solves one problem, asserts with NumPy
alone that the verdict is true, and returns the result's status. To cover a new feature, draw it in
the family's trial, pass it to both front ends, and add its term to the objective there.
"""

import csv
import json
import os
import subprocess
import time
import warnings
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from property_draws import Draw

SECONDS = 5
LIMITS = {"time_limit": SECONDS, "threads": 1}
FAMILIES = len(list(Path(__file__).parent.glob("test_property_*.py")))
DRAWS = -(-int(os.environ.get("ARPDC_DRAWS", 24 * FAMILIES)) // FAMILIES)
SEED = int(os.environ.get("ARPDC_SEED", 0))
ENDINGS = {"optimal", "infeasible", "unbounded", "stalled", "refused"}


class Refused(Exception):
    """The input was turned away, with a cause."""


class Command:
    def __init__(self, path, folder):
        self.path, self.folder = path, folder

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def table(self, name, values, header=""):
        np.savetxt(self.folder / name, values, "%.17g", ",", header=header, comments="")
        return name

    def samples(self, X, y):
        rows = (" ".join(f"{j}:{value:.17g}" for j, value in enumerate(row, 1)) for row in X)
        lines = (f"{label:.17g} {row}\n" for label, row in zip(y, rows, strict=True))
        return self.write("samples.svm", "".join(lines))

    def solve(self, *words, **settings):
        """The JSON of a run, with the `names` and `values` of its CSV. Keywords become flags."""
        for name, value in (settings | LIMITS).items():
            if value is not None and value is not False:
                words += ("--" + name.replace("_", "-"), *([] if value is True else [value]))
        solution = self.folder / "solution.csv"
        solution.write_text("")
        line = [self.path, *map(str, words), "--json", "--csv", solution]
        done = subprocess.run(line, cwd=self.folder, capture_output=True, text=True, timeout=60)
        if done.returncode == 2:
            raise Refused(done.stderr)
        result = SimpleNamespace(**json.loads(done.stdout))
        assert done.returncode == (result.status != "optimal")
        rows = list(csv.reader(solution.read_text().splitlines()))[1:]
        result.names = [row[0] for row in rows]
        result.values = np.array([float(row[1]) for row in rows])
        return result


def in_python(function, *arguments, **settings):
    try:
        return function(*arguments, **settings)
    except ValueError as error:
        raise Refused(str(error)) from error


def exact(values):
    """In the widest type that NumPy has, so that a check's own rounding hardly counts."""
    return np.asarray(values, np.longdouble)


def peer_solves(objective, constraints):
    """Whether Clarabel gave the variables values. They are only rivals, to be judged by NumPy."""
    import cvxpy

    problem = cvxpy.Problem(cvxpy.Minimize(objective), constraints)
    try:
        problem.solve(solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-10, tol_feas=1e-11)
    except cvxpy.SolverError:
        return False
    return problem.status.startswith("optimal")


def assert_at_most(value, limit, what):
    assert value <= limit, f"{what} is {float(value):.9g}, above {float(limit):.9g}"


def run_trials(trial, arpdc, folder):
    """No verdict may be false, and 98% of the solves must end with an answer or a named cause."""
    endings, faults = Counter(), []
    for seed in range(SEED, SEED + DRAWS):
        draw = Draw(seed)
        by_command = draw.pick("front", "python", "python", "command") == "command"
        start, remark = time.perf_counter(), ""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                ending = trial(draw, Command(arpdc, folder) if by_command else None)
        except Refused as refusal:
            ending, remark = "refused", str(refusal).strip()
        except AssertionError as fault:
            ending, remark = "false", str(fault).splitlines()[0]
            faults.append(f"SEED={seed} ({draw}): {remark}")
        endings[ending] += 1
        if ending not in ("optimal", "infeasible", "unbounded"):
            print(f"SEED={seed} {ending} in {time.perf_counter() - start:.1f} s ({draw}) {remark}")
    print(f"{trial.__module__}: {dict(endings)}")
    assert not faults, "\n".join(faults)
    assert sum(endings[ending] for ending in ENDINGS) >= 0.98 * DRAWS, endings
    # Giving up is honest, but must not become the way to pass.
    assert endings["stalled"] + endings["refused"] <= 1 + DRAWS / 3, endings
