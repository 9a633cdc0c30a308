"""From tokens that should be numbers to their values, or to an error that says where."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss.io.reading import option
from qcss.io.text.tokens import Indices, Kind, Rows, Tokens, is_number

_HEXADECIMAL = re.compile(r"0[xX][0-9a-fA-F]+[uUlL]*|(?=.*\d|.{6})(?=.*[a-fA-F])[0-9a-fA-F]{2,}")


def looks_hexadecimal(word: str) -> bool:
    return bool(_HEXADECIMAL.fullmatch(word))


def not_a_number(tokens: Tokens, index: int) -> ValueError:
    word, kind = tokens.spelling(index), tokens.kinds[index]
    if kind == Kind.EMPTY:
        return tokens.error(index, "the value is missing")
    if "..." in word:
        return tokens.abridged(index)
    advice = ""
    if kind == Kind.SIGNS:
        advice = "; put one sequence on each line"
    elif looks_hexadecimal(word):
        advice = f"; for hexadecimal codes give {option('values', 'hex')}"
    return tokens.error(index, f"{word!r:.40} is not a finite number{advice}")


def values_of(tokens: Tokens, indices: Indices) -> NDArray[Any]:
    """The tokens' values, real if all of them are, in the shape of `indices`."""
    kinds, values = tokens.kinds[indices], tokens.reals[indices]
    is_bad = ~is_number(kinds) | ~np.isfinite(values)
    if kinds.max() > Kind.DIGITS:
        # Among ordinary numbers a lone dash marks a missing value, and (1) is an accountant's -1.
        is_plain = kinds <= Kind.DIGITS
        if (is_plain & (values != 0)).any():
            is_bad |= kinds == Kind.SIGN
        if is_plain.any():
            is_bad |= kinds == Kind.ENCLOSED
    if kinds.max() >= Kind.UNIT:
        reals, values = values, np.empty(indices.shape, np.complex128)
        values.real, values.imag = reals, tokens.imags[indices]
        is_bad |= ~np.isfinite(values.imag)
    if is_bad.any():
        raise not_a_number(tokens, int(indices.flat[is_bad.argmax()]))
    return values


def ragged(tokens: Tokens, rows: Rows, row: int) -> ValueError:
    """The error for a row whose size is not that of the first."""
    size, usual = int(rows.sizes[row]), int(rows.sizes[0])
    problem = f"this row has {size} values, but line {tokens.line(rows.firsts[0])} has {usual}"
    if row == len(rows) - 1 and size < usual:
        problem += f"; if the values run on from line to line, give {option('length')}"
    return tokens.error(rows.firsts[row], problem, columns_on=min(size, usual))
