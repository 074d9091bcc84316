"""The regressions' weights, penalties and counts, and cross-validation, against scikit-learn."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import linear_model, svm
from sklearn.datasets import make_classification, make_regression
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, GroupKFold, ShuffleSplit, TimeSeriesSplit
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import arpdc
from arpdc import ConstrainedLasso, ConstrainedLassoCV, ConstrainedLogisticRegression

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")

WEIGHTS = np.random.default_rng(0).integers(0, 4, 80)


@pytest.fixture
def regression():
    X, y = make_regression(80, 12, n_informative=4, noise=40, bias=3, random_state=0)
    return X * np.geomspace(0.3, 5, 12) + 2, y


@pytest.fixture
def classes():
    return make_classification(80, 6, flip_y=0.1, random_state=1)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        ConstrainedLogisticRegression(),
        ConstrainedLassoCV(alphas=5, cv=3),
        arpdc.ConstrainedLogisticRegressionCV(alphas=3, cv=3),
        arpdc.LinearSVCCV(Cs=[0.1, 1], cv=3),
        arpdc.SVCCV(Cs=[1, 10], gammas=[0.1, 1], cv=3),
        arpdc.SVRCV(Cs=[1, 10], gammas=[0.01, 0.1], cv=3),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_passes_check_estimator(estimator):
    check_estimator(estimator)


@pytest.mark.parametrize("l1_ratio", [1, 0.4])
@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("sparse", [False, True])
def test_weighted_elastic_net_matches_scikit_learn(regression, l1_ratio, intercept, sparse):
    X, y = regression
    X = X * (X > 4) if sparse else X
    given = {"l1_ratio": l1_ratio, "fit_intercept": intercept}
    theirs = linear_model.ElasticNet(2.0, tol=1e-14, max_iter=10**5, **given).fit(X, y, WEIGHTS)
    ours = ConstrainedLasso(2.0, **given)
    ours.fit(scipy.sparse.csr_matrix(X) if sparse else X, y, WEIGHTS)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-6)
    assert ours.intercept_ == pytest.approx(theirs.intercept_, abs=1e-5)


def test_weighted_logistic_ridge_matches_scikit_learn(classes):
    X, y = classes[0], np.array(["no", "yes"])[classes[1]]
    ours = ConstrainedLogisticRegression(0.05, l1_ratio=0).fit(X, y, WEIGHTS)
    theirs = linear_model.LogisticRegression(C=1 / (0.05 * WEIGHTS.sum()), tol=1e-12)
    theirs.fit(X, y, WEIGHTS)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-6)
    assert_array_equal(ours.predict(X), theirs.predict(X))


def test_standardising_keeps_the_zero_sum_on_the_original_scale(regression):
    X, y = regression
    scaler = StandardScaler().fit(X, sample_weight=WEIGHTS)
    ours = ConstrainedLasso(2.0, l1_ratio=0.7, zero_sum=True, standardize=True).fit(X, y, WEIGHTS)
    by_hand = ConstrainedLasso(2.0, l1_ratio=0.7, A_eq=1 / scaler.scale_, b_eq=0)
    by_hand.fit(scaler.transform(X), y, WEIGHTS)
    assert ours.coef_.sum() == pytest.approx(0, abs=1e-8)
    assert_allclose(ours.coef_, by_hand.coef_ / scaler.scale_, atol=1e-6)


@pytest.mark.parametrize("pseudocount", [1, 0.5])
def test_counts_enter_by_their_logarithms_and_covariates_as_they_are(pseudocount):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.poisson(1.5, (50, 5)), columns=list("abcde")).assign(z=rng.normal(size=50))
    logs = np.c_[np.log(X.to_numpy()[:, :5] + pseudocount), X.z]
    y = logs @ [1, -1, 0, 0, 0, 2] + rng.normal(0, 0.1, 50)
    by_hand = ConstrainedLasso(0.01, A_eq=[1, 1, 1, 1, 1, 0], b_eq=0).fit(logs, y)
    mask = [False] * 5 + [True]
    for data, covariates in [(X, ["z"]), (X.to_numpy(), mask), (scipy.sparse.csr_matrix(X), [-1])]:
        ours = ConstrainedLasso(
            0.01, zero_sum=True, log_counts=True, pseudocount=pseudocount, covariates=covariates
        ).fit(data, y)
        assert_allclose(ours.predict(data), by_hand.predict(logs), atol=1e-6)


def test_a_path_matches_scikit_learn_and_leaves_the_estimator_unfitted(regression):
    X, y = regression
    model = ConstrainedLasso(l1_ratio=0.5, fit_intercept=False, tol=1e-10)
    path = model.path(X, y, alphas=8)
    alphas, coefs, _ = linear_model.enet_path(X, y, alphas=path.alphas, tol=1e-14, max_iter=10**5)
    assert_allclose(path.coefs, coefs.T, atol=1e-5)
    assert alphas[0] == pytest.approx(abs(X.T @ y).max() / 80 / 0.5)
    assert not hasattr(model, "n_features_in_")


@pytest.mark.parametrize("cv", [None, 4, ShuffleSplit(3, random_state=0), TimeSeriesSplit(3)])
def test_lasso_cv_matches_scikit_learn(regression, cv):
    ours = ConstrainedLassoCV(cv=cv, tol=1e-10).fit(*regression)
    theirs = linear_model.LassoCV(cv=cv, tol=1e-13, max_iter=10**6).fit(*regression)
    assert_allclose(ours.alphas_, theirs.alphas_)
    assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-5)
    assert ours.alpha_ == pytest.approx(theirs.alpha_)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)


def test_the_one_standard_error_rule_takes_the_largest_alpha_within_it(regression):
    model = ConstrainedLassoCV(alphas=30, cv=GroupKFold(4), rule="1se", zero_sum=True)
    model.fit(*regression, groups=np.arange(80) % 8)
    means, errors = model.mse_path_.mean(axis=1), model.mse_path_.std(axis=1, ddof=1) / 2
    within = means <= means.min() + errors[means.argmin()]
    assert model.alpha_ == model.alphas_[within].max() > model.alphas_[means.argmin()]


def assert_same_search(ours, theirs, atol):
    assert ours.cv_results_["params"] == theirs.cv_results_["params"]
    for key in ("split0_test_score", "mean_test_score", "std_test_score"):
        assert_allclose(ours.cv_results_[key], theirs.cv_results_[key], atol=atol)
    assert ours.best_params_ == theirs.best_params_


def test_kernel_searches_match_grid_search():
    X, y = make_classification(120, 5, n_informative=3, n_classes=3, random_state=0)
    grid = {"C": [0.5, 4.0, 30.0], "gamma": [0.05, 0.5]}
    given = {"Cs": grid["C"], "gammas": grid["gamma"], "cv": 4, "tol": 1e-8}
    ours = arpdc.SVCCV(class_weight={1: 3}, **given).fit(X, y)
    theirs = GridSearchCV(svm.SVC(class_weight={1: 3}, tol=1e-8), grid, cv=4)
    assert_same_search(ours, theirs.fit(X, y), 1e-12)
    assert_array_equal(ours.predict(X), theirs.predict(X))

    y = np.sin(X[:, 0]) + X[:, 1]
    theirs = GridSearchCV(svm.SVR(tol=1e-8), grid, cv=4, scoring="neg_mean_squared_error")
    assert_same_search(arpdc.SVRCV(**given).fit(X, y), theirs.fit(X, y), 1e-4)


@pytest.mark.parametrize("offset", [0, 1000])
def test_linear_searches_match_grid_search(classes, offset):
    X, y = classes
    grid = {"C": [0.02, 0.2, 2.0]}
    ours = arpdc.LinearSVCCV(Cs=grid["C"], tol=1e-9).fit(X + offset, y)
    assert_same_search(
        ours, GridSearchCV(svm.SVC(kernel="linear", tol=1e-9), grid).fit(X, y), 1e-12
    )

    grid = {"alpha": [0.3, 0.1, 0.01]}
    ours = arpdc.ConstrainedLogisticRegressionCV(alphas=grid["alpha"]).fit(X + offset, y)
    assert_same_search(ours, GridSearchCV(ConstrainedLogisticRegression(), grid).fit(X, y), 1e-12)


def test_a_winner_on_the_edge_of_the_grid_is_reported(regression):
    X, y = regression[:2]
    with pytest.warns(UserWarning, match="the best alpha is the least that was tried"):
        ConstrainedLassoCV(alphas=[30, 20, 10]).fit(X, y)
    with pytest.warns(UserWarning, match="the best C is the largest that was tried"):
        arpdc.SVRCV(Cs=[0.01, 0.1, 1], gammas=[0.1]).fit(X, y)


def test_fits_that_fall_short_on_folds_are_reported(regression):
    with pytest.warns(ConvergenceWarning) as caught:
        ConstrainedLassoCV(alphas=[1, 0.1], max_iter=1, preset="paper").fit(*regression)
    assert "10 of the 10 fits on folds ended with epoch_limit" in str(caught[0].message)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"alphas": []}, "alphas"),
        ({"alphas": [1, -1]}, "alpha is -1"),
        ({"rule": "2se"}, "rule"),
        ({"l1_ratio": 2}, "l1 ratio is 2"),
        ({"cv": [([0, 1, 2], [80])]}, "80 samples"),
        ({"cv": [([0, 1, 2], [])]}, "fold 1 has no sample to test on"),
        ({"covariates": ["age"]}, "'age'"),
        ({"log_counts": True}, "cannot be negative"),
        ({"log_counts": True, "pseudocount": -1}, "pseudocount is -1"),
        ({"zero_sum": True, "A_eq": np.ones(12), "b_eq": 1}, "infeasible"),
    ],
)
def test_bad_settings_are_named(regression, parameters, message):
    with pytest.raises(ValueError, match=message):
        ConstrainedLassoCV(**{"alphas": 3, **parameters}).fit(*regression)


def test_linear_svc_takes_the_usual_arguments_or_says_what_to_use(classes):
    usual = arpdc.LinearSVC(penalty="l2", loss="hinge", dual=True, intercept_scaling=10, verbose=0)
    assert_array_equal(usual.fit(*classes).coef_, arpdc.LinearSVC().fit(*classes).coef_)
    for other in (
        {"penalty": "l1"},
        {"loss": "squared_hinge"},
        {"multi_class": "crammer_singer"},
        {"fit_intercept": False},
    ):
        with pytest.raises(ValueError, match=f"{next(iter(other))}=.* use (arpdc|sklearn)"):
            arpdc.LinearSVC(**other).fit(*classes)


def test_a_lasso_that_release_1_pickled_still_predicts(regression):
    model = ConstrainedLasso().fit(*regression)
    for name in ("l1_ratio", "standardize", "log_counts", "pseudocount", "covariates", "_counts"):
        delattr(model, name)
    old = pickle.dumps(model, protocol=0).replace(b"arpdc._lasso", b"arpdc._estimators")
    assert_array_equal(pickle.loads(old).predict(regression[0]), model.predict(regression[0]))
