"""The rows on small problems that are solved many times, through the calls that users make."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from . import fits
from .extension import require_extension, with_extension
from .race import Attempt, Contender, Series
from .trials import Trials
from .verdict import Line

# Each takes one problem, and returns numbers on which the two sides must agree.
Solver = Callable[..., Any]


def _race(
    trials: Trials,
    work: str,
    problems: Sequence[tuple[Any, ...]],
    solvers: dict[str, Solver],
    accuracy: float,
) -> list[Series]:
    """Every solver has its default settings. The last is the reference for all."""
    reference = [list(solvers.values())[-1](*problem) for problem in problems]

    def run(solver: Solver, _tolerance: float) -> Attempt:
        start = time.perf_counter()
        answers = [solver(*problem) for problem in problems]
        seconds = time.perf_counter() - start
        return Attempt(seconds, float(np.abs(np.subtract(answers, reference)).max()))

    contenders = [
        Contender(name, partial(run, solver), [accuracy], accuracy)
        for name, solver in solvers.items()
    ]
    return trials.race(work, contenders)


def repeated(trials: Trials) -> Iterator[Line]:
    import daqp
    from sklearn.linear_model import Lasso
    from sklearn.svm import SVC

    arpdc = with_extension(require_extension(trials.extension))
    random = np.random.default_rng(1)

    for rows, columns in ((200, 50), (100, 300)):
        matrices = [np.ascontiguousarray(fits.features(random, rows, columns)) for _ in range(200)]
        tables = [(matrix, fits.response(random, matrix, "squared", 10)) for matrix in matrices]
        work = f"200 lasso fits, {rows} × {columns}"
        lassos: dict[str, Solver] = {
            "arpdc": lambda X, y: arpdc.ConstrainedLasso(0.03).fit(X, y).coef_,
            "scikit-learn": lambda X, y: Lasso(0.03).fit(X, y).coef_,
        }
        ours, rival = _race(trials, work, tables, lassos, 1e-2)
        yield Line(work, ours, [rival], 1)

    for rows, columns, classes in ((600, 16, 10), (400, 30, 2)):
        labels = np.arange(rows) % classes
        centres = random.standard_normal((20, classes, columns)) / 2
        sets = [
            (each[labels] + random.standard_normal((rows, columns)), labels) for each in centres
        ]
        work = f"20 fits of `SVC`, {rows} × {columns} in {classes} classes"
        machines: dict[str, Solver] = {
            "arpdc": lambda X, y: arpdc.SVC().fit(X, y).intercept_,
            "scikit-learn": lambda X, y: SVC().fit(X, y).intercept_,
        }
        ours, rival = _race(trials, work, sets, machines, 1e-2)
        yield Line(work, ours, [rival], 1)

    for size, rows in ((60, 100), (25, 200)):
        roots = random.standard_normal((200, 2 * size, size))
        programs = [
            (
                root.T @ root / size,
                5 * random.standard_normal(size),
                random.standard_normal((rows, size)),
                random.random(rows),
            )
            for root in roots
        ]
        work = f"200 dense QPs of {size} variables and {rows} rows"
        solvers: dict[str, Solver] = {
            "arpdc": lambda *program: arpdc.solve_qp(*program).x,
            "DAQP": lambda *program: daqp.solve(*program)[0],
        }
        ours, rival = _race(trials, work, programs, solvers, 1e-4)
        yield Line(work, ours, [rival], 3, growth=True)
