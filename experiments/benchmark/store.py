"""What is kept between runs: files that appear whole or not at all, and a cache of JSON values."""

import hashlib
import json
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from study.runner import file_digest


@cache
def digest(path: Path) -> str:
    """Names a file by its content, so that a changed input or binary is not mistaken for done."""
    return file_digest(path)[:12]


def replace_file(path: Path, write: Callable[[Path], object]) -> Path:
    """Has `write` fill a temporary file, and then gives that the final name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"partial-{os.getpid()}-{path.name}")
    try:
        write(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path


def ensure_file(path: Path, write: Callable[[Path], object]) -> Path:
    return path if path.exists() else replace_file(path, write)


def save_text(path: Path, text: str) -> None:
    replace_file(path, lambda partial: partial.write_text(text, encoding="utf-8"))


class Cache:
    """One file for each key, so that several processes may share the folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _path(self, key: str) -> Path:
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.json"

    def get(self, key: str) -> Any:
        path = self._path(key)
        return json.loads(path.read_text(encoding="utf-8"))["value"] if path.exists() else None

    def put(self, key: str, value: Any) -> None:
        save_text(self._path(key), json.dumps({"key": key, "value": value}))

    def remember(self, key: str, compute: Callable[[], Any]) -> Any:
        if self.get(key) is None:
            self.put(key, compute())
        return self.get(key)
