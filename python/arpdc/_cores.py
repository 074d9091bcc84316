"""Notices when OpenMP's binding has left the process a single core."""

from __future__ import annotations

import os
from functools import cache

from . import _core
from ._caller import warn


@cache
def _binding_that_cost_cores() -> str | None:
    """Another library's copy of OpenMP pins the main thread, and ours then sees only that core."""
    for name in ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY"):
        if value := os.environ.get(name):
            break
    else:
        return None
    if value.lower() == "false" or os.environ.get("OMP_NUM_THREADS") == "1":
        return None
    try:
        offered = len(os.sched_getaffinity(os.getppid()))
    except (AttributeError, OSError):
        return None
    return f"{name}={value}" if offered > 1 and _core.bound_to_one_core() else None


def warn_if_bound(threads: int | None) -> None:
    if threads != 1 and (binding := _binding_that_cost_cores()):
        warn(
            f"{binding} has left arpdc one core, as happens when a library with its own OpenMP, "
            "such as scikit-learn, is imported first; unset it, or give threads=1",
            RuntimeWarning,
        )
