"""Solves a folder of problems with default options, beside OSQP and PIQP, and counts outcomes."""

import argparse
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from typing import Any

from . import arguments, files, peers, suite_report
from .command import Arpdc, CommandError
from .isolate import run_peer
from .markdown import hardware
from .race import log
from .store import Cache, digest, save_text
from .suite_cases import ACCURACY, Case, Record, answer_error, find_cases, outcome

# arpdc's default for a QP.
PEER_TOLERANCE = 1e-6
THREAD_COUNTS = {"arpdc-1": 1, "arpdc-2": 2}
PEERS = {"osqp": peers.OSQP, "piqp": peers.PIQP}

# Reads a case's problem, the first time that it is needed.
Reader = Callable[[], Any]


@dataclass(frozen=True)
class Solver:
    title: str
    version: str
    run: Callable[[Case, Reader], Record]
    solves_svm: bool


def _run_arpdc(arpdc: Arpdc, threads: int, limit: float, case: Case, problem: Reader) -> Record:
    words = ["qp", case.path] if case.cost is None else ["svm", case.path, "-c", case.cost]
    answer, summary = arpdc.solve([*words, "--threads", threads, "--time-limit", limit])
    if case.cost is None and answer.multipliers is not None:
        # arpdc's multipliers follow the file's sense, and the checker's a minimisation.
        answer = replace(answer, multipliers=problem().sign * answer.multipliers)
    error = answer_error(case, problem(), answer)
    split = {phase: summary[f"{phase}_seconds"] for phase in suite_report.PHASES}
    return Record(outcome(case, answer.status, error), summary["solve_seconds"], error, split)


def _run_peer(peer: peers.Peer, limit: float, case: Case, problem: Reader) -> Record:
    answer, seconds = run_peer(peer, problem(), PEER_TOLERANCE, limit)
    error = answer_error(case, problem(), answer)
    return Record(outcome(case, answer.status, error), seconds, error)


def _solver(name: str, arpdc: Arpdc, limit: float) -> Solver:
    if name in PEERS:
        peer = PEERS[name]
        if peer.version() == peers.NOT_INSTALLED:
            raise ValueError(f"{peer.name} is not installed; `make suite` installs it")
        return Solver(
            peer.name, f"{peer.name} {peer.version()}", partial(_run_peer, peer, limit), False
        )
    threads = THREAD_COUNTS[name]
    title = f"arpdc, {threads} thread{'s' if threads > 1 else ''}"
    return Solver(title, arpdc.version(), partial(_run_arpdc, arpdc, threads, limit), True)


def _read(arpdc: Arpdc, case: Case) -> Any:
    return (
        arpdc.read_mps(case.path) if case.cost is None else files.read_libsvm(case.path, case.cost)
    )


def _parse() -> argparse.Namespace:
    names = [*THREAD_COUNTS, *PEERS]
    parser = arguments.new_parser("suite", __doc__)
    add = parser.add_argument
    add("--data", type=arguments.folder, required=True, help="problems, or folders of them")
    add("--only", type=arguments.words, default=["*"], help="patterns of file or folder names")
    add("--solvers", type=arguments.words, default=names, help=f"some of: {' '.join(names)}")
    add("--time-limit", type=float, default=10.0, help="seconds for each problem")
    add("--fresh", action="store_true", help="solve again what an earlier run has solved")
    options = parser.parse_args()
    for name in options.solvers:
        if name not in names:
            parser.error(f"there is no solver {name}; the solvers are {' '.join(names)}")
    if not 0 < options.time_limit < math.inf:
        parser.error("--time-limit must be positive")
    return options


def main() -> int:
    options = _parse()
    arpdc, limit = Arpdc(options.arpdc.resolve()), options.time_limit
    cases = find_cases(options.data, options.only)
    if not cases:
        raise ValueError(f"{options.data}: found no MPS or QPS file and no svm folder to run")
    solvers = [_solver(name, arpdc, limit) for name in dict.fromkeys(options.solvers)]
    kept, machine = Cache(options.results / "cache"), hardware()
    results: suite_report.Results = {solver.title: [] for solver in solvers}
    for case in cases:
        problem = cache(partial(_read, arpdc, case))
        for solver in (s for s in solvers if s.solves_svm or case.cost is None):
            facts = (digest(case.path), case.cost, case.optimum, limit, machine)
            key = f"{solver.title} ({solver.version}) on {facts}"
            if not options.fresh and (stored := kept.get(key)):
                record = Record(**stored)
            else:
                try:
                    record = solver.run(case, problem)
                    kept.put(key, asdict(record))
                except (CommandError, ValueError) as error:
                    log(f"{case.name}: {error}")
                    record = Record("failed", math.nan)
                log(f"{case.name}, {solver.title}: {record.outcome}, {record.seconds:.3g} s")
            results[solver.title].append((case, record))

    page = (
        f"- Command: `make suite DATA=folder`, with {limit:g} s for each problem\n"
        f"- Hardware: {machine}\n"
        f"- Solvers: {'; '.join(dict.fromkeys(solver.version for solver in solvers))}\n"
        f"- Settings: arpdc's defaults, and tolerances of {PEER_TOLERANCE:g} for the peers\n"
        f"- Solved: reported optimal, with a checked relative error of at most {ACCURACY:g}\n\n"
    ) + suite_report.summary(results, limit)
    save_text(options.results / "suite.md", page)
    save_text(options.results / "suite.tsv", suite_report.rows(results))
    print(page, end="")
    log(f"written to {options.results / 'suite.md'}, with each problem in suite.tsv")
    return 0


if __name__ == "__main__":
    arguments.exit_with(main)
