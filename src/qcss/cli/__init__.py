"""The command line. Exit 0: fine; 1: the check failed; 2: bad input or usage; 130: interrupted."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from qcss._assumptions import AssumptionWarning
from qcss._version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    from qcss.cli import pictures, rectangles, sets, tables

    parser = _Parser(prog="qcss", description="Build and verify quasi-complementary sequence sets.")
    parser.add_argument("--version", action="version", version=f"qcss {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (sets, rectangles, tables, pictures):
        module.register(commands)
    return parser


def _run(argv: Sequence[str] | None) -> int:
    from qcss.cli.shared import complain, show_warning

    options = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.simplefilter("always", AssumptionWarning)
            warnings.showwarning = lambda message, *_, **__: show_warning(message)
            status: int = options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has seen enough. Python's own flush at exit must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:  # left alone it would exit with 1, which means a failed check
        complain(error)
        return 2
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        return _run(argv)
    except KeyboardInterrupt:
        print("qcss: interrupted", file=sys.stderr)
        return 130
    except SystemExit as stop:
        return int(stop.code or 0)
