"""Options and messages that several commands have in common."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable
from typing import Any

from qcss.io.files import WRITERS
from qcss.io.interpret import LAYOUTS
from qcss.rectangles.construct import METHODS

Options = argparse.Namespace
_EXPECTED = (ValueError, TypeError, IndexError, OSError, MemoryError, ImportError, Warning)


def printable(text: object) -> str:
    """Names and tokens come from files, and may hold anything."""
    escaped = (c if c == "\n" or c.isprintable() else ascii(c)[1:-1] for c in str(text))
    encoding = sys.stdout.encoding or "ascii"
    return "".join(escaped).encode(encoding, "backslashreplace").decode(encoding)


def complain(problem: object, level: str = "error") -> None:
    if isinstance(problem, OSError) and problem.filename:
        problem = f"{problem.filename}: {problem.strerror}"
    elif isinstance(problem, Exception) and not isinstance(problem, _EXPECTED):
        problem = f"{type(problem).__name__}: {problem}"
    line = " ".join(printable(problem).split()) or type(problem).__name__
    print(f"qcss: {level}: {line}", file=sys.stderr)


def as_json(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def command(commands: Any, name: str, run: Callable[[Options], int]) -> argparse.ArgumentParser:
    """Add a command, described by the docstring of its function."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=run.__doc__, description=run.__doc__, allow_abbrev=False
    )
    parser.set_defaults(run=run)
    return parser


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print strict JSON")


def add_method(parser: argparse.ArgumentParser) -> None:
    described = "the rectangle: paper (default), best, or one construction's name"
    parser.add_argument("--method", choices=METHODS, metavar="METHOD", help=described)


def add_output(parser: argparse.ArgumentParser, flag: bool = True) -> None:
    if flag:
        parser.add_argument("-o", "--output", metavar="FILE", help="save it; - is standard output")
    parser.add_argument("--format", choices=WRITERS, help="default: the output's extension")
    parser.add_argument("--name", help="the prefix of a C header's identifiers")


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what a file may leave open")
    group.add_argument("--q", type=int, help="the alphabet of phases; also snaps rounded chips")
    group.add_argument("--flock", type=int, metavar="M", help="sequences in a code")
    described = "where the sequences are: rows, columns, or an axis order such as MNK"
    group.add_argument("--layout", choices=LAYOUTS, metavar="LAYOUT", help=described)
    group.add_argument("--variable", metavar="NAME", help="one of several arrays")
    group.add_argument("--values", choices=("phases", "chips"), help="what the numbers are")


def reading_options(options: Options) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("q", "flock", "layout", "variable", "values")}


def add_running(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, help="threads; default: all that may run")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=sys.stderr.isatty(),
        help="a progress bar on long work; default: on a terminal",
    )
