"""The rows on jobs of many solves: a search, a frontier, and solving again after a small change."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from . import check, model_peers
from .extension import require_extension, with_extension
from .isolate import run_peer
from .peers import THREADS, Peer, Timed
from .problems import Answer, QuadraticProgram, Vector
from .race import Attempt, Contender, ladder
from .session import ACCURACY
from .trials import ALL, Trials
from .verdict import Line

COST_CHANGE = 1e-3


def search(trials: Trials) -> Iterator[Line]:
    task = trials.catalogue.search()
    (ours,) = trials.ours(task, ALL)
    rivals = trials.rivals(task, [model_peers.GRID_SEARCH], [1e-3], 25)
    yield Line(f"5-fold search over 25 pairs of C and γ, {task.name}", ours, rivals, 20)


def frontier(trials: Trials) -> Iterator[Line]:
    task = trials.catalogue.frontier()
    (ours,) = trials.ours(task, ALL)
    others = [model_peers.CRITICAL_LINE, model_peers.OSQP_FRONTIER]
    rivals = trials.rivals(task, others, ladder(1e-6, 1e-10, (1,)), 20)
    yield Line(f"Frontier of 100 points, {task.name}", ours, rivals)


def _again(
    extension: Path, start: str, costs: Vector, problem: QuadraticProgram, tolerance: float
) -> Timed:
    """Solves with new costs. Whatever it takes to have solved with the old ones is not timed."""
    package = with_extension(extension)
    rest = {"A": problem.constraints, "b": problem.row_lower, "lb": problem.lower}
    options: dict[str, Any] = {"threads": THREADS, "tol": tolerance}
    solve: Callable[..., Any] = partial(package.solve_qp, problem.quadratic, costs, **rest)
    if start == "initial_x":
        old = package.solve_qp(problem.quadratic, problem.linear, **rest, **options)
        options |= {"initial_x": old.x, "initial_multipliers": old.multipliers}
    elif start == "QpSolver":
        solver = package.QpSolver(problem.quadratic, problem.linear, **rest)
        solver.solve(**options)

        def solve(**options: Any) -> Any:
            solver.update(q=costs)
            return solver.solve(**options)

    def read(result: Any) -> Answer:
        return Answer(result.x, result.multipliers, status=str(result.status))

    return lambda: partial(read, solve(**options))


def warm_start(trials: Trials) -> Iterator[Line]:
    extension = require_extension(trials.extension)
    task = trials.catalogue.dense_program
    noise = np.random.default_rng(1).standard_normal(len(task.problem.linear))
    changed = replace(task.problem, linear=task.problem.linear * (1 + COST_CHANGE * noise))

    def contender(start: str) -> Contender:
        solver = Peer(start, "arpdc", partial(_again, extension, start, changed.linear))

        def run(tolerance: float) -> Attempt:
            answer, seconds = run_peer(solver, task.problem, tolerance, trials.own_limit)
            return Attempt(seconds, check.quadratic_error(changed, answer, None), answer.status)

        return Contender(start, run, ladder(ACCURACY, ACCURACY / 10), ACCURACY)

    starts = ("a cold start", "initial_x", "QpSolver")
    cold, *warm = trials.race(task.name, list(map(contender, starts)))
    for series in warm:
        work = f"Dense QP after a {COST_CHANGE:.1%} change of its costs, with `{series.name}`"
        yield Line(work, series, [cold], 3)
