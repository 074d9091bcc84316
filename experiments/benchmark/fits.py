"""Regressions with any loss: how they are drawn, given to arpdc, and judged."""

import math
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit, logsumexp

from .problems import Answer, Fit, Matrix, Vector

CLASSES = 4


def features(
    random: np.random.Generator,
    rows: int,
    columns: int,
    correlation: float = 0.5,
    density: float = 1.0,
) -> Matrix:
    """Dense columns follow their neighbours. Sparse ones are as unequal in use as words are."""
    if density < 1:
        count = int(density * rows * columns)
        places = (
            random.integers(rows, size=count),
            (columns * random.random(count) ** 3).astype(int),
        )
        return sparse.csc_matrix((random.gamma(2, 0.5, count), places), (rows, columns))
    by_column = random.standard_normal((columns, rows))
    for j in range(1, columns):
        by_column[j] = correlation * by_column[j - 1] + math.sqrt(1 - correlation**2) * by_column[j]
    return by_column.T


def response(random: np.random.Generator, matrix: Matrix, loss: str, nonzeros: int = 40) -> Vector:
    """From some of the columns, with noise that is about a third of the signal."""
    rows, columns = matrix.shape
    # The first columns of a sparse matrix are the ones in use.
    pool = columns // 20 if sparse.issparse(matrix) else columns
    chosen = random.choice(pool, min(nonzeros, pool), replace=False)
    scores = matrix[:, chosen] @ random.standard_normal((len(chosen), CLASSES))
    scores = (scores - scores.mean(axis=0)) / scores.std(axis=0)
    score = scores[:, 0]
    drawn: Any
    if loss == "multinomial":
        drawn = np.argmax(2 * scores + random.gumbel(size=scores.shape), axis=1)
    elif loss == "logistic":
        drawn = random.random(rows) < expit(3 * score)
    elif loss in ("poisson", "gamma"):
        means = np.exp(0.7 * score.clip(-4, 4))
        drawn = random.poisson(means) if loss == "poisson" else random.gamma(2, means / 2)
    else:
        drawn = score + random.standard_t(30 if loss == "squared" else 3, rows) / 3
    return np.asarray(drawn, dtype=float)


def _fields(fit: Fit) -> dict[str, Any]:
    view = import_module("arpdc._arrays").view
    rows, size = fit.inequalities, fit.group_size
    unset = ("penalty_weights", "equalities", "equality_rhs", "covariates", "sample_weights")
    return dict.fromkeys(unset) | {
        "features": view(fit.features),
        "response": fit.response,
        "loss": fit.loss,
        "intercept": True,
        "zero_sum": fit.zero_sum,
        "nonnegative": fit.nonnegative,
        "simplex": fit.simplex,
        "inequalities": None if rows is None else view(rows),
        "inequality_rhs": None if rows is None else np.zeros(len(rows)),
        "l1_ratio": fit.l1_ratio,
        "groups": None if size == 1 else 1.0 + np.arange(fit.features.shape[1]) // size,
        "delta": fit.level,
        "quantile": fit.level,
        "standardize": False,
        "log_counts": False,
        "pseudocount": 1.0,
    }


def with_alphas(fit: Fit, share: float, points: int) -> Fit:
    """Down to this share of the least alpha that leaves every coefficient zero."""
    grid = import_module("arpdc._core").lasso_alphas(
        _fields(fit), max(points, 2), share, {"threads": 1}
    )
    return replace(fit, alphas=grid[-points:])


def solve(fit: Fit, **options: Any) -> list[tuple[Any, dict[str, Any]]]:
    """Each point's intercepts and result. The estimators would not pass on every option."""
    return list(import_module("arpdc._core").lasso_path(_fields(fit), fit.alphas, options))


def answer_of(points: list[tuple[Any, dict[str, Any]]]) -> Answer:
    solved = all(result["status"] == "optimal" for _, result in points)
    rows = [
        np.column_stack(
            [result["x"].reshape(np.size(intercepts), -1), np.ravel(intercepts)]
        ).ravel()
        for intercepts, result in points
    ]
    return Answer(np.array(rows), status="optimal" if solved else "limit")


def _losses(fit: Fit, scores: Matrix) -> Any:
    y, z = fit.response, scores[:, 0]
    if fit.loss == "multinomial":
        return logsumexp(scores, axis=1) - scores[np.arange(len(y)), y.astype(int)]
    if fit.loss == "logistic":
        return np.logaddexp(0, np.where(y == y.max(), -z, z))
    if fit.loss in ("poisson", "gamma"):
        return np.exp(z) - y * z if fit.loss == "poisson" else y * np.exp(-z) + z
    if fit.loss == "quantile":
        return np.maximum(fit.level * (y - z), (fit.level - 1) * (y - z))
    slopes = np.clip(y - z, -fit.level, fit.level) if fit.loss == "huber" else y - z
    return slopes * (y - z - slopes / 2)


def _violation(fit: Fit, x: Matrix) -> float:
    sums = np.abs(x.sum(axis=1) - fit.simplex).max() if fit.zero_sum or fit.simplex else 0
    signs = -x.min() if fit.nonnegative or fit.simplex else 0
    rows = 0 if fit.inequalities is None else (fit.inequalities @ x.T).max()
    return float(max(sums, signs, rows) / (1 + np.abs(x).sum()))


def objectives(fit: Fit, answer: Answer) -> Vector:
    """Infinite where the answer is malformed or breaks a constraint."""
    columns = fit.features.shape[1]
    values = np.full(len(fit.alphas), math.inf)
    if len(answer.x) != len(values) or not np.isfinite(answer.x).all():
        return values
    starts = np.arange(0, columns, fit.group_size)
    weights = np.sqrt(np.diff(starts, append=columns))
    for k, alpha in enumerate(fit.alphas):
        point = answer.x[k].reshape(-1, columns + 1)
        x, used = point[:, :-1], np.flatnonzero(point[:, :-1].any(axis=0))
        norms = weights @ np.sqrt(np.add.reduceat((x**2).sum(axis=0), starts))
        kinks = np.abs(x).sum() if fit.group_size == 1 else norms
        penalty = fit.l1_ratio * kinks + (1 - fit.l1_ratio) * (x**2).sum() / 2
        scores = fit.features[:, used] @ x[:, used].T + point[:, -1]
        if _violation(fit, x) <= 1e-6:
            values[k] = _losses(fit, scores).mean() + alpha * penalty
    return values
