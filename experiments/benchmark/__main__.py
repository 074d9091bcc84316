"""Times arpdc beside its peers at equal accuracy, and prints the result as Markdown."""

import argparse
import shutil
import time
from pathlib import Path

from . import arguments, model_peers, peers, report
from .catalogue import Catalogue
from .command import Arpdc, CommandError, UnavailableError, execute
from .instances import Instances
from .markdown import hardware
from .race import log
from .rows import GROUPS, ROWS
from .session import Session
from .store import Cache, save_text
from .trials import Trials

SMALL_SHRINK = 30


def _parse() -> argparse.Namespace:
    parser = arguments.new_parser("benchmark", __doc__)
    add = parser.add_argument
    add("--data", type=arguments.folder, help="real data, in the folders svm, kernel, qp and lp")
    add("--only", type=arguments.words, default=list(ROWS), help=f"none, or of: {' '.join(ROWS)}")
    add("--repeats", type=int, default=5, help="runs of each contender; slow ones make fewer")
    add("--longest", type=float, default=600, help="seconds that a peer may take on a large row")
    add("--release", type=Path, help="the command of release 1.0")
    add("--extension", type=Path, help="the build's folder python, if it has the extension")
    add("--prepare", action="store_true", help="only make instances and find peers' tolerances")
    add("--small", action="store_true", help="try the harness on small generated problems")
    options = parser.parse_args()
    options.only = [row for name in options.only for row in GROUPS.get(name, [name])]
    for name in options.only:
        if name not in (*ROWS, "none"):
            parser.error(f"there is no row {name}; the rows are {' '.join(ROWS)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not options.longest > 0:
        parser.error("--longest must be positive")
    if options.small:
        options.data, options.results = None, options.results / "small"
    return options


def _train_version() -> str:
    """liblinear-train has no way to print its version, so the package manager is asked."""
    try:
        return execute(["dpkg-query", "--show", "--showformat=${Version}", "liblinear-tools"])
    except CommandError:
        return "of unknown version" if shutil.which("liblinear-train") else peers.NOT_INSTALLED


def _conditions(options: argparse.Namespace, arpdc: Arpdc) -> dict[str, str]:
    data = " DATA=folder" if options.data else " SMALL=1" if options.small else ""
    named = (
        *(peers.LIBLINEAR, peers.MULTICORE_LIBLINEAR, peers.LIBSVM),
        *(peers.OSQP, peers.PIQP, peers.SCS, peers.SPGL1),
        *(model_peers.ADELIE, *model_peers.SINGLE_LASSOS, model_peers.CRITICAL_LINE),
    )
    versions = [f"{peer.name} {peer.version()}" for peer in named]
    versions += [f"HiGHS {peers.HIGHS_LINEAR[0].version()}", f"liblinear-train {_train_version()}"]
    versions += [f"oneDAL {model_peers.ONEDAL[0].version()}"]
    return {
        "Command": f"`make benchmark{data} REPEATS={options.repeats} LONGEST={options.longest:g}`",
        "Hardware": f"{hardware()}; every solver may use {peers.THREADS} threads",
        "Build": arpdc.version(),
        "Peers": ", ".join(versions),
    }


def main() -> int:
    options = _parse()
    arpdc = Arpdc(options.arpdc.resolve())
    shrink = SMALL_SHRINK if options.small else 1
    instances = Instances(arpdc, options.data, options.results / "instances", shrink)
    cache = Cache(options.results / "calibration")
    session = Session(arpdc, instances, cache, options.repeats, options.prepare)
    trials = Trials(
        session, Catalogue(instances), options.longest, options.release, options.extension
    )
    stored, broken = options.results / "rows", []
    for name in (name for name in ROWS if name in options.only):
        start = time.perf_counter()
        try:
            found = list(ROWS[name](trials))
        except UnavailableError as error:
            log(f"row {name} is left out: {error}")
            continue
        except CommandError as error:
            # The other rows are still worth their time, but an older result must not stand in.
            log(f"row {name}: {error}")
            broken.append(name)
            if not options.prepare:
                (stored / f"{name}.json").unlink(missing_ok=True)
            continue
        if not options.prepare:
            lines = [each for each in found if not isinstance(each, str)]
            text = [each for each in found if isinstance(each, str)]
            report.RowResult(name, lines, _conditions(options, arpdc), text).save(stored)
        log(f"row {name} took {time.perf_counter() - start:.0f} s")
    if not options.prepare:
        results = report.load(stored, ROWS)
        measured = {result.name for result in results}
        page = report.page(results, [name for name in ROWS if name not in measured])
        save_text(options.results / "benchmark.md", page)
        print(page, end="")
        log(f"written to {options.results / 'benchmark.md'}")
    if broken:
        log(f"rows that could not be run: {' '.join(broken)}")
    return 1 if broken else 0


if __name__ == "__main__":
    arguments.exit_with(main)
