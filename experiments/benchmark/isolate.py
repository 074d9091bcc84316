"""Runs a peer in a process of its own.

Each run then starts from the same random state, two builds of one module do not meet, and a peer
can be stopped at a time limit whether or not it has one of its own.
"""

import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

import numpy as np

from .peers import THREADS, Peer
from .problems import Answer, Problem

# A shorter run is made again and the second one counts: the page faults that follow a fork would be
# a real share of it, and they are no cost of the peer's.
WARM_UP_SECONDS = 0.1
# OpenBLAS starts its threads again after a fork, and they hold a core for 0.1 s before they sleep.
SETTLING_SECONDS = 0.15


def _child(
    pipe: Connection, peer: Peer, problem: Problem, tolerance: float, limit: float, timer: int
) -> None:
    from threadpoolctl import threadpool_limits

    # Some peers print from C whatever their settings, and standard output is for the table.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def attempt() -> tuple[Answer, float]:
        solve = peer.convert(problem, tolerance)
        threadpool_limits(THREADS)
        time.sleep(SETTLING_SECONDS)
        # Nothing handles the timer's signal, so it ends this process.
        signal.setitimer(timer, limit)
        start = time.perf_counter()
        read = solve()
        seconds = time.perf_counter() - start
        signal.setitimer(timer, 0)
        return read(), seconds

    answer, seconds = attempt()
    pipe.send(attempt() if seconds < WARM_UP_SECONDS else (answer, seconds))


def _load(load: Callable[[Problem], object], problem: Problem) -> None:
    """Importing adelie binds this process to one core, and with it every later contender."""
    cores, environment = os.sched_getaffinity(0), dict(os.environ)
    load(problem)
    os.sched_setaffinity(0, cores)
    for name in os.environ.keys() - environment.keys():
        if name.startswith("OMP_"):
            del os.environ[name]


def run_peer(
    peer: Peer, problem: Problem, tolerance: float, limit: float, busy_machine: bool = False
) -> tuple[Answer, float]:
    """The answer and the seconds it took. On a busy machine the limit counts processor time."""
    if peer.load:
        _load(peer.load, problem)
    timer = signal.ITIMER_PROF if busy_machine else signal.ITIMER_REAL
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    allowed = limit * THREADS if busy_machine else limit
    arguments = (sender, peer, problem, tolerance, allowed, timer)
    process = context.Process(target=_child, args=arguments, daemon=True)
    process.start()
    sender.close()
    try:
        outcome: tuple[Answer, float] = receiver.recv()
    except EOFError:
        process.join()
        if process.exitcode in (-signal.SIGALRM, -signal.SIGPROF):
            return Answer(np.empty(0), status="limit"), limit
        return Answer(np.empty(0), status="failed"), math.nan
    finally:
        receiver.close()
    process.join()
    return outcome
