"""Options and messages that several commands have in common."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable
from typing import Any

from qcss._assumptions import AssumptionWarning
from qcss.io import atomic, formats, reading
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


def show_warning(warning: Warning | str) -> None:
    complain(warning, "warning" if isinstance(warning, AssumptionWarning) else "note")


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
    parser.add_argument(
        "--format", choices=formats.WRITABLE, help="default: the output's extension"
    )
    parser.add_argument("--name", help="the prefix of a C header's identifiers")
    described = "text without comments and blank lines, for csvread and dlmread"
    parser.add_argument("--bare", action="store_true", help=described)


def saving_options(options: Options) -> dict[str, Any]:
    return {"format": options.format, "name": options.name, "bare": options.bare}


def check_output(options: Options) -> None:
    """Refuse an output that cannot be written before any work is spent on it."""
    if options.output:
        formats.for_writing(options.output, options.format)
        atomic.check_place(options.output)


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what a file may leave open")
    group.add_argument("--q", type=int, help="the alphabet of phases; also snaps rounded chips")
    group.add_argument("--flock", type=int, metavar="M", help="sequences in a code")
    described = "where the sequences are: rows, columns, or an axis order such as MNK"
    group.add_argument("--layout", choices=reading.LAYOUTS, metavar="LAYOUT", help=described)
    described = "one of several arrays, such as results.codes; repeat it to join arrays"
    group.add_argument("--variable", metavar="NAME", action="append", help=described)
    group.add_argument("--values", choices=reading.VALUES, help="what the numbers are")
    described = "chips in a sequence: cuts a stream, and drops the padding of hexadecimal codes"
    group.add_argument("--length", type=int, metavar="N", help=described)
    for what in ("rows", "columns"):
        described = f"leading {what} that are no data, labels included; 0 for none"
        group.add_argument(f"--skip-{what}", type=int, metavar="COUNT", help=described)
    described = "exit 2 rather than assume anything that changes the answer"
    group.add_argument("--strict", action="store_true", help=described)


def reading_options(options: Options) -> dict[str, Any]:
    names = ("q", "flock", "layout", "variable", "values", "length", "skip_rows", "skip_columns")
    return {name: getattr(options, name) for name in (*names, "strict")}


def one_variable(options: Options) -> str | None:
    """The --variable of a rectangle, which cannot be joined from several."""
    if options.variable and len(options.variable) > 1:
        raise ValueError("a rectangle comes from one --variable")
    return str(options.variable[0]) if options.variable else None


def add_join(parser: argparse.ArgumentParser) -> None:
    described = "take the files' sequences, in order, as one set"
    parser.add_argument("--join", action="store_true", help=described)


def add_running(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, help="threads; default: all that may run")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=sys.stderr.isatty(),
        help="a progress bar on long work; default: on a terminal",
    )
