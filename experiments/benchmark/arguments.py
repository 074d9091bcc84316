"""The options and the handling of errors that the benchmark and the suite share."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from .command import CommandError


def folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text)


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def new_parser(name: str, description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=name, description=description)
    parser.add_argument("--arpdc", type=Path, default=Path("build/arpdc"), help="the command")
    parser.add_argument(
        "--results", type=Path, default=Path("results") / name, help="output folder"
    )
    return parser


def exit_with(main: Callable[[], int]) -> None:
    try:
        sys.exit(main())
    except (CommandError, OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
