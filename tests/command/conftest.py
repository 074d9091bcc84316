"""Runs the command in an empty folder, and writes a small problem of each family there."""

import csv
import json
import os
import resource
import subprocess
import time
from types import SimpleNamespace

import numpy as np
import pytest

PROGRAM = """\
NAME PLAN
ROWS
 N cost
 G demand
 L room
COLUMNS
 apples cost -2 demand 1
 apples room 1
 pears cost -6 demand 1
 pears room 2
RHS
 rhs demand 1 room 4
 rhs cost -10
QUADOBJ
 apples apples 2
 pears pears 2
ENDATA
"""


def reject_constant(name):
    raise ValueError(f"{name} is not JSON")


class Command:
    def __init__(self, path, folder):
        self.path = path
        self.folder = folder
        self.started = []

    def start(self, line, *more, limits=None, **streams):
        """`line` is split at spaces; the further arguments are not."""

        def set_limits():
            for kind, size in limits.items():
                resource.setrlimit(kind, (size, size))

        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(
            [self.path, *line.split(), *map(str, more)],
            encoding="utf-8",
            errors="surrogateescape",
            preexec_fn=set_limits if limits else None,
            **(pipes | streams),
        )
        self.started.append(process)
        return process

    @staticmethod
    def finish(process, code=0):
        out, err = process.communicate(timeout=240)
        assert process.returncode == code, f"{process.args}\n{out}{err}"
        return SimpleNamespace(out=out, err=err)

    @staticmethod
    def parse(text):
        return json.loads(text.encode(), parse_constant=reject_constant)

    def run(self, line, *more, code=0, **settings):
        return self.finish(self.start(line, *more, **settings), code)

    def json(self, line, *more, **settings):
        return self.parse(self.run(line, *more, "--json", **settings).out)

    def refusal(self, line, *more, **settings):
        """The one line that goes with exit code 2."""
        result = self.run(line, *more, code=2, **settings)
        assert not result.out
        assert result.err.startswith("arpdc: ") and result.err.count("\n") == 1, result.err
        return result.err

    def table(self, name):
        with open(self.folder / name, newline="", encoding="utf-8") as file:
            return list(csv.reader(file))

    def values(self, name):
        return {row[0]: float(row[1]) for row in self.table(name)[1:]}

    @staticmethod
    def wait_for(process, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.002)


@pytest.fixture
def cli(arpdc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = Command(arpdc, tmp_path)
    yield command
    for process in command.started:
        with process:
            process.kill()


@pytest.fixture
def memory_cap():
    if os.environ.get("ARPDC_SANITIZED"):
        pytest.skip("the sanitizers reserve terabytes of address space")
    return {resource.RLIMIT_AS: 512 << 20}


def write_samples(path, samples, labels):
    with open(path, "w") as file:
        for row, label in zip(samples.tolist(), labels, strict=True):
            print(label, *(f"{j + 1}:{value}" for j, value in enumerate(row)), file=file)


@pytest.fixture
def small(cli):
    """Writes the files, and gives the arrays in them."""
    rng = np.random.default_rng(5)
    data = SimpleNamespace()

    data.samples = rng.normal(size=(120, 6))
    scores = data.samples[:, :3] + 0.4 * rng.normal(size=(120, 3))
    data.labels = np.where(scores[:, 0] > 0.5, 4, 2)
    data.three_labels = np.array([-1, 3, 7])[scores.argmax(axis=1)]
    write_samples("two.txt", data.samples, data.labels)
    write_samples("three.txt", data.samples, data.three_labels)

    (cli.folder / "plan.qps").write_text(PROGRAM)

    data.matrix = rng.normal(size=(20, 40))
    data.planted = np.zeros(40)
    data.planted[[3, 17, 30]] = 1.5, -2, 0.5
    np.savetxt("A.csv", data.matrix, delimiter=",")
    np.savetxt("b.csv", data.matrix @ data.planted)

    steps = 1 + rng.normal(np.linspace(0.002, 0.02, 4), 0.02, size=(60, 4))
    prices = 100 * steps.cumprod(axis=0)
    data.returns = prices[1:] / prices[:-1] - 1
    with open("prices.csv", "w") as file:
        print("date,AAA,BBB,CCC,DDD", file=file)
        for day, row in enumerate(prices.tolist()):
            print(np.datetime64("2020-01-01") + day, *row, sep=",", file=file)

    data.features = rng.normal(size=(50, 4))
    data.response = data.features @ [2, -1, 0, 0.5] + 3 + 0.5 * rng.normal(size=50)
    for name, y in ("table.csv", data.response), ("flags.csv", data.response > 3):
        columns = np.column_stack([data.features, y])
        np.savetxt(name, columns, delimiter=",", header="a,b,c,d,y", comments="")
    return data
