"""What all the estimators share."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from numbers import Integral
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import check_random_state, validation
from sklearn.utils.multiclass import check_classification_targets

from ._arrays import MatrixLike, Vector, optional_vector
from ._labels import by_row, is_frame, refuse_times
from ._options import Method, Preset
from ._scalars import count

ClassWeight: TypeAlias = Mapping[Any, float] | Literal["balanced"] | None


def _by_sample(X: Any, y: Any, sample_weight: Any = None) -> tuple[Any, Any]:
    """y and the weights, in the order of the rows of X."""
    y, sample_weight = by_row(X, "X", y=y, sample_weight=sample_weight)
    return y, sample_weight


def _weights(sample_weight: ArrayLike | None, samples: int) -> Vector | None:
    if np.asarray(sample_weight).ndim > 1:
        raise ValueError("sample_weight must be one-dimensional")
    weights = optional_vector(sample_weight, "sample_weight", samples)
    if weights is not None and not np.all(weights >= 0):
        raise ValueError("sample_weight must hold numbers that are not negative")
    if weights is not None and not weights.any():
        raise ValueError("every sample weight is zero")
    return weights


def _is_plain(values: Any, dimensions: int) -> bool:
    """A small array of finite numbers. For a large one, the time of any check is in the reading."""
    if type(values) is not np.ndarray or values.ndim != dimensions:
        return False
    return 0 < values.size < 10**6 and values.dtype.kind in "fi" and bool(np.isfinite(values).all())


def _classes(targets: Any) -> tuple[Any, Any]:
    """The distinct labels, and each target's place among them. Refuses real-valued targets."""
    whole = _is_plain(targets, 1) and targets.dtype.kind == "i"
    if not (whole and len(np.unique(targets)) <= len(targets) / 2):  # Those would pass, slowly.
        check_classification_targets(targets)
    classes, codes, sizes = np.unique(targets, return_inverse=True, return_counts=True)
    # scikit-learn takes rounded measurements for classes. Many values that occur once betray them.
    if classes.dtype.kind == "f" and np.count_nonzero(sizes == 1) > max(10, len(classes) / 4):
        raise ValueError(
            f"y looks continuous, with {len(classes)} different values in {len(codes)} samples; "
            "use a regressor, or if these are classes give them as integers or strings"
        )
    return classes, codes


class _Classifier(ClassifierMixin):  # type: ignore[misc]
    def score(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The share of the rows of X whose class is predicted right."""
        return float(super().score(X, *_by_sample(X, y, sample_weight)))


class _Regressor(RegressorMixin):  # type: ignore[misc]
    def score(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The coefficient of determination of the predictions for X."""
        return float(super().score(X, *_by_sample(X, y, sample_weight)))


class _Estimator(BaseEstimator):  # type: ignore[misc]
    _sparse_formats: ClassVar[tuple[str, ...]] = ("csr", "csc")

    @classmethod
    @cache
    def _parameter_names(cls) -> tuple[str, ...]:
        return tuple(super()._get_param_names())

    @classmethod
    def _get_param_names(cls) -> list[str]:
        """scikit-learn would inspect the constructor again on every call."""
        return list(cls._parameter_names())

    def _keep(self, arguments: dict[str, Any]) -> None:
        """Stores a constructor's arguments under their own names."""
        for name in self._get_param_names():
            setattr(self, name, arguments[name])

    def _needs_no_checks(
        self, data: tuple[Any, ...], reset: bool = True, y_numeric: bool = False, **others: Any
    ) -> bool:
        """Whether scikit-learn's checks, slower than a small fit, would pass the data as it is."""
        X = data[0]
        return (
            not others
            and not hasattr(self, "feature_names_in_")
            and _is_plain(X, 2)
            and X.dtype == np.float64
            and all(_is_plain(y, 1) and len(y) == len(X) for y in data[1:])
            and (reset or X.shape[1] == getattr(self, "n_features_in_", None))
            and (len(data) > 1 or not reset)
        )

    def _validate(self, *data: Any, **rules: Any) -> Any:
        if self._needs_no_checks(data, **rules):
            self.n_features_in_ = data[0].shape[1]
            return data if len(data) > 1 else data[0]
        refuse_times(data[0], "X")
        rules.update(accept_sparse=self._sparse_formats, dtype=np.float64)
        if hasattr(validation, "validate_data"):
            return validation.validate_data(self, *data, **rules)
        return self._validate_data(*data, **rules)  # Before scikit-learn 1.6.

    def _seed(self) -> Any:
        """`random_state`, where there is one, as a whole number or None."""
        seed = getattr(self, "random_state", None)
        if seed is None or isinstance(seed, Integral):
            return seed
        return int(check_random_state(seed).randint(2**31))


class _LinearModel(_Estimator):
    """Input checks, solver options and scores."""

    tol: float | None
    max_iter: int | None
    time_limit: float | None
    method: Method
    preset: Preset
    threads: int | None
    random_state: int | np.random.RandomState | None
    verbose: bool | int = False
    coef_: NDArray[np.float64]
    intercept_: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _options(self) -> dict[str, Any]:
        return {
            "tol": self.tol,
            "max_epochs": None if self.max_iter is None else count(self.max_iter, "max_iter"),
            "time_limit": self.time_limit,
            "method": self.method,
            "preset": self.preset,
            "threads": self.threads,
            "seed": self._seed(),
            "verbose": bool(self.verbose) or None,
        }

    def _new_samples(self, X: Any) -> Any:
        """X checked, with named columns in the order that `fit` saw."""
        names = list(getattr(self, "feature_names_in_", []))
        if is_frame(X) and len(X.columns) == len(names) and set(X.columns) == set(names):
            X = X[names]
        return self._validate(X, reset=False)

    def _scores(self, X: MatrixLike) -> NDArray[np.float64]:
        validation.check_is_fitted(self, "coef_")
        return np.asarray(self._new_samples(X) @ self.coef_.T + self.intercept_)
