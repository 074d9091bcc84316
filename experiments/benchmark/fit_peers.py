"""arpdc and its peers on regressions with any loss. See `peers` for their form."""

import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse

from . import fits
from .peers import ITERATIONS, THREADS, Peer, Timed, own_folder
from .problems import Answer, Fit


def _arpdc(problem: Fit, tolerance: float) -> Timed:
    return lambda: partial(fits.answer_of, fits.solve(problem, tol=tolerance, threads=THREADS))


def _adelie(problem: Fit, tolerance: float) -> Timed:
    import adelie

    wrap = adelie.matrix.sparse if sparse.issparse(problem.features) else adelie.matrix.dense
    y, columns = problem.response, problem.features.shape[1]
    classes = len(np.unique(y)) if problem.loss == "multinomial" else 1
    settings: dict[str, Any] = {"groups": np.arange(0, columns, problem.group_size)}
    if classes > 1:
        # It ties a column's classes into a group, and divides the loss by their number.
        y, settings = np.eye(classes)[y.astype(int)], {}
    family = {"squared": "gaussian", "logistic": "binomial"}.get(problem.loss, problem.loss)

    def read(state: Any) -> Answer:
        x = state.betas.toarray().reshape(-1, columns, classes).transpose(0, 2, 1)
        intercepts = state.intercepts.reshape(-1, classes, 1)
        return Answer(np.concatenate([x, intercepts], axis=2).reshape(len(x), -1))

    def solve() -> Callable[[], Answer]:
        state = adelie.grpnet(
            wrap(problem.features, method="naive", n_threads=THREADS),
            getattr(adelie.glm, family)(y),
            alpha=problem.l1_ratio,
            lmda_path=problem.alphas / classes,
            tol=tolerance,
            irls_tol=tolerance,
            max_iters=ITERATIONS,
            n_threads=THREADS,
            early_exit=False,
            progress_bar=False,
            **settings,
        )
        return partial(read, state)

    return solve


def _liblinear(problem: Fit, tolerance: float) -> Timed:
    sys.path.insert(0, str(own_folder("liblinear-official")))
    sys.modules["numba"] = None  # type: ignore[assignment]
    from liblinear import liblinear as api

    rows, columns = problem.features.shape
    signs = np.where(problem.response == problem.response.max(), 1.0, -1.0)
    data = api.problem(signs, sparse.csr_matrix(problem.features), 1)
    # With -R its intercept has no penalty either.
    settings = api.parameter(f"-s 6 -B 1 -R -c {1 / (rows * problem.alphas[0])} -e {tolerance} -q")

    def read(model: Any) -> Answer:
        return Answer(model.label[0] * np.array([model.w[: columns + 1]]))

    return lambda: partial(read, api.toPyModel(api.liblinear.train(data, settings)))


def _skglm(problem: Fit, tolerance: float) -> Timed:
    from skglm import SparseLogisticRegression

    warnings.simplefilter("ignore")
    alpha = problem.alphas[0]
    model = SparseLogisticRegression(alpha, tol=tolerance * alpha, max_iter=1000)

    def read(fitted: Any) -> Answer:
        return Answer(np.array([np.append(fitted.coef_, fitted.intercept_)]))

    return lambda: partial(read, model.fit(problem.features, problem.response))


@cache
def _compile_skglm() -> None:
    random = np.random.default_rng(1)
    features = sparse.csc_matrix(random.normal(size=(30, 60)))
    with warnings.catch_warnings():
        _skglm(Fit(features, np.resize([0.0, 1.0], 30), np.array([0.01])), 1e-8)()


def _nnls(problem: Fit, tolerance: float) -> Timed:
    """A heavy row holds the sum near 1, and the answer is then scaled to it."""
    from scipy.optimize import nnls

    means, level = problem.features.mean(axis=0), problem.response.mean()
    weight = 1 / np.sqrt(tolerance)
    matrix = np.vstack([problem.features - means, np.full(len(means), weight)])
    target = np.append(problem.response - level, weight)

    def read(x: Any) -> Answer:
        return Answer(np.array([np.append(x / x.sum(), level - means @ x / x.sum())]))

    return lambda: partial(read, nnls(matrix, target, maxiter=100 * len(means))[0])


def _as_terms(spelling: str, problem: Fit, tolerance: float) -> Timed:
    """Least squares on the simplex, through the general problem."""
    arpdc: Any = import_module("arpdc")
    means, level = problem.features.mean(axis=0), problem.response.mean()
    matrix, size = np.asfortranarray(problem.features - means), len(means)
    rows = {} if spelling == "simplex" else {"A": np.ones((1, size)), "b": [1.0]}
    g = arpdc.terms.simplex() if spelling == "simplex" else arpdc.terms.nonnegative()

    def read(result: Any) -> Answer:
        return Answer(
            np.array([np.append(result.x, level - means @ result.x)]), status=result.status
        )

    def solve() -> Callable[[], Answer]:
        f = arpdc.terms.least_squares(matrix, problem.response - level)
        return partial(read, arpdc.solve(f, g, **rows, tol=tolerance, threads=THREADS))

    return solve


ARPDC = Peer("arpdc", "arpdc", _arpdc)
SIMPLEX_SPELLINGS = [
    Peer("`terms.simplex()`", "arpdc", partial(_as_terms, "simplex")),
    Peer("x ≥ 0 and a row", "arpdc", partial(_as_terms, "row")),
]
ADELIE = Peer("adelie", "adelie", _adelie, lambda _: import_module("adelie"))
TEXT_PEERS = [
    Peer("LIBLINEAR", "liblinear-official", _liblinear),
    Peer("skglm", "skglm", _skglm, lambda _: _compile_skglm()),
]
NNLS = Peer("nnls", "scipy", _nnls, lambda _: import_module("scipy.optimize"))
