"""Reads the run files that ``arpdc ... -o RUN.h5`` writes. Needs NumPy and h5py only."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

__all__ = ["Run", "load_run"]

_FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Run:
    """One solve. Each dictionary holds the attributes or datasets of the group of that name."""

    path: Path
    family: str
    summary: dict[str, Any]
    options: dict[str, Any]
    environment: dict[str, Any]
    problem: dict[str, Any]
    #: Empty unless threads were simulated, in which case the history's seconds are virtual.
    simulation: dict[str, Any]
    history: dict[str, NDArray[Any]]
    solution: dict[str, NDArray[Any]]
    threads: dict[str, NDArray[Any]]
    #: Entry d counts the gradients used at delay d.
    delays: NDArray[Any]
    #: One entry for each class, frontier point or path point. Empty for a single solve.
    stages: dict[str, NDArray[Any]]
    #: One entry for each candidate. Empty unless the run chose its parameters.
    cross_validation: dict[str, NDArray[Any]] = field(default_factory=dict)
    #: What the options that were left open became.
    chosen: dict[str, Any] = field(default_factory=dict)
    #: One entry for each event: thread, rank, kind, start, end and delay. Empty unless traced.
    trace: dict[str, NDArray[Any]] = field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        """Whether the delays or the threads were simulated."""
        return bool(self.summary.get("simulated", False))

    @property
    def loop_seconds(self) -> float:
        """The time spent on block steps, without set-up, checks or earlier attempts."""
        if self.simulation:
            return float(self.simulation["seconds"])
        return float(self.summary["block_seconds"])

    def delay_percentile(self, percent: float) -> int:
        """The least delay that this share of the used gradients did not exceed."""
        totals = np.cumsum(self.delays)
        return int(np.searchsorted(totals, totals[-1] * percent / 100)) if totals.size else 0


def load_run(path: str | os.PathLike[str]) -> Run:
    """Reads a run into memory. Raises ValueError, naming the file, if it holds anything else."""
    path = Path(path)
    path.open("rb").close()  # reports a missing file more plainly than HDF5 does
    try:
        # Runs are renamed into place once whole, and locks fail on some cluster file systems.
        with h5py.File(path, "r", locking=False) as file:
            return _read(path, file)
    except OSError as error:
        raise ValueError(f"{path}: not a readable HDF5 file") from error


def _read(path: Path, file: h5py.File) -> Run:
    root = _attributes(file)
    if "format_version" not in root:
        raise ValueError(f"{path}: not an arpdc file, since it has no format_version")
    if root["format_version"] not in range(1, _FORMAT_VERSION + 1):
        raise ValueError(
            f"{path}: format version {root['format_version']}, "
            f"but this release reads version {_FORMAT_VERSION}"
        )
    if root.get("kind") != "run":
        raise ValueError(f"{path}: holds a {root.get('kind', 'problem')}, not a run")
    history = _table(path, file, "history", ("epoch", "seconds", "objective", "residual"))
    events = ("thread", "rank", "kind", "start", "end", "delay")
    return Run(
        path=path,
        family=root.get("family", ""),
        summary=_attributes(file.get("summary")),
        options=_attributes(file.get("options")),
        environment=_attributes(file.get("environment")),
        problem=_attributes(file.get("problem")),
        simulation=_attributes(file.get("simulation")),
        history=history,
        solution=_arrays(file.get("solution")),
        threads=_arrays(file.get("threads")),
        delays=_arrays(file.get("delays")).get("histogram", np.zeros(0, np.int64)),
        stages=_arrays(file.get("stages")),
        cross_validation=_arrays(file.get("cross_validation")),
        chosen=_attributes(file.get("chosen")),
        trace=_table(path, file, "trace", events) if "trace" in file else {},
    )


def _table(
    path: Path, file: h5py.File, name: str, required: tuple[str, ...]
) -> dict[str, NDArray[Any]]:
    table = _arrays(file.get(name))
    for column in required:
        if column not in table:
            raise ValueError(f"{path}: /{name}/{column} is missing")
        if table[column].shape != table[required[0]].shape:
            raise ValueError(f"{path}: /{name}/{column} and /{name}/{required[0]} differ in length")
    return table


def _attributes(group: h5py.Group | None) -> dict[str, Any]:
    if group is None:
        return {}
    return {
        name: value.tolist() if isinstance(value, np.generic | np.ndarray) else value
        for name, value in group.attrs.items()
    }


def _arrays(group: h5py.Group | None) -> dict[str, NDArray[Any]]:
    if group is None:
        return {}
    return {
        name: np.asarray(item.asstr()[()] if h5py.check_string_dtype(item.dtype) else item)
        for name, item in group.items()
        if isinstance(item, h5py.Dataset)
    }
