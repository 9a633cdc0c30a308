"""plot."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qcss import _validate as check
from qcss import plot
from qcss._extras import require
from qcss.cli import shared
from qcss.cli.shared import Options
from qcss.io import atomic, files
from qcss.rectangles.construct import florentine_rectangle
from qcss.sets.families import florentine_qcss


def _draw(options: Options, ax: Any) -> None:
    source, method = options.source, options.method or "paper"
    n = int(source) if source and source.isdecimal() else None
    if options.kind == "rho":
        if source and n is None:
            raise ValueError(f"rho takes the largest length, not {source!r}")
        largest = check.integer("the largest length", 128 if n is None else n, 2, 20_000)
        plot.rho(range(2, largest + 1), ax=ax)
    elif source is None:
        raise ValueError(f"{options.kind} needs a file or a length N")
    elif options.kind == "rectangle":
        rows = (
            files.load_rectangle(source, shared.one_variable(options))
            if n is None
            else florentine_rectangle(n, method)
        )
        plot.rectangle(rows, ax)
    else:
        codes = (
            files.load(source, **shared.reading_options(options))
            if n is None
            else florentine_qcss(n, method)
        )
        if options.kind == "correlation":
            i, j = options.pair
            plot.correlation(codes, i, j, options.periodic, options.db, ax)
        elif options.kind == "pair-peaks":
            plot.pair_peaks(codes, options.periodic, ax)
        else:
            plot.phases(codes[options.code], ax)


def _plot(options: Options) -> int:
    """Draw a picture into a file."""
    figure = require("matplotlib.figure", "plot").Figure(layout="constrained", dpi=130)
    kinds = figure.canvas.get_supported_filetypes()
    kind = check.choice(
        "the picture's extension", Path(options.output).suffix[1:].lower() or "png", kinds
    )
    atomic.check_place(options.output)
    _draw(options, figure.subplots())
    with atomic.writing(options.output) as stream:
        figure.savefig(stream, format=kind, bbox_inches="tight")
    return 0


def register(commands: Any) -> None:
    parser = shared.command(commands, "plot", _plot)
    parser.add_argument("kind", choices=("correlation", "pair-peaks", "phases", "rectangle", "rho"))
    parser.add_argument("source", metavar="FILE|N", nargs="?", help="a file, or a length to build")
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=True, help=".png, .svg, .pdf, ..."
    )
    described = "correlation: the two codes; default: the worst pair"
    parser.add_argument(
        "--pair", type=int, nargs=2, default=(None, None), metavar=("I", "J"), help=described
    )
    parser.add_argument("--code", type=int, default=0, metavar="I", help="phases: which code")
    parser.add_argument("--db", action="store_true", help="correlation: in decibels")
    parser.add_argument("--periodic", action="store_true", help="periodic correlation")
    shared.add_method(parser)
    shared.add_reading(parser)
