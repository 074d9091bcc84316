"""The rows on four regression sets: paths, paths with a zero sum, and single fits."""

from collections.abc import Iterator
from functools import partial

from . import model_peers
from .race import ladder
from .trials import ALL, Trials
from .verdict import Line

_line = partial(Line, sheet="Lasso")


def paths(trials: Trials) -> Iterator[Line]:
    for task in trials.catalogue.lasso_paths:
        (ours,) = trials.ours(task, ALL)
        rivals = trials.rivals(task, [model_peers.ADELIE], ladder(1e-8, 1e-15, (1,)), 6, patience=3)
        yield _line(task.name, ours, rivals, 1, mean_target=3, column="path, adelie / arpdc")


def zero_sum(trials: Trials) -> Iterator[Line]:
    plain = trials.catalogue.lasso_paths
    for task, free in zip(trials.catalogue.lassos(0.01, 100, zero_sum=True), plain, strict=True):
        ours, rivals = trials.ours(task, ALL)[0], trials.ours(free, ALL)
        yield _line(task.name, ours, rivals, 1.5, growth=True, column="path, zero sum / plain")


def single_fits(trials: Trials) -> Iterator[Line]:
    for share in (0.1, 0.01):
        for task in trials.catalogue.lassos(share):
            (ours,) = trials.ours(task, ALL)
            rivals = trials.rivals(task, model_peers.SINGLE_LASSOS, ladder(0.1, 1e-9, (1,)), 3)
            column = f"one fit at {share:g} of the largest α, fastest peer / arpdc"
            yield _line(task.name, ours, rivals, 1, column=column)
