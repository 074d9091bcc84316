"""What the cross-validated estimators share."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import is_classifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv

from ._arrays import vector

Rule: TypeAlias = Literal["best", "1se"]
#: A number of folds, a splitter of scikit-learn's, or pairs of training and testing rows.
Folds: TypeAlias = int | Iterable[tuple[ArrayLike, ArrayLike]] | Any

_PLAN_KEYS = {"C": "costs", "gamma": "gammas", "alpha": "alphas"}
#: For each value of `scoring`: the library's metric, and what it is multiplied by in a score.
_SCORINGS = {
    "accuracy": ("accuracy", 1.0),
    "balanced_accuracy": ("balanced-accuracy", 1.0),
    "auc": ("auc", 1.0),
    "roc_auc": ("auc", 1.0),
    "deviance": ("deviance", -1.0),
    "neg_log_loss": ("deviance", -0.5),
    "mean_squared_error": ("mean-squared-error", -1.0),
    "neg_mean_squared_error": ("mean-squared-error", -1.0),
    "mean_absolute_error": ("mean-absolute-error", -1.0),
    "neg_mean_absolute_error": ("mean-absolute-error", -1.0),
}


def values_to_try(values: ArrayLike, name: str) -> list[float]:
    listed: list[float] = vector(values, name).tolist()
    if not listed:
        raise ValueError(f"{name} must hold at least one value")
    return listed


def _rows(given: ArrayLike, samples: int) -> Any:
    """Row numbers from anything that indexes an array of the samples."""
    rows = np.asarray(given)
    try:
        return np.arange(samples, dtype=np.int64)[rows if rows.size else []].reshape(-1)
    except IndexError as error:
        raise ValueError(
            f"cv has a fold that does not fit the {samples} samples: {error}"
        ) from None


def _balancing_weights(codes: Any) -> dict[float, float]:
    """What class_weight="balanced" gives a fit to these rows alone."""
    classes, sizes = np.unique(codes, return_counts=True)
    return dict(zip(classes, len(codes) / (len(classes) * sizes), strict=True))


def _ranks(scores: Any) -> Any:
    """1 for the highest. Scores that differ by rounding share a rank, and NaN comes last."""
    known = np.sort(scores[np.isfinite(scores)])
    reach = np.where(np.isfinite(scores), scores * (1 + 1e-12 * np.sign(scores)), -np.inf)
    return (1 + len(known) - np.searchsorted(known, reach, side="right")).astype(np.int32)


def _report(found: dict[str, Any], stacklevel: int) -> None:
    """Warns of what the search noted, or raises ValueError if it chose nothing."""
    if found["status"] == "infeasible":
        return  # The refit raises an error that says more.
    if not found["has_choice"]:
        raise ValueError(
            f"no candidate was scored, so none was chosen: {'; '.join(found['notes'])}"
        )
    category = UserWarning if found["status"] == "optimal" else ConvergenceWarning
    for note in found["notes"]:
        warnings.warn(note, category, stacklevel=stacklevel)
    for edge in found["edges"]:
        advice = edge.replace("best cost", "best C") + ", so a better one may lie beyond"
        warnings.warn(advice, UserWarning, stacklevel=stacklevel)
    if found["doubt"]:
        warnings.warn(found["doubt"] + ", with scoring=", UserWarning, stacklevel=stacklevel)


class Searching:
    """Runs the library's cross-validation, and keeps its table as `GridSearchCV` does."""

    cv: Folds
    rule: Rule
    scoring: str | None = None  # This value serves the estimators that release 1.1 pickled.

    def _classifies(self) -> bool:
        return bool(is_classifier(self))

    def _metric(self) -> tuple[str | None, float | None]:
        """The entry of `_SCORINGS`, or None twice for the library's default."""
        if self.scoring is None:
            return None, None
        key = self.scoring.replace("-", "_") if isinstance(self.scoring, str) else ""
        if key not in _SCORINGS:
            raise ValueError(f"scoring must be one of {', '.join(_SCORINGS)}, not {self.scoring!r}")
        if key == "neg_log_loss" and not self._classifies():
            raise ValueError("the metric neg_log_loss does not suit this model; use deviance")
        return _SCORINGS[key]

    def _folds(self, data: tuple[Any, Any, ArrayLike | None]) -> list[tuple[Any, Any, Any]]:
        """Each fold's training rows, its testing rows, and any class weights of its own."""
        y = data[1]
        balanced = getattr(self, "class_weight", None) == "balanced"
        folds = []
        for fit, test in check_cv(self.cv, y, classifier=self._classifies()).split(*data):
            training = _rows(fit, len(y))
            weights = _balancing_weights(y[training]) if balanced else {}
            folds.append((training, _rows(test, len(y)), weights))
        if not folds:
            raise ValueError("cv has no folds; a generator of them can be used only once")
        return folds

    def _search(
        self,
        run: Callable[[dict[str, Any]], dict[str, Any]],
        grid: dict[str, Sequence[float]],
        data: tuple[Any, Any, ArrayLike | None],
        stacklevel: int = 3,
    ) -> dict[str, float]:
        """The values chosen. `run` takes the plan, and `data` holds X, y and the groups."""
        if self.rule not in ("best", "1se"):
            raise ValueError(f"rule must be 'best' or '1se', not {self.rule!r}")
        metric, factor = self._metric()
        folds = self._folds(data)
        plan: dict[str, Any] = {_PLAN_KEYS[name]: values for name, values in grid.items()}
        plan |= {"folds": folds, "one_standard_error": self.rule == "1se", "metric": metric}
        found = run(plan)
        _report(found, stacklevel + 1)

        by_fold, scores, errors, nonzeros = map(np.array, zip(*found["candidates"], strict=True))
        # To scikit-learn, higher is always better.
        factor = factor or (1 if found["higher_is_better"] else -1)
        by_fold, scores, errors = factor * by_fold, factor * scores, abs(factor) * errors
        params = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
        self.cv_results_ = {
            "params": params,
            **{f"param_{name}": np.array([each[name] for each in params]) for name in grid},
            **{f"split{k}_test_score": by_fold[:, k] for k in range(len(folds))},
            "mean_test_score": scores,
            "std_test_score": by_fold.std(axis=1),
            "rank_test_score": _ranks(scores),
            "standard_error": errors,
            "mean_nonzeros": nonzeros,
        }
        self.n_splits_ = len(folds)
        self.best_index_: int = found["chosen"]
        best: dict[str, float] = params[self.best_index_]
        self.best_params_ = best
        self.best_score_ = float(scores[self.best_index_])
        self._search_seconds: float = found["seconds"]
        return best

    def _time_left(self, options: dict[str, Any]) -> dict[str, Any]:
        """The options for the refit, which shares the time limit with the search."""
        if options["time_limit"] is None:
            return options
        return {**options, "time_limit": max(options["time_limit"] - self._search_seconds, 1e-9)}
