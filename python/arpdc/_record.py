"""What a solve leaves. Storing and plotting build on this, and the results on them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

#: The statuses under which x solves nothing.
NO_SOLUTION = ("infeasible", "unbounded", "diverged")


def _empty() -> NDArray[Any]:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class History:
    """Columns of equal length. `residual` is |Ax - b|, and is not relative.

    `error` is what `tol` bounds, and is NaN in a row where it was neither checked nor estimated.
    The ergodic columns are empty without that option.
    """

    epoch: NDArray[np.int64]
    seconds: NDArray[np.float64]
    objective: NDArray[np.float64]
    residual: NDArray[np.float64]
    error: NDArray[np.float64] = field(default_factory=_empty, repr=False)
    ergodic_objective: NDArray[np.float64] = field(default_factory=_empty, repr=False)
    ergodic_residual: NDArray[np.float64] = field(default_factory=_empty, repr=False)


@dataclass(frozen=True, eq=False)
class Record:
    """The fields of `arpdc.Result`, which describes them."""

    status: Literal[
        "optimal",
        "epoch_limit",
        "time_limit",
        "interrupted",
        "infeasible",
        "unbounded",
        "diverged",
        "stalled",
    ]
    message: str
    notes: list[str]
    objective: float
    x: NDArray[np.float64]
    multipliers: NDArray[np.float64] = field(repr=False)
    ray: NDArray[np.float64] = field(repr=False)
    primal_residual: float
    dual_residual: float
    gap: float
    method: str
    threads: int
    epochs: int
    solve_seconds: float
    history: History = field(repr=False)
    delay_histogram: NDArray[np.int64] = field(repr=False)
    _: KW_ONLY
    variable_names: list[Hashable] | None = field(default=None, repr=False)
    family: str = field(default="", repr=False)
    #: The options that were given, apart from arrays and functions.
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    #: The solver's own choices and the split of its time, under the keys of the command's JSON.
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)
    thread_gradients: NDArray[np.int64] = field(default_factory=_empty, repr=False)
    busy_seconds: NDArray[np.float64] = field(default_factory=_empty, repr=False)
    ergodic_x: NDArray[np.float64] = field(default_factory=_empty, repr=False)
    proximal_weights: NDArray[np.float64] = field(default_factory=_empty, repr=False)
    #: Empty unless threads were simulated, in which case the history's seconds are virtual.
    simulation: dict[str, float] = field(default_factory=dict, repr=False)
    #: What the options that were left open became, under the names of the command's flags.
    chosen: dict[str, Any] = field(default_factory=dict, repr=False)
    _events: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def trace(self) -> dict[str, NDArray[Any]]:
        """With that option, the events of the whole call, as the columns of a stored run."""
        # Older pickles have no such field.
        events = getattr(self, "_events", {})
        columns = {name: np.array(column) for name, column in events.items()}
        if columns:
            columns["kind"] = columns.pop("names")[columns["kind"]]
        return columns

    @property
    def simulated(self) -> bool:
        """Whether the delays or the threads were simulated."""
        return "simulate_delay" in self.options or "simulate_threads" in self.options

    def _figures(self) -> dict[str, Any]:
        """The family's own figures, which a stored run keeps for each stage."""
        return {}

    def _problem(self) -> dict[str, Any]:
        """What a stored run says about the problem, beyond its size."""
        return {}
