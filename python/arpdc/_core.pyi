from collections.abc import Callable
from enum import Enum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Vector: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.int32] | NDArray[np.int64]
_Fields: TypeAlias = dict[str, Any]
_Columns: TypeAlias = list[tuple[str, tuple[str, ...]]]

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
def train_machine(
    samples: Matrix,
    labels: _Vector | None,
    sample_weights: _Vector | None,
    settings: _Fields,
    options: _Fields,
    /,
) -> tuple[_Fields, list[_Fields]]: ...
def predict_machine(
    settings: _Fields,
    model: _Fields,
    support_vectors: Matrix | None,
    samples: Matrix,
    wanted: str,
    threads: int | None,
    /,
) -> _Vector: ...
def quadratic_program(
    quadratic: Matrix | None, constraints: Matrix | None, vectors: _Fields, options: _Fields, /
) -> _Fields: ...

class QuadraticSolver:
    def __init__(
        self, quadratic: Matrix | None, constraints: Matrix | None, vectors: _Fields, /
    ) -> None: ...
    def update(self, vectors: _Fields, /) -> None: ...
    def solve(self, options: _Fields, /) -> _Fields: ...

class Smooth:
    @staticmethod
    def linear(c: _Vector, /) -> Smooth: ...
    @staticmethod
    def quadratic(q: Matrix, c: _Vector | None, /) -> Smooth: ...
    @staticmethod
    def least_squares(m: Matrix, y: _Vector, scale: float, /) -> Smooth: ...
    @staticmethod
    def logistic(m: Matrix, y: _Vector, scale: float, /) -> Smooth: ...
    @staticmethod
    def multinomial(m: Matrix, y: _Vector, scale: float, /) -> Smooth: ...
    @staticmethod
    def poisson(m: Matrix, y: _Vector, scale: float, /) -> Smooth: ...
    @staticmethod
    def gamma(m: Matrix, y: _Vector, scale: float, /) -> Smooth: ...
    @staticmethod
    def tweedie(m: Matrix, y: _Vector, power: float, scale: float, /) -> Smooth: ...
    @staticmethod
    def huber(m: Matrix, y: _Vector, delta: float, scale: float, /) -> Smooth: ...
    @staticmethod
    def quantile(m: Matrix, y: _Vector, quantile: float, scale: float, /) -> Smooth: ...
    @staticmethod
    def own(
        value: Callable[[_Vector], float],
        gradient: Callable[[_Vector, int, int], _Vector],
        lipschitz: Callable[[int, int], float],
        /,
    ) -> Smooth: ...

class Proximal:
    @staticmethod
    def l1(weights: _Vector, /) -> Proximal: ...
    @staticmethod
    def box(lower: _Vector, upper: _Vector, /) -> Proximal: ...
    @staticmethod
    def elastic_net(l1_weight: float, l2_weight: float, /) -> Proximal: ...
    @staticmethod
    def group_l2(weight: float, /) -> Proximal: ...
    @staticmethod
    def simplex(total: float, /) -> Proximal: ...
    @staticmethod
    def own(
        value: Callable[[_Vector], float], prox: Callable[[_Vector, float], _Vector], /
    ) -> Proximal: ...

def general(
    variables: int,
    smooth: Smooth | None,
    proximal: list[tuple[int, int, Proximal]],
    constraints: Matrix | None,
    rhs: _Vector | None,
    block_sizes: list[int],
    options: _Fields,
    /,
) -> _Fields: ...
def basis_pursuit(
    matrix: Matrix, rhs: _Vector, weights: _Vector | None, nonnegative: bool, options: _Fields, /
) -> _Fields: ...
def bound_to_one_core() -> bool: ...

class Content(Enum):
    empty = ...
    numbers = ...
    labels = ...
    dates = ...
    times = ...
    text = ...

def is_date(cell: str, /) -> bool: ...
def array_returns(values: Matrix, kind: str, /) -> tuple[Matrix, list[str]]: ...
def frame_returns(
    sheet: object, kind: str, keep: list[str], /
) -> tuple[Matrix, list[tuple[str, int, int | None]]]: ...
def asset_values(sheet: object, assets: list[str], /) -> dict[int, float] | None: ...
def portfolios(problem: _Fields, points: int | None, options: _Fields, /) -> list[_Fields]: ...
def lasso_path(
    problem: _Fields, alphas: _Vector, options: _Fields, /
) -> list[tuple[float | _Vector, _Fields]]: ...
def sorted_levels(levels: list[str], naturally: bool, /) -> list[str]: ...
def rows_by_name(columns: _Columns, request: dict[str, list[str]], /) -> _Fields: ...
def category_groups(columns: _Columns, /) -> list[float]: ...
def explain_fit(
    problem: _Fields,
    columns: _Columns,
    equalities: list[str],
    inequalities: list[str],
    fit: _Fields,
    /,
) -> list[str]: ...
def lasso_alphas(problem: _Fields, points: int, ratio: float, options: _Fields, /) -> _Vector: ...
def score_counts(
    counts: Matrix,
    coefficients: list[float],
    intercept: float,
    pseudocount: float,
    covariates: list[float],
    /,
) -> _Vector: ...
def search_lasso(problem: _Fields, plan: _Fields, options: _Fields, /) -> _Fields: ...
def search_svm(
    samples: Matrix,
    labels: _Vector,
    class_weights: dict[float, float],
    sample_weights: _Vector | None,
    plan: _Fields,
    options: _Fields,
    /,
) -> _Fields: ...
def search_machine(
    samples: Matrix,
    labels: _Vector | None,
    sample_weights: _Vector | None,
    settings: _Fields,
    plan: _Fields,
    options: _Fields,
    /,
) -> _Fields: ...
