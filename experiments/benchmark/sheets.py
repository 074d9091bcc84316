"""The tables that have a row for each problem and a column for each comparison."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from .figures import figure, ratio
from .markdown import table
from .race import Series
from .verdict import Line, mean_line


def _grouped(lines: Sequence[Line], key: Callable[[Line], str]) -> dict[str, list[Line]]:
    groups: dict[str, list[Line]] = {}
    for line in lines:
        groups.setdefault(key(line), []).append(line)
    return groups


def _short(text: str) -> str:
    return text.replace("more than ", "> ").replace("less than ", "< ")


def _median(series: Series) -> str:
    if series.unit == "%" and series.values:
        return f"{series.median():.2f}%"
    return _short(figure(replace(series, values=[series.median()])))


def _outcome(line: Line) -> str:
    """The ratio or, for figures that should agree, how far ours is off."""
    least, most = line.ratio_range()
    if line.within is None or least != most:
        return _short(ratio(line))
    return f"{least - 1:+.1e}" if line.within < 1e-3 else f"{float(f'{100 * (least - 1):.2g}'):+g}%"


def _cell(line: Line) -> str:
    above, below = (line.ours, line.rival()) if line.growth else (line.rival(), line.ours)
    text = _outcome(line)
    if above.unit:
        text = f"{_median(above)} / {_median(below)}: {text}"
    if len(line.rivals) > 1:
        text += f" ({line.rival().name})"
    return f"**{text}**" if line.verdict() == "missed" else text


def _goal(line: Line) -> str:
    if line.within is not None:
        return f"each within {100 * line.within:.2g}%"
    goals = [] if line.mean_target is None else [f"mean {line.mean_target:g}×"]
    if line.target is not None:
        goals.append(f"each {'at most ' * line.growth}{line.target:g}×")
    return ", ".join(goals) or "none"


def _target_row(lines: Sequence[Line]) -> list[str]:
    """A column in one line: the mean, the worst cell, and whatever does not meet its target."""
    first, mean = lines[0], mean_line(lines)
    judged = [line for line in lines if line.target is not None or line.within is not None]
    judged += [mean] if mean.target is not None else []
    by_verdict = _grouped(judged, Line.verdict)
    faults = [
        f"{verdict}: {', '.join(line.work for line in by_verdict[verdict])}"
        for verdict in ("missed", "undecided")
        if verdict in by_verdict
    ]
    worst = max([line for line in lines if not _is_exempt(line)] or lines, key=_badness)
    return [
        f"{first.sheet}: {first.column}",
        _outcome(mean) if first.within is None else "",
        f"{_outcome(worst)} ({worst.work})" if len(lines) > 1 or first.within else "",
        _goal(first),
        "; ".join(faults) or ("met" if "met" in by_verdict else first.verdict()),
    ]


def _is_exempt(line: Line) -> bool:
    return line.verdict().startswith("exempt")


def _badness(line: Line) -> float:
    least, most = line.ratio_range()
    if line.within is not None:
        return abs(most - 1)
    return most if line.growth else -least


def _sheet(lines: Sequence[Line]) -> str:
    columns = list(_grouped(lines, lambda line: line.column))
    rows = []
    for work, row in _grouped(lines, lambda line: line.work).items():
        cells = {line.column: _cell(line) for line in row}
        rows.append([work, *(cells.get(column, "") for column in columns)])
    return table(["Problem", *columns], rows)


def sections(lines: Sequence[Line]) -> list[str]:
    if not lines:
        return []
    columns = _grouped(lines, lambda line: f"{line.sheet}: {line.column}")
    parts = [
        "## Targets",
        "Each line sums up a column of the tables that follow. A cell there holds two medians and "
        "their ratio, and is bold if it misses its target. arpdc has 2 threads unless the table "
        "says otherwise. A time after > is one at which a peer was stopped, or was still not "
        "accurate.",
        table(
            ["Comparison", "Geometric mean", "Worst", "Target", "Verdict"],
            map(_target_row, columns.values()),
        ),
    ]
    for title, sheet in _grouped(lines, lambda line: line.sheet).items():
        parts += [f"### {title}", _sheet(sheet)]
    return parts
