"""A regression that is ready to solve, and what its results say in the caller's names."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from . import _core
from ._coding import Coding, column_names
from ._labels import Axis
from ._results import Result

CONSTRAINING = ("zero_sum", "nonnegative", "simplex")
_MOST_NAMED = 10


@dataclass
class _Problem:
    """A regression as the library takes it, and the data as scikit-learn's splitters do."""

    fields: dict[str, Any]
    features: Any
    classes: Any
    categories: Coding | None
    axis: Axis
    labels: tuple[list[str], list[str]] = ([], [])  #: Of the equalities and the inequalities.

    @cached_property
    def coding(self) -> Coding:
        """Made only when it is needed, since sparse data may have millions of columns."""
        return self.categories or Coding.of_numbers(self.axis.names or column_names(self.features))

    @property
    def variable_names(self) -> list[Hashable] | None:
        names = self.axis.names
        if names is None or self.fields["loss"] != "multinomial":
            return names
        return [f"{label}: {name}" for label in self.classes for name in names]

    @property
    def is_constrained(self) -> bool:
        return any(self.labels) or any(self.fields[key] for key in CONSTRAINING)

    def explain(self, result: Result) -> list[str]:
        """The constraints that conflict, the features that run away, or those that bind."""
        if result.status != "unbounded" and not self.is_constrained:
            return []
        return _core.explain_fit(self.fields, self.coding.for_core, *self.labels, vars(result))

    def explained(self, result: Result) -> Result:
        """With the names of the causes in its message, if it has no solution."""
        if result.status not in ("infeasible", "unbounded") or not (found := self.explain(result)):
            return result
        more = f"; and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
        named = "; ".join(found[:_MOST_NAMED]) + more
        if result.status == "infeasible":
            return replace(result, message=f"these cannot hold together: {named}")
        return replace(
            result,
            message=f"no finite optimum exists, since these run away: {named}. Give them a penalty "
            "or a bound, or merge them with others",
        )
