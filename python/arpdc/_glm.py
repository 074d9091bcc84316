"""Constrained regression with any loss, as estimators for scikit-learn."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_softmax, softmax
from sklearn import metrics

from ._arrays import MatrixLike, Vector, vector
from ._base import _by_sample, _Regressor, _weights
from ._lasso import ConstrainedLogisticRegression
from ._least_norm import least_norm
from ._model_files import CLASSIFYING, SHAPES, LossName, read_model
from ._regression import RegressionPath, _ConstrainedModel
from ._regression_problem import _Problem
from ._scalars import number

_Solver: TypeAlias = Literal["highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex"]
_LOG_LINKED = ("poisson", "gamma", "tweedie")


@dataclass(eq=False, repr=False)
class ConstrainedGLM(_Regressor, _ConstrainedModel):
    """A generalised linear model, or a Huber or quantile regression, under linear constraints.

    Minimises the mean loss of the scores Xw + intercept + offset, plus the penalty of
    `ConstrainedLasso`, whose parameters and attributes it shares. A frame's columns of text or of a
    categorical type are categories. If no finite optimum exists, as for a level with no claims and
    no penalty, `fit` raises ValueError and names the cause.

    Parameters
    ----------
    loss : "squared", "huber" or "quantile"; "poisson", "gamma" or "tweedie", with the log link; or
        "logistic" or "multinomial", for classes.
    alpha : The weight of the penalty. With none, no constraints and no more rows than features,
        many fits are optimal, and that of least norm is sought.
    power : Of the Tweedie loss, from 1 to 2.
    delta : Where Huber's loss turns linear, in the units of y.
    quantile : Of the quantile loss.
    """

    loss: LossName = "squared"
    alpha: float = 0.0
    _: KW_ONLY
    power: float = 1.5
    delta: float = 1.35
    quantile: float = 0.5

    _levels_by_type = True
    _refuses_unbounded = True

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.loss in _LOG_LINKED
        return tags

    def _more_tags(self) -> dict[str, Any]:  # Before scikit-learn 1.6.
        return {"requires_positive_y": self.loss in _LOG_LINKED}

    def _loss_fields(self) -> dict[str, Any]:
        if self.loss not in (losses := get_args(LossName)):
            raise ValueError(f"loss must be one of {', '.join(losses)}, not {self.loss!r}")
        shape = SHAPES.get(self.loss)
        return {"loss": self.loss} | ({shape: number(getattr(self, shape), shape)} if shape else {})

    def _solve(self, problem: _Problem, alphas: Vector, options: dict[str, Any]) -> RegressionPath:
        path = super()._solve(problem, alphas, options)
        if path.alphas[-1] > 0 or path.results[-1].status != "optimal" or path.coefs.ndim > 2:
            return path
        weights, (rows, columns) = problem.fields["sample_weights"], problem.features.shape
        kept = np.ones(rows) if weights is None else np.sign(weights)
        if kept.sum() <= columns and not (problem.is_constrained or self.log_counts):
            intercept = path.intercepts[-1] if self.fit_intercept else None
            least = least_norm(problem.features, kept, path.coefs[-1], intercept)
            path.coefs[-1], path.intercepts[-1] = least
            path.results[-1].x[:] = path.coefs[-1]
        return path

    def predict(self, X: MatrixLike, offset: ArrayLike | None = None) -> Vector:
        """The mean response of each row, or the quantile.

        Under the logistic loss that is the probability of `classes_[1]`, and under the multinomial
        one a probability for each class.
        """
        if self.loss in CLASSIFYING:
            chances = np.asarray(softmax(self._class_scores(X, offset), axis=1))
            return chances[:, 1] if self.loss == "logistic" else chances
        scores = self._scores(X, offset)
        return np.exp(scores) if self.loss in _LOG_LINKED else scores

    def score(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> float:
        """The share of the best constant's deviance that is explained. For Huber's loss, R^2."""
        y, weights = _by_sample(X, y, sample_weight)
        if self.loss in CLASSIFYING:
            return self._class_deviance_explained(self._class_scores(X, offset), y, weights)
        data = y, self.predict(X, offset)
        if self.loss == "quantile":
            share = metrics.d2_pinball_score(*data, sample_weight=weights, alpha=self.quantile)
        elif self.loss in _LOG_LINKED:
            power = {"poisson": 1, "gamma": 2}.get(self.loss, self.power)
            share = metrics.d2_tweedie_score(*data, sample_weight=weights, power=power)
        else:
            share = metrics.r2_score(*data, sample_weight=weights)
        return float(share)

    def _class_deviance_explained(self, scores: Vector, y: Any, sample_weight: Any) -> float:
        hits = np.asarray(y).reshape(-1, 1) == self.classes_
        if hits.shape != scores.shape or not hits.any(axis=1).all():
            raise ValueError(f"y must hold one of {self.classes_.tolist()} for each row of X")
        given = _weights(sample_weight, len(hits))
        weights = vector(1, "", len(hits)) if given is None else given
        totals = weights @ hits
        constant = totals[totals > 0] @ np.log(totals[totals > 0] / totals.sum())
        fitted = weights @ log_softmax(scores, axis=1)[hits]
        return float(1 - fitted / constant) if constant < 0 else np.nan


@dataclass(eq=False, repr=False, kw_only=True)
class QuantileRegressor(_Regressor, _ConstrainedModel):
    """The model of `sklearn.linear_model.QuantileRegressor`, which may also have constraints.

    Parameters
    ----------
    quantile, alpha, fit_intercept : As in scikit-learn.
    solver, solver_options : Choose among SciPy's solvers there, and have no effect here.

    The other parameters, and the attributes, are those of `ConstrainedLasso`.
    """

    quantile: float = 0.5
    alpha: float = 1.0
    solver: _Solver = "highs"
    solver_options: Mapping[str, Any] | None = None

    def _loss_fields(self) -> dict[str, Any]:
        if self.solver not in (solvers := get_args(_Solver)):
            raise ValueError(f"solver must be one of {', '.join(solvers)}, not {self.solver!r}")
        return {"loss": "quantile", "quantile": number(self.quantile, "quantile")}

    def predict(self, X: MatrixLike, offset: ArrayLike | None = None) -> Vector:
        """The fitted quantile for each row."""
        return self._scores(X, offset)


def load(path: str | os.PathLike[str]) -> ConstrainedGLM | ConstrainedLogisticRegression:
    """A regression that `save` or the command's `--model` wrote, ready to predict.

    A model of classes comes as a classifier. The file holds neither penalty nor constraints.
    """
    saved = read_model(path)
    counts: dict[str, Any] = {}
    if saved.counts is not None:
        counts = {"log_counts": True, "pseudocount": saved.counts[0]}
    model = (
        ConstrainedLogisticRegression(**counts)
        if saved.loss["loss"] in CLASSIFYING
        else ConstrainedGLM(**saved.loss, **counts)
    )
    model._adopt(saved)
    return model
