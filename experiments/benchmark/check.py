"""The one checker. It trusts no figure from a solver and recomputes each from the answer.

Every error is relative, and infinite for an answer that is malformed or not finite.
"""

import math

import numpy as np

from .problems import Answer, BasisPursuit, QuadraticProgram, Svm, Vector


def _largest(*vectors: Vector) -> float:
    return max(float(np.max(np.abs(vector), initial=0.0)) for vector in vectors)


def _usable(vector: Vector | None, size: int) -> bool:
    return vector is not None and vector.shape == (size,) and bool(np.isfinite(vector).all())


def svm_primal(problem: Svm, answer: Answer, penalised_bias: bool = False) -> float:
    """The primal objective. LIBLINEAR solves the problem whose bias is penalised as a weight."""
    if not _usable(answer.x, problem.samples.shape[1]) or not math.isfinite(answer.bias):
        return math.inf
    margins = problem.labels * (problem.samples @ answer.x + answer.bias)
    squares = answer.x @ answer.x + (answer.bias**2 if penalised_bias else 0.0)
    return float(squares / 2 + problem.cost * np.maximum(0.0, 1 - margins).sum())


def svm_dual(problem: Svm, theta: Vector | None) -> float:
    """A lower bound on the primal optimum. Only a feasible θ gives one, so θ is made feasible."""
    if theta is None or not _usable(theta, len(problem.labels)):
        return -math.inf
    theta = np.clip(theta, 0.0, problem.cost)
    positive = problem.labels > 0
    balance = min(theta[positive].sum(), theta[~positive].sum())
    for side in (positive, ~positive):
        if theta[side].sum() > balance:
            theta[side] *= balance / theta[side].sum()
    weights = problem.samples.T @ (theta * problem.labels)
    return float(theta.sum() - weights @ weights / 2)


def svm_error(problem: Svm, answer: Answer, optimum: float, penalised_bias: bool = False) -> float:
    """How far the primal objective is above an optimum, or above a lower bound on it."""
    primal = svm_primal(problem, answer, penalised_bias)
    return max(0.0, 1 - optimum / primal) if math.isfinite(primal) else math.inf


def svm_gap(problem: Svm, answer: Answer) -> float:
    """The duality gap, which needs no known optimum."""
    return svm_error(problem, answer, svm_dual(problem, answer.multipliers))


def basis_pursuit_error(problem: BasisPursuit, answer: Answer) -> float:
    """The worse of the residual and the error in the objective."""
    if not _usable(answer.x, len(problem.planted)):
        return math.inf
    residual = np.linalg.norm(problem.matrix @ answer.x - problem.rhs) / np.linalg.norm(problem.rhs)
    objective = np.abs(answer.x).sum() / np.abs(problem.planted).sum() - 1
    return max(float(residual), abs(float(objective)))


def objective(problem: QuadraticProgram, x: Vector) -> float:
    return float(problem.constant + problem.linear @ x + x @ (problem.quadratic @ x) / 2)


def _violation(problem: QuadraticProgram, x: Vector) -> float:
    rows = problem.constraints @ x
    row_excess = rows - np.clip(rows, problem.row_lower, problem.row_upper)
    bound_excess = x - np.clip(x, problem.lower, problem.upper)
    return _largest(row_excess, bound_excess) / (1 + _largest(rows, x))


def _support(multipliers: Vector, lower: Vector, upper: Vector) -> tuple[float, Vector]:
    """The multipliers' part of the dual objective, and those that point at an absent bound."""
    bounds = np.where(multipliers > 0, lower, upper)
    present = np.isfinite(bounds)
    return float(multipliers[present] @ bounds[present]), multipliers[~present]


def _optimality(problem: QuadraticProgram, x: Vector, multipliers: Vector) -> float:
    curvature = problem.quadratic @ x
    pull = problem.constraints.T @ multipliers
    rows, stray_rows = _support(multipliers, problem.row_lower, problem.row_upper)
    bounds, stray_costs = _support(curvature + problem.linear - pull, problem.lower, problem.upper)
    residual = _largest(stray_rows, stray_costs) / (1 + _largest(curvature, problem.linear, pull))
    half_square = float(x @ curvature) / 2
    primal = problem.constant + float(problem.linear @ x) + half_square
    dual = problem.constant + rows + bounds - half_square
    return max(residual, abs(primal - dual) / (1 + max(abs(primal), abs(dual))))


def quadratic_error(problem: QuadraticProgram, answer: Answer, optimum: float | None) -> float:
    """The worse of the violation and the distance from the optimum, given in the file's sense.

    Where no optimum is known, the dual residual and the duality gap take its place.
    """
    if not _usable(answer.x, len(problem.linear)):
        return math.inf
    if optimum is not None:
        distance = abs(problem.sign * objective(problem, answer.x) - optimum) / (1 + abs(optimum))
    elif answer.multipliers is not None and _usable(answer.multipliers, len(problem.row_lower)):
        distance = _optimality(problem, answer.x, answer.multipliers)
    else:
        return math.inf
    return max(distance, _violation(problem, answer.x)) if math.isfinite(distance) else math.inf
