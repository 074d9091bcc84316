"""Usage: compile_alone.py BUILD

Compiles alone each source file that the Clang build in BUILD puts in a group, since a group can
hide a missing include. No code is generated.

Most of a file's time goes on system headers. So files that include much the same ones go in a
batch, and those that every file of the batch includes are precompiled. No file sees a header that
it would not see by itself.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BATCH_SIZE = 16
INCLUDE = re.compile(r'^#include [<"](.+)[>"]', re.MULTILINE)

Batch = tuple[list[str], dict[Path, frozenset[str]]]


@cache
def system_headers(file: Path, folders: tuple[Path, ...]) -> frozenset[str]:
    """Those that a file is sure to include: whatever follows a condition or a macro is left out."""
    certain = re.split(r"^#(?:if|define)", file.read_text(), flags=re.MULTILINE)[0]
    headers: set[str] = set()
    for name in INCLUDE.findall(certain):
        ours = [folder / name for folder in (file.parent, *folders) if (folder / name).is_file()]
        headers |= system_headers(ours[0], folders) if ours else {name}
    return frozenset(headers)


def batches(command: list[str], group: Path) -> Iterator[Batch]:
    folders = [Path(flag[2:]) for flag in command if flag.startswith(f"-I{ROOT}")]
    sources = map(Path, INCLUDE.findall(group.read_text()))
    headers = {source: system_headers(source, tuple(folders)) for source in sources}
    counts = Counter(name for names in headers.values() for name in sorted(names))
    order = sorted(headers, key=lambda file: [n in headers[file] for n, _ in counts.most_common()])
    for first in range(0, len(order), BATCH_SIZE):
        yield command, {file: headers[file] for file in order[first : first + BATCH_SIZE]}


def compiles(batch: Batch) -> bool:
    command, headers = batch
    with tempfile.TemporaryDirectory() as folder:
        if len(headers) > 1:
            shared = Path(folder, "shared.hpp")
            names = sorted(frozenset.intersection(*headers.values()))
            shared.write_text("".join(f"#include <{name}>\n" for name in names))
            precompile = ["-fpch-instantiate-templates", str(shared), "-o", f"{shared}.pch"]
            subprocess.run([*command, *precompile], check=True)
            command = [*command, "-include-pch", f"{shared}.pch"]
        return subprocess.run([*command, "-fsyntax-only", *map(str, headers)]).returncode == 0


def main() -> None:
    work: list[Batch] = []
    for entry in json.loads(Path(sys.argv[1], "compile_commands.json").read_text()):
        if entry["file"].endswith("_cxx.cxx"):
            command = shlex.split(entry["command"])
            work += batches(command[: command.index("-o")], Path(entry["file"]))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(compiles, work))
    if not results or not all(results):
        sys.exit("Some file does not compile alone." if results else "The build has no groups.")
    print(f"{sum(len(headers) for _, headers in work)} files compile alone.")


if __name__ == "__main__":
    main()
