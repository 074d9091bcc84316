"""Runs the paper's study or the core sweep. Makefile.experiments is the usual way in."""

from __future__ import annotations

import argparse
import datetime
import os
import platform
import shlex
import sys
import time
from dataclasses import replace
from pathlib import Path

from study import (
    delays,
    ergodic,
    families,
    orders,
    projection,
    pursuit,
    ranks,
    report,
    rivals,
    speedup,
    svm_curves,
    svm_sets,
    sweep,
)
from study.findings import Section, Table
from study.runner import Runner, run_study
from study.simulation import Simulator
from study.sizes import DEFAULT, SIZES, SWEEP, Size


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def _parse() -> tuple[argparse.Namespace, Size]:
    parser = argparse.ArgumentParser(prog="python -m study", description=__doc__)
    parser.add_argument("goal", choices=("experiments", "speedup"))
    parser.add_argument("--command", type=Path, default=Path("build/arpdc"))
    parser.add_argument("--results", type=Path, default=Path("results"))
    parser.add_argument("--size", choices=SIZES, default="default")
    parser.add_argument("--threads", type=_count, nargs="+")
    parser.add_argument("--ranks", type=_count, nargs="+", help="also sweep these MPI ranks")
    parser.add_argument("--launcher", type=shlex.split, default=[], help="in place of mpirun")
    parser.add_argument("--data", type=Path, nargs="+", default=[], help="LIBSVM or HDF5 files")
    parser.add_argument("--problems", type=Path, nargs="+", default=[], help="stored problems")
    parser.add_argument("--repeats", type=_count)
    parser.add_argument("--tolerance", type=float)
    options = parser.parse_args()
    size = SIZES[options.size]
    if options.goal == "speedup" and size is DEFAULT:
        size = SWEEP
    if options.tolerance is not None and not 0 < options.tolerance < 1:
        parser.error(f"the tolerance is {options.tolerance}, but must be between 0 and 1")
    repeats, tolerance = options.repeats or size.repeats, options.tolerance or size.tolerance
    return options, replace(size, repeats=repeats, tolerance=tolerance)


def _setup(runner: Runner, size: Size, results: Path) -> Table:
    machine = runner.machine
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") / 2**30
    return Table(
        "What the runs were made with.",
        ["Item", "Value"],
        [
            ["CPU", f"{machine['cpu']}; cores available: {runner.cores}"],
            ["System", f"{platform.system()} {platform.machine()}, {memory:.0f} GiB"],
            ["Binding", " ".join(f"{name}={value}" for name, value in runner.binding.items())],
            ["arpdc", f"{machine['version']}, {machine['compiler']}, {machine['kernels']} kernels"],
            ["Size", size.name],
            ["Runs", str(runner.folder.relative_to(results))],
            ["Written", datetime.date.today().isoformat()],
        ],
    )


def _run(options: argparse.Namespace, size: Size) -> None:
    start = time.monotonic()

    def announce(step: str) -> None:
        print(f"[{time.monotonic() - start:4.0f} s] {step}", file=sys.stderr, flush=True)

    results: Path = options.results
    runner = Runner(options.command, results, options.launcher)
    if options.ranks:
        runner.require_mpi()
    announce("SVM data")
    sets = svm_sets.load(runner, size, options.data)
    problems = [families.given(runner, path) for path in options.problems]
    problems += [families.Family(each.name, each.path) for each in sets if each.kernel != "linear"]
    announce("Core sweep")
    threads = options.threads or sweep.default_threads(runner.cores)
    timed = sweep.run(runner, size, sets, threads, with_costs=options.goal == "experiments")
    setup = _setup(runner, size, results)

    announce("Default preset")
    folder = results / ("speedup" if options.goal == "speedup" else "figures")
    problems = problems or families.generated(runner, size)
    defaults = [families.study(runner, problems, timed, folder)]
    if options.problems:
        announce("Async against sync")
        defaults.append(rivals.study(runner, problems[: len(options.problems)], timed, folder))
    if options.ranks:
        announce("MPI ranks")
        defaults.append(ranks.study(runner, problems, timed, options.ranks, folder))

    sections: list[Section] = []
    if options.goal == "speedup":
        page, title = results / "speedup.html", "arpdc: the core sweep"
        sections += [*defaults, speedup.study(timed, folder)]
        report.write_markdown(results / "speedup.md", setup, sections)
    else:
        page, title = results / "report.html", "arpdc: the paper's experiments"
        steps = {"Order": orders, "Basis pursuit": pursuit, "Ergodic": ergodic, "Delay": delays}
        for step, module in steps.items():
            announce(step)
            sections.append(module.study(runner, size, folder))
        announce("SVM by epoch")
        simulators = [Simulator.of(runner, timed, by_gradient) for by_gradient in timed.timings]
        sections.append(svm_curves.study(simulators, timed.fitting, folder))
        sections.append(speedup.study(timed, folder))
        announce("Simulated threads")
        sections.append(projection.study(simulators, timed, folder))
        sections += defaults
    report.write_html(page, title, setup, sections)

    announce(f"Done: {len(runner.made)} files made, {len(runner.used - runner.made)} reused")
    for section in sections:
        for claim in section.claims:
            print(f"{claim.verdict:>25}  {claim.statement}")
    print(f"Report: {page}\nFigures: {sections[0].folder}")


def main() -> int:
    options, size = _parse()
    return run_study(options.results, lambda: _run(options, size))


if __name__ == "__main__":
    sys.exit(main())
