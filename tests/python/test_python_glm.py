"""ConstrainedGLM and its relatives against Clarabel, and against scikit-learn's estimators."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import linear_model, metrics
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.utils.estimator_checks import check_estimator

import arpdc
from arpdc import ConstrainedGLM, terms

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")

LOSSES = ["squared", "logistic", "multinomial", "poisson", "gamma", "tweedie", "huber", "quantile"]
SHAPE = {"power": 1.3, "delta": 0.7, "quantile": 0.8}
ROWS = 60


def draw(loss, seed=0):
    """Three columns of numbers and one of four levels, its features, and a response."""
    rng = np.random.default_rng([seed, LOSSES.index(loss)])
    X = np.column_stack([rng.normal(0.3, [1, 2, 0.5], (ROWS, 3)), np.arange(ROWS) % 4])
    features = np.column_stack([X[:, :3], X[:, 3:] == [1, 2, 3]])
    z = features @ [0.6, -0.2, 0, 0.8, -0.3, 0.5]
    if loss in ("logistic", "multinomial"):
        edges = [0.5] if loss == "logistic" else [0, 1]
        y = np.digitize(z + rng.logistic(size=ROWS), edges)
    elif loss in ("poisson", "gamma", "tweedie"):
        counts, sizes = rng.poisson(np.exp(z)), rng.gamma(3, 1 / 3, ROWS)
        y = {"poisson": counts, "gamma": np.exp(z) * sizes, "tweedie": counts * sizes}[loss]
    else:
        y = z + rng.standard_t(3, ROWS)
    return X, features, y


def losses(cp, loss, scores, y):
    """Each sample's, for a column of scores, or one for each class."""
    z, p, q = scores[:, 0], SHAPE["power"], SHAPE["quantile"]
    return {
        "squared": lambda: cp.square(y - z) / 2,
        "logistic": lambda: cp.logistic(cp.multiply(1 - 2 * y, z)),
        "multinomial": lambda: cp.log_sum_exp(scores, axis=1) - scores[np.arange(ROWS), y],
        "poisson": lambda: cp.exp(z) - cp.multiply(y, z),
        "gamma": lambda: cp.multiply(y, cp.exp(-z)) + z,
        "tweedie": lambda: (
            cp.exp((2 - p) * z) / (2 - p) + cp.multiply(y / (p - 1), cp.exp((1 - p) * z))
        ),
        "huber": lambda: cp.huber(y - z, SHAPE["delta"]) / 2,
        "quantile": lambda: cp.maximum(q * (y - z), (q - 1) * (y - z)),
    }[loss]()


def l1(cp, w):
    return cp.sum(cp.abs(w))


