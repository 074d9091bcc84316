"""The constrained lasso and its logistic form, as estimators for scikit-learn."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, log_expit
from sklearn.utils import validation

from . import _core
from ._arrays import (
    MatrixLike,
    Rows,
    Vector,
    constraints,
    optional_vector,
    optional_view,
    vector,
    view,
)
from ._attempts import linear_attempts
from ._base import _by_sample, _classes, _Classifier, _LinearModel, _Regressor, _weights
from ._labels import Axis
from ._options import Method, Preset
from ._results import Result, from_core, warn_unless_optimal
from ._scalars import count, number, switch
from ._search import values_to_try

if TYPE_CHECKING:
    from typing_extensions import Self

Columns: TypeAlias = Sequence[Hashable] | ArrayLike


@dataclass(frozen=True, eq=False)
class RegressionPath:
    """A fit for each alpha. `coefs` has a row for each, and `results` an `arpdc.Result`."""

    alphas: Vector
    coefs: NDArray[np.float64] = field(repr=False)
    intercepts: Vector = field(repr=False)
    results: list[Result] = field(repr=False)


@dataclass(frozen=True)
class _Problem:
    """A regression as the library takes it, and the data as scikit-learn's splitters do."""

    fields: dict[str, Any]
    features: Any
    names: list[Hashable] | None
    classes: Any


def _covariate_marks(given: Any, names: list[Hashable] | None, size: int) -> Vector | None:
    """1 for each column that is listed by name or position, or is true in a mask."""
    if given is None:
        return None
    listed: list[Any] = [given] if isinstance(given, str | Integral) else list(given)
    if listed and all(isinstance(entry, bool | np.bool_) for entry in listed):
        return vector(listed, "covariates", size)
    marks = np.zeros(size)
    for entry in listed:
        if names is not None and entry in names:
            marks[names.index(entry)] = 1
        elif isinstance(entry, Integral) and -size <= int(entry) < size:
            marks[int(entry)] = 1
        else:
            raise ValueError(
                f"covariates has {entry!r}, which is neither the name of a column of X nor a "
                f"position below {size}"
            )
    return marks


