"""pandas inputs are matched by label, whatever their order."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from arpdc import ConstrainedLasso, LinearSVC, basis_pursuit, portfolio, solve_qp

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
CASES = Path(__file__).parent / "cases"
NAMES = list("abcd")


def table(rows, seed=0):
    values = np.random.default_rng(seed).standard_normal((len(rows), 4))
    return pd.DataFrame(values, rows, NAMES)


@pytest.fixture
def samples():
    X = table([f"s{k}" for k in range(40)])
    return X, X @ [1, -2, 0.5, 0] + np.sin(np.arange(40))


def test_a_mean_is_matched_to_its_covariance():
    mean = pd.read_csv(CASES / "python-label-order-mean.csv", index_col=0)["mean"]
    covariance = pd.read_csv(CASES / "python-label-order-cov.csv", index_col=0)
    for rows in (covariance, covariance[::-1]):
        result = portfolio(mean=mean, covariance=rows, min_return=0.007, fully_invested=True)
        assert result.variance == pytest.approx(2.427155e-4, rel=1e-5)
        assert result.variable_names == list(covariance.columns)


@pytest.mark.parametrize("weights", [pd.Series({"c": 0, "a": 1, "b": 1}), {"c": 0}])
def test_penalty_weights_are_matched_to_the_features(weights):
    X = pd.read_csv(CASES / "python-weight-label-order.csv")
    y = X.pop("y")
    model = ConstrainedLasso(5, penalty_weights=weights).fit(X, y)
    assert_allclose(model.coef_, [0, 0, 1.2583], atol=1e-4)


def test_every_input_of_a_qp_is_matched():
    root, G, A = table(range(6)), table(["g", "h"], 1), table(["e", "f"], 2)
    P, q, lb = root.T @ root, root.iloc[0] * 9, pd.Series([-1, -0.2, -3, -0.1], NAMES)
    h, b = pd.Series([0.1, 2], G.index), pd.Series([0.3, -0.1], A.index)
    plain = solve_qp(*(part.to_numpy() for part in (P, q, G, h, A, b, lb)))
    mixed = solve_qp(
        P[::-1], q[::-1], G.iloc[:, ::-1], h[::-1], A.iloc[:, ::-1], b[::-1].to_frame(), lb[::-1]
    )
    assert_allclose(mixed.x, plain.x, atol=1e-6)
    assert_allclose(mixed.multipliers, plain.multipliers, atol=1e-4)
    assert (mixed.variable_names, plain.variable_names) == (NAMES, None)


def test_every_input_of_basis_pursuit_is_matched():
    A, weights = table(["p", "q"]), pd.Series([1, 9, 2, 0.5], NAMES)
    plain = basis_pursuit(A.to_numpy(), [1, 2], weights=weights.to_numpy())
    mixed = basis_pursuit(
        A,
        pd.Series({"q": 2, "p": 1}),
        weights=weights[::-1],
        initial_x=pd.Series(plain.x, NAMES)[::-1],
        initial_multipliers=pd.Series(plain.multipliers, A.index)[::-1],
    )
    assert_allclose(mixed.x, plain.x, atol=1e-6)
    assert mixed.epochs == 0


def test_estimators_match_samples_and_features(samples):
    X, y = samples
    weights = pd.Series(np.linspace(0.1, 3, 40), X.index)
    row = pd.Series([1, 2, 0, 0], NAMES)
    for plain, mixed, target in [
        (
            LinearSVC().fit(X, y > 0, weights),
            LinearSVC().fit(X, y[::-1] > 0, weights.sample(frac=1, random_state=0)),
            y > 0,
        ),
        (
            ConstrainedLasso(0.1, A_eq=row.to_numpy(), b_eq=1).fit(X, y),
            ConstrainedLasso(0.1, A_eq=row[::-1], b_eq=1).fit(X, y[::-1]),
            y,
        ),
    ]:
        assert_array_equal(mixed.coef_, plain.coef_)
        assert_allclose(mixed.predict(X.iloc[:, ::-1]), plain.predict(X))
        assert mixed.score(X, target[::-1]) == plain.score(X, target)


def test_labels_that_differ_are_refused(samples):
    X, y = samples
    with pytest.raises(ValueError, match="only in y: 'new'; only in the rows of X: 's3'"):
        ConstrainedLasso().fit(X, y.rename({"s3": "new"}))
    with pytest.raises(ValueError, match="repeated in y: 's1'"):
        ConstrainedLasso().fit(X, y.rename({"s3": "s1"}))
    with pytest.raises(ValueError, match="only in y: 41"):
        LinearSVC().fit(X.set_axis(range(1, 41)), (y > 0).set_axis(range(2, 42)))
    with pytest.raises(ValueError, match="not in the columns of X: 'e'"):
        ConstrainedLasso(penalty_weights={"e": 0}).fit(X, y)
    with pytest.raises(ValueError, match="only in the columns of covariance: 'd'"):
        portfolio(mean=X.mean()[:3], covariance=X.cov())
    with pytest.raises(ValueError, match="feature names"):
        ConstrainedLasso().fit(X, y).predict(X.rename(columns={"a": "e"}))


def test_a_default_index_beside_names_is_no_label(samples):
    X, y = samples
    expected = ConstrainedLasso(0.1).fit(X, y).coef_
    assert_array_equal(ConstrainedLasso(0.1).fit(X, y.reset_index(drop=True)).coef_, expected)


def test_a_result_with_no_solution_has_no_figures(samples):
    with pytest.warns(ConvergenceWarning):
        unreachable = portfolio(samples[0], min_return=9)
        crossed = solve_qp(np.eye(2), [0, 0], [1, 1], -1, lb=0)
        unbounded = solve_qp(None, [-1, 0], [1, -1], 0, lb=0)
    for result in (unreachable, crossed, unbounded):
        assert np.isnan([result.objective, *result.x, *result.multipliers]).all()
    assert np.isnan([unreachable.variance, unreachable.expected_return, *crossed.z]).all()
    assert unreachable.min_return == 9
    assert np.isfinite(unbounded.ray).all()
