"""What the commands print."""

from __future__ import annotations

import errno
import json
import sys
import traceback
from collections.abc import Sequence
from typing import Any

from qcss._assumptions import AssumptionWarning
from qcss._version import __version__
from qcss.io.atomic import is_standard_output

# The errors that bad input or the machine can cause. Any other is our own fault.
_EXPECTED = (ValueError, OSError, MemoryError, ImportError, Warning)


def printable(text: object) -> str:
    """Names and tokens come from files, and may hold anything."""
    escaped = (c if c == "\n" or c.isprintable() else ascii(c)[1:-1] for c in str(text))
    encoding = sys.stdout.encoding or "ascii"
    return "".join(escaped).encode(encoding, "backslashreplace").decode(encoding)


def tell(level: str, text: object) -> None:
    """One line on standard error."""
    print(f"qcss: {level}: {' '.join(printable(text).split())}", file=sys.stderr)


def tell_written(path: str, what: str) -> None:
    if not is_standard_output(path):
        tell("note", f"wrote {path}: {what}")


def print_beside(output: str | None, text: str) -> None:
    """Print to standard output, unless a file is being written there."""
    print(text, file=sys.stderr if is_standard_output(output) else sys.stdout)


def is_closed_pipe(error: Exception) -> bool:
    """Whether the reader of our output has gone away."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.filename is None:
        # Windows reports it as an invalid argument.
        return error.errno in (errno.EINVAL, errno.EPIPE)
    return isinstance(error, BrokenPipeError)


def show_warning(warning: Warning | str) -> None:
    tell("warning" if isinstance(warning, AssumptionWarning) else "note", warning)


def show_error(error: Exception) -> None:
    if isinstance(error, OSError) and error.filename:
        tell("error", f"{error.filename}: {error.strerror}")
    elif isinstance(error, _EXPECTED):
        tell("error", str(error) or type(error).__name__)
    else:
        traceback.print_exception(error)
        tell(
            "internal error",
            f"{type(error).__name__}: {error}. This is a bug in qcss {__version__}; please report "
            "it, with the command and the lines above",
        )


def as_json(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    """The lines of a table with its columns flush right."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows)]
    return [
        "  ".join(str(cell).rjust(width) for cell, width in zip(row, widths)).rstrip()
        for row in rows
    ]
