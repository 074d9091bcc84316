"""The keyword options that every solver takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import optional_vector

Method: TypeAlias = Literal["auto", "serial", "async", "sync", "lalm", "adm"]
Preset: TypeAlias = Literal["auto", "paper"]


class _Figures(NamedTuple):
    stage: int
    epoch: int
    seconds: float
    objective: float
    residual: float
    error: float


class Progress(_Figures):
    """Where a solve stands. `error` is the latest estimate of what `tol` bounds.

    Under the paper preset it also has copies of the iterate and of lambda, which are no part of
    the tuple. That `x` is the solver's own: slacks follow the variables, and an SVM's carry their
    labels' signs.
    """

    x: NDArray[np.float64] = np.zeros(0)
    multipliers: NDArray[np.float64] = np.zeros(0)


def _progress(x: NDArray[np.float64], multipliers: NDArray[np.float64], *figures: Any) -> Progress:
    progress = Progress(*figures)
    progress.x, progress.multipliers = x, multipliers
    return progress


class Options(TypedDict, total=False):
    """Named as the command's flags are. None, like leaving one out, gives the default."""

    method: Method | None
    preset: Preset | None
    gradient: Literal["auto", "direct", "cached"] | None
    threads: int | None
    tol: float | None
    max_epochs: int | None
    time_limit: float | None
    seed: int | None
    beta: float | None
    rho: float | None
    block_size: int | None
    proximal_weights: Literal["auto", "scalar", "diagonal"] | None
    step_rule: Literal["serial", "delay-aware"] | None
    delay_alpha: float | None
    delay_tau: int | None
    max_delay: int | None
    finish: bool | None
    plan: Literal["auto", "sets", "sweeps", "newton"] | None
    presolve: bool | None
    trace: bool | None
    order: Literal["random", "shuffled", "cyclic"] | None
    block_probabilities: ArrayLike | None
    block_weights: ArrayLike | None
    ergodic: bool | None
    sync_serial_weights: bool | None
    simulate_delay: int | None
    simulate_threads: int | None
    simulate_costs: tuple[float, float, float, float] | None
    initial_x: ArrayLike | None
    initial_multipliers: ArrayLike | None
    progress: Callable[[Progress], object] | None
    verbose: bool | None


def for_core(options: Options) -> dict[str, Any]:
    prepared: dict[str, Any] = dict(options)
    for key in ("initial_x", "initial_multipliers", "block_probabilities", "block_weights"):
        prepared[key] = optional_vector(prepared.get(key), key)
    if (watcher := options.get("progress")) is not None:
        prepared["progress"] = lambda *fields: watcher(_progress(*fields))
    return prepared
