"""An installed wheel gives the command and the package. check-wheel installs it and runs these."""

import json
import re
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import pytest

import arpdc as package

PACKAGE = Path(package.__file__).parent
# scikit-learn and h5py both begin by importing NumPy, so the other orders repeat these.
ORDERS = [
    order
    for order in permutations(["arpdc._core", "numpy", "sklearn", "h5py"])
    if order.index("numpy") < min(order.index("sklearn"), order.index("h5py"))
]
# Each library works with its own OpenMP, BLAS or HDF5, before and after the others have.
WORK = """
import arpdc, arpdc.runs, h5py, numpy as np
from sklearn.cluster import KMeans
from sklearn.datasets import load_svmlight_file

X, y = load_svmlight_file("train.txt")
X = X.toarray()
run = arpdc.runs.load_run("run.h5")
for _ in range(2):
    model = arpdc.LinearSVC(method="async", threads=2).fit(X, y)
    result = model.results_[0]
    assert (result.status, result.threads) == ("optimal", 2), result
    assert np.isclose(result.objective, run.summary["objective"], rtol=1e-3)
    assert arpdc.SVC().fit(X, y).score(X, y) > 0.9
    assert len(set(KMeans(2, n_init=1, random_state=0).fit_predict(X))) == 2
    with h5py.File("gram.h5", "w") as file:
        file["gram"] = X @ X.T
        assert np.isclose(np.trace(file["gram"]), np.sum(X * X))
"""


@pytest.fixture(scope="module")
def trained(arpdc, tmp_path_factory):
    """A folder in which the command has trained a model."""
    folder = tmp_path_factory.mktemp("wheel")
    points = [(i / 5, j / 5) for i in range(-5, 6) for j in range(-5, 6) if abs(i + j - 1) > 1]
    lines = [f"{1 if a + b > 0.2 else -1} 1:{a} 2:{b}\n" for a, b in points]
    (folder / "train.txt").write_text("".join(lines))
    command = [arpdc, "svm", "train.txt", "--model", "model.txt", "-o", "run.h5", "--json"]
    assert json.loads(subprocess.check_output(command, cwd=folder))["status"] == "optimal"
    return folder


def test_the_package_is_the_installed_one_and_typed():
    assert PACKAGE.is_relative_to(sys.prefix)
    assert (PACKAGE / "py.typed").exists()
    assert (PACKAGE / "_core.pyi").exists()


@pytest.mark.parametrize("pattern", ["bin/arpdc", "_core.*.so"])
def test_only_the_c_and_cpp_runtimes_and_zlib_come_from_the_system(pattern):
    (binary,) = PACKAGE.glob(pattern)
    found = dict(re.findall(r"lib(\S+)\.so\S* => (\S+)", subprocess.getoutput(f"ldd '{binary}'")))
    outside = {name for name, path in found.items() if not path.startswith(str(PACKAGE))}
    assert outside <= {"c", "m", "dl", "pthread", "gcc_s", "stdc++", "z"}
    assert found.keys() - outside


def test_the_command_predicts_with_its_model(arpdc, trained):
    command = [arpdc, "predict", "model.txt", "train.txt", "--labels", "labels.txt"]
    subprocess.run(command, cwd=trained, check=True)
    truth = [line.split()[0] for line in (trained / "train.txt").read_text().splitlines()]
    assert (trained / "labels.txt").read_text().split() == truth


def test_the_commands_exit_code_comes_through(arpdc, tmp_path):
    done = subprocess.run([arpdc, "svm", tmp_path / "absent"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "absent" in done.stderr


def test_the_plot_command_draws_a_run(arpdc, trained):
    command = [arpdc.with_name("arpdc-plot"), "run.h5", "-o", "run.png"]
    subprocess.run(command, cwd=trained, check=True)
    assert (trained / "run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("order", ORDERS, ids="-".join)
def test_the_package_trains_beside_other_libraries(order, trained):
    code = f"import {', '.join(order)}\n{WORK}"
    subprocess.run([sys.executable, "-c", code], cwd=trained, check=True, timeout=300)
