"""Loading runs and overlaying them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import matplotlib
import numpy as np
import pytest

from arpdc import plots
from arpdc.runs import load_run


@pytest.fixture(scope="module")
def folder(arpdc, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    generate = ["generate", "ncqp", "--rows", "5", "--columns", "60", "-o", "problem.h5"]
    subprocess.run([arpdc, *generate], cwd=folder, check=True)
    solve = [arpdc, "solve", "problem.h5", "--preset", "paper", "--tol", "0", "--max-epochs", "50"]
    for name, flags in {"plain": ["--threads", "1"], "_$late$": ["--simulate-delay", "9"]}.items():
        line = [*solve, *flags, "--json", "-o", f"{name}.h5"]
        output = subprocess.run(line, cwd=folder, capture_output=True).stdout
        (folder / f"{name}.json").write_bytes(output)
    return folder


def test_a_run_reads_as_the_command_reported_it(folder):
    run = load_run(folder / "_$late$.h5")
    reported = json.loads((folder / "_$late$.json").read_text())
    assert run.family == "qp"
    assert run.simulated
    assert run.summary["objective"] == reported["objective"]
    assert run.history["objective"][-1] == pytest.approx(reported["objective"])
    np.testing.assert_array_equal(run.history["epoch"], np.arange(51))
    assert run.solution["x"].shape == (60,)
    assert run.delays.sum() == 50 * 60
    assert [run.delay_percentile(percent) for percent in (5, 45, 100)] == [0, 4, 9]


def test_a_path_has_its_stages(arpdc, tmp_path):
    (tmp_path / "table.csv").write_text("a,y\n1,2\n2,3\n4,9\n")
    line = [arpdc, "lasso", "table.csv", "--response", "y", "--alpha", "2,0.5", "-o", "run.h5"]
    subprocess.run(line, cwd=tmp_path, check=True)
    stages = load_run(tmp_path / "run.h5").stages
    assert stages["alpha"].tolist() == [2, 0.5]
    assert stages["status"].tolist() == ["optimal", "optimal"]


def test_the_overlay_names_each_run_as_written(folder, tmp_path):
    runs = [str(folder / "plain.h5"), str(folder / "_$late$.h5")]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert plots.main([*runs, "-o", str(tmp_path / "both.svg"), "--optimum", "-1"]) == 0
    picture = (tmp_path / "both.svg").read_text()
    for text in ("plain", "_$late$ (simulated)", "epoch", "delay (steps)", "busy seconds"):
        assert text in picture


def test_bad_input_gets_one_line_and_code_2(folder, tmp_path, capsys):
    newer = shutil.copy(folder / "plain.h5", tmp_path / "newer.h5")
    with h5py.File(newer, "r+") as file:
        file.attrs["format_version"] = 2
    h5py.File(tmp_path / "foreign.h5", "w").close()
    for path, cause in {
        folder / "problem.h5": "holds a problem, not a run",
        folder / "plain.json": "not a readable HDF5 file",
        tmp_path / "absent.h5": "No such file",
        tmp_path / "foreign.h5": "not an arpdc file",
        newer: "format version 2",
    }.items():
        assert plots.main([str(path), "-o", str(tmp_path / "out.png")]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert cause in line
        assert path.name in line
    assert plots.main([str(folder / "plain.h5"), "-o", str(tmp_path / "out")]) == 2
    assert not (tmp_path / "out.png").exists()


def test_plotting_needs_no_extension_scipy_or_scikit_learn():
    check = (
        "import sys, arpdc.plots;"
        "print(*sorted(m for m in sys.modules if m.startswith(('arpdc', 'scipy', 'sklearn'))))"
    )
    source = str(Path(__file__).resolve().parents[2] / "python")
    environment = os.environ | {"PYTHONPATH": source}
    loaded = subprocess.check_output([sys.executable, "-c", check], env=environment, text=True)
    own = [
        "_answers",
        "_convergence",
        "_record",
        "_scores",
        "_style",
        "_timeline",
        "plots",
        "runs",
    ]
    assert loaded.split() == ["arpdc", *(f"arpdc.{name}" for name in own)]
