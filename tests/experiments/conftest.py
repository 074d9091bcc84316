"""Runs the studies as users do, through make, but with the command and Python of the tests."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "experiments"))


@pytest.fixture(scope="session")
def make_line(arpdc):
    def line(*words):
        built = ["-o", "build", "-o", "plotting", f"COMMAND={arpdc}", f"PYTHON={sys.executable}"]
        return ["make", "-s", "-C", str(ROOT), *built, "SIZE=tiny", *words]

    return line


@pytest.fixture(scope="session")
def environment():
    # Importing scikit-learn, as other tests do, sets KMP_ variables.
    ignored = ("MAKE", "OMP_", "GOMP_", "KMP_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ignored)}
    return kept | {"no_proxy": "127.0.0.1"}


@pytest.fixture(scope="session")
def make(make_line, environment):
    def run(*words, succeeds=True):
        done = subprocess.run(make_line(*words), capture_output=True, text=True, env=environment)
        assert (done.returncode == 0) == succeeds, done.stderr
        return done

    return run
