"""Times the default against each forced plan on many drawn problems, and lists the worst first."""

import argparse
import itertools
import json
import math
import multiprocessing
import resource
import time
import warnings
from dataclasses import asdict, dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from . import arguments
from .extension import require_extension, with_extension
from .markdown import duration, hardware, table
from .peers import THREADS
from .race import log
from .store import save_text
from .survey_draws import Draw, draw

PLANS = ("sets", "sweeps", "newton")
# A problem that the default solves sooner than this is left out.
SHORTEST = 0.05
LONGEST = 10.0
# A forced plan matters only if it wins, so it is stopped at this multiple of the best time so far.
LEAD = 1.1
SPARE_MEGABYTES = 200


@dataclass(frozen=True)
class Timing:
    seconds: float  # Infinite if it did not solve the problem.
    objective: float = math.nan
    megabytes: float = 0.0  # What the solve added to the process's peak.


@dataclass(frozen=True)
class Entry:
    number: int
    title: str
    data_megabytes: float
    timings: dict[str, Timing]

    def best_plan(self) -> str:
        return min(PLANS, key=lambda plan: self.timings[plan].seconds)

    def ratio(self) -> float:
        """At least 1, since the forced plans are stopped once they have lost."""
        own, best = self.timings["auto"].seconds, self.timings[self.best_plan()].seconds
        return math.inf if math.isinf(own) else max(own / best, 1.0)

    def disagrees(self) -> bool:
        own = self.timings["auto"].objective
        return any(abs(each.objective - own) > 3e-4 * abs(own) for each in self.timings.values())

    def is_too_large(self) -> bool:
        return self.timings["auto"].megabytes > 2 * self.data_megabytes + SPARE_MEGABYTES


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def _child(pipe: Connection, problem: Draw, options: dict[str, Any]) -> None:
    warnings.simplefilter("ignore")
    before, start = _peak_megabytes(), time.perf_counter()
    try:
        stages = problem.solve(**options)
    except ValueError:  # The plan cannot apply.
        return pipe.send(Timing(math.inf))
    seconds = time.perf_counter() - start
    solved = all(status == "optimal" for status, _ in stages)
    timing = Timing(seconds, stages[-1][1], _peak_megabytes() - before)
    return pipe.send(timing if solved else Timing(math.inf))


def timed(problem: Draw, plan: str, limit: float, threads: int) -> Timing:
    """In a process of its own, whose peak of memory is then this solve's."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    options = {"plan": plan, "time_limit": limit, "threads": threads}
    process = context.Process(target=_child, args=(sender, problem, options), daemon=True)
    process.start()
    sender.close()
    timing: Timing = receiver.recv() if receiver.poll(2 * limit + 1) else Timing(math.inf)
    process.kill()
    process.join()
    return timing


def measure(number: int, problem: Draw, threads: int) -> Entry | None:
    timings = {"auto": timed(problem, "auto", LONGEST, threads)}
    if timings["auto"].seconds < SHORTEST:
        return None
    for plan in PLANS:
        best = min(LONGEST, *(each.seconds for each in timings.values()))
        timings[plan] = timed(problem, plan, LEAD * best, threads)
    entry = Entry(number, problem.title, problem.megabytes(), timings)
    if 1.2 < entry.ratio() < math.inf:
        # A loss may be noise, so both sides run twice more, and their medians count.
        pair = ("auto", entry.best_plan())
        again = [{plan: timed(problem, plan, LONGEST, threads) for plan in pair} for _ in range(2)]
        for plan in pair:
            runs = [timings[plan], *(each[plan] for each in again)]
            timings[plan] = sorted(runs, key=lambda timing: timing.seconds)[1]
    return entry


def page(entries: list[Entry], seed: int, threads: int) -> str:
    def shown(timing: Timing) -> str:
        return duration(timing.seconds) if timing.seconds < math.inf else "–"

    ranked = sorted(entries, key=Entry.ratio, reverse=True)
    ratios = [entry.ratio() for entry in ranked]
    counts = {
        "Within 1.5× of the best forced plan": sum(ratio <= 1.5 for ratio in ratios),
        "Beyond 3×": sum(3 < ratio < math.inf for ratio in ratios),
        f"Not solved in {LONGEST:g} s": ratios.count(math.inf),
        "Plans that disagree on the objective": sum(map(Entry.disagrees, entries)),
        f"A peak above three times the data plus {SPARE_MEGABYTES} MB": sum(
            map(Entry.is_too_large, entries)
        ),
    }
    rows = [
        [
            str(entry.number),
            entry.title,
            f"{entry.ratio():.2f}×",
            *map(shown, entry.timings.values()),
        ]
        for entry in ranked
    ]
    return "\n\n".join(
        [
            f"# Survey of {len(entries)} problems, seed {seed}",
            f"{hardware()}; {threads} threads. A dash is a plan that lost, or cannot apply.",
            table(["Outcome", "Problems"], [[name, str(count)] for name, count in counts.items()]),
            table(["Number", "Problem", "Default / best", "Default", *PLANS], rows) + "\n",
        ]
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="survey", description=__doc__)
    add = parser.add_argument
    add("--extension", type=Path, default=Path("build/python"), help="the build's folder python")
    add("--results", type=Path, default=Path("results/survey"), help="output folder")
    add("--seed", type=int, default=1)
    add("--problems", type=int, default=150, help="how many to measure")
    add("--only", type=arguments.words, help="the numbers of some problems")
    add("--threads", type=int, default=THREADS)
    options = parser.parse_args()
    with_extension(require_extension(options.extension))
    entries: list[Entry] = []
    for number in map(int, options.only) if options.only else itertools.count():
        if len(entries) >= options.problems:
            break
        if entry := measure(number, draw(options.seed, number), options.threads):
            entries.append(entry)
            times = ", ".join(f"{plan} {each.seconds:.2f}" for plan, each in entry.timings.items())
            log(f"{number}: {entry.title}: {times}")
    text = page(entries, options.seed, options.threads)
    save_text(options.results / "survey.md", text)
    save_text(options.results / "survey.json", json.dumps(list(map(asdict, entries)), indent=1))
    print(text, end="")
    return 0


if __name__ == "__main__":
    arguments.exit_with(main)
