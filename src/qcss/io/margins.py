"""Rows and columns of numbers that are no chips: row numbers, a header 0, 1, 2, and totals.

Beside chips of one size these stand out, which proves what they are. Phases and angles can count up
and add up too, so there it takes a doubt, or the shape.
"""

from __future__ import annotations

import re

import numpy as np

from qcss.io.contents import Contents
from qcss.io.evidence import (
    TOTAL_NAMES,
    Table,
    are_distinct,
    as_labels,
    columns_that_stand_out,
    contrast_of,
    counts_up,
    doubtful_columns,
    evidence_of_named_total,
    inner_part,
    is_ordered_like_labels,
    is_surely_labels,
    summed_rows,
    total_advice,
)
from qcss.io.options import ANGLES, option
from qcss.io.reading import Evidence, Reading, counted, sample_of

_INDEX_NAME = re.compile(r"id|idx|index|no\.?|nr|row|unnamed: 0|prn|sv|svid|time", re.IGNORECASE)
# These may name a column of values too.
_LOOSE_INDEX_NAME = re.compile(
    r"number|user|code|seq|sequence|root|chip|sample|[kntu]", re.IGNORECASE
)
_FEWEST_IN_A_COUNT = 4  # numbers. Fewer count up by chance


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
            reading.note(f"{counted(count, self.noun)} skipped", sample_of(self.table[:, 0]))
            self.drop(leading=count)

    def advice(self, count: int = 1) -> str:
        skip = option(f"skip_{self.noun}s", self.skipped + count)
        return f"give {skip} to drop it, or 0 to keep it"

    def holds_sequences(self, reading: Reading) -> bool:
        """Whether its lines are the sequences, by the layout or else by the shape."""
        layout, n = reading.options.layout, reading.options.n
        has_long_rows = n is None or 0 <= self.contents.values.shape[1] - n <= 2
        are_in_rows = layout == "rows" if layout else has_long_rows
        return are_in_rows == (self.noun == "row")

    def evidence_of_labels(self, q: int | None, reading: Reading) -> Evidence:
        labels = as_labels(self.table[:, 0])
        if labels is None or not (are_distinct(labels) or is_ordered_like_labels(labels)):
            return Evidence.WEAK
        contrast = contrast_of(labels, inner_part(self.table), q, reading)
        # A sequence that counts up is common: it is a row of the DFT.
        is_count = len(labels) >= _FEWEST_IN_A_COUNT and counts_up(labels)
        if is_count and not self.holds_sequences(reading):
            return max(contrast, Evidence.PLAIN)
        return contrast

    def drop_labels(self, q: int | None, reading: Reading) -> None:
        """Drop a first line of numbers that are labels."""
        if self.table.shape[1] < 2:
            return
        is_sure = is_surely_labels(self.table, reading)
        if not is_sure and reading.options.shape is None:
            return
        evidence = self.evidence_of_labels(q, reading)
        if evidence is Evidence.WEAK and counts_up(self.table[:, 0]):
            reading.hint(f"its first {self.noun} counts up; {self.advice()}")
        if reading.guess(
            f"a first {self.noun} of numbers skipped as labels",
            evidence if is_sure else min(evidence, Evidence.PLAIN),
            self.advice(),
            skipped=sample_of(self.table[:, 0]),
            is_default=is_sure,
        ):
            self.drop(leading=1)

    def doubt(self, q: int | None, reading: Reading) -> None:
        if self.table.shape[1] > 1 and (count := doubtful_columns(self.table, q)):
            shown = ", ".join(f"{value.real:g}" for value in self.table[:4, count - 1])
            reading.assume(
                f"its {self.noun} that begins {shown} may be labels, but was kept; "
                + self.advice(count)
            )


