"""Rows and columns of numbers that are no chips: row numbers, a header 0, 1, 2, and totals.

Beside chips these stand out, and are dropped. Phases can count up too, so there they are kept, with
a warning.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss.io.contents import Contents
from qcss.io.meaning import common_modulus, is_whole
from qcss.io.reading import Reading, counted, option

Table = NDArray[Any]
TOTAL_NAMES = ("total", "totals", "grand total", "sum", "mean", "average")
_INDEX_NAME = re.compile(
    r"id|idx|index|no\.?|nr|number|row|user|code|seq|sequence|unnamed: 0"
    r"|prn|sv|svid|root|chip|sample|time|[kntu]",
    re.IGNORECASE,
)
_MOST_MARGINS = 8  # leading columns or rows
_SAMPLE = 512  # rows and columns that are enough for a doubt


def counts_up(line: NDArray[Any]) -> bool:
    """Whether the line is 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(len(line) and line[0] in (0, 1) and (line[1:] == line[:-1] + 1).all())


def _as_labels(line: NDArray[Any]) -> NDArray[np.float64] | None:
    """The line as floats, if its values could be labels: whole, and not negative."""
    if line.imag.any() or line.real.min() < 0 or not is_whole(line):
        return None
    return np.asarray(line.real, np.float64)


def _is_ordered_like_labels(labels: NDArray[np.float64]) -> bool:
    steps = np.diff(labels)
    if len(labels) >= 5 and (steps > 0).all():
        return True
    # Each code's number may stand at all its sequences, and a header may have a corner.
    repeats = np.count_nonzero(labels == labels[0])
    each_once = labels[::repeats]
    is_repeated = np.array_equal(labels, each_once.repeat(repeats)) and counts_up(each_once)
    return (is_repeated and len(each_once) >= 3) or (len(labels) > 4 and counts_up(labels[1:]))


def _inner(table: Table) -> Table:
    """The table without its first column, and without its first row, which may be a margin too."""
    return table[1:, 1:] if len(table) > 2 else table[:, 1:]


def _is_surely_labels(table: Table, reading: Reading) -> bool:
    """Whether the first column holds different numbers that the values beside it cannot be."""
    labels, rest = _as_labels(table[:, 0]), _inner(table)
    if labels is None or len(labels) < 3:
        return False
    # A header's corner may repeat a number.
    if len(np.unique(labels)) < len(labels) and not (len(labels) > 4 and counts_up(labels[1:])):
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


def _columns_that_stand_out(table: Table) -> int:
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
    return count if count and common_modulus(_inner(table)[:, count - 1 :]) else 0


def _doubtful_columns(table: Table, q: int | None) -> int:
    """How many leading columns may be labels."""
    if count := _columns_that_stand_out(table):
        return count
    labels = _as_labels(table[:, 0])
    if labels is None:
        return 0
    is_out_of_range = q is not None and labels.max() >= q > np.abs(_inner(table)).max()
    return int(is_out_of_range or _is_ordered_like_labels(labels))


def _is_sum_of(last: NDArray[Any], others: Table) -> bool:
    # The first few columns rule out nearly all tables.
    return all(
        np.allclose(last[part], others[:, part].sum(axis=0, dtype=np.complex128), 1e-4, atol=0)
        for part in (slice(2), slice(None))
    )


def _ends_in_total(table: Table) -> bool:
    """Whether the last row is the sum of those above it, and larger than any of them."""
    if table.shape[1] < 4:
        return False
    # The first row and column may be margins, and then take no part in the sum.
    last = table[-1, 1:]
    for others in (table[:-1, 1:], table[1:-1, 1:]):
        if len(others) > 1 and _is_sum_of(last, others):
            return bool(np.abs(last).max() > 1.1 * np.abs(others).max())
    return False


