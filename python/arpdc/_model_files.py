"""A fitted regression as the text of docs/formats.md. The extension links none of the readers."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple, NoReturn, TypeAlias, get_args
from urllib.parse import unquote

import numpy as np

from ._arrays import Vector
from ._coding import CodedColumn, Coding, level_text
from ._files import replacing

LossName: TypeAlias = Literal[
    "squared", "logistic", "multinomial", "poisson", "gamma", "tweedie", "huber", "quantile"
]
CLASSIFYING = ("logistic", "multinomial")
#: The number that shapes a loss.
SHAPES = {"tweedie": "power", "huber": "delta", "quantile": "quantile"}

_MARK = "arpdc_regression"
_ROLES = ("response", "exposure", "offset")
_SINGLE = ("loss", "pseudocount", "headerless", *SHAPES.values(), *_ROLES)
_LISTS = ("labels", "classes", "rest_and_class", "intercept")


class SavedModel(NamedTuple):
    loss: dict[str, Any]  #: Its name under "loss", and any number that shapes it.
    coefficients: Vector  #: A row for each intercept.
    intercepts: Vector
    classes: Any
    coding: Coding | None
    roles: dict[str, str]  #: The names of the columns in `_ROLES`.
    counts: tuple[float, list[float]] | None  #: The pseudocount, and the marks of the covariates.


def _line(key: str, *values: object) -> str:
    words = [str(value) for value in values]
    if "" in words:
        raise ValueError(f"a saved model cannot have an empty name in its line {key!r}")
    escaped = [re.sub(r"[\0- %]", lambda found: f"%{ord(found[0]):02X}", word) for word in words]
    return " ".join([key, *escaped])


def _lines(model: SavedModel) -> Iterator[str]:
    roles = {role: name for role, name in model.roles.items() if name}
    plain = model.loss["loss"] in ("squared", "logistic") and roles.keys() <= {"response"}
    yield _line(_MARK, 1 if plain else 2)
    yield from (_line(key, value) for key, value in (model.loss | roles).items())
    if model.classes is not None:
        numeric = model.classes.dtype.kind in "biuf"
        labels = model.classes if numeric else range(len(model.classes))
        yield _line("labels", *(level_text(float(label)) for label in labels))
        if not numeric:
            yield _line("classes", *model.classes)
    for column in model.coding.columns if model.coding else ():
        if column.features:
            yield _line("category" if column.levels else "column", column.name, *column.levels)
    logged = np.zeros(model.coefficients.shape, bool)
    if model.counts is not None:
        yield _line("pseudocount", model.counts[0])
        logged[:] = np.equal(model.counts[1] or 0, 0)
    yield _line("intercept", *model.intercepts.tolist())
    yield _line("coefficients", logged.size)
    for value, log in zip(model.coefficients.ravel().tolist(), logged.ravel(), strict=True):
        yield f"{value} log" if log else f"{value}"
    yield "end"


def write_model(path: str | os.PathLike[str], model: SavedModel) -> None:
    if not np.isfinite(model.coefficients).all():
        raise ValueError("the fit found no solution, so there is no model to save")
    text = "".join(line + "\n" for line in _lines(model))
    with replacing(path) as stream:
        stream.write(text.encode())


class _Reader:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = path
        lines = Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf").splitlines()
        self._lines = enumerate(lines, start=1)
        self._place = 1
        self._settings: dict[str, tuple[int, list[str]]] = {}
        self._columns: list[CodedColumn] = []

    def _fail(self, cause: str) -> NoReturn:
        raise ValueError(f"{self._path}: line {self._place}: {cause}")

    def _next(self, needed: bool = True) -> list[str]:
        for place, line in self._lines:
            self._place = place
            if (words := line.split()) and not words[0].startswith(b"#"):
                return [word.decode(errors="replace") for word in words]
        if needed:
            self._fail("the model stops before its last line, 'end'")
        return []

    def _number(self, word: str) -> float:
        try:
            if math.isfinite(value := float(word)):
                return value
        except ValueError:
            pass
        self._fail(f"{word[:40]!r} is not a finite number")

    def _setting(self, key: str) -> list[str]:
        if key not in self._settings:
            self._fail(f"the model has no {key}")
        self._place, words = self._settings[key]
        return words

    def _numbers(self, key: str) -> Vector:
        return np.array([self._number(word) for word in self._setting(key)])

    def _keep(self, key: str, names: list[str]) -> None:
        if (key == "column" and len(names) == 1) or (key == "category" and len(names) > 2):
            self._columns.append(CodedColumn(names[0], tuple(names[1:])))
        elif key in self._settings:
            self._fail(f"{key} is given twice")
        elif (key in _SINGLE and len(names) == 1) or (key in _LISTS and names):
            self._settings[key] = self._place, names
        else:
            self._fail(f"the setting {key[:40]!r} is unknown or has a wrong value")

    def _coefficients(self, heading: list[str]) -> tuple[Vector, Vector]:
        """Their values, and 1 for each that is not of a logarithm."""
        values, marks = [], []
        while (words := self._next())[0].lower() != "end":
            logged = [word.lower() for word in words[1:]] == ["log"]
            if len(words) > 1 and not (logged and "pseudocount" in self._settings):
                self._fail("a coefficient can be followed by 'log' alone, given a pseudocount")
            values.append(self._number(words[0]))
            marks.append(0.0 if logged else 1.0)
        if not values or heading[1:] != [str(len(values))]:
            self._fail(f"there are {len(values)} coefficients, not {' '.join(heading[1:])[:40]}")
        if self._next(needed=False):
            self._fail("there is more after 'end'")
        return np.array(values), np.array(marks)

    def _loss(self) -> dict[str, Any]:
        name = self._setting("loss")[0].lower()
        if name not in get_args(LossName):
            self._fail(f"the loss {name[:40]!r} is not known")
        shape = SHAPES.get(name)
        return {"loss": name} | ({shape: float(self._numbers(shape)[0])} if shape else {})

    def _classes(self, loss: str) -> Any:
        labels = self._numbers("labels")
        most = 2 if loss == "logistic" else math.inf
        if not 2 <= len(labels) <= most or np.any(np.diff(labels) <= 0):
            self._fail("the labels must increase, and be two, or more in a multinomial model")
        whole = np.all((labels == labels.round()) & (abs(labels) < 2**53))
        for key in self._settings.keys() & {"classes", "rest_and_class"}:
            names = self._setting(key)
            if not whole or labels[0] < 0 or labels[-1] >= len(names):
                self._fail("each label must be the number of one of these classes, from 0")
            return np.array(names)[labels.astype(int)]
        return labels.astype(np.int64) if whole else labels

    def read(self) -> SavedModel:
        first = [word.lower() for word in self._next(needed=False)]
        if first[:1] != [_MARK]:
            self._fail("this is not a regression model")
        if first[1:] not in (["1"], ["2"]):
            self._fail(
                "this release reads versions 1 and 2 of the format, and the file has another"
            )
        while (words := self._next())[0].lower() != "coefficients":
            self._keep(words[0].lower(), [unquote(word) for word in words[1:]])
        values, marks = self._coefficients(words)
        loss = self._loss()
        classes = self._classes(loss["loss"]) if loss["loss"] in CLASSIFYING else None
        scores = len(classes) if classes is not None and loss["loss"] == "multinomial" else 1
        intercepts = self._numbers("intercept")
        if len(intercepts) != scores:
            self._fail(f"there must be {scores} intercepts, not {len(intercepts)}")
        coding = Coding(self._columns, "headerless" not in self._settings)
        width = len(coding.feature_names) or len(values) // scores
        if width * scores != len(values):
            self._fail(f"{len(values)} coefficients do not fit {scores} rows of {width} features")
        counts = None
        if "pseudocount" in self._settings:
            counts = float(self._numbers("pseudocount")[0]), marks[:width].tolist()
        roles = {role: self._setting(role)[0] for role in _ROLES if role in self._settings}
        model = values.reshape(scores, width), intercepts, classes
        return SavedModel(loss, *model, coding if self._columns else None, roles, counts)


def read_model(path: str | os.PathLike[str]) -> SavedModel:
    """Raises ValueError with the file, the line and the cause."""
    return _Reader(path).read()
