"""Last rows of a table whose label says that they sum up the others."""

from __future__ import annotations

import numpy as np

from qcss.io.evidence import TOTAL_NAMES, evidence_of_named_total, total_advice
from qcss.io.reading import Evidence, Reading, sample_of
from qcss.io.text import hexadecimal
from qcss.io.text.tokens import Indices, Kind, Rows, Tokens, is_number


def _label_of_total(tokens: Tokens, row: Indices) -> str | None:
    label = tokens.spelling(row[(tokens.kinds[row] != Kind.EMPTY).argmax()])
    return label if label.lower().rstrip(": ") in TOTAL_NAMES else None


def _evidence_of_total(tokens: Tokens, row: Indices, above: Rows, reading: Reading) -> Evidence:
    """For a row with the name of a total, below some others."""
    kinds, data = tokens.kinds[row], above.of(-1)
    if reading.options.values == "hex" and hexadecimal.is_word(tokens, row[-1]):
        return Evidence.WEAK
    values = row[(kinds <= Kind.SIGNS) | (kinds == Kind.DAMAGED)]
    values = values[[not word.startswith("#") for word in map(tokens.spelling, values)]]
    # It has only a count, or formulas without results.
    if len(values) <= 2 and 2 * tokens.widths(values).sum() < tokens.widths(data[1:]).sum():
        return Evidence.PROOF
    width, above = len(values), above[above.sizes == len(data)]
    if not 0 < width <= len(data):
        return Evidence.WEAK
    # Line up the ends, as labels may have any number of words.
    grid = np.vstack([above.grid()[:, -width:], row[-width:]])
    grid = grid[is_number(tokens.kinds[grid]).all(axis=1)]
    if len(grid) < 2 or grid[-1, -1] != row[-1]:
        return Evidence.WEAK
    table = tokens.reals[grid] + 1j * tokens.imags[grid]
    if not np.isfinite(table).all():
        return Evidence.WEAK
    # The first row may be a header, and the last column one of totals.
    with np.errstate(over="ignore", invalid="ignore"):
        return max(
            evidence_of_named_total(
                table[-1, :stop], table[first:-1, :stop], reading.options.q, reading
            )
            for first in range(min(2, len(table) - 1))
            for stop in (width, max(1, width - 1))
        )


def without_totals(tokens: Tokens, rows: Rows, reading: Reading) -> Rows:
    """Leave out last rows whose label says that they sum up the others."""
    count = 0
    while count < min(len(TOTAL_NAMES), len(rows) - 1):
        if not _label_of_total(tokens, rows.of(-1 - count)):
            break
        count += 1
    above = rows[: len(rows) - count]
    for _ in range(count):
        last = rows.of(-1)
        if not reading.guess(
            f"a row {_label_of_total(tokens, last)!r} skipped",
            _evidence_of_total(tokens, last, above, reading),
            total_advice("row"),
            skipped=sample_of(map(tokens.spelling, last[1:])),
        ):
            break
        rows = rows[:-1]
    return rows