class _Side:
    """The rows or the columns of some contents. `table` always has them as columns."""

    def __init__(self, contents: Contents, noun: str) -> None:
        self.contents, self.noun = contents, noun

    @property
    def table(self) -> Table:
        return self.contents.values if self.noun == "column" else self.contents.values.T

    @property
    def skipped(self) -> int:
        contents = self.contents
        return contents.skipped_columns if self.noun == "column" else contents.skipped_rows

    def drop(self, leading: int = 0, trailing: int = 0) -> None:
        contents, kept = self.contents, slice(leading, self.table.shape[1] - trailing)
        if self.noun == "column":
            contents.values = contents.values[:, kept]
            contents.column_names = contents.column_names[kept]
            contents.skipped_columns += leading
        else:
            contents.values = contents.values[kept]
            contents.row_names = contents.row_names[kept]
            contents.blocks = contents.blocks and contents.blocks.without(leading, trailing)
            contents.skipped_rows += leading

    def skip(self, wanted: int, reading: Reading) -> None:
        """Drop what the reader has not yet skipped of the number that the user gave."""
        count = wanted - self.skipped
        if count >= self.table.shape[1]:
            raise ValueError(f"{option(f'skip_{self.noun}s', wanted)} leaves nothing of it")
        if count > 0:
            self.drop(leading=count)
            reading.note(f"{counted(count, self.noun)} skipped")

    def doubt(self, q: int | None, reading: Reading) -> None:
        if self.table.shape[1] > 1 and (count := _doubtful_columns(self.table, q)):
            shown = ", ".join(f"{value.real:g}" for value in self.table[:4, count - 1])
            reading.assume(
                f"its {self.noun} that begins {shown} may be labels, but was kept; give "
                f"{option(f'skip_{self.noun}s', self.skipped + count)} to drop it, or 0 to keep it"
            )


def is_named_as_labels(contents: Contents, column: int = 0) -> bool:
    """Whether the header calls a column an index, and its values agree."""
    names = contents.column_names
    labels = _as_labels(contents.values[:, column]) if len(names) > 1 else None
    if labels is None:
        return False
    if not names[column]:
        return counts_up(labels)
    is_distinct = len(np.unique(labels)) == len(labels)
    return bool(_INDEX_NAME.fullmatch(names[column])) and is_distinct


def _first_row_must_stay(contents: Contents, reading: Reading) -> bool:
    """Whether the codes would not be whole without it."""
    sizes = contents.blocks.sizes if contents.blocks else np.ones(1)
    if len(sizes) > 1 and sizes[0] > 1 and (sizes == sizes[0]).all():
        return True
    flock = reading.options.flock or 1
    return flock > 1 and len(contents.values) % flock == 0 and reading.options.layout != "columns"


def _drop_totals(rows: _Side, columns: _Side, q: int | None, reading: Reading) -> None:
    names = columns.contents.column_names
    if len(names) > 1 and names[-1].lower() in TOTAL_NAMES:
        columns.drop(trailing=1)
        reading.note(f"a column {names[-1]!r} skipped")
    for side in (rows, columns):
        table = side.table.T
        # Phases can be the sum of others too, so their total must be the one row out of range.
        if _ends_in_total(table) and (q is None or table[-2, 1:].real.max() < q):
            is_phases = q is not None and table.real.min() >= 0 and table[-1].real.max() < q
            if not is_phases:
                side.drop(trailing=1)
                reading.note(f"a last {side.noun} of totals skipped")


def strip(contents: Contents, reading: Reading) -> None:
    """Apply the skip options to a table; where they are not given, drop or doubt its margins."""
    options = reading.options
    if contents.values.ndim == 1 and (options.skip_rows or options.skip_columns):
        contents.values = contents.values[:, None] if options.skip_rows else contents.values[None]
    if contents.values.ndim > 2 and (options.skip_rows or options.skip_columns):
        raise ValueError(f"rows and columns cannot be skipped in shape {contents.values.shape}")
    if contents.values.ndim != 2:
        return
    rows, columns = _Side(contents, "row"), _Side(contents, "column")
    rows.skip(options.skip_rows or 0, reading)
    columns.skip(options.skip_columns or 0, reading)
    if not contents.has_margins:
        return
    q = None if options.values in ("degrees", "radians") else options.q or contents.q
    _drop_totals(rows, columns, q, reading)
    while options.skip_columns is None and is_named_as_labels(contents):
        reading.note(f"a column of labels {contents.column_names[0]!r} skipped")
        columns.drop(leading=1)
    # In last place, a single letter is more likely the end of a, b, c, ...
    if is_named_as_labels(contents, -1) and len(last_name := contents.column_names[-1]) > 1:
        reading.note(f"a column of labels {last_name!r} skipped")
        columns.drop(trailing=1)

    open_sides = [rows] if options.skip_rows is None or contents.skipped_only_titles else []
    if options.skip_columns is None:
        open_sides.append(columns)
    for side in open_sides:
        if side.table.shape[1] > 1 and _is_surely_labels(side.table, reading):
            side.drop(leading=1)
            reading.note(f"a first {side.noun} of numbers skipped as labels")
    for side in open_sides:
        if side is columns or not _first_row_must_stay(contents, reading):
            side.doubt(q, reading)
    if options.values is None and _columns_that_stand_out(contents.values[:, ::-1]):
        reading.assume(
            "its last columns are unlike the others, but were kept as chips; delete them, "
            f"or give {option('values', 'chips')}"
        )
