"""A regression keeps its constraints, has the objective reported, and is not beaten by Clarabel."""

from functools import partial
from types import SimpleNamespace

import cvxpy
import numpy as np
from property_trials import LIMITS, assert_at_most, exact, in_python, peer_solves, run_trials

import arpdc

TOLERANCE = 1e-6
LEVEL = 0.3  # Huber's delta, and the quantile.


def shifted(draw, signal):
    return signal + draw.pick("level", 0, 0, 1e4)


def means(signal):
    return np.exp(np.clip(signal, -3, 3))


# For each loss: a draw of responses, its terms in NumPy and in CVXPY, and the score of a mean.
LOSSES = {
    "squared": SimpleNamespace(
        responses=shifted,
        terms=lambda z, y: np.square(z - y) / 2,
        peer_terms=lambda z, y: cvxpy.square(z - y) / 2,
        link=lambda mean: mean,
    ),
    "logistic": SimpleNamespace(
        responses=lambda draw, signal: draw.classes(signal),
        terms=lambda z, y: np.logaddexp(0, -y * z),
        peer_terms=lambda z, y: cvxpy.logistic(cvxpy.multiply(-y, z)),
        link=lambda mean: mean,
    ),
    "poisson": SimpleNamespace(
        responses=lambda draw, signal: draw.rng.poisson(means(signal)) + np.eye(len(signal))[0],
        terms=lambda z, y: np.exp(z) - y * z,
        peer_terms=lambda z, y: cvxpy.exp(z) - cvxpy.multiply(y, z),
        link=np.log,
    ),
    "gamma": SimpleNamespace(
        responses=lambda draw, signal: draw.rng.gamma(2, means(signal)),
        terms=lambda z, y: y * np.exp(-z) + z,
        peer_terms=lambda z, y: cvxpy.multiply(y, cvxpy.exp(-z)) + z,
        link=np.log,
    ),
    "huber": SimpleNamespace(
        responses=shifted,
        terms=lambda z, y: np.where(
            abs(z - y) < LEVEL, (z - y) ** 2 / 2, LEVEL * (abs(z - y) - LEVEL / 2)
        ),
        peer_terms=lambda z, y: cvxpy.huber(z - y, LEVEL) / 2,
        link=lambda mean: mean,
    ),
    "quantile": SimpleNamespace(
        responses=shifted,
        terms=lambda z, y: np.maximum(LEVEL * (y - z), (LEVEL - 1) * (y - z)),
        peer_terms=lambda z, y: cvxpy.maximum(LEVEL * (y - z), (LEVEL - 1) * (y - z)),
        link=lambda mean: mean,
    ),
}
ESTIMATORS = {"squared": arpdc.ConstrainedLasso, "logistic": arpdc.ConstrainedLogisticRegression}


def draw_fit(draw):
    """`settings` are both front ends'. Zero meets the rows, which are A_ub w <= b_ub."""
    loss, features = draw.pick("loss", *LOSSES), draw.count("features", 2, 30)
    table = draw.table(draw.count("rows", 15, 300), features)
    settings = {
        "alpha": draw.parameter("alpha", 0.01),
        "l1_ratio": draw.pick("l1_ratio", 1, 1, 0.5),
        "zero_sum": draw.chance("zero_sum", 0.3),
    }
    settings |= {"huber": {"delta": LEVEL}, "quantile": {"quantile": LEVEL}}.get(loss, {})
    rows = draw.rng.standard_normal((draw.pick("inequalities", 0, 0, 3), features))
    y, sides = LOSSES[loss].responses(draw, table.signal), draw.rng.uniform(0, 0.5, len(rows))
    return SimpleNamespace(loss=loss, X=table.X, y=y, settings=settings, rows=rows, sides=sides)


def solve(command, fit):
    """The result, and the coefficients with the intercept last."""
    if command is None:
        rows = {"A_ub": fit.rows, "b_ub": fit.sides} if len(fit.rows) else {}
        estimator = ESTIMATORS.get(fit.loss, partial(arpdc.ConstrainedGLM, loss=fit.loss))
        model = estimator(**fit.settings, **rows, **LIMITS)
        in_python(model.fit, fit.X, fit.y)
        return model.result_, np.append(model.coef_, model.intercept_)
    header = ",".join([*(f"f{j}" for j in range(fit.X.shape[1])), "y"])
    words = [command.table("table.csv", np.c_[fit.X, fit.y], header)]
    if len(fit.rows):
        words += ["--inequalities", command.table("A", fit.rows), command.table("b", fit.sides)]
    result = command.solve("lasso", *words, response="y", loss=fit.loss, **fit.settings)
    return result, result.values


def penalty(fit, magnitudes, squares):
    ratio = fit.settings["l1_ratio"]
    return fit.settings["alpha"] * (ratio * magnitudes + (1 - ratio) * squares / 2)


def objective(fit, model):
    w = exact(model[:-1])
    loss = LOSSES[fit.loss].terms(fit.X @ w + model[-1], fit.y).mean()
    return loss + penalty(fit, abs(w).sum(), w @ w)


def violation(fit, w):
    return max([abs(w.sum()) * fit.settings["zero_sum"], *(fit.rows @ w - fit.sides)])


def peer_model(fit):
    """Solved on columns of size 1."""
    centre = np.median(fit.X, axis=0)
    scale = np.maximum((fit.X - centre).std(axis=0), fit.settings["alpha"])
    v, level = cvxpy.Variable(len(scale)), cvxpy.Variable()
    w = cvxpy.multiply(1 / scale, v)
    loss = cvxpy.sum(LOSSES[fit.loss].peer_terms((fit.X - centre) / scale @ v + level, fit.y))
    rules = [cvxpy.sum(w) == 0] * fit.settings["zero_sum"]
    rules += [row @ w <= side for row, side in zip(fit.rows, fit.sides, strict=True)]
    if not peer_solves(
        loss / len(fit.y) + penalty(fit, cvxpy.norm1(w), cvxpy.sum_squares(w)), rules
    ):
        return None
    return np.append(w.value, level.value - exact(w.value) @ centre)


def trial(draw, command):
    fit = draw_fit(draw)
    result, model = solve(command, fit)
    assert result.status not in ("infeasible", "unbounded", "diverged"), result.message
    rival = peer_model(fit)
    found = objective(fit, model)
    levels = np.zeros((2, len(model)))
    levels[1, -1] = LOSSES[fit.loss].link(fit.y.mean())
    empty = min(objective(fit, level) for level in levels)
    assert_at_most(
        found, empty + 10 * TOLERANCE * abs(empty), "the objective, beside the empty model's,"
    )
    if result.status != "optimal":
        return result.status

    allowed = 10 * TOLERANCE * (abs(found) + min(abs(empty), 1))
    assert_at_most(violation(fit, model[:-1]), 10 * TOLERANCE * (1 + abs(model[:-1]).sum()), "row")
    assert_at_most(abs(result.objective - found), allowed, "the reported objective's error")
    if rival is not None and violation(fit, rival[:-1]) <= 1e-10 * abs(rival[:-1]).sum():
        assert_at_most(found, objective(fit, rival) + allowed, "the objective")
    return result.status


def test_no_verdict_is_false(arpdc, tmp_path):
    run_trials(trial, arpdc, tmp_path)
