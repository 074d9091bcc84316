"""The rows on regressions with other losses, penalties and constraints, solved in this process."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from . import fit_peers, fits
from .extension import require_extension, with_extension
from .isolate import run_peer
from .peers import Peer
from .problems import Fit
from .race import Attempt, Contender, Series, ladder
from .session import ACCURACY
from .trials import Trials
from .verdict import Line

SHAPES = {"wide": (800, 8000), "tall": (40_000, 200)}
POINTS, LAST_SHARE = 50, 0.01
KINDS: dict[str, dict[str, Any]] = {
    "Logistic": {"loss": "logistic"},
    "Elastic net": {"l1_ratio": 0.2},
    "Group": {"group_size": 10},
    "Poisson": {"loss": "poisson"},
}
# A peer is stopped at this many seconds, and may spend three times that on finding its tolerance.
PEER_LIMIT = 20.0

_line = partial(Line, sheet="Fits")


def _drawn(trials: Trials, shape: tuple[int, int], **fields: Any) -> Fit:
    with_extension(require_extension(trials.extension))
    random = np.random.default_rng(1)
    rows, columns = (max(size // trials.catalogue.instances.shrink, 100) for size in shape)
    matrix = fits.features(random, rows, columns)
    return Fit(
        matrix, fits.response(random, matrix, fields.get("loss", "squared")), np.zeros(1), **fields
    )


def _path(trials: Trials, shape: tuple[int, int], **fields: Any) -> Fit:
    return fits.with_alphas(_drawn(trials, shape, **fields), LAST_SHARE, POINTS)


def _contenders(
    trials: Trials, fit: Fit, solvers: Sequence[tuple[Peer, Sequence[float]]]
) -> list[Contender]:
    """An answer is judged against the least objective seen, beginning with a tight solve's."""
    limit = min(PEER_LIMIT, trials.longest)
    least = fits.objectives(
        fit, run_peer(fit_peers.ARPDC, fit, ACCURACY / 1000, trials.own_limit)[0]
    )

    def run(solver: Peer, tolerance: float) -> Attempt:
        answer, seconds = run_peer(solver, fit, tolerance, limit)
        if answer.status != "optimal":
            return Attempt(seconds, math.inf, answer.status)
        values = fits.objectives(fit, answer)
        np.minimum(least, values, out=least)
        finite = np.isfinite(values).all()
        return Attempt(
            seconds, float(np.max((values - least) / np.abs(least))) if finite else math.inf
        )

    return [
        Contender(solver.name, partial(run, solver), tolerances, ACCURACY, patience=3 * limit)
        for solver, tolerances in solvers
    ]


def _race(
    trials: Trials, name: str, fit: Fit, peers: Sequence[Peer], tolerances: Sequence[float]
) -> list[Series]:
    solvers = [(fit_peers.ARPDC, [ACCURACY]), *((peer, tolerances) for peer in peers)]
    return trials.race(name, _contenders(trials, fit, solvers))


def paths(trials: Trials) -> Iterator[Line]:
    for kind, fields in KINDS.items():
        for form, shape in SHAPES.items():
            name, fit = f"{kind} path, {form}", _path(trials, shape, **fields)
            ours, *rivals = _race(trials, name, fit, [fit_peers.ADELIE], ladder(1e-7, 1e-15, (1,)))
            yield _line(name, ours, rivals, 1, mean_target=2, column="adelie / arpdc")


def constraints(trials: Trials) -> Iterator[Line]:
    for kind, fields in KINDS.items():
        for form, shape in SHAPES.items():
            name, plain = f"{kind} path, {form}", _path(trials, shape, **fields)
            rows = np.random.default_rng(2).standard_normal((50, plain.features.shape[1]))
            variants = {
                "plain": plain,
                "a zero sum": replace(plain, zero_sum=True),
                "50 rows": replace(plain, inequalities=rows),
                "signs": replace(plain, nonnegative=True),
            }
            contenders = [
                replace(_contenders(trials, fit, [(fit_peers.ARPDC, [ACCURACY])])[0], name=title)
                for title, fit in variants.items()
            ]
            free, *held = trials.race(name, contenders)
            for series in held:
                yield _line(name, series, [free], 2, growth=True, column=f"{series.name} / plain")


def text(trials: Trials) -> Iterator[Line]:
    with_extension(require_extension(trials.extension))
    for name, alpha in (("reuters-tfidf", 1e-5), ("newsgroups-bigram", 2e-5)):
        instance = trials.catalogue.instances.svm(name)
        samples, labels = sparse.csc_matrix(instance.problem.samples), instance.problem.labels
        fit = Fit(samples, labels, np.array([alpha]), "logistic")
        work = f"ℓ1 logistic, {instance.name}"
        ours, *rivals = _race(trials, work, fit, fit_peers.TEXT_PEERS, ladder(0.1, 1e-9, (1,)))
        yield Line(work, ours, rivals, 2)


def simplex(trials: Trials) -> Iterator[Line]:
    for shape in ((300, 5000), (2000, 1000)):
        fit = _drawn(trials, shape, simplex=True)
        solvers = [(each, [ACCURACY]) for each in fit_peers.SIMPLEX_SPELLINGS]
        contenders = _contenders(
            trials, fit, [*solvers, (fit_peers.NNLS, ladder(1e-6, 1e-12, (1,)))]
        )
        *spellings, rival = trials.race("the simplex", contenders)
        for ours in spellings:
            work = f"Least squares on the simplex, {shape[0]:,} × {shape[1]:,}, as {ours.name}"
            yield Line(work, ours, [rival], 5)
