"""Solves one problem at every combination of some options and seeds. `make sweep` runs this."""

from __future__ import annotations

import argparse
import csv
import itertools
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
from matplotlib.axes import Axes

from arpdc._style import curve_style, draw_error, literal, panels
from arpdc.runs import Run
from study.findings import Spread
from study.runner import Runner, StudyError, plain_stem, run_study

_FIGURES = (
    *("status", "objective", "primal_residual", "dual_residual", "gap", "epochs"),
    *("solve_seconds", "block_seconds", "mean_delay", "dropped_gradients"),
)
#: The command's own, since a setting that diverges slowly would otherwise never end.
_TIME_LIMIT = 600


@dataclass
class Point:
    """One combination of the options, with its runs by seed."""

    options: dict[str, str]
    runs: dict[str, Run] = field(default_factory=dict)
    #: Why the command would not solve it.
    refusal: str = ""


def parse_options(words: Sequence[str]) -> dict[str, list[str]]:
    """`beta=1,10` lists values. A switch is `ergodic`, or `ergodic=on,off`."""
    options: dict[str, list[str]] = {}
    for word in words:
        flag, has_values, text = word.partition("=")
        name = flag.lstrip("-").replace("-", "_")
        # The four costs of a simulation are one value.
        values = [text] if name == "simulate_costs" else text.split(",") if has_values else ["on"]
        if not name.isidentifier() or "" in values:
            raise StudyError(f"{word}: an option is written NAME=VALUE,VALUE,...")
        if name in options:
            raise StudyError(f"{word}: {name} is given twice")
        options[name] = list(dict.fromkeys(values))
    return options


def stored(runner: Runner, source: Path, flags: Sequence[str]) -> Path:
    if not source.is_file():
        raise StudyError(f"{source}: no such file")
    if h5py.is_hdf5(source) and not flags:
        return runner.link(source)
    return runner.convert(plain_stem(source), source, *flags)


def solve_all(
    runner: Runner, problem: Path, options: Mapping[str, Sequence[str]], seeds: Sequence[str]
) -> list[Point]:
    """A combination that the command refuses is noted, and does not stop the others."""
    points = [
        Point(dict(zip(options, values, strict=True)))
        for values in itertools.product(*options.values())
    ]
    # Seeds are the outer loop, so that a slow spell of the machine spreads over all points.
    for seed, point in itertools.product(seeds, points):
        if point.refusal:
            continue
        words = [f"{name}={value}" for name, value in point.options.items()]
        print(" ", *words, f"seed={seed}", file=sys.stderr, flush=True)
        flags = {k: True if v == "on" else v for k, v in point.options.items() if v != "off"}
        try:
            point.runs[seed] = runner.solve(
                problem, **({"time_limit": _TIME_LIMIT} | flags | {"seed": seed})
            )
        except StudyError as error:
            point.refusal = str(error).splitlines()[0]
            print(f"    {point.refusal}", file=sys.stderr)
    return points


def _write_csv(path: Path, points: Sequence[Point], seeds: Sequence[str]) -> None:
    rows = []
    for point, seed in itertools.product(points, seeds):
        row = point.options | {"seed": seed}
        if run := point.runs.get(seed):
            row |= {key: run.summary[key] for key in _FIGURES}
            row |= {"longest_delay": run.summary["max_delay"], "message": run.summary["message"]}
            row |= {"simulated_seconds": run.simulation.get("seconds", "")}
            row |= {f"chosen_{name}": value for name, value in run.chosen.items()}
            row["run"] = str(run.path.relative_to(path.parent))
        else:
            row |= {"status": "refused", "message": point.refusal}
        rows.append(row)
    with path.open("w", newline="", encoding="utf-8") as file:
        fullest = max(rows, key=len)
        writer = csv.DictWriter(file, list(fullest))
        writer.writeheader()
        writer.writerows(rows)


def _draw_spread(axes: Axes, place: int, values: Sequence[float], point: Point) -> None:
    spread, runs = Spread.of(values), point.runs.values()
    style = curve_style(place, any(run.simulated for run in runs))
    if any(run.summary["status"] != "optimal" for run in runs):
        style |= {"marker": "x"}
        axes.plot([], [], "kx", label="some run ended short of the tolerance")
    bars = [[spread.median - spread.least], [spread.most - spread.median]]
    axes.errorbar(spread.median, place, xerr=bars, capsize=2.5, **style)


def _draw(path: Path, points: Sequence[Point], varied: Sequence[str], title: str) -> None:
    height = max(2.6, 0.8 + 0.2 * len(points))
    with panels([path], 1, 3, title=literal(title), width=10, height=height) as grid:
        seconds, epochs, course = grid[0]
        labels = []
        for place, point in enumerate(points):
            runs = list(point.runs.values())
            label = ", ".join(f"{name}={point.options[name]}" for name in varied) or "all runs"
            labels.append(literal(label) + " (simulated)" * runs[0].simulated)
            times = [run.simulation.get("seconds", run.summary["solve_seconds"]) for run in runs]
            _draw_spread(seconds, place, times, point)
            _draw_spread(epochs, place, [run.summary["epochs"] for run in runs], point)
            history = runs[0].history
            known = np.isfinite(history["error"])
            errors = history["epoch"][known], history["error"][known]
            draw_error(course, *errors, "", place, runs[0].simulated)
        for axes, name, ticks in (
            (seconds, "seconds", labels),
            (epochs, "epochs", [""] * len(labels)),
        ):
            axes.set_yticks(range(len(points)), ticks)
            axes.set(xlabel=f"{name}: median and range", ylim=(len(points) - 0.5, -0.5))
            axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
        course.set(xlabel="epoch", ylabel="error, at the first seed")


def _sweep(arguments: argparse.Namespace) -> None:
    options = parse_options(arguments.options)
    seeds = options.pop("seed", list(dict.fromkeys(arguments.seeds)))
    runner = Runner(arguments.command, arguments.results)
    problem = stored(runner, arguments.problem, arguments.convert)
    points = solve_all(runner, problem, options, seeds)
    solved = [point for point in points if point.runs]
    if not solved:
        raise StudyError(f"every run was refused: {points[0].refusal}")
    table, figure = (arguments.results / f"sweep.{suffix}" for suffix in ("csv", "png"))
    _write_csv(table, points, seeds)
    varied = [name for name, values in options.items() if len(values) > 1]
    fixed = [f"{name}={values[0]}" for name, values in options.items() if name not in varied]
    _draw(figure, solved, varied, ", ".join([arguments.problem.name, *fixed]))
    print(f"Done: {len(runner.made)} files made, {len(runner.used - runner.made)} reused")
    print(f"Table: {table}\nFigure: {figure}\nRuns: {runner.folder}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m study.grid", description=__doc__)
    parser.add_argument("problem", type=Path)
    parser.add_argument("options", nargs="*", metavar="NAME=VALUE,VALUE")
    parser.add_argument("--seeds", nargs="+", default=["1", "2", "3"])
    parser.add_argument("--convert", type=shlex.split, default=[], help="flags of `arpdc convert`")
    parser.add_argument("--command", type=Path, default=Path("build/arpdc"))
    parser.add_argument("--results", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    return run_study(arguments.results, lambda: _sweep(arguments))


if __name__ == "__main__":
    sys.exit(main())
