"""Fixtures that every Python test shares: the command, and the folder of real data."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def pytest_addoption(parser):
    parser.addoption(
        "--data-dir",
        default=os.environ.get("ARPDC_DATA_DIR", ""),
        help="folder of real data; the tests that need it are skipped without one",
    )
    parser.addoption(
        "--kills",
        type=int,
        default=3,
        help="how many times the checkpoint test kills the command",
    )


@pytest.fixture(scope="session")
def arpdc():
    """The absolute path of the command."""
    path = Path(os.environ.get("ARPDC") or ROOT / "build" / "arpdc").resolve()
    if not path.is_file():
        pytest.fail(f"{path} does not exist: build it, or name the command in ARPDC")
    return path


@pytest.fixture(scope="session")
def data_dir(request):
    """The absolute path of the folder of real data."""
    folder = request.config.getoption("--data-dir")
    if not folder:
        pytest.skip("no real data: set --data-dir or ARPDC_DATA_DIR")
    path = Path(folder).resolve()
    if not path.is_dir():
        pytest.fail(f"the data folder {path} does not exist")
    return path
