"""The smooth terms f and the proximal terms g that `arpdc.solve` takes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import MatrixLike, Vector, matrix, optional_vector, vector, view
from ._labels import Axis, index_of
from ._scalars import number

__all__ = [
    "BlockSmooth",
    "Proximal",
    "ProximalTerm",
    "SmoothTerm",
    "box",
    "elastic_net",
    "gamma",
    "group_l2",
    "huber",
    "l1",
    "least_squares",
    "linear",
    "logistic",
    "multinomial",
    "nonnegative",
    "poisson",
    "proximal",
    "quadratic",
    "quantile",
    "simplex",
    "smooth",
    "tweedie",
]


@runtime_checkable
class BlockSmooth(Protocol):
    """Your own convex, differentiable f, which gives its gradient one block at a time."""

    def value(self, x: Vector, /) -> float: ...

    def block_gradient(self, x: Vector, block: slice, /) -> ArrayLike:
        """The block's part of the gradient at x, which is the whole vector."""

    def lipschitz(self, block: slice, /) -> float:
        """An upper bound on the curvature of f in the block's own variables."""


@runtime_checkable
class Proximal(Protocol):
    """Your own convex g. Its x holds only the variables that it is placed on."""

    def value(self, x: Vector, /) -> float:
        """Called only where g is finite, so the indicator of a set may return 0."""

    def prox(self, x: Vector, step: float, /) -> ArrayLike:
        """The z that minimises g(z) + |z - x|^2 / (2 step)."""


@dataclass(frozen=True)
class SmoothTerm:
    """An f from this module. Its data is read, and matched by label, when it is solved."""

    #: Gives the library's term and, if the data fixes it, the number of variables.
    _build: Callable[[Axis], tuple[_core.Smooth, int | None]]
    _in_python: bool = False
    _whole_gradient: bool = False


@dataclass(frozen=True)
class ProximalTerm:
    """A g from this module."""

    _build: Callable[[Axis], _core.Proximal]


def linear(c: ArrayLike) -> SmoothTerm:
    """f = c'x."""

    def build(variables: Axis) -> tuple[_core.Smooth, int]:
        costs = vector(variables.entries(c, "c"), "c")
        return _core.Smooth.linear(costs), len(costs)

    return SmoothTerm(build)


def quadratic(Q: MatrixLike, c: ArrayLike | None = None) -> SmoothTerm:
    """f = x'Qx / 2 + c'x, with both triangles of a positive semidefinite Q."""

    def build(variables: Axis) -> tuple[_core.Smooth, int]:
        square = matrix(variables.rows(variables.columns(Q, "Q"), "Q"), "Q")
        costs = optional_vector(variables.entries(c, "c"), "c", square.shape[1])
        return _core.Smooth.quadratic(view(square), costs), square.shape[1]

    return SmoothTerm(build)


def _loss(make: Callable[..., _core.Smooth], M: Any, y: Any, **numbers: float) -> SmoothTerm:
    def build(variables: Axis) -> tuple[_core.Smooth, int]:
        samples = Axis()
        factor = matrix(variables.columns(samples.rows(M, "M"), "M"), "M")
        targets = vector(samples.entries(y, "y"), "y", factor.shape[0])
        checked = [number(value, name) for name, value in numbers.items()]
        return make(view(factor), targets, *checked), factor.shape[1]

    return SmoothTerm(build)


def least_squares(M: MatrixLike, y: ArrayLike, scale: float = 1.0) -> SmoothTerm:
    """f = scale |Mx - y|^2 / 2."""
    return _loss(_core.Smooth.least_squares, M, y, scale=scale)


def logistic(M: MatrixLike, y: ArrayLike, scale: float = 1.0) -> SmoothTerm:
    """f = scale sum_k log(1 + exp(-y[k] (Mx)[k])), with each y[k] equal to 1 or -1."""
    return _loss(_core.Smooth.logistic, M, y, scale=scale)


def multinomial(M: MatrixLike, y: ArrayLike, scale: float = 1.0) -> SmoothTerm:
    """f = scale sum_k log(sum_c exp(M[k] x_c)) - M[k] x_y[k].

    x holds an x_c for each distinct number in y, from the least up.
    """

    def build(_: Axis) -> tuple[_core.Smooth, int]:
        # The labels of the columns of M name no single variable.
        term, columns = _loss(_core.Smooth.multinomial, M, y, scale=scale)._build(Axis())
        labels = vector(Axis(index_of(M)).entries(y, "y"), "y")
        return term, (columns or 0) * len(np.unique(labels))

    return SmoothTerm(build)


def poisson(M: MatrixLike, y: ArrayLike, scale: float = 1.0) -> SmoothTerm:
    """f = scale sum(exp(z) - y z), where z = Mx and y >= 0."""
    return _loss(_core.Smooth.poisson, M, y, scale=scale)


