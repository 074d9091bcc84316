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
    """min |w|²/2 + cost Σ max(0, 1 - label (w'x + bias)), with labels of +1 and -1.

    With more labels than two, it is that problem for each class against the rest.
    """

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


@dataclass(frozen=True)
class Lasso:
    """min mean((response - features x - intercept)²)/2 + alpha |x|₁, at each of the alphas."""

    features: Matrix
    response: Vector
    alphas: Vector
    zero_sum: bool = False


@dataclass(frozen=True)
class Fit:
    """arpdc's regression with an intercept, at each of the alphas. Its answer's x has a row for
    each, in which every class's coefficients are followed by its intercept."""

    features: Matrix
    response: Vector
    alphas: Vector
    loss: str = "squared"
    l1_ratio: float = 1.0
    group_size: int = 1  # Of consecutive columns.
    zero_sum: bool = False
    nonnegative: bool = False
    simplex: bool = False
    inequalities: Matrix = None  # Times x is at most zero.
    level: float = 0.5  # The quantile, or Huber's delta.


@dataclass(frozen=True)
class KernelMachine:
    """LIBSVM's C-SVC with the RBF kernel on dense samples or, given an epsilon, its ε-SVR."""

    samples: Matrix
    labels: Vector
    cost: float
    gamma: float
    epsilon: float | None = None


@dataclass(frozen=True)
class Search:
    """The pair of C and γ whose RBF classifier has the best cross-validated accuracy."""

    samples: Matrix
    labels: Vector
    costs: tuple[float, ...]
    gammas: tuple[float, ...]
    folds: int


@dataclass(frozen=True)
class Frontier:
    """The long-only, fully invested portfolio of least variance for each of the returns."""

    covariance: Matrix
    mean: Vector
    returns: Vector


Problem = Svm | QuadraticProgram | BasisPursuit | Lasso | Fit | KernelMachine | Search | Frontier


@dataclass(frozen=True)
class Answer:
    """What a solver returns. For an SVM, x is the weight vector and the multipliers are θ.

    A row's multiplier is the rate at which the minimum rises with the row's bounds. The status is
    the solver's own claim: optimal, infeasible, unbounded, limit or failed.

    With several classes or points, x has a row for each. A kernel machine's x is LIBSVM's matrix of
    coefficients. A search's is the chosen C and γ, and their accuracy.
    """

    x: Vector
    multipliers: Vector | None = None
    bias: float = 0.0
    status: str = "optimal"
    biases: Vector | None = None  # One for each class, or for each pair of a kernel machine.
    support: NDArray[np.intp] | None = None  # The sample that each coefficient belongs to.
    classes: Vector | None = None  # In the order that the coefficients follow.
