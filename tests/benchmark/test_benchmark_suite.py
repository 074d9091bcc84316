"""The suite's counts, and the whole of it with the real command and no peers."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmark import suite_report
from benchmark.suite_cases import Case, Record, outcome

ROOT = Path(__file__).resolve().parents[2]

# Maximise 5 + 3x - x² with x ≤ the row's bound, and x ≥ 0.
PROGRAM = """NAME small
OBJSENSE
    MAX
ROWS
 N gain
 L cap
COLUMNS
 x gain 3 cap 1
RHS
 rhs gain -5 cap {bound}
QUADOBJ
 x x -2
ENDATA
"""


@pytest.mark.parametrize(
    ("optimum", "status", "error", "expected"),
    [
        (1.0, "optimal", 9e-5, "solved"),
        (1.0, "optimal", 2e-4, "falsely optimal"),
        (1.0, "limit", 0, "limit"),
        (0.0, "unbounded", 0, "wrongly unbounded"),
        (None, "infeasible", 0, "infeasible"),
    ],
)
def test_outcomes(optimum, status, error, expected):
    assert outcome(Case("qp", Path("a.mps"), optimum), status, error) == expected


def test_a_quick_failure_counts_as_the_limit():
    records = [Record("solved", 0.09), Record("falsely optimal", 0.0)]
    assert suite_report.shifted_geometric_mean(records, 9.99) == pytest.approx(0.99)


def run_suite(arpdc, folder, *words):
    line = [sys.executable, "-m", "benchmark.suite", "--arpdc", arpdc, "--solvers", "arpdc-1"]
    line += ["--data", folder / "data", "--results", folder / "results", *words]
    environment = os.environ | {"PYTHONPATH": f"{ROOT / 'python'}:{ROOT / 'experiments'}"}
    return subprocess.run(line, capture_output=True, text=True, env=environment)


def test_a_folder_is_solved_checked_and_remembered(arpdc, tmp_path):
    programs, sets = tmp_path / "data" / "qp", tmp_path / "data" / "svm"
    programs.mkdir(parents=True)
    sets.mkdir()
    for name, bound in {"right": 1, "misquoted": 1, "unlisted": 0.5, "empty": -1}.items():
        (programs / f"{name}.qps").write_text(PROGRAM.format(bound=bound))
    (programs / "broken.mps").write_text("NAME broken\nNONSENSE\n")
    (programs / "optima.tsv").write_text("file\tobjective\nright.qps\t7\nmisquoted.qps\t7.01\n")
    (sets / "pair").write_text("-1 1:1\n+1 1:3\n")
    (sets / "optima.tsv").write_text("file\tC\tobjective\npair\t10\t-0.5\n")

    first = run_suite(arpdc, tmp_path)
    assert first.returncode == 0, first.stderr
    with (tmp_path / "results" / "suite.tsv").open() as file:
        outcomes = {row["problem"]: row["outcome"] for row in csv.DictReader(file, delimiter="\t")}
    assert outcomes == {
        "right.qps": "solved",
        "misquoted.qps": "falsely optimal",
        "unlisted.qps": "solved",
        "empty.qps": "infeasible",
        "broken.mps": "failed",
        "pair (C = 10)": "solved",
    }
    assert "| qp | arpdc, 1 thread | 5 | 2 | 1 | 0 | 0 | 2 |" in first.stdout
    assert "falsely optimal: misquoted.qps" in first.stdout

    second = run_suite(arpdc, tmp_path)
    assert second.stdout == first.stdout
    assert "right.qps" in first.stderr
    assert "right.qps" not in second.stderr


def test_a_folder_without_problems_is_refused(arpdc, tmp_path):
    (tmp_path / "data").mkdir()
    done = run_suite(arpdc, tmp_path)
    assert done.returncode == 2
    assert "no MPS or QPS file" in done.stderr
