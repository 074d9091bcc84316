"""A solver for CVXPY's linear and quadratic programs: ``problem.solve(solver=ARPDC())``."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

try:
    from cvxpy import settings
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import utilities
    from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver as Interface
except ImportError as error:
    raise ImportError("arpdc.cvxpy needs CVXPY: pip install cvxpy") from error

from ._quadratic import QpSolver
from ._results import QpResult

__all__ = ["ARPDC"]

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "epoch_limit": settings.USER_LIMIT,
    "time_limit": settings.USER_LIMIT,
    "stalled": settings.USER_LIMIT,
    "interrupted": settings.USER_LIMIT,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "diverged": settings.SOLVER_ERROR,
}


class _Earlier(NamedTuple):
    matrices: list[Any]
    solver: QpSolver
    result: QpResult


def _same(first: Any, second: Any) -> bool:
    return bool(first.shape == second.shape and (first != second).nnz == 0)


class ARPDC(Interface):  # type: ignore[misc]
    """Keywords of `problem.solve` that CVXPY does not take itself are `arpdc.Options`.

    `problem.solver_stats.extra_stats` is the `arpdc.QpResult`. A warm start begins at the last
    solution, and keeps the set-up unless a parameter has changed a matrix.
    """

    # A solver that takes bounds also gets those that CVXPY infers, and 1.9.4 infers false ones.
    BOUNDED_VARIABLES = False

    def name(self) -> str:
        return "ARPDC"

    # CVXPY keeps a compiled problem and its warm start only while the solver compares equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def import_solver(self) -> None:
        """Nothing is left to import."""

    def cite(self, data: dict[str, Any]) -> str:
        return "@misc{arpdc, title = {arpdc: asynchronous primal-dual block coordinate solver}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> QpResult:
        options: Any = {key: value for key, value in solver_opts.items() if key != "use_quad_obj"}
        P, G, A = matrices = [data[key] for key in (settings.P, settings.F, settings.A)]
        vectors: dict[str, Any] = {
            "q": data[settings.Q],
            "h": data[settings.G],
            "b": data[settings.B],
        }
        cache = {} if solver_cache is None else solver_cache
        earlier: _Earlier | None = cache.get(self.name()) if warm_start else None
        if earlier and all(map(_same, matrices, earlier.matrices)):
            solver = earlier.solver
            solver.update(**vectors)
        else:
            # CVXPY lets a matrix pass as symmetric that is so only nearly.
            solver = QpSolver((P + P.T) / 2, G=G, A=A, **vectors)
            if earlier and earlier.result.status == "optimal":
                options.setdefault("initial_x", earlier.result.x)
                options.setdefault("initial_multipliers", earlier.result.multipliers)
        result = solver._solve(options)  # CVXPY issues its own warnings.
        if verbose:
            print(result.message, *result.notes, sep="\n")
        cache[self.name()] = _Earlier(matrices, solver, result)
        return result

    def invert(self, result: QpResult, inverse_data: dict[str, Any]) -> Any:
        status = _STATUSES[result.status]
        statistics = {
            settings.SOLVE_TIME: result.solve_seconds,
            settings.NUM_ITERS: result.epochs,
            settings.EXTRA_STATS: result,
        }
        if status not in settings.SOLUTION_PRESENT:
            return failure_solution(status, statistics)
        objective = result.objective + inverse_data[settings.OFFSET]
        point = {inverse_data[self.VAR_ID]: result.x}
        return Solution(status, objective, point, self._duals(result, inverse_data), statistics)

    def _duals(self, result: QpResult, inverse_data: dict[str, Any]) -> dict[Any, Any]:
        if self.EQ_CONSTR not in inverse_data:  # Before 1.8, CVXPY divides one vector itself.
            return {self.DUAL_VAR_ID: np.concatenate([result.y, result.z])}
        duals: dict[int, Any] = {}
        for values, kind in ((result.y, self.EQ_CONSTR), (result.z, self.NEQ_CONSTR)):
            duals |= utilities.get_dual_values(
                values, utilities.extract_dual_value, inverse_data[kind]
            )
        return duals
