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


class Searching:
    """Runs the library's cross-validation, and keeps its table as `GridSearchCV` does."""

    cv: Folds
    rule: Rule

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
        samples = len(data[1])
        splitter = check_cv(self.cv, data[1], classifier=is_classifier(self))
        folds = [(_rows(fit, samples), _rows(test, samples)) for fit, test in splitter.split(*data)]
        if not folds:
            raise ValueError("cv has no folds; a generator of them can be used only once")
        plan = {_PLAN_KEYS[name]: values for name, values in grid.items()}
        found = run({**plan, "folds": folds, "one_standard_error": self.rule == "1se"})
        category = UserWarning if found["status"] == "optimal" else ConvergenceWarning
        if found["status"] != "infeasible":  # The refit raises an error for that.
            for note in found["notes"]:
                warnings.warn(note, category, stacklevel=stacklevel)
        for edge in found["edges"]:
            advice = edge.replace("best cost", "best C") + ", so a better one may lie beyond"
            warnings.warn(advice, UserWarning, stacklevel=stacklevel)

        by_fold, scores, errors, nonzeros = map(np.array, zip(*found["candidates"], strict=True))
        sign = 1 if is_classifier(self) else -1  # To scikit-learn, higher is always better.
        params = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
        self.cv_results_ = {
            "params": params,
            **{f"param_{name}": np.array([each[name] for each in params]) for name in grid},
            **{f"split{k}_test_score": sign * by_fold[:, k] for k in range(len(folds))},
            "mean_test_score": sign * scores,
            "std_test_score": by_fold.std(axis=1),
            "standard_error": errors,
            "mean_nonzeros": nonzeros,
        }
        self.n_splits_ = len(folds)
        self.best_index_: int = found["chosen"]
        best: dict[str, float] = params[self.best_index_]
        self.best_params_ = best
        self.best_score_ = float(sign * scores[self.best_index_])
        self._search_seconds: float = found["seconds"]
        return best

    def _time_left(self, options: dict[str, Any]) -> dict[str, Any]:
        """The options for the refit, which shares the time limit with the search."""
        if options["time_limit"] is None:
            return options
        return {**options, "time_limit": max(options["time_limit"] - self._search_seconds, 1e-9)}
