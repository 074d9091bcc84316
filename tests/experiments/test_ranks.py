"""The sweep over MPI ranks."""

import shutil
from dataclasses import replace

import pytest
from matplotlib.image import imread

from study import families, ranks, svm_sets
from study.runner import Runner
from study.sizes import TINY
from study.sweep import Sweep, Timings


def test_ranks_are_swept_drawn_and_kept(arpdc, tmp_path):
    if not arpdc.with_name("arpdc-mpi").is_file() or not shutil.which("mpirun"):
        pytest.skip("arpdc-mpi is not built")
    runner = Runner(arpdc, tmp_path)
    size = replace(TINY, repeats=1)
    svm = svm_sets.load(runner, size, [])[0]
    sweep = Sweep(size, [1], 2, [{"direct": Timings(svm, "direct", svm, 1, svm)}])
    problem = runner.generate("qp", "ncqp", "--rows", 10, "--columns", 100)
    arguments = runner, [families.Family("QP", problem)], sweep, [3], tmp_path

    _, *pictures, table = ranks.study(*arguments).parts
    assert [imread(picture.png).ndim for picture in pictures] == [3, 3]
    assert [row[1] for row in table.rows] == ["1", "3 (oversubscribed)"] * 2
    assert [float(row[6]) > 0 for row in table.rows] == [False, True] * 2
    assert not any("not reached" in row for row in table.rows)
    runner.made.clear()
    assert ranks.study(*arguments).parts[-1] == table
    assert not runner.made


def test_a_missing_launcher_or_command_is_reported_before_any_run(make, tmp_path):
    words = f"RESULTS={tmp_path}", "RANKS=1 2", "MPIRUN=no-launcher --flag"
    message = make("speedup", *words, succeeds=False).stderr
    assert "no-launcher: no such launcher" in message or "`make mpi` makes it" in message
    assert not list(tmp_path.rglob("*.h5"))
