"""The searches' metrics, ranks and class weights, against scikit-learn's."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import make_classification, make_regression
from sklearn.metrics import balanced_accuracy_score, log_loss, roc_auc_score
from sklearn.model_selection import GridSearchCV, LeaveOneOut, StratifiedKFold

import arpdc

pytestmark = pytest.mark.filterwarnings("ignore:the best .* that was tried")

COSTS = {"C": [0.03, 0.3, 3.0]}
ALPHAS = {"alpha": [1.0, 0.05, 0.005]}
# A search, the estimator that it fits, its grid, and the settings of both.
LINEAR = arpdc.LinearSVCCV, arpdc.LinearSVC, COSTS, {"tol": 1e-9}
KERNEL = arpdc.SVCCV, arpdc.SVC, COSTS | {"gamma": [0.2]}, {"tol": 1e-8}
SVR = arpdc.SVRCV, arpdc.SVR, COSTS | {"gamma": [0.2]}, {"tol": 1e-8}
LOGISTIC = arpdc.ConstrainedLogisticRegressionCV, arpdc.ConstrainedLogisticRegression, ALPHAS, {}
LASSO = arpdc.ConstrainedLassoCV, arpdc.ConstrainedLasso, ALPHAS, {}


def unequal_classes(count=2):
    shares = [0.7, 0.3] if count == 2 else [0.6, 0.3, 0.1]
    shape = {"n_informative": 4, "n_classes": count, "n_clusters_per_class": 1}
    return make_classification(90, 6, **shape, weights=shares, flip_y=0.1, random_state=2)


def assert_as_grid_search(kind, data, scoring=None, cv=3, **settings):
    search, single, grid, tolerance = kind
    lists = {f"{name}s": values for name, values in grid.items()}
    ours = search(**lists, scoring=scoring, cv=cv, **tolerance, **settings).fit(*data)
    theirs = GridSearchCV(single(**tolerance, **settings), grid, scoring=scoring, cv=cv).fit(*data)
    for key in "split0_test_score", "mean_test_score", "std_test_score", "rank_test_score":
        assert_allclose(ours.cv_results_[key], theirs.cv_results_[key], rtol=1e-5, atol=1e-4)
    assert ours.best_params_ == theirs.best_params_
    assert ours.best_score_ == pytest.approx(theirs.best_score_, rel=1e-5)


@pytest.mark.parametrize("kind", [LINEAR, KERNEL, LOGISTIC], ids=["linear", "kernel", "logistic"])
@pytest.mark.parametrize("scoring", ["balanced_accuracy", "roc_auc"])
def test_classifiers_score_as_scikit_learn_does(kind, scoring):
    assert_as_grid_search(kind, unequal_classes(), scoring)


def test_other_metrics_score_as_scikit_learn_does():
    assert_as_grid_search(LOGISTIC, unequal_classes(), "neg_log_loss")
    assert_as_grid_search(KERNEL, unequal_classes(3), "balanced_accuracy")
    for kind in LASSO, SVR:
        data = make_regression(60, 4, noise=30, random_state=0)
        assert_as_grid_search(kind, data, "neg_mean_absolute_error")


@pytest.mark.parametrize("scoring", ["balanced-accuracy", "auc", "deviance"])
def test_sample_weights_count_in_every_metric(scoring):
    X, y = unequal_classes()
    weights = np.arange(90) % 4
    fit, test = next(StratifiedKFold(3).split(X, y))
    search = LOGISTIC[0](alphas=[0.02], cv=[(fit, test)], scoring=scoring).fit(X, y, weights)
    chances = LOGISTIC[1](0.02).fit(X[fit], y[fit], weights[fit]).predict_proba(X[test])[:, 1]
    given = {"sample_weight": weights[test]}
    expected = {
        "balanced-accuracy": balanced_accuracy_score(y[test], chances > 0.5, **given),
        "auc": roc_auc_score(y[test], chances, **given),
        "deviance": -2 * log_loss(y[test], chances, **given),
    }
    assert search.best_score_ == pytest.approx(expected[scoring], rel=1e-5)


@pytest.mark.filterwarnings("ignore:accuracy cannot tell")
@pytest.mark.parametrize("kind", [LINEAR, KERNEL], ids=["linear", "kernel"])
@pytest.mark.parametrize("classes", [2, 3])
def test_each_fold_balances_its_own_classes(kind, classes):
    X, y = unequal_classes(classes)
    # These folds hold out very different shares of the first class.
    folds = []
    for count in 10, 45:
        test = np.r_[np.flatnonzero(y == 0)[:count], np.flatnonzero(y > 0)[:6]]
        folds.append((np.setdiff1d(np.arange(90), test), test))
    assert_as_grid_search(kind, (X, y), cv=folds, class_weight="balanced")


def test_a_metric_that_does_not_suit_is_refused():
    two, three = unequal_classes(), unequal_classes(3)
    for model, data, cause in [
        (arpdc.SVCCV(scoring="deviance"), two, "does not suit this model; use accuracy, bal"),
        (arpdc.SVRCV(scoring="accuracy"), two, "does not suit"),
        (arpdc.ConstrainedLassoCV(scoring="neg_log_loss"), two, "does not suit"),
        (arpdc.LinearSVCCV(scoring="roc_auc"), three, "needs two classes"),
        (arpdc.LinearSVCCV(scoring="roc_auc", cv=LeaveOneOut()), two, "fold 1 holds out only one"),
        (arpdc.LinearSVCCV(scoring="f1"), two, "scoring must be one of accuracy,"),
        (arpdc.LinearSVCCV(scoring=roc_auc_score), two, "scoring must be one of accuracy,"),
    ]:
        with pytest.raises(ValueError, match=cause):
            model.fit(*data)


def test_a_warning_names_scoring_only_where_accuracy_cannot_choose():
    X, y = unequal_classes()
    with pytest.warns(UserWarning, match="accuracy cannot tell.*deviance, with scoring="):
        tied = LOGISTIC[0](alphas=[30, 20]).fit(X, y)
    assert_array_equal(tied.cv_results_["rank_test_score"], [1, 1])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        LOGISTIC[0](alphas=[30, 0.01]).fit(X, X[:, 0] > 0)


@pytest.mark.parametrize("search", [LINEAR[0], KERNEL[0], LASSO[0]])
def test_a_search_that_scored_nothing_chooses_nothing(search):
    model = search(time_limit=1e-9)
    with pytest.raises(ValueError, match=r"none was chosen.*stopped with 0 of"):
        model.fit(*unequal_classes())
    assert not hasattr(model, "best_params_")


def test_a_search_pickled_without_scoring_still_works():
    data = make_regression(30, 3, noise=30, random_state=0)
    model = arpdc.ConstrainedLassoCV(alphas=4).fit(*data)
    del model.scoring
    old = pickle.loads(pickle.dumps(model))
    assert old.get_params()["scoring"] is None
    assert old.mse_path_.shape == (4, 5)
