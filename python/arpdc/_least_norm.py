"""Of the many fits that wide data allows, the one that scikit-learn's LinearRegression gives."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from ._arrays import Vector


def least_norm(
    features: Any, kept: Any, coefficients: Vector, intercept: float | None
) -> tuple[Vector, float]:
    """The least coefficients, and their intercept, that give the `kept` rows the same scores.

    The given ones are returned if rounding would move a score.
    """
    means = np.zeros(len(coefficients)) if intercept is None else kept @ features / kept.sum()

    def scores(w: Vector) -> Any:
        return kept * (features @ w - means @ w)

    def slopes(r: Vector) -> Any:
        return (kept * r) @ features - (kept @ r) * means

    wanted = scores(coefficients)
    centred = LinearOperator(features.shape, scores, slopes, dtype=np.float64)
    steps = min(4 * int(kept.sum()), 1000)
    least = lsqr(centred, wanted, atol=1e-15, btol=1e-15, conlim=0, iter_lim=steps)[0]
    if not abs(scores(least) - wanted).max() <= 1e-11 * abs(wanted).max():
        least = coefficients
    return least, (intercept or 0.0) + float(means @ (coefficients - least))
