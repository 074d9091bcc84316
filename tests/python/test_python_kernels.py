"""The five kernel estimators against scikit-learn's own checks and estimators."""

import contextlib
import pickle
import re
from unittest import SkipTest

import numpy as np
import pytest
import scipy.sparse
import sklearn.svm
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import is_classifier
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import cross_val_score
from sklearn.utils import estimator_checks

import arpdc

NAMES = ["SVC", "NuSVC", "SVR", "NuSVR", "OneClassSVM"]

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


def dense(array):
    return array.toarray() if scipy.sparse.issparse(array) else array


def scores(model, X):
    return getattr(model, "decision_function", model.predict)(X)


def all_checks(model):
    if hasattr(estimator_checks, "estimator_checks_generator"):
        return estimator_checks.estimator_checks_generator(model)
    return estimator_checks.check_estimator(model, generate_only=True)


def random_case(name, seed):
    rng = np.random.default_rng([seed, NAMES.index(name)])
    count, width = rng.integers(60, 140), rng.integers(3, 7)
    X = rng.normal(0.5, 1, size=(count + 30, width)) * (rng.random((count + 30, width)) < 0.8)
    signal = X[:count, 0] + np.sin(2 * X[:count, 1]) + 0.3 * rng.normal(size=count)
    kernel = ["rbf", "poly", "linear", "precomputed"][seed % 4]
    settings = {"kernel": kernel, "gamma": ["scale", "auto", 0.4][seed % 3]}
    if kernel == "poly":
        settings |= {"degree": int(rng.integers(2, 4)), "coef0": rng.uniform(0.5, 1)}
    if name in ("SVC", "SVR", "NuSVR"):
        settings["C"] = 10 ** rng.uniform(-0.5, 1)
    if name in ("NuSVC", "NuSVR", "OneClassSVM"):
        # A hyperplane leaves overlapping classes no margin unless nu is large.
        settings["nu"] = rng.uniform(0.62, 0.72) + 0.18 * (kernel == "linear")
    if name == "SVR":
        settings["epsilon"] = rng.uniform(0, 0.3)
    if name == "SVC" and seed % 2:
        settings["class_weight"] = {"a": 2.5}
    y = signal
    if "SVC" in name:
        settings["decision_function_shape"] = "ovo"
        y = np.array(list("cadb"))[signal.argsort().argsort() * (2 + seed % 3) // count]
    if kernel == "precomputed":
        X = rbf_kernel(X, X[:count], gamma=0.3)
    elif name == "OneClassSVM":
        X += 1  # Around the origin, a linear kernel leaves no region.
    if kernel != "precomputed" and seed >= 4:
        X = scipy.sparse.csr_matrix(X)
    return settings, X[:count], y, rng.uniform(0.7, 1.4, count) if seed % 3 else None, X[count:]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", NAMES)
def test_is_scikit_learns_machine(name, seed):
    settings, X, y, weights, unseen = random_case(name, seed)
    ours = getattr(arpdc, name)(**settings).fit(X, y, sample_weight=weights)
    theirs = getattr(sklearn.svm, name)(**settings, tol=1e-6).fit(X, y, sample_weight=weights)
    close = {"atol": 1e-3 * np.abs(scores(theirs, unseen)).max()}
    assert_allclose(scores(ours, unseen), scores(theirs, unseen), **close)
    assert_allclose(ours.intercept_, theirs.intercept_, **close)
    assert ours.predict(unseen).dtype == theirs.predict(unseen).dtype
    assert ours.shape_fit_ == theirs.shape_fit_
    assert np.shape(ours.n_iter_) == np.shape(theirs.n_iter_)
    assert scipy.sparse.issparse(ours.dual_coef_) == scipy.sparse.issparse(theirs.dual_coef_)
    assert ours.support_vectors_.shape[1] == theirs.support_vectors_.shape[1]
    # scikit-learn 1.2 miscounts them for sparse data without classes.
    counts = theirs.n_support_ if is_classifier(theirs) else [len(theirs.support_)]
    assert_allclose(ours.n_support_, counts, atol=3)
    if settings["kernel"] == "linear":
        assert_allclose(dense(ours.coef_), dense(theirs.coef_), **close)
    elif settings["kernel"] != "poly":  # Only a definite kernel has one dual optimum.
        spread = [np.zeros((model.dual_coef_.shape[0], len(y))) for model in (ours, theirs)]
        for target, model in zip(spread, (ours, theirs), strict=True):
            target[:, model.support_] = dense(model.dual_coef_)
        assert_allclose(*spread, atol=0.05 * np.abs(spread[1]).max())
    if is_classifier(ours):
        assert_array_equal(ours.classes_, theirs.classes_)
        assert np.mean(ours.predict(unseen) == theirs.predict(unseen)) > 0.95
    assert_array_equal(scores(pickle.loads(pickle.dumps(ours)), unseen), scores(ours, unseen))


@pytest.mark.parametrize("name", NAMES)
def test_has_scikit_learns_defaults(name):
    theirs = getattr(sklearn.svm, name)().get_params()
    ours = getattr(arpdc, name)().get_params()
    if "probability" in theirs:
        theirs["probability"] = False
    assert ours == theirs | {"threads": None, "time_limit": None}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", NAMES)
def test_passes_check_estimator(name):
    # "scale" ignores sample weights, as in scikit-learn, so weights equal repeats only without it.
    model = getattr(arpdc, name)(gamma="auto")
    if name != "NuSVC":
        estimator_checks.check_estimator(model)
        return
    # These ask for a nu that is infeasible, and for class weights, which no nu-SVC has.
    for _, check in all_checks(model):
        if not re.search(
            "weight_equivalence|class_weight|one_label_sample|sample_weights_inv", str(check)
        ):
            with contextlib.suppress(SkipTest):
                check(model)


@pytest.mark.parametrize("break_ties", [False, True])
def test_scores_each_class_as_scikit_learn_does(break_ties):
    X, y = load_iris(return_X_y=True)
    ours = arpdc.SVC(break_ties=break_ties).fit(X, y)
    theirs = sklearn.svm.SVC(break_ties=break_ties).fit(X, y)
    assert_allclose(ours.decision_function(X), theirs.decision_function(X), atol=2e-3)
    assert_array_equal(ours.predict(X), theirs.predict(X))


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("first", [0, 50])
def test_probabilities_are_near_scikit_learns_and_repeat(first):
    X, y = (part[first:] for part in load_iris(return_X_y=True))
    ours, again, theirs = (
        home.SVC(C=10, probability=True, random_state=0).fit(X, y).predict_proba(X)
        for home in (arpdc, arpdc, sklearn.svm)
    )
    assert_array_equal(ours, again)
    assert np.abs(ours - theirs).mean() < 0.02
    assert not hasattr(arpdc.SVC(), "predict_proba")


def test_takes_a_callable_kernel_and_splits_a_precomputed_one():
    X, y = load_iris(return_X_y=True)
    expected = cross_val_score(arpdc.SVC(gamma=0.25), X, y)
    assert_allclose(cross_val_score(arpdc.SVC(kernel=rbf_kernel), X, y), expected)
    assert_allclose(cross_val_score(arpdc.SVC(kernel="precomputed"), rbf_kernel(X), y), expected)


def test_leaves_out_a_class_without_weight():
    X, y = load_iris(return_X_y=True)
    model = arpdc.SVC().fit(X, y, sample_weight=y != 0)
    assert list(model.classes_) == [1, 2] and model.support_.min() >= 50
    assert model.score(X[50:], y[50:]) > 0.9


def test_says_what_is_wrong():
    X, y = load_iris(return_X_y=True)
    for model, words in [
        (arpdc.SVC(kernel="sigmoid"), "sigmoid kernel is not positive semidefinite"),
        (arpdc.SVC(kernel="precomputed"), "must be square"),
        (arpdc.NuSVC(nu=0.9), "nu is infeasible"),
        (arpdc.SVR(gamma="big"), "gamma must be"),
        (arpdc.NuSVR(C="1"), "C must be a number"),
    ]:
        with pytest.raises(ValueError, match=words):
            model.fit(X[40:], y[40:])
    with pytest.warns(UserWarning, match="nearly the identity"):
        arpdc.SVC(gamma=1e4).fit(X, y)
    with pytest.warns(UserWarning, match="try a larger nu"):
        arpdc.NuSVC(kernel="linear", nu=0.2).fit(X, np.arange(150) % 2)
    with pytest.warns(ConvergenceWarning):
        assert arpdc.SVR(max_iter=0).fit(X, y).fit_status_ == 1
