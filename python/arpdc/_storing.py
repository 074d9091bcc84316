"""Turns results into runs, and writes them in the format of docs/hdf5.md."""

from __future__ import annotations

import os
import platform
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ._core import __version__
from ._files import replacing
from ._record import Record
from .runs import _FORMAT_VERSION, Run

_ERRORS = ("primal_residual", "dual_residual", "gap")
_SUMMED = (
    "newton_steps",
    "dropped_gradients",
    "setup_seconds",
    "block_seconds",
    "check_seconds",
    "finish_seconds",
)


def _stage(result: Record) -> dict[str, Any]:
    quality = ("status", "objective", *_ERRORS, "epochs")
    return result._figures() | {key: getattr(result, key) for key in quality}


def _added(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    length = max(map(len, arrays))
    return np.asarray(sum(np.pad(array, (0, length - len(array))) for array in arrays))


def _history(results: Sequence[Record]) -> dict[str, NDArray[Any]]:
    """The stages follow one another, with epochs and seconds that keep rising."""
    columns = {
        name: [getattr(result.history, name) for result in results]
        for name in vars(results[0].history)
    }
    for name in ("epoch", "seconds"):
        ends = np.cumsum([0, *(column.max(initial=0) for column in columns[name])])
        columns[name] = [column + end for column, end in zip(columns[name], ends, strict=False)]
    if len(results) > 1:
        columns["stage"] = [np.full(len(column), k) for k, column in enumerate(columns["epoch"])]
    joined = {name: np.concatenate(parts) for name, parts in columns.items()}
    return {name: column for name, column in joined.items() if len(column) == len(joined["epoch"])}


def _solution(results: Sequence[Record]) -> dict[str, NDArray[Any]]:
    solution = {}
    for name in ("x", "multipliers", "ray", "ergodic_x", "proximal_weights"):
        rows = [getattr(result, name) for result in results]
        width = max(map(len, rows))
        if width or name in ("x", "multipliers"):
            rows = [np.pad(row, (0, width - len(row)), constant_values=np.nan) for row in rows]
            solution[name] = np.stack(rows) if len(rows) > 1 else rows[0]
    if (names := results[0].variable_names) is not None:
        solution["variable_names"] = np.array([str(name) for name in names], dtype=object)
    return solution


def _summary(results: Sequence[Record], delays: NDArray[Any]) -> dict[str, Any]:
    """The work is summed, the errors are the worst, and the rest is the last stage's."""
    last = results[-1]
    deciding = next((result for result in results if result.status != "optimal"), last)
    return {
        **_stage(last),
        **last.statistics,
        **{key: sum(result.statistics[key] for result in results) for key in _SUMMED},
        **{key: float(np.max([getattr(result, key) for result in results])) for key in _ERRORS},
        "status": deciding.status,
        "message": deciding.message,
        "notes": list(dict.fromkeys(note for result in results for note in result.notes)),
        "family": last.family,
        "method": last.method,
        "threads": max(result.threads for result in results),
        "epochs": sum(result.epochs for result in results),
        "solve_seconds": sum(result.solve_seconds for result in results),
        "mean_delay": float(delays @ np.arange(len(delays)) / max(delays.sum(), 1)),
        "max_delay": int(np.flatnonzero(delays).max(initial=0)),
        "simulated": last.simulated,
    }


def as_run(results: Sequence[Record]) -> Run:
    """One result, or the stages of one call, as `load_run` would give them."""
    if not results:
        raise ValueError("there are no results")
    first = results[0]
    delays = _added([result.delay_histogram for result in results])
    stages = [_stage(result) for result in results]
    simulations = [result.simulation for result in results if result.simulation]
    virtual_seconds = sum(simulation["seconds"] for simulation in simulations)
    return Run(
        path=Path("result"),
        family=first.family,
        summary=_summary(results, delays),
        options=first.options,
        environment={"version": __version__, "python": platform.python_version()},
        problem={"source": "Python", "columns": len(first.x), **first._problem()},
        simulation={**simulations[-1], "seconds": virtual_seconds} if simulations else {},
        history=_history(results),
        solution=_solution(results),
        threads={
            "gradients": _added([result.thread_gradients for result in results]),
            "busy_seconds": _added([result.busy_seconds for result in results]),
        },
        delays=delays,
        stages={key: np.array([stage[key] for stage in stages]) for key in stages[0]}
        if len(stages) > 1
        else {},
        chosen=getattr(results[-1], "chosen", {}),
        trace=first.trace,
    )


def _storable(value: Any) -> Any:
    """HDF5 has no type for NumPy's strings, nor for a list that is empty."""
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind in "UO"):
        return np.array([str(item) for item in value], dtype=h5py.string_dtype())
    return value.item() if isinstance(value, np.generic) else value


def _write(file: h5py.File, run: Run) -> None:
    file.attrs.update(format_version=_FORMAT_VERSION, kind="run", family=run.family)
    for name in ("problem", "options", "environment", "summary", "simulation", "chosen"):
        if (values := getattr(run, name)) or name not in ("simulation", "chosen"):
            group = file.create_group(name, track_order=True)
            group.attrs.update({key: _storable(value) for key, value in values.items()})
    for name in ("history", "solution", "threads", "stages", "trace"):
        for key, array in getattr(run, name).items():
            file[f"{name}/{key}"] = _storable(array)
    if run.stages:
        file["stages"].attrs["columns"] = _storable(list(run.stages))
    file["delays/histogram"] = run.delays
    file["delays"].attrs["dropped"] = run.summary["dropped_gradients"]


def save(run: Run, path: str | os.PathLike[str]) -> None:
    with replacing(path) as stream, h5py.File(stream, "w") as file:
        _write(file, run)
