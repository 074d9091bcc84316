"""Solving a program again, directly and through CVXPY."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

import arpdc

cp = pytest.importorskip("cvxpy")
pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")

rng = np.random.default_rng(0)
M, G, A = (rng.standard_normal((rows, 6)) for rows in (10, 4, 2))
y = rng.standard_normal(10)


@pytest.fixture
def program():
    return {"P": M.T @ M, "q": -M.T @ y, "G": G, "h": 0.2, "A": A, "b": [0.1, 0], "lb": -1, "ub": 1}


def test_each_update_gives_what_a_fresh_solve_gives(program):
    solver = arpdc.QpSolver(**program)
    for change in [
        {},
        {"q": M.T @ y},
        {"h": [0, np.inf, 1, 0.1]},
        {"b": 0.3},
        {"lb": -0.2, "ub": 0.4},
    ]:
        solver.update(**change)
        program |= change
        ours, fresh = solver.solve(tol=1e-9), arpdc.solve_qp(**program, tol=1e-9)
        for name in ("x", "y", "z", "z_box"):
            assert_allclose(getattr(ours, name), getattr(fresh, name), atol=1e-5, err_msg=name)


def test_a_solver_keeps_its_data_and_its_start_through_failures(program):
    solver = arpdc.QpSolver(**program)
    program["P"][:] = np.nan
    first = solver.solve()
    with pytest.raises(ValueError, match="lower bound"):
        solver.update(q=np.ones(6), lb=np.inf)
    solver.update(b=1e3)
    with pytest.warns(ConvergenceWarning, match="infeasible"):
        solver.solve()
    solver.update(b=program["b"])
    again = solver.solve()
    assert first.epochs > again.epochs == 0
    assert again.objective == pytest.approx(first.objective)


MODELS = {
    "lasso": lambda x: (cp.Minimize(cp.sum_squares(M @ x - y) + cp.norm1(x) + 3), [A @ x == 0.1]),
    "maximum": lambda x: (cp.Maximize(y[:6] @ x - cp.quad_form(x, M.T @ M)), [G @ x <= -0.1]),
    "linear": lambda x: (cp.Minimize(y[:6] @ x), [A @ x == 1, G @ x >= -1, x <= 2, x >= -2]),
    "free": lambda x: (cp.Minimize(cp.sum(cp.huber(M @ x - y))), []),
}


@pytest.mark.parametrize("attributes", [{}, {"bounds": [-0.3, 1.5]}], ids=["free", "bounded"])
@pytest.mark.parametrize("model", MODELS)
def test_cvxpy_gets_the_values_and_duals_that_clarabel_gives(model, attributes):
    if attributes and cp.__version__.startswith("1.4."):
        pytest.skip("a variable has bounds only from CVXPY 1.5")
    x = cp.Variable(6, **attributes)
    problem = cp.Problem(*MODELS[model](x))
    answers = []
    for solver, options in ((arpdc.cvxpy.ARPDC(), {"tol": 1e-9}), (cp.CLARABEL, {})):
        problem.solve(solver=solver, **options)
        assert problem.status == "optimal"
        duals = [rule.dual_value for rule in problem.constraints]
        answers.append(np.hstack([problem.solution.opt_val, x.value, *duals]))
    assert_allclose(*answers, atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_cvxpy_trains_the_textbook_svm(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((30, 4))
    labels = np.sign(X[:, 1] + 0.4 * rng.standard_normal(30))
    w, bias = cp.Variable(4), cp.Variable()
    hinge = cp.sum(cp.pos(1 - cp.multiply(labels, X @ w + bias)))
    problem = cp.Problem(cp.Minimize(hinge + cp.sum_squares(w) / 2))
    right = problem.solve(solver=cp.CLARABEL)
    assert problem.solve(solver=arpdc.cvxpy.ARPDC()) == pytest.approx(right, rel=1e-5)


def test_cvxpy_gets_the_statuses():
    x, solver = cp.Variable(2), arpdc.cvxpy.ARPDC()
    assert cp.Problem(cp.Minimize(x[0]), [x >= 1, cp.sum(x) <= 1]).solve(solver=solver) == np.inf
    assert cp.Problem(cp.Minimize(x[0]), [x[0] <= x[1]]).solve(solver=solver) == -np.inf
    limited = cp.Problem(*MODELS["lasso"](cp.Variable(6)))
    with pytest.warns(UserWarning, match="inaccurate"):
        limited.solve(solver=solver, max_epochs=1, preset="paper")
    assert limited.status == "user_limit"
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.norm(x - 1))).solve(solver=solver)


def test_cvxpy_starts_warm_and_notices_new_parameters():
    x, target, rows = cp.Variable(6), cp.Parameter(value=1), cp.Parameter(A.shape, value=A)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(M @ x - y)), [rows @ x == target])

    def epochs(**options):
        problem.solve(solver=arpdc.cvxpy.ARPDC(), **options)
        assert_allclose(rows.value @ x.value, target.value, atol=1e-5)
        return problem.solver_stats.num_iters

    assert epochs() > 0
    assert epochs() == 0
    assert epochs(warm_start=False) > 0
    target.value = 2
    assert epochs() > 0
    rows.value = G[:2]
    assert epochs() > 0
