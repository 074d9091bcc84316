"""`make sweep`, and async against sync on a problem that is no SVM."""

import csv
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from arpdc.runs import load_run
from study import families, rivals
from study.runner import Runner
from study.sizes import TINY
from study.sweep import Sweep


def test_a_sweep_leaves_a_row_for_each_run_and_resumes(make, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("a,b,y\n1,0,2\n2,1,3\n4,1,9\n3,5,1\n")
    words = [f"PROBLEM={table}", "CONVERT=--family lasso --response y", f"RESULTS={tmp_path}"]
    words += ["SEEDS=4 5", "OPTIONS=preset=paper method=async,lalm order=random,cyclic threads=2"]
    assert "7 files made, 0 reused" in make("sweep", *words).stdout
    assert "0 files made" in make("sweep", *words).stdout
    with (tmp_path / "sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["optimal"] * 6 + ["refused"] * 2
    assert "--order needs" in rows[-1]["message"]
    for row in rows[:6]:
        run = load_run(tmp_path / row["run"])
        assert all(str(run.options[name]) == row[name] for name in ("method", "order", "seed"))
        assert float(row["objective"]) == run.summary["objective"]
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("goal", ["sweep", "speedup", "experiments"])
def test_a_given_command_is_not_built(goal, environment):
    def plan(*words):
        line = ["make", "-n", goal, "PROBLEM=any", f"PYTHON={sys.executable}", *words]
        root = Path(__file__).parents[2]
        return subprocess.check_output(line, cwd=root, env=environment, text=True)

    assert "cmake --build" in plan()
    assert "cmake --build" not in plan("COMMAND=/elsewhere/arpdc")


def test_async_is_timed_against_sync_on_any_family(arpdc, tmp_path):
    runner = Runner(arpdc, tmp_path)
    program = runner.generate("qp", "ncqp", "--rows", 4, "--columns", 40)
    sweep = Sweep(replace(TINY, repeats=1), [1, 2], 2, [])
    (table,) = rivals.study(runner, [families.Family("QP", program)], sweep, tmp_path).parts
    assert [row[1:3] for row in table.rows] == [["serial", "1"], ["async", "2"], ["sync", "2"]]
    assert all(float(row[4].replace(",", "")) >= 1 for row in table.rows)
