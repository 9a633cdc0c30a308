"""The words around a table: titles and a header above, totals below, labels at the sides."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from qcss.io.margins import TOTAL_NAMES, counts_up
from qcss.io.reading import Reading, counted, option
from qcss.io.text import hexadecimal
from qcss.io.text.tokens import Indices, Kind, Rows, Tokens

_MOST_NAMES = 1 << 16  # that are kept, of a header or of labels
_MOST_MARGINS = 100  # rows or columns that are looked at one by one
_LABEL_AND_VALUE = re.compile(r"\S+ +([-+]?[\d.]+)")


def names(tokens: Tokens, indices: Indices) -> list[str]:
    return [] if len(indices) > _MOST_NAMES else [tokens.spelling(index) for index in indices]


def _are_titles(tokens: Tokens, rows: Rows, data_size: int) -> NDArray[np.bool_]:
    """Words in a row of numbers are typing errors, which must not pass for a title."""
    kinds = tokens.kinds[: rows.lasts()[-1] + 1]
    filled = rows.sizes - rows.count(kinds == Kind.EMPTY)
    words = rows.count(kinds == Kind.WORD)
    numbers = filled - words - rows.count((kinds == Kind.UNIT) | (kinds == Kind.ELLIPSIS))
    return (words > 0) & np.where(filled == data_size, numbers == 0, words >= numbers)


def _is_numbered_title(tokens: Tokens, row: Indices, data_size: int) -> bool:
    """Such as "4 codes", when separators make it one field."""
    text = tokens.spelling(row[0])
    return len(row) == 1 and data_size > 1 and " " in text and text[-1].isalpha()


def _is_header_of_numbers(tokens: Tokens, rows: Rows) -> bool:
    """Whether the first row is 0, 1, 2, ... after a corner that sets it apart from the data."""
    if len(rows) < 2:
        return False
    first, corner_below = rows.of(0), tokens.kinds[rows.firsts[-1]]
    corner = tokens.kinds[first[0]]
    if corner in (Kind.EMPTY, Kind.WORD) and corner != corner_below:
        first = first[1:]
        # The columns of the index may have names.
        first = first[(tokens.kinds[first] != Kind.WORD).argmax() :] if len(first) else first
    else:
        # Between spaces an empty corner shows only in the row being one short.
        is_short = len(first) > 1 and (rows.sizes[1:] == len(first) + 1).all()
        has_index = corner_below == Kind.WORD or counts_up(tokens.reals[rows.firsts[1:]])
        if not (is_short and has_index):
            return False
    return bool((tokens.kinds[first] <= Kind.DIGITS).all()) and counts_up(tokens.reals[first])


def count_titles(tokens: Tokens, rows: Rows, reading: Reading) -> int:
    """How many rows at the top are titles or a header."""
    count = 0
    if reading.options.values == "hex":
        while count < min(len(rows), _MOST_MARGINS) and not hexadecimal.is_word(
            tokens, rows.of(count)[-1]
        ):
            count += 1
        return count
    data_size = int(np.count_nonzero(tokens.kinds[rows.of(-1)] != Kind.EMPTY))
    batch = 8
    while count < len(rows):
        are_titles = _are_titles(tokens, rows[count : count + batch], data_size)
        if are_titles.all():
            count, batch = count + len(are_titles), 8 * batch
            continue
        count += int(are_titles.argmin())
        if count > _MOST_MARGINS or not _is_numbered_title(tokens, rows.of(count), data_size):
            break
        count += 1
    return count + _is_header_of_numbers(tokens, rows[count:])


def without_totals(tokens: Tokens, rows: Rows, reading: Reading) -> Rows:
    """Leave out last rows whose label says that they sum up the others."""
    for _ in TOTAL_NAMES:
        last = rows.of(-1)
        label = tokens.spelling(last[(tokens.kinds[last] != Kind.EMPTY).argmax()])
        if len(rows) < 2 or label.lower().rstrip(": ") not in TOTAL_NAMES:
            break
        reading.note(f"a row {label!r} skipped")
        rows = rows[:-1]
    return rows


def _doubt_labels(tokens: Tokens, column: Indices, reading: Reading) -> None:
    """In "Ga 1,-1,1" the label has taken the first value with it, but not in "code 1,-1,1"."""
    matches = [_LABEL_AND_VALUE.fullmatch(name) for name in names(tokens, column[:64])]
    endings = [match[1] for match in matches if match]
    if len(endings) < len(matches) or reading.options.skip_columns:
        return
    words = {name.split()[0] for name in names(tokens, column[:64])}
    if len(words) > 1 or not all(map(str.isdigit, endings)):
        reading.assume(
            f"labels such as {tokens.spelling(column[0])!r:.40} were dropped whole, with the value "
            f"at their end; put a separator before it, or give {option('skip_columns', 1)}"
        )


def _are_labels(tokens: Tokens, column: Indices, has_header: bool) -> bool:
    kinds = tokens.kinds[column]
    is_word = kinds == Kind.WORD
    # A label may stand only at the first sequence of each code.
    if not (is_word | (kinds == Kind.UNIT) | (kinds == Kind.EMPTY)).all() or not is_word.any():
        return False
    # One word in front of one row may be a typing error, unless something marks it as a name.
    is_marked = tokens.spelling(column[0]).endswith((":", "=")) or (
        tokens.spelling(column[0] + 1) == "="
    )
    return len(column) > 1 or has_header or is_marked


def count_labels(tokens: Tokens, rows: Rows, has_header: bool, reading: Reading) -> int:
    """How many columns on the left are empty or hold labels."""
    count, labels = 0, 0
    while count < min(rows.sizes.min() - 1, _MOST_MARGINS):
        column = rows.firsts + count
        if _are_labels(tokens, column, has_header):
            _doubt_labels(tokens, column, reading)
            labels += 1
        elif (tokens.kinds[column] != Kind.EMPTY).any():
            break
        count += 1
    if labels:
        reading.note(f"{counted(labels, 'column')} of labels skipped")
    return count


def without_remarks(tokens: Tokens, rows: Rows, reading: Reading) -> Rows:
    """Leave out columns of words on the right."""
    for _ in range(min(rows.sizes.min() - 1, _MOST_MARGINS)):
        if (tokens.kinds[rows.lasts()] != Kind.WORD).any():
            break
        reading.note("a column of remarks skipped")
        rows = rows.trimmed(right=1)
    return rows
