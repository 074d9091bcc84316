"""The rows that measure how time and memory grow with the problem."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .command import Words
from .instances import Instance
from .peers import THREADS
from .race import Series, log
from .session import Session
from .verdict import Line

Summary = dict[str, Any]

# Few enough that shrinking has not yet made the two sizes do different shares of their work.
EPOCHS = 3
MOST_REPEATS = 3
BYTES_PER_NONZERO = 12


def _alternate(
    session: Session, instances: Sequence[Instance], flags: Words
) -> list[list[Summary]]:
    """Each instance's summaries of a fixed number of epochs."""
    summaries: list[list[Summary]] = [[] for _ in instances]
    for _ in range(min(session.repeats, MOST_REPEATS)):
        for instance, kept in zip(instances, summaries, strict=True):
            log(instance.name)
            words = [instance.command, instance.path, *flags, "--tol", 0, "--max-epochs", EPOCHS]
            kept.append(session.arpdc.summary(words))
    return summaries


def _growth(work: str, small: Series, large: Series, ceiling: float) -> Line:
    return Line(work, large, [small], ceiling, growth=True)


def _figures(
    instances: Sequence[Instance], runs: list[list[Summary]], figure: Callable[[Summary], float]
) -> tuple[Series, Series]:
    small, large = (
        Series(instance.name, [figure(summary) for summary in summaries])
        for instance, summaries in zip(instances, runs, strict=True)
    )
    return small, large


def tenfold_data(session: Session) -> Iterator[Line]:
    """Generated text with the non-zeros of newsgroups-bigram, and with ten times the rows."""
    sets = [session.instances.generated_svm("newsgroups-bigram", times) for times in (1, 10)]
    if session.preparing:
        return
    instances, flags = [instance for instance, _ in sets], ["--threads", THREADS]
    runs = _alternate(session, instances, flags)
    reading = _figures(instances, runs, lambda run: run["read_seconds"])
    yield _growth("Read time, 10× the non-zeros", *reading, 12)
    epochs = _figures(instances, runs, lambda run: run["block_seconds"] / run["epochs"])
    yield _growth("Time per epoch, 10× the non-zeros", *epochs, 12)

    peaks = []
    for instance, nonzeros in sets:
        peak = session.arpdc.peak_bytes(["svm", instance.path, *flags, "--quiet"])
        peaks.append(Series(instance.name, [peak / 1e6], unit="MB"))
        matrix = Series("12 bytes a non-zero", [BYTES_PER_NONZERO * nonzeros / 1e6], unit="MB")
        yield _growth("Peak memory of a whole solve, over the matrix", matrix, peaks[-1], 2.5)
    yield _growth("Peak memory, 10× the non-zeros", peaks[0], peaks[1], 12)


def step_cost(session: Session) -> Iterator[Line]:
    """A step that cost the row count would grow 100-fold. The ceiling allows for cache misses."""
    instances = [session.instances.sparse_basis_pursuit(n, 1_000_000) for n in (2000, 200_000)]
    if session.preparing:
        return
    runs = _alternate(
        session, instances, ["--preset", "paper", "--method", "serial", "--block-size", 8]
    )
    steps = _figures(
        instances, runs, lambda run: run["block_seconds"] / (run["epochs"] * run["blocks"])
    )
    yield _growth("Step on a sparse A, 100× the rows and equal non-zeros", *steps, 3)
