"""Each worked example, examples/*/run.sh, goes from its raw file to a result and a picture."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arpdc as package
from arpdc.runs import load_run

EXAMPLES = Path(__file__).parents[1] / "examples"


def check_portfolio(folder):
    best, frontier = (load_run(folder / name) for name in ("best.h5", "frontier.h5"))
    for weights in (best.solution["x"], *frontier.solution["x"]):
        assert weights.sum() == pytest.approx(1, abs=1e-5)
        assert weights.max() <= 0.25
        assert weights[:3].sum() <= 0.35 + 1e-5
    # Trading costs can only lower the ratio.
    assert 0.9 < best.summary["sharpe"] / frontier.stages["sharpe"].max() < 1.001


def check_own_problem(folder):
    shares = load_run(folder / "unmixed.h5").solution["x"]
    assert_allclose(shares[[1, 4, 9]], [0.5, 0.3, 0.2], atol=0.01)


def check_classifier(folder):
    assert load_run(folder / "search.h5").summary["cv_score"] > 0.85
    truth = [line.split(",")[-1] for line in (folder / "new.csv").read_text().splitlines()[1:]]
    labels = (folder / "labels.txt").read_text().splitlines()
    assert sum(a == b for a, b in zip(labels, truth, strict=True)) > 0.85 * len(truth)


def check_log_contrast(folder):
    solution = load_run(folder / "search.h5").solution
    found = dict(zip(solution["variable_names"], solution["x"], strict=True))
    taxa = {name: value for name, value in found.items() if name.startswith("taxon")}
    assert sum(taxa.values()) == pytest.approx(0, abs=1e-5)
    largest = sorted(taxa, key=lambda name: -abs(taxa[name]))[:4]
    assert set(largest) == {"taxon 3", "taxon 8", "taxon 15", "taxon 21"}
    assert found["age"] == pytest.approx(0.06, abs=0.03)


def check_tariff(folder):
    def steps(name):
        rows = [line.split(",") for line in (folder / name).read_text().splitlines()]
        return np.diff([0, *(float(value) for key, value in rows if key.startswith("malus="))])

    assert steps("free.csv").min() < -0.01
    assert steps("tariff.csv").min() > -1e-6
    assert steps("tariff.csv").sum() == pytest.approx(11 * 0.08, abs=0.2)
    claims = np.loadtxt(folder / "new.csv", delimiter=",", skiprows=1, usecols=4)
    assert np.loadtxt(folder / "expected.txt").sum() == pytest.approx(claims.sum(), rel=0.15)


def check_synthetic_control(folder):
    weights = load_run(folder / "A.h5").solution["x"]
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1, abs=1e-5)
    sales = np.genfromtxt(folder / "sales.csv", delimiter=",", names=True)
    assert sales["A"][-1] - np.loadtxt(folder / "A.txt")[-1] == pytest.approx(-15, abs=1.5)


def check_own_variant(folder):
    paper, variant = (load_run(folder / f"{name}.h5").summary for name in ("paper", "variant"))
    assert paper["status"] == variant["status"] == "optimal"
    assert variant["objective"] == pytest.approx(paper["objective"], rel=1e-5)
    assert variant["epochs"] < paper["epochs"] / 2


CHECKS = {
    "classifier": check_classifier,
    "log_contrast": check_log_contrast,
    "own_problem": check_own_problem,
    "own_variant": check_own_variant,
    "portfolio": check_portfolio,
    "synthetic_control": check_synthetic_control,
    "tariff": check_tariff,
}


@pytest.fixture
def environment(arpdc, tmp_path):
    """The commands of a user who has installed arpdc and its Python package."""
    python = shlex.quote(sys.executable)
    programs = tmp_path / "bin"
    programs.mkdir()
    (programs / "arpdc").symlink_to(arpdc)
    for name, line in {"python3": python, "arpdc-plot": f"{python} -m arpdc.plots"}.items():
        (programs / name).write_text(f'#!/bin/sh\nexec {line} "$@"\n')
        (programs / name).chmod(0o755)
    home = Path(package.__file__).parents[1]
    return os.environ | {"PATH": f"{programs}:{os.environ['PATH']}", "PYTHONPATH": str(home)}


@pytest.mark.parametrize("name", sorted(path.parent.name for path in EXAMPLES.glob("*/run.sh")))
def test_an_example_runs(name, environment, tmp_path):
    folder = shutil.copytree(EXAMPLES / name, tmp_path / name)
    subprocess.run(["sh", "run.sh"], cwd=folder, env=environment, check=True)
    pictures = re.findall(r"\S+\.png", (folder / "run.sh").read_text())
    assert pictures
    for picture in pictures:
        assert (folder / picture).read_bytes().startswith(b"\x89PNG")
    CHECKS[name](folder)