#: Differences of neighbouring levels, from the base on.
STEPS = np.eye(6)[3:] - np.eye(6)[2:5] * [[0], [1], [1]]
#: The keywords, and the penalty for an alpha of 1, given the coefficients and the columns' spreads.
PENALTIES = {
    "none": ({"alpha": 0}, lambda cp, w, s: 0),
    "lasso": ({}, lambda cp, w, s: l1(cp, w)),
    "standardized net": (
        {"l1_ratio": 0.4, "standardize": True},
        lambda cp, w, s: 0.4 * l1(cp, np.diag(s) @ w) + 0.3 * cp.sum_squares(np.diag(s) @ w),
    ),
    "groups": (
        {"groups": "categories"},
        lambda cp, w, s: l1(cp, w[:3]) + np.sqrt(3) * cp.norm(w[3:], "fro"),
    ),
    "fused": ({"fuse": "x3"}, lambda cp, w, s: l1(cp, w[:3]) + l1(cp, STEPS @ w)),
}
CONSTRAINTS = {
    "none": ({}, lambda w: []),
    "signs": ({"nonnegative": True}, lambda w: [w >= 0]),
    "simplex": ({"simplex": True}, lambda w: [w[:3] >= 0, np.ones(3) @ w[:3] == 1]),
    "monotone": ({"increasing": "x3", "decreasing": [0]}, lambda w: [STEPS @ w >= 0, w[0] <= 0]),
    "texts and rows": (
        {
            "constraints": ["x0 - 2*x1 <= 0.1", "x3=1 = x3=2 + 0.2"],
            "A_ub": -np.eye(6)[2],
            "b_ub": -1,
        },
        lambda w: [w[0] - 2 * w[1] <= 0.1, w[3] == w[4] + 0.2, w[2] >= 1],
    ),
}


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("loss", LOSSES)
def test_every_loss_penalty_and_constraint_matches_clarabel(loss, penalty):
    cp = pytest.importorskip("cvxpy")
    for seed, (kind, (keywords, conditions)) in enumerate(CONSTRAINTS.items()):
        X, features, y = draw(loss, seed)
        rng = np.random.default_rng(seed)
        weights = rng.uniform(0.2, 2, ROWS)
        weights /= weights.sum()
        offset = np.zeros(ROWS) if loss == "multinomial" else rng.normal(0, 0.3, ROWS)
        settings = {"alpha": 0.03, "categorical": [3], **SHAPE, **PENALTIES[penalty][0], **keywords}
        model = ConstrainedGLM(loss, **settings)
        model.fit(X, y, weights, None if loss == "multinomial" else offset)

        count = 3 if loss == "multinomial" else 1
        w, intercept = cp.Variable((6, count)), cp.Variable((1, count))
        scores = features @ w + np.ones((ROWS, 1)) @ intercept + np.outer(offset, np.ones(count))
        spreads = np.sqrt(weights @ (features - weights @ features) ** 2)
        cost = weights @ losses(cp, loss, scores, y) + 0.03 * PENALTIES[penalty][1](cp, w, spreads)
        problem = cp.Problem(cp.Minimize(cost), conditions(w))
        best = problem.solve(solver="CLARABEL")
        w.value = np.atleast_2d(model.coef_).T
        intercept.value = np.reshape(model.intercept_, (1, count))
        assert cost.value == pytest.approx(best, rel=2e-6, abs=2e-6), kind
        assert model.result_.objective == pytest.approx(cost.value, abs=1e-8), kind
        assert all(np.max(each.violation()) < 1e-6 for each in problem.constraints), kind


@pytest.mark.parametrize("loss", LOSSES[2:])
def test_the_terms_match_clarabel(loss):
    cp = pytest.importorskip("cvxpy")
    _, M, y = draw(loss)
    shape = [
        SHAPE[key]
        for key in ({"tweedie": "power", "huber": "delta"}.get(loss, loss),)
        if key in SHAPE
    ]
    x = cp.Variable((6, 3 if loss == "multinomial" else 1))
    cost = 0.1 * cp.sum(losses(cp, loss, M @ x, y)) + 0.2 * l1(cp, x)
    best = cp.Problem(cp.Minimize(cost), [cp.sum(x) == 1]).solve(solver="CLARABEL")
    f = getattr(terms, loss)(M, y, *shape, scale=0.1)
    result = arpdc.solve(f, terms.l1(0.2), np.ones(x.size), 1)
    x.value = result.x.reshape(-1, 6).T
    assert cost.value == pytest.approx(best, rel=1e-5)
    assert result.objective == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("layout", [np.asarray, scipy.sparse.csr_matrix])
@pytest.mark.parametrize(("loss", "power"), [("poisson", 1), ("gamma", 2), ("tweedie", 1.3)])
def test_a_ridge_matches_scikit_learn(loss, power, layout):
    _, X, y = draw(loss)
    weights = 1 + np.arange(ROWS) % 3
    ours = ConstrainedGLM(loss, 0.1, l1_ratio=0, power=power).fit(layout(X), y, weights)
    theirs = linear_model.TweedieRegressor(
        power=power, alpha=0.1, solver="newton-cholesky", tol=1e-12
    ).fit(X, y, weights)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)
    assert_allclose(ours.predict(layout(X)), theirs.predict(X), rtol=1e-5)
    assert ours.score(X, y, weights) == pytest.approx(theirs.score(X, y, weights), abs=1e-6)