def _drop_named(columns: _Side, index: int, q: int | None, reading: Reading) -> bool:
    """Drop the first or the last column if the header calls it an index and its values agree."""
    contents = columns.contents
    names = contents.column_names
    labels = as_labels(contents.values[:, index]) if len(names) > 1 else None
    if labels is None or not are_distinct(labels):
        return False
    name = names[index]
    action, shown = f"a column of labels {name!r} skipped", sample_of(labels)
    if _INDEX_NAME.fullmatch(name) or (not name and counts_up(labels)):
        reading.note(action, shown)
    elif _LOOSE_INDEX_NAME.fullmatch(name):
        rest = np.delete(contents.values, index, axis=1)
        is_count = len(labels) >= _FEWEST_IN_A_COUNT and counts_up(labels)
        is_proved = is_count or contrast_of(labels, rest, q, reading) > Evidence.WEAK
        evidence = Evidence.PROOF if is_proved else Evidence.PLAIN
        advice = columns.advice() if index == 0 else total_advice("column")
        if not reading.guess(action, evidence, advice, skipped=shown):
            return False
    else:
        return False
    columns.drop(leading=index == 0, trailing=index == -1)
    return True


def drop_named_labels(contents: Contents, reading: Reading) -> None:
    """Drop a first column that the header calls an index. It is a rectangle's only margin."""
    _drop_named(_Side(contents, "column"), 0, None, reading)


def _first_row_must_stay(contents: Contents, reading: Reading) -> bool:
    """Whether the codes would not be whole without it."""
    sizes = contents.blocks.sizes if contents.blocks else np.ones(1)
    if len(sizes) > 1 and sizes[0] > 1 and (sizes == sizes[0]).all():
        return True
    flock = reading.options.flock or 1
    return flock > 1 and len(contents.values) % flock == 0 and reading.options.layout != "columns"


def _drop_named_total(columns: _Side, q: int | None, reading: Reading) -> None:
    names, table = columns.contents.column_names, columns.table.T
    if len(names) < 2 or names[-1].lower() not in TOTAL_NAMES:
        return
    # The first column may be an index, and the last row a total.
    evidence = max(
        evidence_of_named_total(table[-1, :height], table[first:-1, :height], q, reading)
        for first in range(min(2, len(table) - 1))
        for height in (None, max(1, table.shape[1] - 1))
    )
    action = f"a column {names[-1]!r} skipped"
    if reading.guess(action, evidence, total_advice("column"), skipped=sample_of(table[-1])):
        columns.drop(trailing=1)


def _drop_unnamed_total(side: _Side, q: int | None, reading: Reading) -> None:
    table = side.table.T
    others = summed_rows(table)
    if others is None:
        return
    # Phases can be the sum of others too, so their total must be the one row out of range.
    if q is not None and (
        table[-2, 1:].real.max() >= q or (table.real.min() >= 0 and table[-1].real.max() < q)
    ):
        return
    if reading.guess(
        f"a last {side.noun} of totals skipped",
        min(contrast_of(table[-1, 1:], others, q, reading), Evidence.PLAIN),
        total_advice(side.noun),
        skipped=sample_of(table[-1]),
    ):
        side.drop(trailing=1)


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
    q = None if options.values in ANGLES else options.q or contents.q or contents.stored_q
    _drop_named_total(columns, q, reading)
    for side in (rows, columns):
        _drop_unnamed_total(side, q, reading)
    while options.skip_columns is None and _drop_named(columns, 0, q, reading):
        pass
    # In last place, a single letter is more likely the end of a, b, c, ...
    if contents.column_names and len(contents.column_names[-1]) > 1:
        _drop_named(columns, -1, q, reading)

    open_sides = [rows] if options.skip_rows is None or contents.skipped_only_titles else []
    if options.skip_columns is None:
        open_sides.append(columns)
    for side in open_sides:
        side.drop_labels(q, reading)
    for side in [] if options.shape else open_sides:
        if side is columns or not _first_row_must_stay(contents, reading):
            side.doubt(q, reading)
    if options.values is None and columns_that_stand_out(contents.values[:, ::-1]):
        reading.assume(
            "its last columns are unlike the others, but were kept as chips; delete them, "
            f"or give {option('values', 'chips')}"
        )
