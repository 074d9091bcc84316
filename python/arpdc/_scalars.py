"""Checks single arguments, so that a wrong type is refused by name."""

from __future__ import annotations

from numbers import Integral, Real

import numpy as np


def number(value: object, name: str) -> float:
    if not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {value!r}")
    return float(value)


def count(value: object, name: str) -> int:
    if not isinstance(value, Integral) or not 0 <= int(value) < 2**63:
        raise ValueError(f"{name} must be a whole number that is not negative, not {value!r}")
    return int(value)


def switch(value: object, name: str) -> bool:
    if not isinstance(value, Integral | np.bool_) or value not in (False, True):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)
