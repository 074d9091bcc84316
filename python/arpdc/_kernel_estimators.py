"""scikit-learn's five support vector machines, with its parameters and attributes."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import OutlierMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.metaestimators import available_if

from ._arrays import MatrixLike, Vector, vector
from ._base import ClassWeight, _by_sample, _classes, _Classifier, _Regressor
from ._kernel_base import Gamma, Kernel, KernelEstimator, Seed
from ._scalars import switch

if TYPE_CHECKING:
    from typing_extensions import Self


class _KernelClassifier(_Classifier, KernelEstimator):
    probability: bool | str
    class_weight: ClassWeight
    decision_function_shape: str
    break_ties: bool

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Trains each pair of classes. A sample weight of zero leaves a sample out."""
        if self.decision_function_shape not in ("ovr", "ovo"):
            raise ValueError(
                f"decision_function_shape must be ovr or ovo, not {self.decision_function_shape!r}"
            )
        y, sample_weight = _by_sample(X, y, sample_weight)
        samples, targets = self._training_data(X, y)
        classes, codes = _classes(targets)
        weights = self._weights(sample_weight, samples)
        factors = compute_class_weight(self.class_weight, classes=classes, y=targets)
        if self.class_weight is not None and self._type == "nu-svc":
            warnings.warn("as in scikit-learn, class_weight has no effect on NuSVC", stacklevel=2)
        elif self.class_weight is not None:
            if not np.all(factors >= 0):
                raise ValueError("class_weight must hold numbers that are not negative")
            weights = factors[codes] * (1 if weights is None else weights)
        self._train(samples, codes.astype(np.float64), weights, self._has_probabilities())
        trained = self._model["classes"].astype(np.intp)  # A class without weight is not.
        self.classes_, self.class_weight_ = classes[trained], factors[trained]
        self._model["classes"] = np.arange(len(trained), dtype=np.float64)
        self.probA_, self.probB_ = self._model["platt_slopes"], self._model["platt_offsets"]
        return self

    def _has_probabilities(self) -> bool:
        # scikit-learn 1.9 spells its default so.
        return self.probability != "deprecated" and switch(self.probability, "probability")

    def decision_function(self, X: MatrixLike) -> NDArray[np.float64]:
        """With two classes, a score that is positive for the second.

        With more, "ovo" gives a score for each pair, positive for its first class. "ovr" gives
        each class its votes, plus less than a third for the sum of its scores.
        """
        scores = self._apply(X, "scores")
        if len(self.classes_) == 2:
            return -scores[:, 0]
        if self.decision_function_shape == "ovo":
            return scores
        first, second = (
            np.eye(len(self.classes_))[side] for side in np.triu_indices(len(self.classes_), 1)
        )
        sums = scores @ (first - second)
        return np.asarray(
            (scores >= 0) @ first + (scores < 0) @ second + sums / (3 + 3 * abs(sums))
        )

    def predict(self, X: MatrixLike) -> NDArray[Any]:
        """The class that wins the most pairs."""
        if self.break_ties and self.decision_function_shape == "ovo":
            raise ValueError("break_ties must be False when decision_function_shape is 'ovo'")
        if self.break_ties and len(getattr(self, "classes_", ())) > 2:
            winners = self.decision_function(X).argmax(axis=1)
        else:
            winners = self._apply(X, "labels")[:, 0].astype(np.intp)
        return np.asarray(self.classes_[winners])

    @available_if(_has_probabilities)  # type: ignore[untyped-decorator]
    def predict_proba(self, X: MatrixLike) -> NDArray[np.float64]:
        """The probability of each class. Near a boundary, the likeliest may not be `predict`'s."""
        if not len(getattr(self, "probA_", ())):
            raise NotFittedError("predict_proba needs a fit with probability=True")
        return self._apply(X, "probabilities")

    @available_if(_has_probabilities)  # type: ignore[untyped-decorator]
    def predict_log_proba(self, X: MatrixLike) -> NDArray[np.float64]:
        """The logarithm of `predict_proba`."""
        return np.asarray(np.log(self.predict_proba(X)))


