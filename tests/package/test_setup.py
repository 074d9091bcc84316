"""What the set-up script and CMake say when something is missing and cannot be installed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
HIDE_LIBRARIES = ["-DCMAKE_DISABLE_FIND_PACKAGE_TBB=ON", "-DCMAKE_DISABLE_FIND_PACKAGE_fmt=ON"]


@pytest.fixture
def run_setup(tmp_path):
    """Runs tools/setup on a PATH that has no apt-get, nor any other hidden program."""

    def run(*groups, hide=(), **variables):
        programs = {}
        for folder in map(Path, reversed(os.get_exec_path())):
            if os.access(folder, os.R_OK):
                programs.update({path.name: path for path in folder.iterdir()})
        (tmp_path / "bin").mkdir()
        for name in programs.keys() - {"apt-get", *hide}:
            (tmp_path / "bin" / name).symlink_to(programs[name])
        environment = {**os.environ, "PYTHON": "", **variables}
        environment.update(PATH=str(tmp_path / "bin"), BUILD=str(tmp_path / "build"))
        command = [ROOT / "tools" / "setup", *groups]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def test_setup_names_the_missing_libraries_alone(run_setup):
    done = run_setup(
        "core", CMAKE_ARGS=" ".join([os.environ.get("CMAKE_ARGS", ""), *HIDE_LIBRARIES])
    )
    assert done.returncode == 1
    assert "Missing: TBB, fmt." in done.stderr
    assert "apt-get install libtbb-dev libfmt-dev\n" in done.stderr


def test_setup_names_a_missing_program(run_setup):
    done = run_setup("core", hide=["cmake"])
    assert done.returncode == 1
    assert "apt-get install cmake" in done.stderr


def test_setup_leaves_a_launcher_for_the_chosen_python(run_setup, tmp_path):
    assert run_setup("plotting", PYTHON=sys.executable).returncode == 0
    launcher = tmp_path / "build" / "setup" / "python"
    prefix = subprocess.check_output([launcher, "-c", "import sys; print(sys.prefix)"], text=True)
    assert prefix.strip() == sys.prefix


def test_setup_installs_nothing_into_the_users_python(run_setup, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    done = run_setup("plotting", PYTHON=str(tmp_path / "bare/bin/python"), PYTHONPATH="")
    assert done.returncode == 1
    assert "-m pip install numpy h5py matplotlib" in done.stderr


def test_cmake_names_every_missing_library_at_once(tmp_path):
    command = ["cmake", "-S", ROOT, "-B", tmp_path, "-DARPDC_BUILD_COMMAND=OFF", *HIDE_LIBRARIES]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0
    advice = next(line for line in done.stderr.splitlines() if "apt-get install" in line)
    assert {"libtbb-dev", "libfmt-dev"} <= set(advice.split())
