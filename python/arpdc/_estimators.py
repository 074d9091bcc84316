"""The linear SVM for scikit-learn."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.class_weight import compute_class_weight

from . import _core
from ._arrays import MatrixLike, Vector, view
from ._attempts import linear_attempts
from ._base import ClassWeight, _by_sample, _classes, _Classifier, _LinearModel, _weights
from ._lasso import ConstrainedLasso  # noqa: F401  Release 1.0's pickles look for it here.
from ._options import Method, Preset
from ._results import Result, from_core, warn_unless_optimal
from ._scalars import number, switch

if TYPE_CHECKING:
    from typing_extensions import Self

# The arguments of scikit-learn's LinearSVC that choose the model: our value, and advice on others.
_OTHER_MODELS = {
    "penalty": ("l2", "for a sparse classifier use arpdc.ConstrainedLogisticRegression"),
    "loss": ("hinge", "leave it out, or for the squared hinge use sklearn.svm.LinearSVC"),
    "multi_class": ("ovr", "for one against one use arpdc.SVC(kernel='linear')"),
    "fit_intercept": (True, "for no intercept use sklearn.svm.LinearSVC(loss='hinge')"),
}


class _Training(NamedTuple):
    """A classifier's data as the library takes it, and the classes that have weight."""

    samples: Any
    codes: Vector
    factors: dict[float, float]
    weights: Vector | None
    classes: Any


class LinearSVC(_Classifier, _LinearModel):
    """A linear support vector machine with the hinge loss and an unpenalised intercept.

    For two classes this is the model of `sklearn.svm.SVC(kernel="linear")`. More classes are
    trained one against the rest.

    Parameters
    ----------
    C : The cost of a margin violation.
    class_weight : Factors on C by label, or "balanced", which as in `SVC` counts samples and not
        their weights.
    tol : The relative duality gap to reach. None is 1e-4, or far less on small data.
    max_iter, time_limit : Limits in epochs for each class, and in seconds for all.
    method, preset, threads : As in `arpdc.Options`.
    random_state : The seed of the block order. None is a fixed seed.
    penalty, loss, multi_class, fit_intercept : scikit-learn's. Other values are other models, and
        are refused.
    dual, intercept_scaling : Have no effect, since the intercept is not penalised.
    verbose : Log the solve on standard error.

    Attributes
    ----------
    classes_, coef_, intercept_, n_features_in_ : As in scikit-learn.
    n_iter_ : The most epochs that a class took.
    results_ : An `arpdc.Result` for each row of `coef_`, whose `x` is the dual vector.
    """

    C: float
    class_weight: ClassWeight
    # These values serve the estimators that release 1.0 pickled.
    penalty = "l2"
    loss = "hinge"
    dual: bool | str = "auto"
    multi_class = "ovr"
    fit_intercept = True
    intercept_scaling = 1.0

    def __init__(
        self,
        C: float = 1.0,
        *,
        class_weight: ClassWeight = None,
        tol: float | None = None,
        max_iter: int | None = None,
        time_limit: float | None = None,
        method: Method = "auto",
        preset: Preset = "auto",
        threads: int | None = None,
        random_state: int | np.random.RandomState | None = None,
        penalty: Literal["l2"] = "l2",
        loss: Literal["hinge"] = "hinge",
        dual: bool | Literal["auto"] = "auto",
        multi_class: Literal["ovr"] = "ovr",
        fit_intercept: bool = True,
        intercept_scaling: float = 1.0,
        verbose: bool | int = False,
    ) -> None:
        self._keep(locals())

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Trains on the rows of X. `sample_weight` holds factors on C."""
        self._refuse_other_models()
        self._train(self._training(X, y, sample_weight), number(self.C, "C"), self._options())
        return self

    def _refuse_other_models(self) -> None:
        for name, (ours, advice) in _OTHER_MODELS.items():
            if (value := getattr(self, name)) != ours:
                raise ValueError(
                    f"{name}={value!r} is not this model, which has {name}={ours!r}; {advice}"
                )
        if self.dual != "auto":
            switch(self.dual, "dual")
        if not number(self.intercept_scaling, "intercept_scaling") > 0:
            raise ValueError(f"intercept_scaling must be positive, not {self.intercept_scaling!r}")

    def _training(self, X: Any, y: Any, sample_weight: ArrayLike | None) -> _Training:
        y, sample_weight = _by_sample(X, y, sample_weight)
        samples, targets = self._validate(X, y)
        classes, codes = _classes(targets)
        weights = _weights(sample_weight, len(codes))
        trained = classes[np.bincount(codes, weights) > 0]  # A class without weight is not.
        if len(trained) < 2:
            raise ValueError("training needs two classes with weight, but y has only one class")
        factors: dict[float, float] = dict(enumerate(self._class_factors(classes, targets)))
        return _Training(samples, codes.astype(np.float64), factors, weights, trained)

    def _train(self, data: _Training, cost: float, options: dict[str, Any]) -> None:
        samples = view(data.samples)
        for attempt in linear_attempts(options, data.samples.size + len(data.codes)):
            rows, biases, runs = _core.svm(
                samples, data.codes, cost, data.factors, data.weights, attempt
            )
            statuses = {fields["status"] for fields in runs}
            if statuses == {"optimal"} or "time_limit" in statuses:
                break
        self.classes_ = data.classes
        self.coef_ = np.vstack(rows)
        self.intercept_ = np.array(biases)
        self.results_ = [from_core(Result, fields, "svm", attempt) for fields in runs]
        self.n_iter_ = max(result.epochs for result in self.results_)
        warn_unless_optimal(self.results_, stacklevel=4)

    def _class_factors(self, classes: Any, targets: Any) -> Any:
        factors = compute_class_weight(self.class_weight, classes=classes, y=targets)
        for label, factor in zip(classes, factors, strict=True):
            if not 0 < factor < np.inf:
                raise ValueError(f"class_weight of {label} is {factor}, but must be positive")
        return factors

    def decision_function(self, X: MatrixLike) -> NDArray[np.float64]:
        """One score a row, positive for `classes_[1]`; with more classes, one for each."""
        scores = self._scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: MatrixLike) -> NDArray[Any]:
        """The class of each row."""
        scores = self.decision_function(X)
        winners = (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        return np.asarray(self.classes_[winners])
