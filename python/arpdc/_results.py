"""What the solvers return."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class History:
    """Columns of equal length. `residual` is |Ax - b|, and is not relative."""

    epoch: NDArray[np.int64]
    seconds: NDArray[np.float64]
    objective: NDArray[np.float64]
    residual: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of one solve.

    "optimal" means that both residuals and the gap, which are relative, met `tol` on the caller's
    data. At a limit, `x` is the best point found. Under "infeasible" and "unbounded", `x` solves
    nothing and `ray` is the certificate.
    """

    status: Literal[
        "optimal", "epoch_limit", "time_limit", "interrupted", "infeasible", "unbounded", "diverged"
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


@dataclass(frozen=True, eq=False)
class QpResult(Result):
    """Adds the duals as qpsolvers names them: Px + q + G'z + A'y + z_box = 0, with z >= 0."""

    y: NDArray[np.float64] = field(repr=False)
    z: NDArray[np.float64] = field(repr=False)
    z_box: NDArray[np.float64] = field(repr=False)


@dataclass(frozen=True, eq=False)
class PortfolioResult(Result):
    """`x` holds the weights. The multipliers are those of the budget and of the return."""

    min_return: float | None
    variance: float
    expected_return: float


AnyResult = TypeVar("AnyResult", bound=Result)


def from_core(kind: type[AnyResult], fields: dict[str, Any]) -> AnyResult:
    return kind(**{**fields, "history": History(**fields["history"])})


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
