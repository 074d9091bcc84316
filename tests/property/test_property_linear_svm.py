"""The linear SVM's weights and bias close the gap that it reports."""

import numpy as np
import sklearn.svm
from property_trials import LIMITS, assert_at_most, exact, in_python, run_trials

import arpdc

TOLERANCE = 1e-4


def train(command, X, y, C, weights):
    """The result, the weights with the bias, and the dual vector if the front end gives it."""
    if command is None:
        model = in_python(arpdc.LinearSVC(C, **LIMITS).fit, X, y, weights)
        result = model.results_[0]
        return result, np.append(model.coef_, model.intercept_), result.x
    weights = command.table("weights.txt", weights)
    result = command.solve("svm", command.samples(X, y), cost=C, sample_weights=weights, model="m")
    return result, np.loadtxt(command.folder / "m", skiprows=6), None


def trial(draw, command):
    table = draw.table(draw.count("rows", 10, 1000), draw.count("features", 2, 30))
    X, y, C = table.X, draw.classes(table.signal), draw.parameter("C")
    weights = draw.rng.uniform(0.1, 3, len(y)) if draw.chance("weighted", 0.3) else np.ones(len(y))
    result, model, dual = train(command, X, y, C, weights)
    if result.status != "optimal":
        return result.status

    def primal(w, bias):
        return exact(w) @ w / 2 + C * weights @ (1 - y * (exact(X) @ w + bias)).clip(0)

    bound = -result.objective
    assert result.gap <= TOLERANCE
    assert_at_most(primal(model[:-1], model[-1]) / bound - 1, 2 * result.gap + 1e-7, "the gap")
    centre = np.median(X, axis=0)
    if dual is not None:
        assert dual.min() >= 0 and np.all(dual <= C * weights * (1 + 1e-14))
        assert_at_most(abs(dual @ y), 1e-12 * dual.sum(), "the dual's sum")
        w = exact(dual * y) @ (exact(X) - centre)
        assert_at_most(abs((dual.sum() - w @ w / 2) / bound - 1), 1e-6, "the objective's error")
    scale = np.maximum(abs(X - centre).max(axis=0), 1)
    peer = sklearn.svm.SVC(C=C, kernel="linear", max_iter=20_000)
    peer.fit((X - centre) / scale, y, weights)
    w = exact(peer.coef_[0] / scale)
    assert_at_most(bound, primal(w, peer.intercept_[0] - w @ centre) * (1 + 1e-7), "the bound")
    return result.status


def test_no_verdict_is_false(arpdc, tmp_path):
    run_trials(trial, arpdc, tmp_path)