@pytest.mark.parametrize("keywords", [{}, {"alpha": 0}, {"quantile": 0.13, "alpha": 0.02}], ids=str)
def test_the_quantile_regressor_needs_only_a_changed_import(keywords):
    _, X, y = draw("quantile")
    weights = np.random.default_rng(0).uniform(0.5, 2, ROWS)
    theirs = linear_model.QuantileRegressor(**keywords, solver="highs").fit(X, y, weights)
    ours = arpdc.QuantileRegressor(**theirs.get_params()).fit(X, y, weights)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-6)
    assert ours.intercept_ == pytest.approx(theirs.intercept_, abs=1e-6)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y), abs=1e-6)


@pytest.mark.parametrize("intercept", [True, False])
def test_wide_data_gets_the_fit_of_least_norm(intercept):
    rng = np.random.default_rng(0)
    X, y = rng.uniform(size=(12, 40)), rng.normal(size=12)
    ours = ConstrainedGLM(fit_intercept=intercept).fit(X, y)
    theirs = linear_model.LinearRegression(fit_intercept=intercept).fit(X, y)
    assert_allclose([*ours.coef_, ours.intercept_], [*theirs.coef_, theirs.intercept_], atol=1e-9)


def test_more_classes_are_one_multinomial_model():
    _, X, codes = draw("multinomial")
    y = np.array(["c", "a", "b"])[codes]
    theirs = linear_model.LogisticRegression(C=1 / (0.05 * ROWS), tol=1e-10).fit(X, y)
    ours = arpdc.ConstrainedLogisticRegression(0.05, l1_ratio=0).fit(X, y)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)
    assert_allclose(ours.decision_function(X), theirs.decision_function(X), atol=1e-4)
    assert_array_equal(ours.predict(X), theirs.predict(X))
    general = ConstrainedGLM("multinomial", 0.05, l1_ratio=0).fit(X, y)
    assert_allclose(general.predict(X), theirs.predict_proba(X), atol=1e-5)
    shares = np.tile(np.unique(y, return_counts=True)[1] / ROWS, (ROWS, 1))
    explained = 1 - metrics.log_loss(y, theirs.predict_proba(X)) / metrics.log_loss(y, shares)
    assert general.score(X, y) == pytest.approx(explained, abs=1e-5)

    path = ours.path(X, y, alphas=[0.5, 0.05])
    assert_allclose(path.coefs[1], theirs.coef_, atol=1e-5)
    assert_allclose(path.intercepts[1], theirs.intercept_, atol=1e-4)
    two = ours.fit(X, y, sample_weight=y != "b")
    assert two.classes_.tolist() == ["a", "c"] and two.coef_.shape == (1, 6)


@pytest.mark.filterwarnings("ignore:.*may lie beyond")
@pytest.mark.parametrize(
    ("kind", "loss", "scoring", "theirs"),
    [
        ("ConstrainedGLM", "poisson", None, "neg_mean_poisson_deviance"),
        ("ConstrainedGLM", "gamma", None, "neg_mean_gamma_deviance"),
        ("ConstrainedGLM", "huber", "neg_mean_absolute_error", "neg_mean_absolute_error"),
        ("ConstrainedLogisticRegression", "multinomial", "neg_log_loss", "neg_log_loss"),
    ],
)
def test_a_search_scores_as_grid_search_does(kind, loss, scoring, theirs):
    X, _, y = draw(loss)
    settings = {"categorical": 3, "increasing": 3} | ({"loss": loss} if "GLM" in kind else {})
    alphas, folds = [0.3, 0.03, 0.003], KFold(3)
    ours = getattr(arpdc, kind + "CV")(alphas=alphas, cv=folds, scoring=scoring, **settings)
    grid = GridSearchCV(
        getattr(arpdc, kind)(**settings), {"alpha": alphas}, cv=folds, scoring=theirs
    )
    scores = [search.fit(X, y).cv_results_["mean_test_score"] for search in (ours, grid)]
    assert_allclose(*scores, rtol=1e-4)
    assert_allclose(ours.coef_, grid.best_estimator_.coef_, atol=1e-6)


