"""What the constrained regressions share: their parameters, fitting, paths and scores."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import is_classifier
from sklearn.utils import validation

from . import _arrays, _core
from ._arrays import MatrixLike, Rows, Vector, optional_vector, optional_view, vector, view
from ._attempts import linear_attempts
from ._base import _classes, _LinearModel, _weights
from ._coding import Coding, column_names
from ._coefficients import (
    Columns,
    LabelledRows,
    by_feature,
    covariate_marks,
    group_numbers,
    places,
    rows_by_name,
)
from ._labels import Axis, by_row, is_frame, refuse_times
from ._model_files import CLASSIFYING, SavedModel, write_model
from ._options import Method, Preset
from ._regression_problem import CONSTRAINING, _Problem
from ._results import Result, from_core, warn_unless_optimal
from ._scalars import count, number, switch
from ._search import values_to_try

if TYPE_CHECKING:
    from typing_extensions import Self

_SWITCHES = (*CONSTRAINING, "standardize", "log_counts")


@dataclass(frozen=True, eq=False)
class RegressionPath:
    """A fit for each alpha. `coefs` has a row for each, and `results` an `arpdc.Result`.

    Under the multinomial loss, each entry of `coefs` and `intercepts` has a part for each class.
    """

    alphas: Vector
    coefs: NDArray[np.float64] = field(repr=False)
    intercepts: Vector = field(repr=False)
    results: list[Result] = field(repr=False)


@dataclass(eq=False, repr=False, kw_only=True)
class _ConstrainedModel(_LinearModel):
    """The defaults are also attributes of the class, and so serve earlier releases' pickles."""

    zero_sum: bool = False
    nonnegative: bool = False
    simplex: bool = False
    constraints: Sequence[str] | str | None = None
    increasing: Columns | None = None
    decreasing: Columns | None = None
    A_eq: Rows | None = None
    b_eq: ArrayLike | None = None
    A_ub: Rows | None = None
    b_ub: ArrayLike | None = None
    penalty_weights: ArrayLike | None = None
    fuse: Columns | None = None
    groups: Literal["categories"] | Mapping[Any, Any] | Sequence[Any] | ArrayLike | None = None
    categorical: Columns | None = None
    fit_intercept: bool = True
    l1_ratio: float = 1.0
    standardize: bool = False
    log_counts: bool = False
    pseudocount: float = 1.0
    covariates: Columns | None = None
    tol: float | None = None
    max_iter: int | None = None
    time_limit: float | None = None
    method: Method = "auto"
    preset: Preset = "auto"
    threads: int | None = None
    random_state: int | np.random.RandomState | None = None

    #: Whether a column's type alone can make levels of numbers. Where scikit-learn's estimator or
    #: an earlier release took them as numbers, they stay so.
    _levels_by_type: ClassVar[bool] = False
    #: Whether `fit` raises an error if no finite optimum exists, or only warns.
    _refuses_unbounded: ClassVar[bool] = False
    if TYPE_CHECKING:
        alpha: float = field(init=False)
        _counts: tuple[float, list[float]] | None = field(init=False)
        _coding: Coding | None = field(init=False)
        _roles: dict[str, str] = field(init=False)
        _had_offset: bool = field(init=False)
    else:
        _counts = _coding = None
        _roles = {}  # The names of the response, exposure and offset. Never changed.
        _had_offset = False

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = bool(self.log_counts) and self.covariates is None
        return tags

    def _loss_fields(self) -> dict[str, Any]:
        return {"loss": "squared"}

    def _features(self, X: Any, y: Any, **rules: Any) -> tuple[Any, Any, Coding | None]:
        """X and y checked, and the categories of X coded."""
        refuse_times(X, "X")
        given = self.categorical
        asked = [] if given is None else places(given, column_names(X), "categorical")
        coding = Coding.learn(X, set(asked), self._levels_by_type)
        if coding is None:
            features, y = self._validate(X, y, **rules)
            return features, y, None
        features, y = self._validate(coding.features(X), y, **rules)
        self.n_features_in_ = len(coding.columns)
        if is_frame(X) and all(isinstance(name, str) for name in X.columns):
            self.feature_names_in_ = np.array(X.columns, dtype=object)
        return features, y, coding

    def _problem(self, X: Any, y: Any, sample_weight: Any, offset: Any) -> _Problem:
        fields = self._loss_fields()
        self._roles = {"response": y.name} if isinstance(getattr(y, "name", 0), str) else {}
        y, sample_weight, offset = by_row(X, "X", y=y, sample_weight=sample_weight, offset=offset)
        classifies = fields["loss"] in CLASSIFYING
        features, y, coding = self._features(X, y, y_numeric=not classifies)
        weights = _weights(sample_weight, len(y))
        classes = None
        if classifies:
            classes, y = _classes(y)
            classes = classes[np.bincount(y, weights) > 0]  # A class without weight is not fitted.
            if len(classes) > 2 and is_classifier(self):
                fields["loss"] = "multinomial"
        fields |= {name: switch(getattr(self, name), name) for name in _SWITCHES}
        fields |= {
            "features": view(features),
            "response": vector(y, "y"),
            "sample_weights": weights,
            "offsets": optional_vector(offset, "offset", len(y)),
            "intercept": switch(self.fit_intercept, "fit_intercept"),
            "l1_ratio": number(self.l1_ratio, "l1_ratio"),
            "pseudocount": number(self.pseudocount, "pseudocount"),
        }
        axis = Axis(coding.feature_names, "the features") if coding else Axis.of_columns(X, "X")
        problem = _Problem(fields, features, classes, coding, axis)
        self._add_penalty(problem)
        self._add_rows(problem)
        return problem

    def _add_penalty(self, problem: _Problem) -> None:
        size, axis, fields = problem.features.shape[1], problem.axis, problem.fields
        given = by_feature(self.penalty_weights, problem.categories)
        weights = axis.entries(given, "penalty_weights", 1)
        fields["penalty_weights"] = optional_vector(weights, "penalty_weights", size)
        marked = self.covariates is not None or problem.categories is not None
        fields["covariates"] = covariate_marks(self.covariates, problem.coding) if marked else None
        if self.groups is not None:
            fields["groups"] = group_numbers(self.groups, problem.coding, axis)

    def _add_rows(self, problem: _Problem) -> None:
        size, fields = problem.features.shape[1], problem.fields

        def given(A: str, b: str) -> LabelledRows:
            sides = getattr(self, A), getattr(self, b)
            matrix, rhs = _arrays.constraints(*sides, (A, b), size, problem.axis)
            return LabelledRows(matrix, rhs, [f"row {k} of {A}" for k in range(len(rhs))])

        equal, at_most = given("A_eq", "b_eq"), given("A_ub", "b_ub")
        chains = {key: getattr(self, key) for key in ("increasing", "decreasing", "fuse")}
        if any(value is not None for value in (self.constraints, *chains.values())):
            named = rows_by_name(problem.coding, self.constraints, **chains)
            equal = equal.followed_by(named["equalities"], size)
            at_most = at_most.followed_by(named["inequalities"], size)
            fused = LabelledRows(None, np.empty(0), []).followed_by(named["fused"], size)
            if fused.matrix is not None:
                weights = fields["penalty_weights"]
                weights = np.ones(size) if weights is None else weights.copy()
                weights[named["fused_features"]] = 0
                fields.update(fused=view(fused.matrix), penalty_weights=weights)
        fields.update(equalities=optional_view(equal.matrix), equality_rhs=equal.rhs)
        fields.update(inequalities=optional_view(at_most.matrix), inequality_rhs=at_most.rhs)
        problem.labels = equal.labels, at_most.labels

    def _alphas(self, problem: _Problem, alphas: int | ArrayLike | None, eps: float) -> Vector:
        """The values given, falling; or that many, from the one that zeroes the plain lasso."""
        if alphas is not None and not isinstance(alphas, Integral):
            return np.array(sorted(values_to_try(alphas, "alphas"), reverse=True))
        points = 100 if alphas is None else min(count(alphas, "alphas"), 2**31 - 1)
        return _core.lasso_alphas(problem.fields, points, number(eps, "eps"), self._options())

    def _solve(self, problem: _Problem, alphas: Vector, options: dict[str, Any]) -> RegressionPath:
        fits = _core.lasso_path(problem.fields, alphas, options)
        names = problem.variable_names
        results = [
            problem.explained(from_core(Result, fields, "lasso", options, names))
            for _, fields in fits
        ]
        if results[-1].status == "infeasible":
            raise ValueError(f"the constraints are infeasible: {results[-1].message}")
        intercepts = np.array([intercept for intercept, _ in fits])
        intercepts[np.isnan([result.objective for result in results])] = np.nan
        coefs = np.array([result.x for result in results]).reshape(*intercepts.shape, -1)
        return RegressionPath(alphas[: len(fits)], coefs, intercepts, results)

    def _fit_at(
        self, problem: _Problem, alpha: float, options: dict[str, Any], stacklevel: int = 4
    ) -> None:
        # On these losses, which are made of parabolas and lines, the last Newton step is exact.
        exact = problem.fields["loss"] in ("squared", "quantile") and self.groups is None
        cost = problem.features.size + problem.features.shape[0]
        for attempt in [options] if exact else linear_attempts(options, cost):
            fit = self._solve(problem, np.array([alpha]), attempt)
            if (result := fit.results[0]).status in ("optimal", "time_limit"):
                break
        if result.status == "unbounded" and self._refuses_unbounded:
            raise ValueError(result.message)
        self.result_, self.n_iter_ = result, max(result.epochs, 1)
        self.binding_constraints_ = [] if np.isnan(result.objective) else problem.explain(result)
        self._set_model(fit.coefs[0], fit.intercepts[0], problem.classes)
        marks = problem.fields["covariates"]
        pseudocount = problem.fields["pseudocount"]
        logged = self.log_counts
        self._counts = (pseudocount, [] if marks is None else marks.tolist()) if logged else None
        self._coding = problem.categories
        self._had_offset = problem.fields["offsets"] is not None
        warn_unless_optimal(fit.results, stacklevel)

    def _set_model(self, coefficients: Any, intercepts: Any, classes: Any) -> None:
        if classes is not None:
            self.classes_ = classes
        if coefficients.ndim == 2 or is_classifier(self):
            self.coef_, self.intercept_ = np.atleast_2d(coefficients), np.atleast_1d(intercepts)
        else:
            self.coef_, self.intercept_ = coefficients, float(intercepts)

    def fit(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Self:
        """Fits the model, with `offset` added to each row's score.

        If no coefficients meet the constraints, ValueError names some that contradict each other.
        """
        problem = self._problem(X, y, sample_weight, offset)
        self._fit_at(problem, number(self.alpha, "alpha"), self._options())
        return self

    def path(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        *,
        alphas: int | ArrayLike = 100,
        eps: float = 1e-3,
    ) -> RegressionPath:
        """Fits this model at falling values of alpha, each from the one before.

        A number of `alphas` falls geometrically, from the least that zeroes the plain lasso to
        `eps` times that. The estimator itself stays as it is.
        """
        spare = type(self)(**self.get_params(deep=False))
        problem = spare._problem(X, y, sample_weight, offset)
        path = spare._solve(problem, spare._alphas(problem, alphas, eps), spare._options())
        warn_unless_optimal(path.results)
        return path

    @property
    def feature_names_(self) -> list[Hashable]:
        """The name of each coefficient: a column's, or "column=level"."""
        validation.check_is_fitted(self, "coef_")
        if self._coding is not None:
            return self._coding.feature_names
        return list(getattr(self, "feature_names_in_", column_names(self.coef_)))

    def _offsets(self, X: Any, offset: Any, rows: int) -> Vector | None:
        """Those given, or else those in the columns that a loaded model names."""
        if offset is not None:
            given = vector(by_row(X, "X", offset=offset)[0], "offset", rows)
            if not np.isfinite(given).all():
                raise ValueError("offset must hold finite numbers")
            return given
        total = None
        for role in self._roles.keys() & {"exposure", "offset"}:
            name = self._roles[role]
            if not is_frame(X) or name not in X.columns:
                raise ValueError(f"the model needs its {role}, the column {name!r}; or give offset")
            values = Coding.of_numbers([name], named=True).features(X)[:, 0]
            if role == "exposure" and not np.all(values > 0):
                raise ValueError(f"the exposure {name!r} must be positive")
            values = np.log(values) if role == "exposure" else values
            total = values if total is None else total + values
        return total

    def _scores(self, X: MatrixLike, offset: ArrayLike | None = None) -> Vector:
        """One for each row, or under the multinomial loss a row of them."""
        validation.check_is_fitted(self, "coef_")
        samples = self._new_samples(X) if self._coding is None else self._coding.features(X)
        coefs, intercepts = np.atleast_2d(self.coef_), np.atleast_1d(self.intercept_)
        if self._counts is None:
            scores = np.asarray(samples @ coefs.T + intercepts)
        else:
            counts, models = view(samples), zip(coefs.tolist(), intercepts, strict=True)
            scores = np.column_stack(
                [_core.score_counts(counts, *model, *self._counts) for model in models]
            )
        if (offsets := self._offsets(X, offset, len(scores))) is not None:
            scores += offsets[:, None]
        return scores[:, 0] if len(coefs) == 1 else scores

    def _class_scores(self, X: MatrixLike, offset: ArrayLike | None) -> Vector:
        scores = self._scores(X, offset)
        return np.column_stack([np.zeros(len(scores)), scores]) if scores.ndim == 1 else scores

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        exposure: str | None = None,
        offset: str | None = None,
    ) -> None:
        """Writes the model for `arpdc predict` and `arpdc.load`.

        If it was fitted with an offset, name the column of new tables that holds it, or the column
        of exposures whose logarithm it is. The default is a column called "offset".
        """
        validation.check_is_fitted(self, "coef_")
        roles = dict(self._roles)
        if exposure or offset or self._had_offset:
            roles |= {
                "exposure": exposure or "",
                "offset": offset or ("" if exposure else "offset"),
            }
        loss = self._loss_fields()
        if np.ndim(self.coef_) == 2 and len(self.coef_) > 1:
            loss = {"loss": "multinomial"}
        coding = self._coding
        if coding is None and hasattr(self, "feature_names_in_"):
            coding = Coding.of_numbers(self.feature_names_, named=True)
        classes = self.classes_ if loss["loss"] in CLASSIFYING else None
        model = np.atleast_2d(self.coef_), np.atleast_1d(self.intercept_)
        write_model(path, SavedModel(loss, *model, classes, coding, roles, self._counts))

    def _adopt(self, saved: SavedModel) -> None:
        rows = 0 if len(saved.intercepts) == 1 else slice(None)
        self._set_model(saved.coefficients[rows], saved.intercepts[rows], saved.classes)
        self._counts, self._coding, self._roles = saved.counts, saved.coding, saved.roles
        self.n_features_in_ = len(saved.coding.columns) if saved.coding else self.coef_.shape[-1]
        if saved.coding is not None and saved.coding.named:
            self.feature_names_in_ = np.array([each.name for each in saved.coding.columns], object)
