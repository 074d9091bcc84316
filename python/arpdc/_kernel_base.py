"""What the five kernel estimators share."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import validation

from . import _core
from ._arrays import MatrixLike, Vector, optional_vector, view
from ._attempts import kernel_attempts
from ._base import _Estimator
from ._results import Result, from_core, warn_unless_optimal
from ._scalars import count, number, switch

KernelName: TypeAlias = Literal["linear", "poly", "rbf", "precomputed"]
Kernel: TypeAlias = KernelName | Callable[[Any, Any], Any]
Gamma: TypeAlias = float | Literal["scale", "auto"]
Seed: TypeAlias = int | np.random.RandomState | None

# scikit-learn's tol bounds a slope, and ours a relative gap. This factor makes the default of the
# one give the default of the other.
_GAP_PER_TOL = 0.1
# Prediction goes in batches of about this many operations, between which Ctrl-C is heard.
_BATCH_WORK = 2e10


def _variance(samples: Any) -> float:
    """Of all the entries, without the second copy of them that NumPy would make."""
    size = math.prod(samples.shape)
    mean = samples.sum() / size
    if scipy.sparse.issparse(samples):
        return max(float(samples.multiply(samples).sum() / size - mean**2), 0.0)
    parts = np.array_split(samples, min(len(samples), size // 100_000 + 1))
    return float(sum(np.square(part - mean).sum() for part in parts) / size)


class KernelEstimator(_Estimator):
    """Trains and applies the library's machine of the type `_type`."""

    _sparse_formats = ("csr",)
    _type: ClassVar[str]
    kernel: Kernel
    degree: int
    gamma: Gamma
    coef0: float
    tol: float
    shrinking: bool
    cache_size: float | None
    verbose: bool | int
    max_iter: int
    threads: int | None
    time_limit: float | None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self.kernel == "precomputed"
        tags.input_tags.sparse = True
        return tags

    def _more_tags(self) -> dict[str, Any]:  # Before scikit-learn 1.6.
        return {"pairwise": self.kernel == "precomputed"}

    def _training_data(self, X: Any, *y: Any, **rules: Any) -> Any:
        """A callable kernel may take any objects, and becomes a precomputed one."""
        if not callable(self.kernel):
            return self._validate(X, *y, **rules)
        self._kernel_inputs = X
        matrix = self.kernel(X, X)
        if not y:
            return validation.check_array(matrix, accept_sparse="csr", dtype=np.float64)
        return validation.check_X_y(matrix, *y, accept_sparse="csr", dtype=np.float64, **rules)

    def _weights(self, sample_weight: ArrayLike | None, samples: Any) -> Vector | None:
        if np.asarray(sample_weight).ndim > 1:
            raise ValueError("sample_weight must be one-dimensional")
        return optional_vector(sample_weight, "sample_weight", samples.shape[0])

    def _chosen_gamma(self, samples: Any) -> float:
        if not isinstance(self.gamma, str):
            return number(self.gamma, "gamma")
        if self.gamma not in ("scale", "auto"):
            raise ValueError(f"gamma must be a number, 'scale' or 'auto', not {self.gamma!r}")
        if callable(self.kernel) or self.kernel == "precomputed":
            return 0.0
        variance = _variance(samples) if self.gamma == "scale" else 1.0
        return float(1 / (samples.shape[1] * variance)) if variance > 0 else 1.0

    def _machine_settings(self, samples: Any) -> dict[str, Any]:
        kernel: object = "precomputed" if callable(self.kernel) else self.kernel
        if kernel == "sigmoid":
            raise ValueError(
                "the sigmoid kernel is not positive semidefinite, so training has no optimum to "
                "certify; use kernel='rbf'"
            )
        if kernel not in ("linear", "poly", "rbf", "precomputed"):
            raise ValueError(
                f"kernel must be linear, poly, rbf, precomputed or a callable, not {kernel!r}"
            )
        switch(self.shrinking, "shrinking")
        given = self.get_params(deep=False)
        settings: dict[str, Any] = {
            name: number(given[name], name)
            for name in ("C", "nu", "epsilon", "coef0")
            if name in given
        }
        if self.cache_size is not None:
            settings["cache_size"] = number(self.cache_size, "cache_size")
        return settings | {
            "type": self._type,
            "kernel": kernel,
            "gamma": self._chosen_gamma(samples),
            "degree": min(count(self.degree, "degree"), 2**31 - 1),
        }

    def _solver_options(self) -> dict[str, Any]:
        if not number(self.tol, "tol") > 0:
            raise ValueError(f"tol must be positive, not {self.tol!r}")
        return {
            "tol": _GAP_PER_TOL * self.tol,
            "max_epochs": None if self.max_iter == -1 else count(self.max_iter, "max_iter"),
            "time_limit": math.inf if self.time_limit is None else self.time_limit,
            "threads": self.threads,
            "seed": self._seed(),
            "verbose": bool(self.verbose),
        }

    def _choose(
        self,
        data: tuple[Any, Vector | None, Vector | None],
        settings: dict[str, Any],
        options: dict[str, Any],
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The settings and options to train with. A search may look at the data to find them."""
        return settings, options

    def _train(
        self, samples: Any, labels: Vector | None, weights: Vector | None, probability: bool = False
    ) -> None:
        settings = self._machine_settings(samples) | {"probability": probability}
        settings, given = self._choose((samples, labels, weights), settings, self._solver_options())
        for options in kernel_attempts(given, samples.shape[0], self.kernel):
            model, runs = _core.train_machine(view(samples), labels, weights, settings, options)
            statuses = {fields["status"] for fields in runs}
            if statuses == {"optimal"} or statuses & {"time_limit", "infeasible"}:
                break
        self._settings, self._model = settings, model
        self._gamma = settings["gamma"]
        self.results_ = [from_core(Result, fields, "svm", options) for fields in runs]
        # One result stands for all the pairs that a stopped fit of very many never reached.
        self.results_ += self.results_[-1:] * (len(model["biases"]) - len(runs))

        # With two classes, scikit-learn scores for the second, and LIBSVM for the first.
        sign = -1 if len(model["classes"]) == 2 else 1
        coefficients = sign * np.vstack(model["coefficients"])
        self.support_ = model["support"].astype(np.int32)
        if settings["kernel"] == "precomputed":
            self.support_vectors_ = np.empty((0, 0))
        else:
            self.support_vectors_ = samples[self.support_]
        sparse = scipy.sparse.issparse(self.support_vectors_)
        self.dual_coef_ = type(samples)(coefficients) if sparse else coefficients
        self.intercept_ = sign * model["biases"]
        self.n_support_ = np.array(model["class_sizes"] or [len(self.support_)], np.int32)
        self.shape_fit_ = (
            getattr(self._kernel_inputs, "shape", samples.shape[:1])
            if callable(self.kernel)
            else samples.shape
        )
        self.fit_status_ = int(any(result.status != "optimal" for result in self.results_))
        epochs = np.array([max(result.epochs, 1) for result in self.results_], np.int32)
        self.n_iter_ = epochs if len(model["classes"]) else int(epochs[0])

        for note in dict.fromkeys(note for result in self.results_ for note in result.notes):
            warnings.warn(note, stacklevel=3)
        warn_unless_optimal(self.results_, stacklevel=4)

    def _apply(
        self, X: MatrixLike, wanted: Literal["labels", "scores", "probabilities"]
    ) -> NDArray[np.float64]:
        """A row of what is wanted for each row of X, with LIBSVM's signs."""
        validation.check_is_fitted(self, "support_")
        if callable(self.kernel):
            samples = validation.check_array(
                self.kernel(X, self._kernel_inputs), accept_sparse="csr", dtype=np.float64
            )
            if samples.shape[1] != self.shape_fit_[0]:
                raise ValueError(
                    f"the kernel returned {samples.shape[1]} columns, but there were "
                    f"{self.shape_fit_[0]} training samples"
                )
        else:
            samples = self._validate(X, reset=False)
        precomputed = self._settings["kernel"] == "precomputed"
        vectors = None if precomputed else view(self.support_vectors_)
        rows = samples.shape[0]
        step = max(
            1000, int(_BATCH_WORK / (self.support_vectors_.size + 50 * len(self.support_) + 1))
        )
        parts = [
            _core.predict_machine(
                self._settings,
                self._model,
                vectors,
                view(samples if step >= rows else samples[first : first + step]),
                wanted,
                self.threads,
            )
            for first in range(0, rows, step)
        ]
        return np.concatenate(parts).reshape(rows, -1)

    @property
    def coef_(self) -> Any:
        """With the linear kernel, the weights of the features: a row for each intercept."""
        if self.kernel != "linear":
            raise AttributeError("coef_ is only available when using a linear kernel")
        validation.check_is_fitted(self, "support_")
        sparse = scipy.sparse.issparse(self.support_vectors_)
        if self._model.get("weights"):  # The dual coefficients have too few digits to give them.
            weights = np.vstack(self._model["weights"]) * (-1 if len(self.n_support_) == 2 else 1)
            return type(self.support_vectors_)(weights) if sparse else weights
        if len(self.intercept_) == 1:
            return self.dual_coef_ @ self.support_vectors_
        rows = self._model["coefficients"]
        owner = np.repeat(np.arange(len(self.n_support_)), self.n_support_)
        pairs = np.array(
            [
                np.where(owner == i, rows[j - 1], 0) + np.where(owner == j, rows[i], 0)
                for i, j in zip(*np.triu_indices(len(self.n_support_), 1), strict=True)
            ]
        )
        return (type(self.support_vectors_)(pairs) if sparse else pairs) @ self.support_vectors_
