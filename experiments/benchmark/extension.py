"""The Python package with its compiled module, for the rows that solve in this process."""

from pathlib import Path
from typing import Any

import arpdc

from .command import UnavailableError


def require_extension(folder: Path | None) -> Path:
    if folder is None or not any(folder.glob("arpdc/_core*.so")):
        raise UnavailableError("the build has no Python extension; `make extension` builds it")
    return folder


def with_extension(folder: Path) -> Any:
    """The package was imported from the sources, which lack the compiled module."""
    package: Any = arpdc
    if (compiled := str(folder / "arpdc")) not in package.__path__:
        package.__path__.append(compiled)
    return package