def gamma(M: MatrixLike, y: ArrayLike, scale: float = 1.0) -> SmoothTerm:
    """f = scale sum(y exp(-z) + z), where z = Mx and y > 0."""
    return _loss(_core.Smooth.gamma, M, y, scale=scale)


def tweedie(M: MatrixLike, y: ArrayLike, power: float = 1.5, scale: float = 1.0) -> SmoothTerm:
    """f = scale sum(exp((2 - p) z) / (2 - p) + y exp((1 - p) z) / (p - 1)), where z = Mx."""
    return _loss(_core.Smooth.tweedie, M, y, power=power, scale=scale)


def huber(M: MatrixLike, y: ArrayLike, delta: float = 1.35, scale: float = 1.0) -> SmoothTerm:
    """f = scale sum(r^2 / 2 up to delta, and then delta (|r| - delta / 2)), where r = y - Mx."""
    return _loss(_core.Smooth.huber, M, y, delta=delta, scale=scale)


def quantile(M: MatrixLike, y: ArrayLike, quantile: float = 0.5, scale: float = 1.0) -> SmoothTerm:
    """f = scale sum(max(quantile r, (quantile - 1) r)), where r = y - Mx."""
    return _loss(_core.Smooth.quantile, M, y, quantile=quantile, scale=scale)


def _returned_number(value: Any, name: str) -> float:
    return number(np.asarray(value).item() if np.size(value) == 1 else value, f"the {name}")


def _returned_vector(values: Any, name: str, size: int) -> Vector:
    if values is None or np.size(values) != size:
        found = "None" if values is None else np.size(values)
        raise ValueError(f"{name} must return {size} entries, but returned {found}")
    return vector(values, f"the value of {name}")


def _own_smooth(f: BlockSmooth) -> SmoothTerm:
    term = _core.Smooth.own(
        lambda x: _returned_number(f.value(x), "value of f"),
        lambda x, begin, end: _returned_vector(
            f.block_gradient(x, slice(begin, end)), "block_gradient", end - begin
        ),
        lambda begin, end: _returned_number(f.lipschitz(slice(begin, end)), "Lipschitz constant"),
    )
    return SmoothTerm(lambda _: (term, None), _in_python=True)


def smooth(
    value: Callable[[Vector], float], gradient: Callable[[Vector], ArrayLike], lipschitz: float
) -> SmoothTerm:
    """Your own convex f, from its value, its whole gradient and a bound on its curvature.

    All of x is then one block by default. For cheaper steps, write a `BlockSmooth`.
    """
    bound = number(lipschitz, "lipschitz")
    term = _core.Smooth.own(
        lambda x: _returned_number(value(x), "value of f"),
        lambda x, begin, end: _returned_vector(gradient(x), "gradient", len(x))[begin:end],
        lambda begin, end: bound,
    )
    return SmoothTerm(lambda _: (term, None), _in_python=True, _whole_gradient=True)


def proximal(
    value: Callable[[Vector], float], prox: Callable[[Vector, float], ArrayLike]
) -> ProximalTerm:
    """Your own convex g, from the two functions that `Proximal` describes."""
    term = _core.Proximal.own(
        lambda x: _returned_number(value(x), "value of g"),
        lambda x, step: _returned_vector(prox(x, step), "prox", len(x)),
    )
    return ProximalTerm(lambda _: term)


def _each(values: Any, name: str, default: float, variables: Axis) -> Vector:
    return vector(variables.entries(values, name, default), name)


def l1(weights: ArrayLike = 1.0) -> ProximalTerm:
    """g = sum_j weights[j] |x[j]|. One weight stands for all."""
    return ProximalTerm(lambda axis: _core.Proximal.l1(_each(weights, "weights", 1, axis)))


def box(lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> ProximalTerm:
    """lower <= x <= upper. Bounds may be infinite or scalar."""
    return ProximalTerm(
        lambda axis: _core.Proximal.box(
            _each(lower, "lower", -np.inf, axis), _each(upper, "upper", np.inf, axis)
        )
    )


def nonnegative() -> ProximalTerm:
    """x >= 0."""
    return box(0)


def elastic_net(l1_weight: float, l2_weight: float) -> ProximalTerm:
    """g = l1_weight |x|_1 + l2_weight |x|^2 / 2."""
    weights = number(l1_weight, "l1_weight"), number(l2_weight, "l2_weight")
    return ProximalTerm(lambda _: _core.Proximal.elastic_net(*weights))


def group_l2(weight: float = 1.0) -> ProximalTerm:
    """g = weight |x|_2. Place one on each group."""
    return ProximalTerm(lambda _: _core.Proximal.group_l2(number(weight, "weight")))


def simplex(total: float = 1.0) -> ProximalTerm:
    """x >= 0 and sum(x) = total."""
    return ProximalTerm(lambda _: _core.Proximal.simplex(number(total, "total")))
