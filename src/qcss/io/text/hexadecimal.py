"""Binary codes in hexadecimal: the first chip is the highest bit, and a set bit is -1."""

from __future__ import annotations

import re
import string

import numpy as np
from numpy.typing import NDArray

from qcss._parallel import ceil_div
from qcss.io.contents import Contents, Origin
from qcss.io.reading import Reading, counted, option
from qcss.io.text import strings
from qcss.io.text.tokens import Indices, Kind, Rows, Tokens

Bits = NDArray[np.uint8]
_DIGITS = strings.value_table({digit: int(digit, 16) for digit in string.hexdigits})
_WORD = re.compile(r"(0[xX])?[0-9a-fA-F]+[uUlL]*")
_LONGEST_WORD = 16  # digits of a machine word; codes that are cut into words start on one


def is_word(tokens: Tokens, index: int) -> bool:
    return bool(_WORD.fullmatch(tokens.spelling(index)))


def _digit_spans(tokens: Tokens, indices: Indices) -> tuple[Indices, Indices]:
    """Where each token's digits start and stop: after 0x, and before C's u or L."""
    text = np.frombuffer(tokens.text + b"\0\0", np.uint8)
    starts, stops = tokens.starts[indices].astype(np.int64), tokens.stops[indices].astype(np.int64)
    starts += 2 * ((text[starts] == ord("0")) & (text[starts + 1] | 0x20 == ord("x")))
    for _ in "ULL":
        stops -= (stops > starts) & np.isin(text[stops - 1], list(b"uUlL"))
    return starts, stops


def without_labels(tokens: Tokens, rows: Rows, reading: Reading) -> Rows:
    """Leave out leading columns that are narrower than the codes, or not hexadecimal."""
    dropped = 0
    while rows.sizes.min() > 1:
        is_narrower = (tokens.widths(rows.firsts) < tokens.widths(rows.lasts())).any()
        if not is_narrower and any(is_word(tokens, first) for first in rows.firsts[:64]):
            break
        rows, dropped = rows.trimmed(left=1), dropped + 1
    if dropped:
        reading.note(f"{counted(dropped, 'column')} beside the codes skipped")
    elif rows.sizes.min() > 1 and len(rows) > 1 and reading.options.skip_columns is None:
        are_numbers = (tokens.kinds[rows.firsts] == Kind.DIGITS).all()
        if are_numbers and (np.diff(tokens.reals[rows.firsts]) == 1).all():
            reading.assume(
                "its first column counts up, but was taken for part of the codes; "
                f"give {option('skip_columns')} as 1 to drop it, or as 0"
            )
    return rows


def _digits_a_code(widths: Indices, row_digits: Indices, length: int) -> int:
    """How many digits each code takes, padding included."""
    least = ceil_div(length, 4)
    is_even = (row_digits == row_digits[0]).all()
    is_word_each = len(widths) == len(row_digits) > 1
    if is_even and least <= row_digits[0] and (row_digits[0] < 2 * least or is_word_each):
        return int(row_digits[0])
    if (widths == widths[0]).all() and len(widths) > 1 and widths[0] <= _LONGEST_WORD:
        return ceil_div(least, int(widths[0])) * int(widths[0])
    return least


def _without_padding(bits: Bits, length: int, reading: Reading) -> Bits:
    spare = bits.shape[1] - length
    if not bits[:, length:].any():
        return bits[:, :length]
    if not bits[:, :spare].any():
        reading.note("padded with zeros in front")
        return bits[:, spare:]
    raise ValueError(
        f"its codes have {bits.shape[1]} bits, and neither the last {spare} nor the first are all "
        f"zero, as padding would be; check {option('length', length)}"
    )


def bits_of(tokens: Tokens, indices: Indices, row_sizes: Indices, reading: Reading) -> Contents:
    """The bits of rows of hexadecimal words, given as all tokens and each row's count."""
    starts, stops = _digit_spans(tokens, indices)
    digits = strings.look_up(tokens, indices, starts, stops, _DIGITS).view(np.uint8)
    widths, length = stops - starts, reading.options.length
    row_digits = np.add.reduceat(widths, np.cumsum(row_sizes, dtype=np.int64) - row_sizes)
    is_regular = (widths == widths[0]).all() and (row_sizes == row_sizes[0]).all()
    # Uneven rows are a fault, unless codes are longer than the rows and so must run on.
    if not is_regular and (length is None or length <= 4 * row_digits.max()):
        odd = indices[(widths != widths[0]).argmax()] if row_sizes.max() == 1 else indices[-1]
        raise tokens.error(
            odd,
            "its hexadecimal words or rows differ in length; keep leading zeros, and if codes "
            f"run on from line to line give {option('length')}",
        )
    each = int(row_digits[0]) if length is None else _digits_a_code(widths, row_digits, length)
    if len(digits) % each:
        raise ValueError(
            f"its {len(digits)} hexadecimal digits are not whole codes of {each} digits; "
            f"check {option('length', length)}"
        )
    nibbles = np.unpackbits(np.arange(16, dtype=np.uint8)[:, None], axis=1)[:, 4:]
    bits = (
        np.ascontiguousarray(nibbles).view(np.uint32)[digits].view(np.uint8).reshape(-1, 4 * each)
    )
    reading.note_format("hexadecimal, highest bit first, a set bit being -1")
    if length is not None:
        bits = _without_padding(bits, length, reading)
    elif row_sizes[0] > 1 or not bits[:, -1].any() or not bits[:, 0].any():
        reading.assume(
            f"each row was taken for one sequence of {4 * each} chips, none of them padding; "
            f"give {option('length')}"
        )
    return Contents(bits, Origin.SEQUENCES, q=2, kind="phases", has_margins=False)
