"""The machine that is returned is the one that was checked, on data that is hard on its digits."""

import json
import pickle
import subprocess

import numpy as np
import pytest
import scipy.sparse
import sklearn.svm
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import linprog
from scipy.spatial.distance import cdist
from sklearn.exceptions import ConvergenceWarning

import arpdc

seeds = pytest.mark.parametrize("seed", [1, 2, 3])
LIMIT = {"time_limit": 60}


def plane(seed, count=200):
    """Samples, and a noisy linear target."""
    rng = np.random.default_rng(seed)
    Z = rng.standard_normal((count, 5))
    return Z, Z @ [1, 1, -1, 0.5, 0] + 0.3 * rng.standard_normal(count)


def test_the_support_vectors_of_a_large_linear_machine_close_its_gap():
    rng = np.random.default_rng(1)
    X = rng.standard_normal((30000, 40))
    y = X @ rng.standard_normal(40) * 0.4 + rng.standard_normal(len(X))
    model = arpdc.SVR(kernel="linear", C=0.1).fit(X, y)
    w, result = model.dual_coef_[0] @ model.support_vectors_, model.results_[0]
    primal = w @ w / 2 + 0.1 * (abs(X @ w + model.intercept_ - y) - 0.1).clip(0).sum()
    assert result.status == "optimal" and result.notes == []
    assert -primal / result.objective - 1 == approx(result.gap, abs=1e-9)


@seeds
def test_weights_stand_in_for_coefficients_that_lack_the_digits(seed):
    Z, y = plane(seed)
    X = Z * [1, 1e7, 1, 1, 1] + [0, 1.7e9, 0, 0, 0]
    with pytest.warns(UserWarning, match=r"column 2 \(counting from 1\)"):
        model = arpdc.SVR(kernel="linear", **LIMIT).fit(X, y)
    assert model.results_[0].status == "optimal"
    assert pickle.loads(pickle.dumps(model)).score(X, y) > 0.96
    assert_allclose(X @ model.coef_[0] + model.intercept_, model.predict(X), atol=1e-9)


@pytest.mark.parametrize("classes", [2, 4])
def test_a_saved_model_has_those_weights(request, tmp_path, classes):
    Z, target = plane(4)
    X = Z * [1e8, 1, 1, 1, 1]
    y = np.argsort(np.argsort(target)) * classes // len(X)
    np.savetxt(tmp_path / "t.csv", np.c_[X, y], "%.17g", ",", header="a,b,c,d,e,y", comments="")

    def call(line):
        words = [request.getfixturevalue("arpdc"), *line.split(), "--json"]
        return json.loads(subprocess.check_output(words, cwd=tmp_path))

    assert "column 1" in call("svm t.csv --response y --type nu-svc --nu 0.4 --model m")["notes"][0]
    with pytest.warns(UserWarning, match="column 1"):
        model = arpdc.NuSVC(kernel="linear", nu=0.4, decision_function_shape="ovo").fit(X, y)
    assert call("predict m t.csv")["accuracy"] == approx(model.score(X, y), abs=0.011)
    assert model.score(X, y) > 0.8
    scores = model.decision_function(X).reshape(len(X), -1)
    assert_allclose(X @ model.coef_.T + model.intercept_, scores, atol=1e-9)


@seeds
@pytest.mark.parametrize("trouble", ["cell", "offset", "sparse offset", "two clusters"])
def test_far_values_cost_the_rbf_kernel_no_digits(seed, trouble):
    X, target = plane(seed)
    y = np.sign(X[:, 0] * X[:, 1] + target)
    if trouble == "cell":
        X[0, 4] = 999999999
    elif trouble == "two clusters":
        X[::2, 4] += 1e9
    else:
        levels = 50 if trouble == "offset" else 200
        X = np.c_[X[:, :3] + np.array([1.7e9, 0, 0]), np.eye(levels)[np.arange(200) % levels]]
    K = np.exp(-0.2 * cdist(X, X, "sqeuclidean"))
    peer = sklearn.svm.SVC(kernel="precomputed", C=10, tol=1e-8).fit(K, y)
    given = scipy.sparse.csr_matrix(X) if trouble == "sparse offset" else X
    model = arpdc.SVC(gamma=0.2, C=10, **LIMIT).fit(given, y)
    assert model.results_[0].status == "optimal"
    assert_allclose(model.decision_function(given), peer.decision_function(K), atol=1e-3)


