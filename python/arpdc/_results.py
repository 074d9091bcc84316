"""What the solvers return."""

from __future__ import annotations

import os
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from .runs import Run

#: The statuses under which x solves nothing.
NO_SOLUTION = ("infeasible", "unbounded", "diverged")


def _empty() -> NDArray[Any]:
    return np.zeros(0)


class _Stages:
    """Storing and plotting, for one result or for the list of them that one call gave."""

    def as_run(self) -> Run:
        """What `arpdc.runs.load_run` would give for the saved file."""
        from ._storing import as_run  # h5py is loaded only when it is needed.

        return as_run([self] if isinstance(self, Result) else cast(list[Result], self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Stores an HDF5 run, which `arpdc inspect` and `arpdc-plot` read."""
        from ._storing import save

        save(self.as_run(), path)

    def plot(
        self, path: str | os.PathLike[str], *, show: str = "auto", optimum: float | None = None
    ) -> None:
        """Saves a picture, as `arpdc.plots.plot_runs` does."""
        from .plots import plot_runs

        plot_runs([self.as_run()], path, show=show, optimum=optimum)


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
class Result(_Stages):
    """The outcome of one solve.

    "optimal" means that both residuals and the gap, which are relative, met `tol` on the caller's
    data. At a limit, `x` is the best point found. Under "infeasible", "unbounded" and "diverged"
    there is no solution, so every figure of one is NaN; for the first two `ray` is the certificate.
    If the input had pandas labels, `variable_names` holds them in the order of `x`.
    """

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


@dataclass(frozen=True, eq=False)
class QpResult(Result):
    """Adds the duals as qpsolvers names them: Px + q + G'z + A'y + z_box = 0, with z >= 0."""

    y: NDArray[np.float64] = field(repr=False)
    z: NDArray[np.float64] = field(repr=False)
    z_box: NDArray[np.float64] = field(repr=False)


@dataclass(frozen=True, eq=False)
class PortfolioResult(Result):
    """`x` holds the weights. The multipliers are the budget's, the return's and the other limits'.

    `sharpe` is before trading costs, and NaN if there is no variance. `turnover` is the sum of the
    changes from the holdings. `shrinkage` is the identity's share in the covariance.
    """

    min_return: float | None
    variance: float
    expected_return: float
    volatility: float = np.nan
    sharpe: float = np.nan
    turnover: float | None = None
    shrinkage: float = 0.0
    periods_per_year: float = 1.0

    @property
    def weights(self) -> Any:
        """A pandas Series by ticker if the input had labels, and otherwise `x`."""
        if self.variable_names is None:
            return self.x
        return import_module("pandas").Series(self.x, self.variable_names, name="weight")

    def _figures(self) -> dict[str, Any]:
        names = ("expected_return", "variance", "volatility", "sharpe", "turnover")
        figures = {name: value for name in names if (value := getattr(self, name)) is not None}
        return figures | {"nonzeros": np.count_nonzero(np.nan_to_num(self.x))}

    def _problem(self) -> dict[str, Any]:
        return {"periods_per_year": self.periods_per_year}


class Frontier(list[PortfolioResult], _Stages):
    """The points of an efficient frontier, by rising return."""


AnyResult = TypeVar("AnyResult", bound=Result)


_FIGURES = (
    "objective",
    "x",
    "multipliers",
    "y",
    "z",
    "z_box",
    "variance",
    "expected_return",
    "volatility",
    "sharpe",
    "turnover",
    "ergodic_x",
)


def from_core(
    kind: type[AnyResult],
    fields: dict[str, Any],
    family: str,
    options: Mapping[str, Any],
    names: list[Hashable] | None = None,
) -> AnyResult:
    fields = {
        **fields,
        "history": History(**fields["history"]),
        "family": family,
        "options": {key: value for key, value in options.items() if np.isscalar(value)},
        "variable_names": names,
    }
    if fields["status"] in NO_SOLUTION:
        # A warning is easily missed, and the point where the search ended looks like an answer.
        fields.update(
            {key: fields[key] * np.nan for key in _FIGURES if fields.get(key) is not None}
        )
    return kind(**fields)


def warn_unless_optimal(results: Sequence[Result], stacklevel: int = 3) -> None:
    """Warns once, at the line that called the public function."""
    failed = next((result for result in results if result.status != "optimal"), None)
    if failed is not None:
        # Importing scikit-learn takes longer than most solves.
        from sklearn.exceptions import ConvergenceWarning

        warnings.warn(
            f"{failed.message} (status {failed.status})",
            ConvergenceWarning,
            stacklevel=stacklevel,
        )