@pytest.mark.filterwarnings("ignore:.*may lie beyond")
def test_an_exposure_is_the_weight_of_a_rate():
    _, X, y = draw("poisson")
    years = np.random.default_rng(0).uniform(0.2, 3, ROWS)
    years /= years.mean()
    counts = arpdc.ConstrainedGLMCV("poisson", alphas=4).fit(X, y, offset=np.log(years))
    rates = ConstrainedGLM("poisson", counts.alpha_).fit(X, y / years, years)
    assert_allclose(counts.predict(X, np.log(years)), years * rates.predict(X), rtol=1e-5)
    path = rates.path(X, y, offset=np.log(years), alphas=4)
    assert_allclose(path.alphas, counts.alphas_)
    assert_allclose(path.coefs[counts.best_index_], rates.coef_, atol=1e-5)
    assert not path.coefs[0].any()
    assert_array_equal(pickle.loads(pickle.dumps(counts)).predict(X), counts.predict(X))


def test_binding_and_contradictory_constraints_are_named():
    _, X, y = draw("squared")
    model = ConstrainedGLM(constraints=["x0 <= 0.1", "x1 <= 5"], A_ub=np.eye(6)[2:4], b_ub=[9, -2])
    assert model.fit(X, y).binding_constraints_ == ["row 1 of A_ub", "x0 <= 0.1"]
    model.set_params(constraints=["x4 <= 1", "x0 - x3 <= 1", "x1 >= 0", "x0 >= 0"])
    with pytest.raises(ValueError, match=r"together: row 1 of A_ub; x0 - x3 <= 1; x0 >= 0$"):
        model.fit(X, y)


def test_a_column_that_separates_the_classes_is_named():
    _, X, y = draw("logistic")
    X[:, 5] *= y
    with pytest.raises(ValueError, match=r"no finite optimum.*: x5\."):
        ConstrainedGLM("logistic").fit(X, y)
    with pytest.warns(ConvergenceWarning, match=r": x5\."):
        arpdc.ConstrainedLogisticRegression(0).fit(X, y)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"loss": "cauchy"}, "loss must be one of"),
        ({"loss": "poisson"}, "sample 1.* 0 or more"),
        ({"loss": "quantile", "quantile": 1}, "quantile"),
        ({"loss": "huber", "delta": "wide"}, "delta must be a number"),
        ({"constraints": ["x0 <"]}, "x0 <"),
        ({"constraints": [{"x0": 1}]}, "constraints must hold texts"),
        ({"increasing": [9]}, "increasing has 9"),
        ({"fuse": "x0"}, "not a category"),
        ({"groups": "categories"}, "X has none"),
        ({"groups": [1, 1]}, "6 labels"),
        ({"groups": [[0, 1], [1, 2]]}, "overlap"),
    ],
    ids=str,
)
def test_bad_parameters_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        ConstrainedGLM(**keywords).fit(*draw("squared")[1:])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("ignore:.*may lie beyond")
@pytest.mark.parametrize(
    "estimator",
    [
        ConstrainedGLM(),
        ConstrainedGLM("poisson", 0.01),
        arpdc.ConstrainedGLMCV(alphas=3, cv=2),
        arpdc.QuantileRegressor(),
    ],
    ids=repr,
)
def test_passes_check_estimator(estimator):
    check_estimator(estimator)
