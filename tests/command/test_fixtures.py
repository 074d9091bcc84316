"""The files of format version 1 still open, and mean what they did."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from pytest import approx

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"


def contents(path):
    """Every attribute and dataset of a file, by its path."""
    found = {}

    def add(name, item):
        found.update({f"{name}@{key}": np.asarray(item.attrs[key]).tolist() for key in item.attrs})
        if isinstance(item, h5py.Dataset):
            found[name] = item[()].tolist()

    with h5py.File(path) as file:
        add("", file)
        file.visititems(add)
    return found


@pytest.mark.parametrize(
    ("family", "optimum"),
    [("svm", -0.125), ("qp", 1.8), ("bp", 4 / 3), ("portfolio", 0.025), ("lasso", 1.875)],
)
def test_a_problem_is_read_whole_and_solved(cli, family, optimum):
    path = FIXTURES / f"{family}.h5"
    assert cli.json("solve", path)["objective"] == approx(optimum, rel=1e-4)
    assert cli.json("convert -o copy.h5", path)["notes"] == []
    assert contents("copy.h5") == contents(path)


@pytest.mark.parametrize(
    ("name", "problem", "flags"),
    [("run.h5", "qp.h5", ""), ("frontier.h5", "portfolio.h5", "--frontier 3")],
)
def test_a_run_is_read_whole_and_new_ones_keep_its_paths(cli, name, problem, flags):
    stored = contents(FIXTURES / name)
    report = cli.json("inspect --history-csv history.csv", FIXTURES / name)
    for group in "problem", "options", "environment", "summary":
        shown = {f"{group}@{key}": value for key, value in report[group].items()}
        assert shown == {key: value for key, value in stored.items() if key.startswith(f"{group}@")}
    assert [float(row[2]) for row in cli.table("history.csv")[1:]] == stored["history/objective"]

    cli.run(f"solve {flags} -o new.h5", FIXTURES / problem)
    new = contents("new.h5")
    assert set(new) >= set(stored)
    assert np.array(new["solution/x"]) == approx(np.array(stored["solution/x"]), abs=1e-4)


def test_the_checkpoint_resumes(cli):
    checkpoint = FIXTURES / "checkpoint.h5"
    line = "solve --preset paper --method serial -o run.h5 --resume"
    assert cli.json(line, checkpoint, FIXTURES / "bp.h5")["objective"] == approx(4 / 3, rel=1e-4)
    earlier = contents(checkpoint)["stages/0/history/seconds"]
    assert contents("run.h5")["history/seconds"][:3] == earlier[:3]


def test_the_model_predicts(cli):
    result = cli.run("predict --labels -", FIXTURES / "svm.model", FIXTURES / "svm.h5")
    assert result.out.split() == ["4", "2", "4", "2"]