class _KernelRegressor(_Regressor, KernelEstimator):
    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the targets y. A sample weight of zero leaves a sample out."""
        y, sample_weight = _by_sample(X, y, sample_weight)
        samples, targets = self._training_data(X, y, y_numeric=True)
        self._train(samples, vector(targets, "y"), self._weights(sample_weight, samples))
        return self

    def predict(self, X: MatrixLike) -> Vector:
        """The fitted value for each row."""
        return self._apply(X, "labels")[:, 0]


class SVC(_KernelClassifier):
    """The C-support vector classifier, in place of `sklearn.svm.SVC`.

    Parameters are scikit-learn's, with these differences.

    Parameters
    ----------
    C : May be infinite, for a hard margin. Classes that overlap then end as "infeasible".
    kernel : "sigmoid" is refused, since it is not positive semidefinite.
    tol : The relative duality gap to reach is a tenth of this, or less on small data.
    max_iter : A limit in epochs for each pair of classes; -1 is none.
    cache_size : In MB, for all threads together. None is half of the available memory.
    shrinking : Has no effect; the solver decides.
    random_state : The seed of the steps and of the probabilities' folds. None is a fixed seed.
    threads : None is all the cores that the process may use.
    time_limit : In seconds; None is none.

    Attributes
    ----------
    results_ : An `arpdc.Result` for each entry of `intercept_`. The rest are scikit-learn's.
    """

    _type = "c-svc"

    def __init__(
        self,
        *,
        C: float = 1.0,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: Gamma = "scale",
        coef0: float = 0.0,
        shrinking: bool = True,
        probability: bool = False,
        tol: float = 1e-3,
        cache_size: float | None = 200,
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


class NuSVC(_KernelClassifier):
    """The nu-support vector classifier, in place of `sklearn.svm.NuSVC`. See `arpdc.SVC`."""

    _type = "nu-svc"

    def __init__(
        self,
        *,
        nu: float = 0.5,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: Gamma = "scale",
        coef0: float = 0.0,
        shrinking: bool = True,
        probability: bool = False,
        tol: float = 1e-3,
        cache_size: float | None = 200,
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


class SVR(_KernelRegressor):
    """Epsilon-support vector regression, in place of `sklearn.svm.SVR`. See `arpdc.SVC`."""

    _type = "epsilon-svr"

    def __init__(
        self,
        *,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: Gamma = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        C: float = 1.0,
        epsilon: float = 0.1,
        shrinking: bool = True,
        cache_size: float | None = 200,
        verbose: bool | int = False,
        max_iter: int = -1,
        threads: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self._keep(locals())


class NuSVR(_KernelRegressor):
    """Nu-support vector regression, in place of `sklearn.svm.NuSVR`. See `arpdc.SVC`."""

    _type = "nu-svr"

    def __init__(
        self,
        *,
        nu: float = 0.5,
        C: float = 1.0,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: Gamma = "scale",
        coef0: float = 0.0,
        shrinking: bool = True,
        tol: float = 1e-3,
        cache_size: float | None = 200,
        verbose: bool | int = False,
        max_iter: int = -1,
        threads: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self._keep(locals())


class OneClassSVM(OutlierMixin, KernelEstimator):  # type: ignore[misc]
    """Finds outliers, in place of `sklearn.svm.OneClassSVM`. See `arpdc.SVC`."""

    _type = "one-class"

    def __init__(
        self,
        *,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: Gamma = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        nu: float = 0.5,
        shrinking: bool = True,
        cache_size: float | None = 200,
        verbose: bool | int = False,
        max_iter: int = -1,
        threads: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self._keep(locals())

    def fit(self, X: MatrixLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Finds a region that holds all but about a share nu of the rows. y is not used."""
        _, sample_weight = _by_sample(X, None, sample_weight)
        samples = self._training_data(X)
        self._train(samples, None, self._weights(sample_weight, samples))
        self.offset_ = -self.intercept_
        return self

    def decision_function(self, X: MatrixLike) -> Vector:
        """A score for each row: positive inside the region."""
        return self._apply(X, "scores")[:, 0]

    def score_samples(self, X: MatrixLike) -> Vector:
        """The scores without their intercept."""
        return np.asarray(self.decision_function(X) + self.offset_)

    def predict(self, X: MatrixLike) -> NDArray[np.intp]:
        """1 for each row inside the region, and -1 for an outlier."""
        return self._apply(X, "labels")[:, 0].astype(np.intp)
