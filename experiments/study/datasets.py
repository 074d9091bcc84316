"""Downloads the paper's two data sets: ``python -m study.datasets FOLDER``."""

from __future__ import annotations

import argparse
import bz2
import http.client
import shutil
import sys
import urllib.error
import urllib.request
from pathlib import Path

_URL = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary"
_ROWS = {"rcv1_train.binary.bz2": 20_242, "news20.binary.bz2": 19_996}


def _download(url: str, target: Path, rows: int) -> None:
    """The file gets its name only once it has proved whole."""
    partial = target.with_name(target.name + ".partial")
    try:
        with urllib.request.urlopen(url, timeout=30) as reply, partial.open("wb") as file:
            shutil.copyfileobj(reply, file)
        try:
            with bz2.open(partial) as lines:
                found = sum(1 for line in lines if line.strip())
        except (OSError, EOFError) as error:
            raise ValueError("the download is not a whole bzip2 file") from error
        if found != rows:
            raise ValueError(f"the download has {found:,} rows, where the paper has {rows:,}")
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _explain(error: Exception) -> str:
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answered {error.code} {error.reason}"
    if isinstance(error, urllib.error.URLError):
        return (
            f"cannot connect ({error.reason}). This machine seems to be offline: copy the file "
            "from one that is not, or go on without it, since the experiments generate their data"
        )
    return str(error)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m study.datasets", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--url", default=_URL, help="the folder to download from")
    options = parser.parse_args()
    for name, rows in _ROWS.items():
        target, url = options.folder / name, f"{options.url.rstrip('/')}/{name}"
        if target.exists():
            print(f"{target} is already there")
            continue
        print(f"Downloading {url}", flush=True)
        try:
            options.folder.mkdir(parents=True, exist_ok=True)
            _download(url, target, rows)
        except (OSError, ValueError, http.client.HTTPException) as error:
            print(f"{url}: {_explain(error)}", file=sys.stderr)
            return 2
    files = " ".join(str(options.folder / name) for name in _ROWS)
    print(f'To use them: make experiments SVM_DATA="{files}"')
    return 0


if __name__ == "__main__":
    sys.exit(main())
