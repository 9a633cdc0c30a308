"""Compute the paper's parameter tables; "previous" is the family of Zhou et al."""

from __future__ import annotations

from qcss._bounds import optimality_factor
from qcss._tables import aligned
from qcss.cli import arguments, family
from qcss.cli.arguments import Options, Parser
from qcss.sets.row_counts import METHODS, row_count

EXAMPLE = "qcss table VI --format csv"
# The lengths that the paper's tables list. Table V prints 36 with the figures of four rows.
_LENGTHS = {
    "IV": "6 10 12 18 22 28 30 36 40 42 46 48 52 58 60 66 70 72 76 78 82 88 90 96 100",
    "V": "14 20 24 26 36 38 44 50",
    "VI": "15 21 33 105 165 1155 15015 255255",
}
_COLUMNS = ("table", "N", "K", "rho", "K_previous", "rho_previous")
_LATEX = ("Table", "$N$", "$K$", r"$\rho$", r"$K_{\mathrm{prev}}$", r"$\rho_{\mathrm{prev}}$")


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "tables", metavar="TABLE", nargs="*", help="IV, V, VI, or lengths of your own"
    )
    parser.add_argument(
        "--format",
        choices=("text", "csv", "latex"),
        default="text",
        help="how to print it; default: text",
    )
    family.add_name(parser, ("florentine", "hopping"))
    arguments.add_method(parser, METHODS)


def _figures(n: int, method: str) -> list[str]:
    count = n * row_count(n, method)
    rho = optimality_factor(count, n, n, n)
    return [str(count), "" if rho is None else f"{rho:.4f}"]


def _row(table: str, n: int, method: str) -> list[str]:
    # Zhou et al. cover odd lengths, with the rows of Theorem 1.
    previous = _figures(n, "theorem1") if n % 2 else ["", ""]
    return [table, str(n), *_figures(n, method), *previous]


def run(options: Options) -> int:
    method, rows = family.row_method(options) or "paper", []
    for item in options.tables or _LENGTHS:
        if item.upper() in _LENGTHS:
            rows += [_row(item.upper(), int(n), method) for n in _LENGTHS[item.upper()].split()]
        elif item.isdecimal():
            rows.append(_row("", int(item), method))
        else:
            raise ValueError(f"a table is IV, V, VI or a length, not {item!r}")
    if options.format == "csv":
        lines = [",".join(row) for row in (_COLUMNS, *rows)]
    elif options.format == "latex":
        head, *body = (" & ".join(row) + r" \\" for row in (_LATEX, *rows))
        lines = [r"\begin{tabular}{lrrrrr}", head, r"\hline", *body, r"\end{tabular}"]
    else:
        lines = aligned([_COLUMNS, *rows])
        if any(row[:2] == ["V", "36"] for row in rows):
            lines.append(
                "The paper's Table V misprints N = 36 with K = 144; Table IV has it right."
            )
    print("\n".join(lines))
    return 0
