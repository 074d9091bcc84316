"""Living in a Python process: threads, signals, forks, imports, and the manual's snippets."""

import ast
import graphlib
import importlib.util
import os
import re
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import arpdc
import arpdc._core

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = Path(arpdc.__file__).parent
A = np.random.default_rng(0).standard_normal((20, 60))
ENDLESS = {"tol": 0, "max_epochs": 10**12, "time_limit": 1e6}
SOLVE = """
import numpy as np
import arpdc

def solve():
    A = np.random.default_rng(0).standard_normal((20, 60))
    result = arpdc.basis_pursuit(A, A[:, 0], method="async", threads=2)
    assert (result.status, result.threads) == ("optimal", 2), result
"""


def run_python(folder, *pieces, package=PACKAGE):
    """Runs some code in a new interpreter, which imports the package under test."""
    code = "\n".join(map(textwrap.dedent, pieces))
    path = os.pathsep.join(filter(None, [str(package.parent), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": path}
    subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=environment, check=True, timeout=180
    )


def test_ctrl_c_from_another_thread_stops_a_solve(tmp_path):
    """Only the signal can end these solves, and it is sent only if they release the GIL."""
    code = f"""
        import os, signal, threading
        import numpy as np
        from arpdc import basis_pursuit
        signal.signal(signal.SIGINT, signal.default_int_handler)
        A = np.random.default_rng(0).standard_normal((20, 60))
        for method in ("serial", "async"):
            try:
                threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
                basis_pursuit(A, A[:, 0], method=method, **{ENDLESS})
            except KeyboardInterrupt:
                continue
            raise SystemExit("the solve ended without KeyboardInterrupt")
    """
    run_python(tmp_path, code)


def test_an_exception_from_progress_ends_the_solve():
    def watch(progress):
        if progress.epoch >= 3:
            raise ZeroDivisionError("enough")

    with pytest.raises(ZeroDivisionError, match="enough"):
        arpdc.basis_pursuit(A, A[:, 0], method="async", threads=2, progress=watch, **ENDLESS)


def test_solves_in_several_threads_do_not_mix():
    def solve(k):
        return arpdc.basis_pursuit(A, A[:, k], method="async", threads=2).x

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_allclose(list(pool.map(solve, range(8))), np.eye(8, 60), atol=1e-4)


def test_a_forked_child_solves_on_two_threads(tmp_path):
    code = """
        import os, signal
        solve()
        if os.fork() == 0:
            signal.alarm(120)
            solve()
            os._exit(0)
        assert os.wait()[1] == 0
        solve()
    """
    run_python(tmp_path, SOLVE, code)


@pytest.mark.parametrize("order", ["import h5py; solve()", "solve(); import h5py"])
def test_h5py_works_before_and_after_the_extension(tmp_path, order):
    code = """
        with h5py.File("data.h5", "w") as file:
            file["x"] = [1, 2]
        solve()
        assert list(h5py.File("data.h5")["x"]) == [1, 2]
    """
    run_python(tmp_path, SOLVE, order, code)


def test_runs_and_plots_import_from_the_source_tree(tmp_path):
    code = """
        import sys
        sys.modules.update({"scipy": None, "sklearn": None, "arpdc._core": None})
        import arpdc.plots, arpdc.runs
    """
    run_python(tmp_path, code, package=ROOT / "python" / "arpdc")


def test_pandas_and_cvxpy_are_optional(tmp_path):
    code = """
        import sys
        sys.modules.update({"pandas": None, "cvxpy": None})
        import arpdc
        weights = arpdc.portfolio(mean=[1, 1], covariance=[[1, 0], [0, 1]], max_sharpe=True).weights
        assert abs(weights - 0.5).max() < 1e-5
    """
    run_python(tmp_path, code)


def test_polars_needs_no_pandas(tmp_path):
    pytest.importorskip("polars")
    code = """
        import sys
        sys.modules.update({"pandas": None, "pyarrow": None})
        import arpdc, polars
        returns = polars.DataFrame({"a": [0.1, -0.1, 0.1, -0.1], "b": [0.2, 0.2, -0.2, -0.2]})
        weights = arpdc.portfolio(returns, fully_invested=True).weights
        assert abs(weights["a"] - 0.8) < 1e-5 and abs(weights["b"] - 0.2) < 1e-5
    """
    run_python(tmp_path, code)


def test_no_modules_import_each_other_in_a_circle():
    """Imports within functions, for types alone and through import_module count too."""
    sources = {path.stem: path for path in (ROOT / "python" / "arpdc").glob("*.py")}

    def imported(node):
        if isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("arpdc")):
            module = (node.module or "arpdc").split(".")[-1]
            if module != "arpdc":
                return [module]
            return [n.name if n.name in {*sources, "_core"} else "__init__" for n in node.names]
        if isinstance(node, ast.Import):
            return [n.name.split(".")[-1] for n in node.names if n.name.startswith("arpdc.")]
        if isinstance(node, ast.Constant) and re.fullmatch(r"\._\w+", str(node.value)):
            return [node.value[1:]]
        return []

    graph = {
        name: {home for node in ast.walk(ast.parse(path.read_bytes())) for home in imported(node)}
        for name, path in sources.items()
    }
    assert {"_storing", "plots"} <= graph["_results"]
    graphlib.TopologicalSorter(graph).prepare()


@pytest.mark.parametrize(("binding", "pinned"), [("true", True), ("true", False), ("false", True)])
def test_a_binding_that_leaves_one_core_is_named(tmp_path, monkeypatch, binding, pinned):
    if len(os.sched_getaffinity(0)) < 2 or arpdc._core.bound_to_one_core():
        pytest.skip("needs two cores")
    monkeypatch.setenv("OMP_PROC_BIND", binding)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    code = f"""
        import os, warnings
        if {pinned}:  # as the OpenMP in scikit-learn's wheel does when it is loaded
            os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        import arpdc
        for threads in None, 1:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                arpdc.basis_pursuit([[1, 2]], [1], threads=threads)
            said = any("OMP_PROC_BIND=true has left" in str(each.message) for each in caught)
            assert said == ({pinned and binding == "true"} and threads is None), caught
    """
    run_python(tmp_path, code)


def test_every_public_name_loads():
    assert [getattr(arpdc, name).__name__ for name in arpdc.__all__] == arpdc.__all__
    assert f"project(arpdc VERSION {arpdc.__version__} " in (ROOT / "CMakeLists.txt").read_text()
    assert not hasattr(arpdc, "vector")


def test_the_manuals_snippets_run(tmp_path):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    snippets = re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    assert len(snippets) >= 5
    if not importlib.util.find_spec("cvxpy"):
        snippets = [snippet for snippet in snippets if "cvxpy" not in snippet]
    run_python(tmp_path, *snippets)
