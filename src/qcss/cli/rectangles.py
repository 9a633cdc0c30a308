"""rectangle and search."""

from __future__ import annotations

import dataclasses
import sys
from typing import Any

from qcss.cli import shared
from qcss.cli.shared import Options
from qcss.io import files
from qcss.rectangles import attempts
from qcss.rectangles.checks import find_clash, is_latin
from qcss.rectangles.construct import florentine_rectangle
from qcss.rectangles.rectangle import Rectangle
from qcss.rectangles.search import search_rectangle


def _emit(rectangle: Rectangle, summary: str, options: Options, **more: Any) -> None:
    """The rows go to standard output or the file, and the summary beside them."""
    if options.output:
        files.save(options.output, rectangle, **shared.saving_options(options))
    if options.json:
        described = {**more, "shape": rectangle.shape, "construction": rectangle.construction}
        shown = shared.as_json(described | {"rows": rectangle.tolist()})
        print(shown, file=sys.stderr if options.output == "-" else sys.stdout)
        return
    print(summary, file=sys.stderr)
    if not options.output:
        for row in rectangle:
            print(" ".join(map(str, row.tolist())))


def _check(options: Options) -> int:
    rows, source = files.load_table(options.check, shared.one_variable(options))
    clash = find_clash(rows, options.circular, options.tuscan)
    wanted = (
        f"Tuscan-{options.tuscan}"
        if options.tuscan
        else "circular " * options.circular + "Florentine"
    )
    latin = is_latin(rows)
    if options.json:
        found = clash and dataclasses.asdict(clash)
        print(
            shared.as_json(
                {"shape": rows.shape, "passed": not clash, "latin": latin, "clash": found}
            )
        )
    else:
        verdict = (
            f"not {wanted}: {clash} (counting from zero)"
            if clash
            else wanted + " and Latin" * latin
        )
        print(shared.printable(f"{source}\n{len(rows)} x {rows.shape[1]}, {verdict}"))
    return 1 if clash else 0


def _rectangle(options: Options) -> int:
    """Print a Florentine rectangle, or check one."""
    if (options.n is None) == (options.check is None):
        raise ValueError("give either N or --check FILE")
    others = ("method", "output") if options.check else ("circular", "tuscan", "variable")
    for name in (name for name in others if getattr(options, name)):
        raise ValueError(f"--{name} does not go with {'--check' if options.check else 'N'}")
    if options.check:
        return _check(options)
    shared.check_output(options)
    rectangle = florentine_rectangle(options.n, options.method or "paper")
    _emit(rectangle, repr(rectangle)[1:-1], options)
    return 0


def _search(options: Options) -> int:
    """Search for a Florentine rectangle. Exit 1 if the best found has too few rows."""
    if (options.rows is None) == (options.rows_flag is None):
        raise ValueError("give the number of rows once")
    shared.check_output(options)
    result = search_rectangle(
        options.n,
        options.rows if options.rows_flag is None else options.rows_flag,
        options.seed,
        options.timeout,
        method=options.method,
        extend=options.extend and files.load_rectangle(options.extend),
        workers=options.workers,
        progress=options.progress,
    )
    _emit(result.rectangle, shared.printable(result), options, status=result.status)
    return 0 if result else 1


def register(commands: Any) -> None:
    parser = shared.command(commands, "rectangle", _rectangle)
    parser.add_argument("n", metavar="N", type=int, nargs="?", help="the number of symbols")
    shared.add_method(parser)
    parser.add_argument("--check", metavar="FILE", help="exit 1 unless it is Florentine")
    parser.add_argument("--circular", action="store_true", help="check with distances that wrap")
    parser.add_argument("--tuscan", type=int, metavar="K", help="check distances up to K only")
    parser.add_argument(
        "--variable", metavar="NAME", action="append", help="one of the file's several arrays"
    )
    shared.add_output(parser)
    shared.add_json(parser)

    parser = shared.command(commands, "search", _search)
    parser.add_argument("n", metavar="N", type=int, help="the number of symbols")
    parser.add_argument("rows", metavar="ROWS", type=int, nargs="?")
    parser.add_argument("--rows", dest="rows_flag", metavar="ROWS", type=int, help="the same")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timeout", type=float, default=60, metavar="SECONDS", help="default: 60")
    parser.add_argument("--method", choices=attempts.METHODS, default="auto")
    parser.add_argument("--extend", metavar="FILE", help="a rectangle whose rows are kept")
    shared.add_output(parser)
    shared.add_running(parser)
    shared.add_json(parser)