class _ConstrainedModel(_LinearModel):
    _loss: ClassVar[str]
    alpha: float
    zero_sum: bool
    A_eq: Rows | None
    b_eq: ArrayLike | None
    A_ub: Rows | None
    b_ub: ArrayLike | None
    penalty_weights: ArrayLike | None
    fit_intercept: bool
    # These values serve the estimators that release 1.0 pickled.
    l1_ratio: float = 1.0
    standardize: bool = False
    log_counts: bool = False
    pseudocount: float = 1.0
    covariates: Columns | None = None
    _counts: tuple[float, list[float]] | None = None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = bool(self.log_counts) and self.covariates is None
        return tags

    def _response(self, X: Any, y: Any) -> tuple[Any, Vector, Any]:
        """The checked features, the response as numbers, and the classes if there are any."""
        features, response = self._validate(X, y, y_numeric=True)
        return features, vector(response, "y"), None

    def _problem(self, X: Any, y: Any, sample_weight: ArrayLike | None) -> _Problem:
        y, sample_weight = _by_sample(X, y, sample_weight)
        features, response, classes = self._response(X, y)
        columns = Axis.of_columns(X, "X")
        size = features.shape[1]
        A_eq, b_eq = constraints(self.A_eq, self.b_eq, ("A_eq", "b_eq"), size, columns)
        A_ub, b_ub = constraints(self.A_ub, self.b_ub, ("A_ub", "b_ub"), size, columns)
        penalties = columns.entries(self.penalty_weights, "penalty_weights", 1)
        fields = {
            "features": view(features),
            "response": response,
            "loss": self._loss,
            "penalty_weights": optional_vector(penalties, "penalty_weights", size),
            "intercept": switch(self.fit_intercept, "fit_intercept"),
            "zero_sum": switch(self.zero_sum, "zero_sum"),
            "equalities": optional_view(A_eq),
            "equality_rhs": b_eq,
            "inequalities": optional_view(A_ub),
            "inequality_rhs": b_ub,
            "covariates": _covariate_marks(self.covariates, columns.names, size),
            "sample_weights": _weights(sample_weight, len(response)),
            "l1_ratio": number(self.l1_ratio, "l1_ratio"),
            "standardize": switch(self.standardize, "standardize"),
            "log_counts": switch(self.log_counts, "log_counts"),
            "pseudocount": number(self.pseudocount, "pseudocount"),
        }
        return _Problem(fields, features, columns.names, classes)

    def _alphas(self, problem: _Problem, alphas: int | ArrayLike | None, eps: float) -> Vector:
        """The values given, falling; or that many, from the one that zeroes the plain lasso."""
        if alphas is not None and not isinstance(alphas, Integral):
            return np.array(sorted(values_to_try(alphas, "alphas"), reverse=True))
        points = 100 if alphas is None else min(count(alphas, "alphas"), 2**31 - 1)
        return _core.lasso_alphas(problem.fields, points, number(eps, "eps"), self._options())

    def _solve(self, problem: _Problem, alphas: Vector, options: dict[str, Any]) -> RegressionPath:
        fits = _core.lasso_path(problem.fields, alphas, options)
        results = [from_core(Result, fields, "lasso", options, problem.names) for _, fields in fits]
        if results[-1].status == "infeasible":
            raise ValueError(f"the constraints are infeasible: {results[-1].message}")
        solved = ~np.isnan([result.objective for result in results])
        intercepts = np.where(solved, [intercept for intercept, _ in fits], np.nan)
        coefs = np.vstack([result.x for result in results])
        return RegressionPath(alphas[: len(fits)], coefs, intercepts, results)

    def _fit_at(self, problem: _Problem, alpha: float, options: dict[str, Any]) -> None:
        for attempt in linear_attempts(options, problem.features.size + problem.features.shape[0]):
            fit = self._solve(problem, np.array([alpha]), attempt)
            if fit.results[0].status in ("optimal", "time_limit"):
                break
        self.result_ = fit.results[0]
        self.n_iter_ = max(self.result_.epochs, 1)
        if problem.classes is None:
            self.coef_, self.intercept_ = self.result_.x, float(fit.intercepts[0])
        else:
            self.classes_, self.coef_, self.intercept_ = problem.classes, fit.coefs, fit.intercepts
        marks = problem.fields["covariates"]
        counts = (problem.fields["pseudocount"], [] if marks is None else marks.tolist())
        self._counts = counts if self.log_counts else None
        warn_unless_optimal(fit.results, stacklevel=4)

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the model. Raises ValueError if no coefficients meet the constraints."""
        problem = self._problem(X, y, sample_weight)
        self._fit_at(problem, number(self.alpha, "alpha"), self._options())
        return self

    def path(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        alphas: int | ArrayLike = 100,
        eps: float = 1e-3,
    ) -> RegressionPath:
        """Fits this model at falling values of alpha, each from the one before.

        A number of `alphas` falls geometrically, from the least that zeroes the plain lasso to
        `eps` times that. The estimator itself stays as it is.
        """
        spare = type(self)(**self.get_params(deep=False))
        problem = spare._problem(X, y, sample_weight)
        path = spare._solve(problem, spare._alphas(problem, alphas, eps), spare._options())
        warn_unless_optimal(path.results)
        return path

    def _scores(self, X: MatrixLike) -> Vector:
        validation.check_is_fitted(self, "coef_")
        if self._counts is None:
            return super()._scores(X).reshape(-1)
        coefficients, intercept = np.ravel(self.coef_).tolist(), np.ravel(self.intercept_)[0]
        return _core.score_counts(
            view(self._new_samples(X)), coefficients, intercept, *self._counts
        )


class ConstrainedLasso(_Regressor, _ConstrainedModel):
    """The lasso or the elastic net, under linear constraints on its coefficients w.

    Minimises |y - Xw - intercept|^2 / (2 n_samples) + alpha sum_j penalty_weights[j] |w[j]|. With
    no constraints this is the model of `sklearn.linear_model.Lasso`.

    Parameters
    ----------
    alpha : The weight of the penalty.
    zero_sum : Require sum(w) = 0, as for compositional data.
    A_eq, b_eq, A_ub, b_ub : Require A_eq w = b_eq and A_ub w <= b_ub. A frame, a Series or a
        dictionary is matched to the features by name, and may leave some out.
    penalty_weights : One for each feature; zero leaves it unpenalised. None is all 1.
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
    result_ : An `arpdc.Result`, with multipliers in the order zero-sum, A_eq, A_ub.
    """

    _loss = "squared"

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        zero_sum: bool = False,
        A_eq: Rows | None = None,
        b_eq: ArrayLike | None = None,
        A_ub: Rows | None = None,
        b_ub: ArrayLike | None = None,
        penalty_weights: ArrayLike | None = None,
        fit_intercept: bool = True,
        l1_ratio: float = 1.0,
        standardize: bool = False,
        log_counts: bool = False,
        pseudocount: float = 1.0,
        covariates: Columns | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        time_limit: float | None = None,
        method: Method = "auto",
        preset: Preset = "auto",
        threads: int | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self._keep(locals())

    def predict(self, X: MatrixLike) -> Vector:
        """The fitted response for each row."""
        return self._scores(X)


class ConstrainedLogisticRegression(_Classifier, _ConstrainedModel):
    """`ConstrainedLasso` with the mean logistic loss, for two classes.

    The parameters and attributes are the same, but as in scikit-learn's classifiers `coef_` is a
    matrix of one row and `intercept_` has one entry. scikit-learn's C is 1 / (alpha n_samples).
    """

    _loss = "logistic"

    def __init__(
        self,
        alpha: float = 0.01,
        *,
        zero_sum: bool = False,
        A_eq: Rows | None = None,
        b_eq: ArrayLike | None = None,
        A_ub: Rows | None = None,
        b_ub: ArrayLike | None = None,
        penalty_weights: ArrayLike | None = None,
        fit_intercept: bool = True,
        l1_ratio: float = 1.0,
        standardize: bool = False,
        log_counts: bool = False,
        pseudocount: float = 1.0,
        covariates: Columns | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        time_limit: float | None = None,
        method: Method = "auto",
        preset: Preset = "auto",
        threads: int | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self._keep(locals())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _more_tags(self) -> dict[str, Any]:  # Before scikit-learn 1.6.
        return {"binary_only": True}

    def _response(self, X: Any, y: Any) -> tuple[Any, Vector, Any]:
        features, targets = self._validate(X, y)
        classes, codes = _classes(targets)
        if len(classes) > 2:
            raise ValueError(
                f"Only binary classification is supported. y has {len(classes)} classes; "
                "sklearn.multiclass.OneVsRestClassifier fits each against the rest"
            )
        return features, codes.astype(np.float64), classes

    def decision_function(self, X: MatrixLike) -> Vector:
        """The log-odds of `classes_[1]` for each row."""
        return self._scores(X)

    def predict(self, X: MatrixLike) -> NDArray[Any]:
        """The likelier class of each row."""
        winners = (self._scores(X) > 0).astype(int)
        return np.asarray(self.classes_[winners])

    def predict_proba(self, X: MatrixLike) -> NDArray[np.float64]:
        """The probability of each class."""
        return np.asarray(expit(np.outer(self._scores(X), [-1, 1])))

    def predict_log_proba(self, X: MatrixLike) -> NDArray[np.float64]:
        """The logarithm of `predict_proba`."""
        return np.asarray(log_expit(np.outer(self._scores(X), [-1, 1])))
