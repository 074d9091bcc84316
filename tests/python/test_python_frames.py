"""polars gives what pandas gives, and a default index pairs by position."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arpdc
from arpdc import terms

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
both = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])
quiet = pytest.mark.filterwarnings("error:.*paired by position")

NAMES = list("abcd")
VALUES = np.random.default_rng(0).standard_normal((40, 4))
COLUMNS = dict(zip(NAMES, VALUES.T, strict=True))
TARGET = VALUES @ [1, -2, 0.5, 0] + np.sin(np.arange(40))
SHUFFLED = np.random.default_rng(1).permutation(40)
ESTIMATORS = {
    "LinearSVC": {},
    "LinearSVCCV": {"Cs": [1], "cv": 2},
    "SVC": {},
    "NuSVC": {},
    "SVCCV": {"Cs": [1], "gammas": [0.3], "cv": 2},
    "ConstrainedLogisticRegression": {},
    "ConstrainedLogisticRegressionCV": {"alphas": [0.05], "cv": 2},
    "SVR": {},
    "NuSVR": {},
    "SVRCV": {"Cs": [1], "gammas": [0.3], "cv": 2},
    "ConstrainedLasso": {"alpha": 0.1},
    "ConstrainedLassoCV": {"alphas": [0.1], "cv": 2},
}


def estimator_and_target(name):
    regresses = "SVR" in name or "Lasso" in name
    return getattr(arpdc, name)(**ESTIMATORS[name]), TARGET if regresses else TARGET > 0


@both
@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_takes_either_frame(name, frame):
    model, y = estimator_and_target(name)
    expected = model.fit(VALUES, y).predict(VALUES)
    table = frame(COLUMNS | {"y": y})
    model.fit(table[NAMES], table["y"])
    assert list(model.feature_names_in_) == NAMES
    assert_allclose(model.predict(table[NAMES]), expected, atol=1e-6)
    with pytest.raises((ValueError, TypeError)):
        model.fit(frame(COLUMNS | {"day": np.arange(40).astype("datetime64[D]")}), y)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_default_index_pairs_by_position_and_warns_of_another_order(name):
    model, y = estimator_and_target(name)
    expected = model.fit(VALUES, y).predict(VALUES)
    for rows, labels in (None, SHUFFLED), (SHUFFLED, None):
        with pytest.warns(UserWarning, match="paired by position.*another order") as caught:
            model.fit(pd.DataFrame(VALUES, rows), pd.Series(y, labels))
        assert caught[0].filename == __file__
        assert_allclose(model.predict(VALUES), expected, atol=1e-6)


@quiet
def test_labels_that_suggest_no_other_order_give_no_warning():
    model, weights = arpdc.ConstrainedLasso(0.1), np.linspace(0.1, 3, 40)
    expected = model.fit(VALUES, TARGET, weights).coef_
    y, by_label = pd.Series(TARGET, 3 * SHUFFLED), pd.Series(weights, 3 * SHUFFLED)
    assert_array_equal(model.fit(pd.DataFrame(VALUES), y, by_label.sort_index()).coef_, expected)


@both
@pytest.mark.parametrize(
    "rows",
    [
        lambda frame: frame({"c": [1.0, 0], "a": [1.0, -1]}),
        lambda frame: frame({"rule": ["sum", "floor"], "c": [1.0, 0], "a": [1.0, -1]}),
        lambda frame: [{"c": 1, "a": 1}, pd.Series({"a": -1})],
    ],
)
def test_constraints_may_leave_features_out(frame, rows):
    plain = arpdc.ConstrainedLasso(0.1, A_ub=[[1, 0, 1, 0], [-1, 0, 0, 0]], b_ub=[1, -1.2])
    named = arpdc.ConstrainedLasso(0.1, A_ub=rows(frame), b_ub=[1, -1.2])
    assert_allclose(named.fit(frame(COLUMNS), TARGET).coef_, plain.fit(VALUES, TARGET).coef_)
    assert_allclose(named.coef_[[0, 2]], [1.2, -0.2], atol=1e-6)


@both
def test_features_are_found_by_name(frame):
    X = frame(COLUMNS)
    model = arpdc.ConstrainedLasso(
        9, A_eq={"d": 1}, b_eq=2, penalty_weights=frame({"b": [0.0]} | {"a": [1.0]})
    )
    assert_array_equal(model.fit(X, TARGET).coef_ != 0, [False, True, False, True])
    assert_allclose(model.predict(X[NAMES[::-1]]), model.predict(X))
    with pytest.raises(ValueError, match="only in the columns of A_eq: 'e'"):
        arpdc.ConstrainedLasso(A_eq=frame({"a": [1], "e": [1]}), b_eq=0).fit(X, TARGET)


@both
def test_the_solvers_match_either_frame_by_name(frame):
    def named(matrix, order=NAMES):
        return frame({name: np.atleast_2d(matrix)[:, NAMES.index(name)] for name in order})

    P, q, A, b = VALUES.T @ VALUES, 9 * VALUES[0], VALUES[1:3], [1, 2]
    back, weights = NAMES[::-1], np.array([1, 9, 2, 0.5])
    listed = frame({"name": back, "weight": weights[::-1]})
    for result, plain in [
        (
            arpdc.solve_qp(named(P), named(q, back), A=named(A, back), b=b),
            arpdc.solve_qp(P, q, A=A, b=b),
        ),
        (
            arpdc.basis_pursuit(named(A), b, weights=listed),
            arpdc.basis_pursuit(A, b, weights=weights),
        ),
        (
            arpdc.solve(
                terms.least_squares(named(VALUES), TARGET), terms.l1(listed), named(A, back), b
            ),
            arpdc.solve(terms.least_squares(VALUES, TARGET), terms.l1(weights), A, b),
        ),
        (
            arpdc.portfolio(mean=listed, covariance=named(P), max_sharpe=True),
            arpdc.portfolio(mean=weights, covariance=P, max_sharpe=True),
        ),
    ]:
        assert result.variable_names == NAMES
        assert_allclose(result.x, plain.x, atol=1e-5)
