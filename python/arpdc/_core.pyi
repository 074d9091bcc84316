from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Vector: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.int32] | NDArray[np.int64]
_Fields: TypeAlias = dict[str, Any]

__version__: str

class Matrix:
    @staticmethod
    def dense(lines: NDArray[np.float64], by_rows: bool, /) -> Matrix: ...
    @staticmethod
    def sparse(
        rows: int,
        columns: int,
        by_rows: bool,
        offsets: _Indices,
        indices: _Indices,
        values: _Vector,
        /,
    ) -> Matrix: ...
    @property
    def arrays(self) -> tuple[NDArray[Any], ...]: ...

def svm(
    samples: Matrix,
    labels: _Vector,
    cost: float,
    class_weights: dict[float, float],
    sample_weights: _Vector | None,
    options: _Fields,
    /,
) -> tuple[list[_Vector], list[float], list[_Fields]]: ...
def quadratic_program(
    quadratic: Matrix | None,
    linear: _Vector,
    constraints: Matrix | None,
    row_lower: _Vector,
    row_upper: _Vector,
    lower: _Vector | None,
    upper: _Vector | None,
    options: _Fields,
    /,
) -> _Fields: ...
def basis_pursuit(
    matrix: Matrix, rhs: _Vector, weights: _Vector | None, nonnegative: bool, options: _Fields, /
) -> _Fields: ...
def portfolios(
    returns: Matrix | None,
    mean: _Vector | None,
    covariance: Matrix | None,
    min_return: float | None,
    fully_invested: bool,
    max_weight: float,
    points: int | None,
    options: _Fields,
    /,
) -> list[_Fields]: ...
def lasso(
    features: Matrix,
    response: _Vector,
    alpha: float,
    penalty_weights: _Vector | None,
    intercept: bool,
    zero_sum: bool,
    equalities: Matrix | None,
    equality_rhs: _Vector | None,
    inequalities: Matrix | None,
    inequality_rhs: _Vector | None,
    options: _Fields,
    /,
) -> tuple[float, _Fields]: ...
