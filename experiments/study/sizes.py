"""How much work each study does."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Size:
    """Work is counted in matrix entries read, so that every machine runs the same jobs."""

    name: str
    #: Instances of basis pursuit.
    seeds: int
    pursuit_epochs: int
    ergodic_seeds: int
    ergodic_epochs: int
    ncqp_columns: int
    ncqp_epochs: int
    #: Flags for `arpdc generate svm`, by the name of the set.
    text_sets: dict[str, tuple[str, ...]]
    #: The SVM curves run for this much work, within `curve_epochs`.
    curve_work: float
    curve_epochs: tuple[int, int]
    simulated_threads: tuple[int, ...]
    #: For the default preset: a factor on the sides of its problems, and the threads to simulate.
    family_scale: float
    projected_threads: tuple[int, ...]
    #: The work of a run that measures epochs per second, by gradient.
    rate_work: dict[str, float]
    #: The work of one epoch above which time to tolerance is taken on a sample of the rows.
    epoch_work: dict[str, float]
    tolerance: float
    repeats: int
    #: When a timed run gives up on the tolerance.
    time_limit: float


DEFAULT = Size(
    name="default",
    seeds=5,
    pursuit_epochs=1500,
    ergodic_seeds=30,
    ergodic_epochs=300,
    ncqp_columns=2000,
    ncqp_epochs=600,
    text_sets={"rcv1-shaped": ("--shape", "rcv1"), "news20-shaped": ("--shape", "news20")},
    curve_work=1.2e8,
    curve_epochs=(12, 100),
    simulated_threads=(1, 2, 5, 10, 20, 64),
    family_scale=1,
    projected_threads=(8, 32),
    rate_work={"direct": 8e8, "cached": 3e7},
    epoch_work={"direct": 3e6, "cached": 1e6},
    tolerance=1e-2,
    repeats=3,
    time_limit=60,
)

#: The sweep alone can afford more than it does as a part of the whole study.
SWEEP = replace(
    DEFAULT,
    family_scale=2,
    projected_threads=(4, 8, 16, 32, 64),
    rate_work={"direct": 2e9, "cached": 2e8},
    epoch_work={"direct": 2e7, "cached": 1e7},
    tolerance=1e-3,
    time_limit=120,
)

FULL = replace(
    DEFAULT,
    name="full",
    seeds=20,
    pursuit_epochs=5000,
    ergodic_seeds=200,
    ergodic_epochs=2000,
    ncqp_epochs=2000,
    curve_work=math.inf,
    curve_epochs=(500, 500),
    simulated_threads=(1, 2, 3, 5, 10, 15, 20, 32, 48, 64),
    family_scale=5,
    projected_threads=(4, 8, 16, 32, 64),
    rate_work={"direct": 4e10, "cached": 1e9},
    epoch_work={"direct": math.inf, "cached": math.inf},
    tolerance=1e-4,
    repeats=5,
    time_limit=86400,
)

TINY = replace(
    DEFAULT,
    name="tiny",
    seeds=1,
    pursuit_epochs=800,
    ergodic_seeds=6,
    ergodic_epochs=40,
    ncqp_columns=200,
    ncqp_epochs=400,
    text_sets={
        "tiny-narrow": ("--rows", "1100", "--columns", "1000", "--nonzeros", "11000"),
        "tiny-wide": ("--rows", "1100", "--columns", "9000", "--nonzeros", "22000"),
    },
    curve_epochs=(40, 40),
    simulated_threads=(1, 2, 5, 20),
    family_scale=0.04,
    projected_threads=(8,),
    rate_work={"direct": 1e6, "cached": 2e5},
    epoch_work={"direct": 1e5, "cached": 1e5},
    tolerance=1e-1,
    repeats=2,
)

SIZES = {size.name: size for size in (TINY, DEFAULT, FULL)}
