"""How far the estimators go beyond the library's default tolerance.

scikit-learn expects equivalent problems, such as a weight of 2 and a repeated row, to give the same
model to seven digits. A gap of 1e-4 fixes two or three. So on small data an estimator first tries
briefly for much more. Each function yields options to fit with, until one set of them ends optimal
or uses up the time. The budgets count work and not seconds, to keep fits repeatable.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

_LEAST_GAP = 1e-11
# A linear model's first attempt may read this many entries of X, if that makes enough epochs.
_LINEAR_WORK = 20_000_000
_LEAST_LINEAR_EPOCHS = 1000
# Up to each of these numbers of samples, a kernel machine's gap is cut by the factor beside it.
_KERNEL_FACTORS = {200: 1e-7, 2000: 1e-3}
_KERNEL_EPOCHS = {"linear": 2000, "kernel": 50}


def linear_attempts(options: dict[str, Any], epoch_cost: int) -> Iterator[dict[str, Any]]:
    epochs = _LINEAR_WORK // epoch_cost
    defaults = options["tol"] is None and options["max_epochs"] is None
    if defaults and options["preset"] == "auto" and epochs >= _LEAST_LINEAR_EPOCHS:
        yield options | {"tol": _LEAST_GAP, "max_epochs": epochs}
    yield options


def kernel_attempts(options: dict[str, Any], samples: int, kernel: Any) -> Iterator[dict[str, Any]]:
    factors = [factor for most, factor in _KERNEL_FACTORS.items() if samples <= most]
    if factors and options["max_epochs"] is None and options["tol"] > _LEAST_GAP:
        gap = max(factors[0] * options["tol"], _LEAST_GAP)
        epochs = _KERNEL_EPOCHS["linear" if kernel == "linear" else "kernel"]
        yield options | {"tol": gap, "max_epochs": epochs}
    yield options
