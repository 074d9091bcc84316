"""solve_qp, basis_pursuit and portfolio, and the arrays that they take."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from arpdc import _arrays, basis_pursuit, efficient_frontier, portfolio, solve_qp

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture
def planted():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((30, 80)) * (rng.random((30, 80)) < 0.5)
    x = np.zeros(80)
    x[[3, 20, 41]] = [1.5, -2, 0.5]
    return A, A @ x, x


@pytest.fixture
def returns():
    return np.random.default_rng(0).normal(np.linspace(0.002, 0.02, 6), 0.03, (200, 6))


def with_indices(matrix, dtype):
    matrix.indices, matrix.indptr = matrix.indices.astype(dtype), matrix.indptr.astype(dtype)
    return matrix


def read_only(A):
    A = A.copy()
    A.flags.writeable = False
    return A


def split_entries(A):
    """CSR with each entry stored as two halves, and each row in falling order."""
    S = scipy.sparse.csr_matrix(A[:, ::-1])
    parts = np.repeat(S.data / 2, 2), np.repeat(A.shape[1] - 1 - S.indices, 2), 2 * S.indptr
    return scipy.sparse.csr_matrix(parts, A.shape)


BORROWED = {
    "by rows": np.ascontiguousarray,
    "by columns": np.asfortranarray,
    "read-only": read_only,
    "left of a wider array": lambda A: np.hstack([A, A + 1])[:, : A.shape[1]],
    "top of a taller array": lambda A: np.asfortranarray(np.vstack([A, A + 1]))[: len(A)],
    "every other row": lambda A: np.repeat(A, 2, axis=0)[::2],
    "csr 32": lambda A: with_indices(scipy.sparse.csr_matrix(A), np.int32),
    "csr 64": lambda A: with_indices(scipy.sparse.csr_array(A), np.int64),
    "csc 32": lambda A: with_indices(scipy.sparse.csc_array(A), np.int32),
    "csc 64": lambda A: with_indices(scipy.sparse.csc_matrix(A), np.int64),
}
COPIED = {
    "lists": np.ndarray.tolist,
    "every other column": lambda A: np.repeat(A, 2, axis=1)[:, ::2],
    "reversed rows": lambda A: A[::-1].copy()[::-1],
    "big-endian": lambda A: A.astype(">f8"),
    "coo": scipy.sparse.coo_matrix,
    "lil": scipy.sparse.lil_matrix,
    "unsorted with duplicates": split_entries,
}


@pytest.mark.parametrize("layout", [*BORROWED, *COPIED])
def test_every_layout_recovers_the_planted_vector(planted, layout):
    A, b, x = planted
    assert_allclose(basis_pursuit({**BORROWED, **COPIED}[layout](A), b).x, x, atol=1e-5)


@pytest.mark.parametrize("layout", BORROWED)
def test_readable_layouts_are_not_copied(planted, layout):
    A = BORROWED[layout](planted[0])
    given = (A.indptr, A.indices, A.data) if scipy.sparse.issparse(A) else (A,)
    held = _arrays.view(_arrays.matrix(A, "A")).arrays
    assert [array.ctypes.data for array in held] == [array.ctypes.data for array in given]


def test_the_callers_matrix_is_not_sorted_in_place(planted):
    A = split_entries(planted[0])
    indices = A.indices.copy()
    basis_pursuit(A, planted[1])
    assert_array_equal(A.indices, indices)


def test_a_result_carries_multipliers_and_history(planted):
    A, b, x = planted
    seen = []
    result = basis_pursuit(A, b, preset="paper", method="async", threads=2, progress=seen.append)
    assert (result.status, result.method, result.threads) == ("optimal", "async", 2)
    # The dual is max b'y subject to |A'y| <= 1.
    assert b @ result.multipliers == pytest.approx(np.abs(x).sum(), rel=1e-4)
    assert np.abs(A.T @ result.multipliers).max() == pytest.approx(1, abs=1e-4)
    assert result.history.epoch[-1] == result.epochs == seen[-1].epoch
    assert result.history.objective[-1] == pytest.approx(result.objective)
    assert result.delay_histogram.sum() > 0


def test_basis_pursuit_with_weights_and_signs():
    assert_allclose(basis_pursuit([1, -2], 2).x, [0, -1], atol=1e-5)
    assert_allclose(basis_pursuit([1, -2], 2, weights=[1, 3]).x, [2, 0], atol=1e-5)
    assert_allclose(basis_pursuit([1, -2], 2, nonnegative=True).x, [2, 0], atol=1e-5)


def test_a_warm_start_saves_epochs(planted):
    A, b, _ = planted
    cold = basis_pursuit(A, b, preset="paper", method="serial", tol=1e-9)
    start = {"initial_x": cold.x, "initial_multipliers": cold.multipliers}
    assert basis_pursuit(A, b, preset="paper", method="serial", **start).epochs < cold.epochs / 4


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_matrix])
def test_qp_finds_a_planted_kkt_point(form):
    rng = np.random.default_rng(1)
    root, G, A = (rng.standard_normal((rows, 8)) for rows in (12, 3, 2))
    P, x = root.T @ root, np.r_[-1, 2, rng.uniform(-0.5, 1, 6)]
    y, z, z_box = np.array([1, -2]), np.array([3, 0, 0.5]), np.r_[-1, 4, np.zeros(6)]
    q, h = -(P @ x + G.T @ z + A.T @ y + z_box), G @ x + (z == 0)
    result = solve_qp(form(P), q, G, h, form(A), A @ x, -1, np.full(8, 2), tol=1e-9)
    for name, expected in {"x": x, "y": y, "z": z, "z_box": z_box}.items():
        assert_allclose(getattr(result, name), expected, atol=1e-5, err_msg=name)
    assert_allclose(result.multipliers, -np.r_[z, y], atol=1e-5)
    assert result.objective == pytest.approx(x @ P @ x / 2 + q @ x)


def test_qp_with_no_constraints_and_with_no_quadratic():
    assert_allclose(solve_qp(2 * np.eye(2), [2, -4], np.empty((0, 2)), []).x, [-1, 2], atol=1e-5)
    assert_allclose(solve_qp(None, [-1, -2], [1, 1], 4, lb=0, ub=[9, 3]).x, [1, 3], atol=1e-5)


def test_infeasible_and_unbounded_programs_warn():
    with pytest.warns(ConvergenceWarning, match="infeasible") as caught:
        assert solve_qp(np.eye(2), [0, 0], [1, 1], -1, lb=0).status == "infeasible"
    assert caught[0].filename == __file__
    with pytest.warns(ConvergenceWarning, match="unbounded"):
        assert solve_qp(None, [-1, 0], [1, -1], 0, lb=0).ray[0] > 0


def test_portfolio_matches_scipy(returns):
    mean, covariance = returns.mean(axis=0), np.cov(returns.T)
    rows = [
        scipy.optimize.LinearConstraint(np.ones(6), 1, 1),
        scipy.optimize.LinearConstraint(100 * mean, 1.25, np.inf),
    ]
    expected = scipy.optimize.minimize(
        lambda x: 1e3 * x @ covariance @ x,
        np.full(6, 1 / 6),
        method="SLSQP",
        bounds=[(0, 0.25)] * 6,
        constraints=rows,
        tol=1e-14,
    ).x
    limits = {"min_return": 0.0125, "fully_invested": True, "max_weight": 0.25}
    for data in ({"returns": returns}, {"mean": mean, "covariance": covariance}):
        result = portfolio(**data, **limits)
        assert_allclose(result.x, expected, atol=1e-4)
        assert result.variance == pytest.approx(result.x @ covariance @ result.x)
        assert result.expected_return == pytest.approx(mean @ result.x)


def test_the_frontier_rises_to_the_best_asset(returns):
    frontier = efficient_frontier(returns, points=5, fully_invested=True)
    assert len(frontier) == 5
    assert np.all(np.diff([point.variance for point in frontier]) > 0)
    assert frontier[-1].expected_return == pytest.approx(returns.mean(axis=0).max(), rel=1e-5)
    with pytest.warns(ConvergenceWarning, match="infeasible") as caught:
        portfolio(returns, min_return=1)
    assert caught[0].filename == __file__


def corrupt_indptr():
    A = scipy.sparse.csr_matrix(np.eye(2))
    A.indptr[1] = 10**6
    return A


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve_qp(np.eye(3), [0, 0]), "P must have 2 columns"),
        (lambda: solve_qp([[1, 0]], [0, 0]), "P must have 2 rows"),
        (lambda: solve_qp(-np.eye(2), [0, 0]), "convex"),
        (lambda: solve_qp([[1, 1], [0, 1]], [0, 0]), "symmetric"),
        (lambda: solve_qp(np.eye(2), [0, 0], G=np.eye(2)), "both G and h"),
        (lambda: solve_qp(np.eye(2), [0, 0], lb=[0, 0, 0]), "lb must have 2 entries"),
        (lambda: solve_qp(np.eye(4), np.eye(2)), "q must be a vector"),
        (lambda: basis_pursuit(np.eye(2) * 1j, [1, 1]), "A must be real"),
        (lambda: basis_pursuit(np.eye(2), [1, np.nan]), "(?i)nan|finite"),
        (lambda: basis_pursuit(np.eye(2), np.ma.masked_equal([1, 2], 2)), "b has masked"),
        (lambda: basis_pursuit(corrupt_indptr(), [1, 1]), "indptr"),
        (lambda: basis_pursuit(np.eye(2), [1, 1], threads=1.5), "threads cannot be 1.5"),
        (lambda: basis_pursuit(np.eye(2), [1, 1], tol=-1), "-1"),
        (lambda: portfolio(mean=[1, 2]), "mean and covariance"),
        (lambda: portfolio(np.eye(3), max_weight=None), "max_weight"),
        (lambda: efficient_frontier(np.eye(3), points=None), "points"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match="tolerance"):
        basis_pursuit(np.eye(2), [1, 1], tolerance=1e-3)
