"""What a table's numbers say about whether a line of them is labels, a total, or data."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss.io.meaning import common_modulus, is_whole
from qcss.io.options import ANGLES, option
from qcss.io.reading import Evidence, Reading

Table = NDArray[Any]
TOTAL_NAMES = ("total", "totals", "grand total", "sum", "mean", "average")
_MOST_MARGINS = 8  # leading columns or rows
_SAMPLE = 512  # rows and columns that are enough for a doubt


def counts_up(line: NDArray[Any]) -> bool:
    """Whether the line is 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(len(line) and line[0] in (0, 1) and (line[1:] == line[:-1] + 1).all())


def as_labels(line: NDArray[Any]) -> NDArray[np.float64] | None:
    """The line as floats, if its values could be labels: whole, and not negative."""
    if line.imag.any() or line.real.min() < 0 or not is_whole(line):
        return None
    return np.asarray(line.real, np.float64)


def are_distinct(labels: NDArray[np.float64]) -> bool:
    return len(np.unique(labels)) == len(labels)


def is_ordered_like_labels(labels: NDArray[np.float64]) -> bool:
    steps = np.diff(labels)
    if len(labels) >= 5 and (steps > 0).all():
        return True
    # Each code's number may stand at all its sequences, and a header may have a corner.
    repeats = np.count_nonzero(labels == labels[0])
    each_once = labels[::repeats]
    is_repeated = np.array_equal(labels, each_once.repeat(repeats)) and counts_up(each_once)
    return (is_repeated and len(each_once) >= 3) or (len(labels) > 4 and counts_up(labels[1:]))


def inner_part(table: Table) -> Table:
    """The table without its first column, and without its first row, which may be a margin too."""
    return table[1:, 1:] if len(table) > 2 else table[:, 1:]


def is_surely_labels(table: Table, reading: Reading) -> bool:
    """Whether the first column holds different numbers that the values beside it cannot be."""
    labels, rest = as_labels(table[:, 0]), inner_part(table)
    if labels is None or len(labels) < 3:
        return False
    # A header's corner may repeat a number.
    if not are_distinct(labels) and not (len(labels) > 4 and counts_up(labels[1:])):
        return False
    if 2 * np.count_nonzero((rest.real != np.rint(rest.real)) | (rest.imag != 0)) > rest.size:
        return True
    if table[:, 1:].real.min() >= 0 and not rest.imag.any():
        return False
    if len(labels) >= 5 and counts_up(labels) and reading.options.q is None:
        return True
    is_increasing = (np.diff(labels) > 0).all() and rest.size >= 8
    stands_out = labels.max() > 1.1 * np.abs(rest).max()
    return bool(stands_out and (is_increasing or common_modulus(rest)))


def columns_that_stand_out(table: Table) -> int:
    """How many leading columns to skip, if they hold numbers unlike the chips further on."""
    table = table[:_SAMPLE, :_SAMPLE]
    half = table.shape[1] // 2
    far = table[1:, half:] if len(table) > 2 else table[:, half:]
    if far.size < 4 or (far.real.min() >= 0 and is_whole(far) and not far.imag.any()):
        return 0
    modulus = common_modulus(far)
    if not modulus:
        return 0
    near = table[:, : min(half, _MOST_MARGINS)]
    is_strange = (np.abs(np.abs(near) - modulus) > 0.1 * modulus) & (near != 0)
    is_margin = (2 * is_strange.sum(axis=0) >= len(table)) & (near.real >= 0).all(axis=0)
    is_margin &= ~near.imag.any(axis=0)
    count = int(np.flatnonzero(is_margin).max(initial=-1)) + 1
    # An index beside one or two sequences stands out only by its zero.
    if count == 0 and table[0, 0] == 0 and counts_up(table[:, 0]) and table[:, 1:].all():
        return 1
    return count if count and common_modulus(inner_part(table)[:, count - 1 :]) else 0


def doubtful_columns(table: Table, q: int | None) -> int:
    """How many leading columns may be labels."""
    if count := columns_that_stand_out(table):
        return count
    labels = as_labels(table[:, 0])
    if labels is None:
        return 0
    is_out_of_range = q is not None and labels.max() >= q > np.abs(inner_part(table)).max()
    return int(is_out_of_range or is_ordered_like_labels(labels))


def _is_sum_of(last: NDArray[Any], others: Table) -> bool:
    # The first few columns rule out nearly all tables.
    return all(
        np.allclose(last[part], others[:, part].sum(axis=0, dtype=np.complex128), 1e-4, atol=0)
        for part in (slice(2), slice(None))
    )


def summed_rows(table: Table) -> Table | None:
    """The rows of which the last is the sum, if it is larger than any of them."""
    if table.shape[1] < 4:
        return None
    # The first row and column may be margins, and then take no part in the sum.
    last = table[-1, 1:]
    for others in (table[:-1, 1:], table[1:-1, 1:]):
        if len(others) > 1 and _is_sum_of(last, others):
            return others if np.abs(last).max() > 1.1 * np.abs(others).max() else None
    return None


def contrast_of(line: NDArray[Any], rest: Table, q: int | None, reading: Reading) -> Evidence:
    """How surely the line has a value that the rest shows to be no chip and no phase."""
    wanted = reading.options.values
    is_real_and_whole = is_whole(rest) and not rest.imag.any()
    are_phases = wanted == "phases" or (
        wanted is None and is_real_and_whole and rest.real.min() >= 0
    )
    if not are_phases and wanted not in ANGLES and (modulus := common_modulus(rest)):
        is_strange = np.abs(np.abs(line.astype(np.complex128)) - modulus) > 0.1 * modulus
        is_strange &= (line != 0) | rest.all()
        return Evidence.PROOF if is_strange.any() else Evidence.WEAK
    if is_real_and_whole:
        # Phases need not be reduced, so one that is out of range proves nothing.
        is_unlike = q is not None and rest.real.max() < q <= line.real.max()
    else:
        is_unlike = is_whole(line) and not line.imag.any()
    return Evidence.PLAIN if is_unlike else Evidence.WEAK


def evidence_of_named_total(
    line: NDArray[Any], others: Table, q: int | None, reading: Reading
) -> Evidence:
    """For a line with one of the `TOTAL_NAMES`. A code may be called "sum" too."""
    total = others.sum(axis=0, dtype=np.complex128)
    is_total = any(np.allclose(line, each, 1e-3, 0.01) for each in (total, total / len(others)))
    contrast = contrast_of(line, others, q, reading)
    if contrast > Evidence.WEAK:
        return Evidence.PROOF if is_total else Evidence.PLAIN
    has_alphabet = q or common_modulus(others) or reading.options.values in ANGLES
    return Evidence.PLAIN if is_total and not has_alphabet else Evidence.WEAK


def total_advice(noun: str) -> str:
    return f"if the {noun} is data, give {option('shape')}"