@seeds
@pytest.mark.filterwarnings("ignore:column 1")
def test_a_large_column_does_not_excuse_nu_svc(seed):
    Z, target = plane(seed, 300)
    near, far = (
        arpdc.NuSVC(kernel="linear", nu=0.4, **LIMIT).fit(Z * [size, 1, 1, 1, 1], target > 0)
        for size in (1e3, 1e8)
    )
    assert far.results_[0].status == "optimal"
    assert far.results_[0].objective == approx(near.results_[0].objective, rel=2e-2)
    assert_allclose(far.coef_[0, :3] * [1e5, 1, 1], near.coef_[0, :3], rtol=5e-2)


@seeds
def test_a_small_nu_on_noisy_classes_is_solved(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((200, 6))
    y = X[:, 0] + 2 * rng.standard_normal(200) > 0
    model = arpdc.NuSVC(gamma=0.03, nu=0.05, **LIMIT).fit(X, y)
    assert model.results_[0].status == "optimal" and model.results_[0].epochs < 200
    assert model.score(X, y) >= 0.95  # At most a share nu are errors.


@seeds
def test_a_huge_polynomial_kernel_is_solved_or_given_up_with_the_cause(seed):
    Z, target = plane(seed, 70)
    model = arpdc.SVC(kernel="poly", degree=4, gamma=100, **LIMIT).fit(Z + 3, target > 0)
    assert model.results_[0].status == "optimal" and model.score(Z + 3, target > 0) == 1
    with pytest.warns(ConvergenceWarning, match=r"stalled .* column 3 \(counting from 1\)"):
        arpdc.SVR(kernel="poly", gamma=1, **LIMIT).fit(Z * [1, 1, 1e4, 1, 1], target)


@seeds
@pytest.mark.parametrize("kernel", ["linear", "poly"])
def test_one_class_around_the_origin_has_no_margin(seed, kernel):
    with pytest.warns(UserWarning, match="no margin"):
        model = arpdc.OneClassSVM(kernel=kernel, nu=0.1, **LIMIT).fit(plane(seed)[0][:, :3])
    assert model.results_[0].status == "optimal" and abs(model.results_[0].objective) < 1e-10


@seeds
@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_an_infinite_cost_is_a_hard_margin(seed, kernel):
    X, _ = plane(seed, 100)
    y = np.sign(X[:, 0] - X[:, 1])
    model = arpdc.SVC(C=np.inf, kernel=kernel, **LIMIT).fit(X, y)
    peer = sklearn.svm.SVC(C=1e8, kernel=kernel, tol=1e-8).fit(X, y)
    assert (y * model.decision_function(X)).min() == approx(1, abs=1e-9)
    assert_allclose(model.decision_function(X), peer.decision_function(X), atol=1e-3)
    assert model.results_[0].objective == approx(-abs(peer.dual_coef_).sum() / 2, rel=1e-4)
    with pytest.warns(ConvergenceWarning, match="infeasible: an infinite C"):
        model.fit(np.vstack([X, X[0]]), np.append(y, -y[0]))


@seeds
def test_a_program_solved_again_forgets_the_size_of_its_last_answer(seed):
    rng = np.random.default_rng(seed)
    A, q, G = rng.normal(size=(3, 8)), rng.normal(size=8), np.vstack([np.eye(8), -np.eye(8)])
    solver = arpdc.QpSolver(None, q, G, np.full(16, 1e3), A, np.zeros(3))
    solver.solve()
    solver.update(h=np.full(16, 1e-6))
    right = 1e-6 * linprog(q, A_eq=A, b_eq=np.zeros(3), bounds=(-1, 1)).fun
    assert solver.solve().objective == approx(right, rel=1e-4, abs=0)


def test_a_tolerance_below_rounding_stalls():
    Z, target = plane(1, 60)
    with pytest.warns(ConvergenceWarning, match="stopped falling"):
        result = arpdc.LinearSVC(tol=1e-30, **LIMIT).fit(Z, target > 0).results_[0]
    assert result.status == "stalled" and result.gap < 1e-12


def test_a_limit_returns_the_lowest_point_if_no_gap_vouches_for_another():
    Z, target = plane(1, 70)
    with pytest.warns(ConvergenceWarning):
        model = arpdc.SVC(kernel="poly", degree=4, gamma=100, max_iter=1).fit(Z + 3, target > 0)
    assert model.results_[0].gap > 1  # The start has a gap of 1, and no support vectors.
    assert model.results_[0].objective < 0 and len(model.support_) > 0
