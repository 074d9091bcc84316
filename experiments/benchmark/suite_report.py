"""The suite's summary as Markdown, and its rows as a table of tab-separated values."""

import csv
import io
import math
import statistics
from collections import Counter
from collections.abc import Sequence

from .markdown import duration, table
from .suite_cases import Case, Record

PHASES = ("setup", "block", "check", "finish")
SHIFT_SECONDS = 0.01

# The records of each solver, by its title.
Results = dict[str, list[tuple[Case, Record]]]

_COLUMNS = {
    "Solved": ("solved",),
    "Falsely optimal": ("falsely optimal",),
    "Wrongly infeasible or unbounded": ("wrongly infeasible", "wrongly unbounded"),
    "At a limit": ("limit",),
    "Other": ("failed", "infeasible", "unbounded"),
}


def shifted_geometric_mean(records: Sequence[Record], limit: float) -> float:
    """An unsolved problem counts as the time limit, so that a quick failure earns nothing."""
    times = [record.seconds if record.outcome == "solved" else limit for record in records]
    return statistics.geometric_mean(time + SHIFT_SECONDS for time in times) - SHIFT_SECONDS


def _time_split(records: Sequence[Record]) -> str:
    """Each solved problem's shares count equally, so that the slowest does not decide them."""
    splits = [r.split for r in records if r.outcome == "solved" and sum(r.split.values()) > 0]
    if not splits:
        return ""
    shares = (statistics.mean(s[phase] / sum(s.values()) for s in splits) for phase in PHASES)
    return " / ".join(f"{share:.0%}" for share in shares)


def _unsolved(pairs: Sequence[tuple[Case, Record]]) -> str:
    names: dict[str, list[str]] = {}
    for case, record in pairs:
        if record.outcome != "solved":
            names.setdefault(record.outcome, []).append(case.name)
    return "; ".join(f"{outcome}: {', '.join(found)}" for outcome, found in sorted(names.items()))


def summary(results: Results, limit: float) -> str:
    groups = dict.fromkeys(case.group for pairs in results.values() for case, _ in pairs)
    rows, unsolved = [], []
    for group in groups:
        for solver, all_pairs in results.items():
            pairs = [(case, record) for case, record in all_pairs if case.group == group]
            if not pairs:
                continue
            records = [record for _, record in pairs]
            counts = Counter(record.outcome for record in records)
            cells = [str(sum(counts[name] for name in names)) for names in _COLUMNS.values()]
            mean = duration(shifted_geometric_mean(records, limit))
            rows.append([group, solver, str(len(pairs)), *cells, mean, _time_split(records)])
            if names := _unsolved(pairs):
                unsolved.append([group, solver, names])
    header = [
        "Set",
        "Solver",
        "Problems",
        *_COLUMNS,
        "Mean time",
        "Set-up / blocks / checks / finish",
    ]
    parts = [
        table(header, rows),
        f"Mean time is the geometric mean shifted by {duration(SHIFT_SECONDS)}, with an unsolved "
        f"problem counted as {duration(limit)}. The time split is the mean share over the solved "
        "problems.",
    ]
    if unsolved:
        parts.append(table(["Set", "Solver", "Unsolved"], unsolved))
    return "\n\n".join(parts) + "\n"


def rows(results: Results) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    phases = [f"{phase}_seconds" for phase in PHASES]
    writer.writerow(["set", "problem", "solver", "outcome", "error", "seconds", *phases])
    for solver, pairs in results.items():
        for case, record in pairs:
            figures = [
                record.error,
                record.seconds,
                *(record.split.get(p, math.nan) for p in PHASES),
            ]
            cells = [f"{figure:.4g}" if math.isfinite(figure) else "" for figure in figures]
            writer.writerow([case.group, case.name, solver, record.outcome, *cells])
    return text.getvalue()
