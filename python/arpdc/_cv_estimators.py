"""Estimators that choose their own alpha, C and gamma by cross-validation, and then refit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import MatrixLike, Vector, vector, view
from ._base import ClassWeight, _by_sample
from ._estimators import LinearSVC
from ._glm import ConstrainedGLM
from ._kernel_base import Kernel, KernelEstimator, Seed
from ._kernel_estimators import SVC, SVR
from ._labels import by_row
from ._lasso import ConstrainedLasso, ConstrainedLogisticRegression
from ._model_files import CLASSIFYING
from ._options import Method, Preset
from ._regression import _ConstrainedModel
from ._search import Folds, Rule, Searching, values_to_try

if TYPE_CHECKING:
    from typing_extensions import Self

_COSTS = (0.01, 0.1, 1.0, 10.0, 100.0)
_KERNEL_COSTS = (0.1, 1.0, 10.0, 100.0)
_GAMMA_FACTORS = (0.1, 0.3, 1.0, 3.0, 10.0)


def _groups_by_row(X: Any, groups: ArrayLike | None) -> Any:
    return by_row(X, "X", groups=groups)[0]


@dataclass(eq=False, repr=False, kw_only=True)
class _AlphaSearch(Searching, _ConstrainedModel):
    alpha: float = field(init=False)
    alphas: int | ArrayLike | None = 100
    eps: float = 1e-3
    cv: Folds = None
    rule: Rule = "best"
    scoring: str | None = None

    def fit(  # type: ignore[override]
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Self:
        """Chooses alpha, and fits all rows with it. `groups` go to the splitter."""
        return self._choose_and_fit(X, y, sample_weight, offset, groups)

    def _choose_and_fit(self, X: Any, y: Any, weights: Any, offset: Any, groups: Any) -> Self:
        problem = self._problem(X, y, weights, offset)
        options = self._options()
        self.alphas_ = self._alphas(problem, self.alphas, self.eps)
        self.alpha_ = self._search(
            lambda plan: _core.search_lasso(problem.fields, plan, options),
            {"alpha": self.alphas_.tolist()},
            (problem.features, problem.fields["response"], _groups_by_row(X, groups)),
            stacklevel=4,
        )["alpha"]
        self._fit_at(problem, self.alpha_, self._time_left(options), stacklevel=5)
        return self


@dataclass(eq=False, repr=False, kw_only=True)
class ConstrainedLassoCV(_AlphaSearch, ConstrainedLasso):
    """`ConstrainedLasso` with the alpha of least mean squared error, like scikit-learn's `LassoCV`.

    Parameters
    ----------
    alphas, eps : The values to try; or how many, falling from the least that zeroes the plain lasso
        to `eps` times that.
    cv : As in scikit-learn: a number of folds (None is 5), a splitter, or pairs of row numbers.
    rule : "1se" takes the simplest model that is within one standard error of the best.
    scoring : "accuracy", "balanced_accuracy" or "roc_auc" for a classifier, and for a regressor
        "neg_mean_squared_error" or "neg_mean_absolute_error". None is the first of these. The
        constrained models also take "deviance", and the logistic one "neg_log_loss".

    Attributes
    ----------
    alpha_, alphas_ : The value chosen, and all that were tried, falling.
    mse_path_ : The error of each alpha on each fold.
    cv_results_, best_params_, best_score_, best_index_ : As in `GridSearchCV`, so that a score is
        minus the error.
    """

    @property
    def mse_path_(self) -> Any:
        if self._metric()[0] == "mean-absolute-error":
            raise AttributeError("mse_path_ needs a search by squared error; see cv_results_")
        folds = [self.cv_results_[f"split{k}_test_score"] for k in range(self.n_splits_)]
        return -np.column_stack(folds)


@dataclass(eq=False, repr=False, kw_only=True)
class ConstrainedLogisticRegressionCV(_AlphaSearch, ConstrainedLogisticRegression):
    """`ConstrainedLogisticRegression` with the most accurate alpha. See `ConstrainedLassoCV`."""

    alphas: int | ArrayLike | None = 20
    eps: float = 1e-2


@dataclass(eq=False, repr=False, kw_only=True)
class ConstrainedGLMCV(_AlphaSearch, ConstrainedGLM):
    """`ConstrainedGLM` with the alpha of least deviance. See `ConstrainedLassoCV`."""

    def _classifies(self) -> bool:
        return self.loss in CLASSIFYING

    def _metric(self) -> tuple[str | None, float | None]:
        return ("deviance", -1.0) if self.scoring is None else super()._metric()

    def fit(  # type: ignore[override]
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Chooses alpha, and fits all rows with it. `groups` go to the splitter."""
        return self._choose_and_fit(X, y, sample_weight, offset, groups)


