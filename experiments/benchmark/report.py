"""The benchmark's page, assembled from the latest stored result of each row."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from . import sheets
from .figures import figure, ratio
from .markdown import table
from .store import save_text
from .verdict import Line


@dataclass
class RowResult:
    name: str
    lines: list[Line]
    # The command, the hardware and the versions. Rows measured apart may differ in them.
    conditions: dict[str, str]
    # Blocks of Markdown, for what is no ratio. They follow the tables of problems.
    text: list[str] = field(default_factory=list)

    def save(self, folder: Path) -> None:
        save_text(folder / f"{self.name}.json", json.dumps(asdict(self), indent=1))


def load(folder: Path, names: Iterable[str]) -> list[RowResult]:
    results = []
    for name in names:
        if (path := folder / f"{name}.json").exists():
            fields = json.loads(path.read_text(encoding="utf-8"))
            lines = [Line.from_json(line) for line in fields["lines"]]
            results.append(RowResult(name, lines, fields["conditions"], fields.get("text", [])))
    return results


def _summary_row(line: Line) -> list[str]:
    target = "none" if line.target is None else f"{line.target:g}×"
    target = "only arpdc-mpi fits" if line.rival_cannot_fit else target
    ours = f"{line.ours.name}: {figure(line.ours)}" if line.growth else figure(line.ours)
    work = line.work[0].upper() + line.work[1:]
    rival = f"{line.rival().name}: {figure(line.rival())}"
    return [work, ours, rival, ratio(line), target, line.verdict()]


def _run_rows(result: RowResult) -> list[tuple[str, ...]]:
    rows = [
        (
            *(result.name, line.work, series.name, f"{series.tolerance:g}"),
            "" if series.error is None else f"{series.error:.1e}",
            *(str(len(series.values)), figure(series)),
        )
        for line in result.lines
        for series in (line.ours, *line.rivals)
        if series.tolerance is not None
    ]
    return list(dict.fromkeys(rows))


def _conditions(results: Sequence[RowResult]) -> str:
    """One bullet for each condition, which names the rows wherever they do not all agree."""
    rows: dict[str, dict[str, list[str]]] = {}
    for result in results:
        for title, value in result.conditions.items():
            rows.setdefault(title, {}).setdefault(value, []).append(result.name)
    return "\n".join(
        f"- {title}: {value}" + (f" (rows {', '.join(names)})" if len(values) > 1 else "")
        for title, values in rows.items()
        for value, names in values.items()
    )


def page(results: Sequence[RowResult], missing: Sequence[str] = ()) -> str:
    lines = [line for result in results for line in result.lines]
    cells, lines = (
        [line for line in lines if line.sheet],
        [line for line in lines if not line.sheet],
    )
    parts = [_conditions(results)]
    if missing:
        parts[0] += f"\n- Rows not measured: {', '.join(missing)}"
    if speed := [_summary_row(line) for line in lines if not line.growth]:
        parts += [
            "## Speed",
            "Times are medians of alternating runs, with their range. The ratio is the time of "
            "the fastest rival over arpdc's.",
            table(["Work", "arpdc", "Against", "Ratio", "Target", "Verdict"], speed),
        ]
    parts += sheets.sections(cells)
    parts += [block for result in results for block in result.text]
    if growth := [_summary_row(line) for line in lines if line.growth]:
        header = ["Measure", "arpdc", "Against", "Ratio", "At most", "Verdict"]
        parts += ["## Growth", table(header, growth)]
    # Rows share runs, which are listed under the first that has them.
    shared = {row[1:]: row for result in reversed(results) for row in _run_rows(result)}
    if runs := [row for result in results for row in _run_rows(result) if shared[row[1:]] == row]:
        parts += [
            "## Every contender",
            "The tolerance is the solver's own setting. The error is the checker's, for the worst "
            "of the runs.",
            table(["Row", "Work", "Solver", "Tolerance", "Error", "Runs", "Time"], runs),
        ]
    return "\n\n".join(parts) + "\n"
