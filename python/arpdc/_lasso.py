"""The constrained lasso and its logistic form, as estimators for scikit-learn."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_softmax, softmax

from ._arrays import MatrixLike, Vector
from ._base import _Classifier, _Regressor
from ._regression import RegressionPath as RegressionPath  # Release 1.1's pickles look for it here.
from ._regression import _ConstrainedModel


@dataclass(eq=False, repr=False)
class ConstrainedLasso(_Regressor, _ConstrainedModel):
    """The lasso or the elastic net, under linear constraints on its coefficients w.

    Minimises |y - Xw - intercept|^2 / (2 n_samples) + alpha sum_j penalty_weights[j] |w[j]|. With
    no constraints this is the model of `sklearn.linear_model.Lasso`.

    Parameters
    ----------
    alpha : The weight of the penalty.
    zero_sum : Require sum(w) = 0, as for compositional data.
    nonnegative, simplex : Require w >= 0, and for the second also sum(w) = 1.
    constraints : Texts such as "age - 2*dose <= 0.1" or "region=north >= region=south". The columns
        of an array are x0, x1 and so on.
    increasing, decreasing : Categories whose coefficients rise or fall along their levels, from the
        base on. "risk=low,medium,high" gives the order. A numeric column gets a sign.
    A_eq, b_eq, A_ub, b_ub : Require A_eq w = b_eq and A_ub w <= b_ub. A frame, a Series or a
        dictionary is matched to the features by name, and may leave some out.
    penalty_weights : One for each feature; zero leaves it unpenalised. None is all 1.
    fuse : Categories in which the penalty is on the differences of neighbouring levels.
    groups : Features that enter or leave together: "categories", lists of names or positions, or a
        label for each feature, where 0 or None is no group.
    categorical : Columns that are categories though they hold numbers: names, positions or a mask.
    fit_intercept : The intercept is never penalised or constrained.
    l1_ratio : With r for this, each |w[j]| becomes r |w[j]| + (1 - r) w[j]^2 / 2.
    standardize : Penalise as if each column had variance 1. w and its constraints keep the original
        scale, which a `StandardScaler` in front would not.
    log_counts, pseudocount : X holds counts, which enter as log(count + pseudocount).
    covariates : The columns outside the zero sum and the log: names, positions or a mask.
    tol : The bound on the relative residuals and gap. None is 1e-6, or far less on small data.
    max_iter, time_limit : Limits in epochs and in seconds.
    method, preset, threads : As in `arpdc.Options`.
    random_state : The seed of the block order. None is a fixed seed.

    Attributes
    ----------
    coef_, intercept_, n_features_in_, n_iter_ : As in scikit-learn.
    feature_names_ : The name of each coefficient: a column's, or "column=level".
    binding_constraints_ : The constraints that hold with equality, in words.
    result_ : An `arpdc.Result`, with multipliers in the order sum, equalities, inequalities. Among
        the last two, A_eq and A_ub come first.
    """

    alpha: float = 1.0

    def predict(self, X: MatrixLike, offset: ArrayLike | None = None) -> Vector:
        """The fitted response for each row."""
        return self._scores(X, offset)


@dataclass(eq=False, repr=False)
class ConstrainedLogisticRegression(_Classifier, _ConstrainedModel):
    """`ConstrainedLasso` with the mean logistic loss, or for over two classes the multinomial one.

    The parameters and attributes are the same, but as in scikit-learn's classifiers `coef_` is a
    matrix, with one row for two classes and otherwise a row for each. The constraints hold for each
    row. scikit-learn's C is 1 / (alpha n_samples).
    """

    alpha: float = 0.01

    def _loss_fields(self) -> dict[str, Any]:
        return {"loss": "logistic"}

    def decision_function(self, X: MatrixLike, offset: ArrayLike | None = None) -> Vector:
        """The log-odds of `classes_[1]` for each row; with more classes, a score for each."""
        return self._scores(X, offset)

    def predict(self, X: MatrixLike, offset: ArrayLike | None = None) -> NDArray[Any]:
        """The likeliest class of each row."""
        winners = self._class_scores(X, offset).argmax(axis=1)
        return np.asarray(self.classes_[winners])

    def predict_proba(self, X: MatrixLike, offset: ArrayLike | None = None) -> Vector:
        """The probability of each class."""
        return np.asarray(softmax(self._class_scores(X, offset), axis=1))

    def predict_log_proba(self, X: MatrixLike, offset: ArrayLike | None = None) -> Vector:
        """The logarithm of `predict_proba`."""
        return np.asarray(log_softmax(self._class_scores(X, offset), axis=1))