class LinearSVCCV(Searching, LinearSVC):
    """`LinearSVC` with the most accurate of `Cs`, which it leaves in `C_`.

    `cv`, `rule`, `scoring` and the search's attributes are as in `ConstrainedLassoCV`.
    """

    def __init__(
        self,
        *,
        Cs: ArrayLike = _COSTS,
        cv: Folds = None,
        rule: Rule = "best",
        scoring: str | None = None,
        class_weight: ClassWeight = None,
        tol: float | None = None,
        max_iter: int | None = None,
        time_limit: float | None = None,
        method: Method = "auto",
        preset: Preset = "auto",
        threads: int | None = None,
        random_state: Seed = None,
        verbose: bool | int = False,
    ) -> None:
        self._keep(locals())

    def fit(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Chooses C, and trains on all rows with it. `groups` go to the splitter."""
        data = self._training(X, y, sample_weight)
        options = self._options()
        self.C_ = self._search(
            lambda plan: _core.search_svm(
                view(data.samples), data.codes, data.factors, data.weights, plan, options
            ),
            {"C": values_to_try(self.Cs, "Cs")},
            (data.samples, data.codes, _groups_by_row(X, groups)),
        )["C"]
        self._train(data, self.C_, self._time_left(options))
        return self


class _KernelSearch(Searching, KernelEstimator):
    Cs: ArrayLike
    gammas: ArrayLike | None
    gamma = "scale"
    shrinking = True

    def fit(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Chooses C and gamma, and trains on all rows with them. `groups` go to the splitter."""
        self._given = _by_sample(X, None, sample_weight)[1], _groups_by_row(X, groups)
        try:
            super().fit(X, y, sample_weight)
        finally:
            del self._given
        return self

    def _choose(
        self,
        data: tuple[Any, Vector | None, Vector | None],
        settings: dict[str, Any],
        options: dict[str, Any],
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        samples, labels, weights = data
        sample_weight, groups = self._given
        factors: dict[float, float] = {}
        if labels is not None and weights is not None and getattr(self, "class_weight", None):
            # The weights include the classes' factors, which must not count in the scores.
            plain = vector(1 if sample_weight is None else sample_weight, "weights", len(labels))
            kept = weights > 0
            factors = dict(zip(labels[kept], weights[kept] / plain[kept], strict=True))
            weights = plain * kept
        grid: dict[str, Sequence[float]] = {"C": values_to_try(self.Cs, "Cs")}
        if settings["kernel"] not in ("rbf", "poly"):
            if self.gammas is not None:
                raise ValueError(f"gammas have no effect on the {settings['kernel']} kernel")
        elif self.gammas is None:
            grid["gamma"] = [factor * settings["gamma"] for factor in _GAMMA_FACTORS]
        else:
            grid["gamma"] = values_to_try(self.gammas, "gammas")
        chosen = self._search(
            lambda plan: _core.search_machine(
                view(samples), labels, weights, settings | {"class_weights": factors}, plan, options
            ),
            grid,
            (samples, labels, groups),
            stacklevel=6,
        )
        self.C_, self.gamma_ = chosen["C"], chosen.get("gamma")
        return settings | chosen, self._time_left(options)


class SVCCV(_KernelSearch, SVC):
    """`SVC` with the most accurate pair of `Cs` and `gammas`, which it leaves in `C_` and `gamma_`.

    `gammas` of None are five, from a tenth of scikit-learn's "scale" to ten times it. `cv`, `rule`,
    `scoring`, `cv_results_` and the `best_` attributes are as in `ConstrainedLassoCV`.
    """

    def __init__(
        self,
        *,
        Cs: ArrayLike = _KERNEL_COSTS,
        gammas: ArrayLike | None = None,
        cv: Folds = None,
        rule: Rule = "best",
        scoring: str | None = None,
        kernel: Kernel = "rbf",
        degree: int = 3,
        coef0: float = 0.0,
        probability: bool = False,
        tol: float = 1e-3,
        cache_size: float | None = None,
        class_weight: ClassWeight = None,
        verbose: bool | int = False,
        max_iter: int = -1,
        decision_function_shape: Literal["ovr", "ovo"] = "ovr",
        break_ties: bool = False,
        random_state: Seed = None,
        threads: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self._keep(locals())


class SVRCV(_KernelSearch, SVR):
    """`SVR` with the pair of `Cs` and `gammas` of least mean squared error. See `SVCCV`."""

    def __init__(
        self,
        *,
        Cs: ArrayLike = _KERNEL_COSTS,
        gammas: ArrayLike | None = None,
        cv: Folds = None,
        rule: Rule = "best",
        scoring: str | None = None,
        kernel: Kernel = "rbf",
        degree: int = 3,
        coef0: float = 0.0,
        tol: float = 1e-3,
        epsilon: float = 0.1,
        cache_size: float | None = None,
        verbose: bool | int = False,
        max_iter: int = -1,
        threads: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self._keep(locals())
