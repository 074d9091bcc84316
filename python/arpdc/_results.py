"""What the solvers return."""

from __future__ import annotations

import os
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ._cores import warn_if_bound
from ._record import NO_SOLUTION, Record
from ._record import History as History

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .runs import Run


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
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        show: str = "auto",
        optimum: float | None = None,
        axes: Any = None,
    ) -> Figure:
        """Draws a picture, as `arpdc.plots.plot_runs` does."""
        from .plots import plot_runs

        return plot_runs([self.as_run()], path, show=show, optimum=optimum, axes=axes)


@dataclass(frozen=True, eq=False)
class Result(Record, _Stages):
    """The outcome of one solve.

    "optimal" means that both residuals and the gap, which are relative, met `tol` on the caller's
    data. At a limit, `x` is the best point found. Under "infeasible", "unbounded" and "diverged"
    there is no solution, so every figure of one is NaN; for the first two `ray` is the certificate.
    If the input had pandas labels, `variable_names` holds them in the order of `x`.
    """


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
        """A pandas Series by ticker, or without pandas a dictionary. With no tickers, `x`."""
        if self.variable_names is None:
            return self.x
        try:
            return import_module("pandas").Series(self.x, self.variable_names, name="weight")
        except ImportError:
            return dict(zip(self.variable_names, self.x.tolist(), strict=True))

    def _figures(self) -> dict[str, Any]:
        names = ("expected_return", "variance", "volatility", "sharpe", "turnover")
        figures = {name: value for name in names if (value := getattr(self, name)) is not None}
        return figures | {"nonzeros": np.count_nonzero(np.nan_to_num(self.x))}

    def _problem(self) -> dict[str, Any]:
        return {"periods_per_year": self.periods_per_year}


class Frontier(list[PortfolioResult], _Stages):
    """The points of an efficient frontier, by rising return."""


AnyResult = TypeVar("AnyResult", bound=Result)


_SCALARS = (str, int, float, np.generic)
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
    warn_if_bound(options.get("threads"))
    fields = {
        **fields,
        "history": History(**fields["history"]),
        "family": family,
        "options": {key: value for key, value in options.items() if isinstance(value, _SCALARS)},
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
