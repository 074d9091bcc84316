"""The survey's problems. Each is drawn from the seed and its own number alone."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from . import fits
from .problems import Fit, Matrix

Choice = TypeVar("Choice")

LOSSES = (
    "squared",
    "squared",
    "logistic",
    "logistic",
    "poisson",
    "gamma",
    "multinomial",
    "huber",
    "quantile",
)


@dataclass(frozen=True)
class Draw:
    title: str
    matrix: Matrix
    # Takes the options, and returns each stage's status and objective.
    solve: Callable[..., list[tuple[str, float]]]

    def megabytes(self) -> float:
        if sparse.issparse(self.matrix):
            return float(self.matrix.data.nbytes + self.matrix.indices.nbytes) / 1e6
        return float(self.matrix.nbytes) / 1e6


def _pick(random: np.random.Generator, choices: Sequence[Choice]) -> Choice:
    return choices[int(random.integers(len(choices)))]


def _between(random: np.random.Generator, least: float, most: float) -> float:
    return math.exp(random.uniform(math.log(least), math.log(most)))


def _matrix(random: np.random.Generator, most_aspect: float, entries: float) -> tuple[Matrix, str]:
    density = _pick(random, (1, 1, 1, 0.02, 0.002))
    cells = entries / (1 if density == 1 else 5 * density)
    rows = int(math.sqrt(cells * _between(random, 1 / 30, most_aspect)))
    columns = max(int(cells / rows), 40)
    correlation = _pick(random, (0, 0.5, 0.9, 0.98))
    kind = f"correlation {correlation}" if density == 1 else f"density {density}"
    return fits.features(random, rows, columns, correlation, density), f"{rows} × {columns}, {kind}"


def _regression(random: np.random.Generator) -> Draw:
    loss = _pick(random, LOSSES)
    entries = _between(random, 1.5e6, 1.2e7) / (
        4 if loss in ("multinomial", "huber", "quantile") else 1
    )
    matrix, shape = _matrix(random, 1000, entries)
    penalties: list[tuple[str, dict[str, Any]]] = [
        ("lasso", {}),
        ("lasso", {}),
        ("elastic net", {"l1_ratio": 0.2}),
        ("groups", {"group_size": 8}),
    ]
    penalty, fields = _pick(random, penalties)
    constraint = _pick(
        random, ("free", "free", "free", "zero_sum", "nonnegative", "simplex", "rows")
    )
    more: dict[str, Any] = {} if constraint == "free" else {constraint: True}
    if constraint == "rows":
        count = min(_pick(random, (5, 50)), 2_000_000 // matrix.shape[1])
        more, constraint = (
            {"inequalities": random.standard_normal((count, matrix.shape[1]))},
            f"{count} rows",
        )
    share, points = _between(random, 0.01, 0.1), _pick(random, (1, 30))
    fit = Fit(matrix, fits.response(random, matrix, loss), np.zeros(1), loss, **fields)
    fit = replace(fits.with_alphas(fit, share, points), **more)

    def solve(**options: Any) -> list[tuple[str, float]]:
        return [(result["status"], result["objective"]) for _, result in fits.solve(fit, **options)]

    return Draw(
        f"{loss}, {penalty}, {constraint}, {shape}, {points} α to {share:.2g}", matrix, solve
    )


def _svm(random: np.random.Generator) -> Draw:
    matrix, shape = _matrix(random, 3000, _between(random, 5e5, 8e6))
    labels = fits.response(random, matrix, "logistic")
    matrix = sparse.csr_matrix(matrix) if sparse.issparse(matrix) else np.ascontiguousarray(matrix)
    squares = np.square(matrix.data if sparse.issparse(matrix) else matrix).sum()
    cost = _between(random, 0.1, 100) * len(labels) / squares

    def solve(**options: Any) -> list[tuple[str, float]]:
        core, arrays = import_module("arpdc._core"), import_module("arpdc._arrays")
        runs = core.svm(arrays.view(matrix), labels, cost, {}, None, options)[-1]
        return [(run["status"], run["objective"]) for run in runs]

    return Draw(f"linear SVM, {shape}, C = {cost:.2g}", matrix, solve)


def _pursuit(random: np.random.Generator) -> Draw:
    rows = int(_between(random, 500, 2500))
    columns, nonzeros = (
        int(rows * _between(random, 2.5, 6)),
        int(rows * _between(random, 0.04, 0.2)),
    )
    matrix = fits.features(random, rows, columns, _pick(random, (0, 0, 0.5)))
    rhs = matrix[:, random.choice(columns, nonzeros, replace=False)] @ random.standard_normal(
        nonzeros
    )

    def solve(**options: Any) -> list[tuple[str, float]]:
        result = import_module("arpdc").basis_pursuit(matrix, rhs, **options)
        return [(result.status, result.objective)]

    return Draw(f"basis pursuit, {rows} × {columns}, {nonzeros} planted", matrix, solve)


def draw(seed: int, number: int) -> Draw:
    random = np.random.default_rng([seed, number])
    return _pick(random, (*[_regression] * 10, _svm, _svm, _pursuit))(random)
