"""Problems and answers as plain arrays, in the one form that every solver is judged in."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
# A NumPy array or a SciPy sparse matrix.
Matrix = Any


@dataclass(frozen=True)
class Svm:
    """min |w|²/2 + cost Σ max(0, 1 - label (w'x + bias)), with labels of +1 and -1."""

    samples: Matrix
    labels: Vector
    cost: float = 1.0


@dataclass(frozen=True)
class QuadraticProgram:
    """constant + linear'x + x'Qx/2 over row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    Always a minimisation: a file that maximises is negated, and `sign` is then -1.
    """

    quadratic: Matrix
    linear: Vector
    constraints: Matrix
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    constant: float = 0.0
    sign: float = 1.0


@dataclass(frozen=True)
class BasisPursuit:
    """min |x|₁ subject to Ax = b, where the planted vector is the solution."""

    matrix: Matrix
    rhs: Vector
    planted: Vector


Problem = Svm | QuadraticProgram | BasisPursuit


@dataclass(frozen=True)
class Answer:
    """What a solver returns. For an SVM, x is the weight vector and the multipliers are θ.

    A row's multiplier is the rate at which the minimum rises with the row's bounds. The status is
    the solver's own claim: optimal, infeasible, unbounded, limit or failed.
    """

    x: Vector
    multipliers: Vector | None = None
    bias: float = 0.0
    status: str = "optimal"
