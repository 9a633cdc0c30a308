"""From rows of tokens to a matrix: titles, labels, digit strings, and where a fault is."""

from __future__ import annotations

import contextlib
import itertools
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss.io import characters, text_rows
from qcss.io.contents import Contents, Header
from qcss.io.text_rows import Row

_SAMPLE = 1 << 16  # characters of a long file that show how it is laid out
_NOT_PLAIN = re.compile(r"[^-+0-9.eE,;\t\n ]")
_NUMBER_LIKE = re.compile(r"""[\s"'(]*(?:[-+.]*\d|[-+#]|(?:nan|inf|infinity)\W*$)""", re.IGNORECASE)
_INDEX_NAMES = ("", "id", "index", "no", "no.", "nr", "row", "user", "code", "sequence")


def _clean(token: str) -> str:
    return token.strip(" \t\"'()")


def _is_word(token: str) -> bool:
    token = _clean(token)
    return bool(token) and not _NUMBER_LIKE.match(token) and token not in ("i", "j")


def _is_title(row: Row, last: Row) -> bool:
    """Words in a row of numbers are typing errors, which must not pass for a title."""
    filled = list(filter(str.strip, row.tokens))
    words = sum(map(_is_word, filled[:1000]))
    numbers = sum(bool(_NUMBER_LIKE.match(token)) for token in filled[:1000])
    if len(filled) != len(list(filter(str.strip, last.tokens))):
        return words >= numbers or (
            len(filled) == 1 and " " in filled[0].strip() and filled[0].strip()[-1].isalpha()
        )
    return words > 0 and numbers == 0


def _counts_up(tokens: list[str]) -> bool:
    return any(all(_clean(t) == str(k) for k, t in enumerate(tokens, first)) for first in (0, 1))


class _Parser:
    def __init__(self, text: str, notes: list[str]) -> None:
        self.notes = notes
        self.rows, self.separator, self.word = text_rows.split(text)
        self.data = [row for row in self.rows if row.tokens]
        self.dropped = 0  # columns, on the left

    def fail(self, row: Row, index: int, problem: str) -> ValueError:
        return ValueError(f"line {row.line}, column {self.dropped + index + 1}: {problem}")

    def drop_margins(self) -> None:
        """Leave out titles and a header above, and labels or empty columns at the sides."""
        data = self.data
        count = sum(1 for _ in itertools.takewhile(lambda row: _is_title(row, data[-1]), data))
        # A header of column numbers is plain only with its empty corner, as pandas writes it.
        if (
            count < len(data) - 1
            and not data[count].tokens[0].strip()
            and data[-1].tokens[0].strip()
        ):
            count += _counts_up(data[count].tokens[1:])
        header, self.data = data[:count][-1:], data[count:]
        if not self.data:
            raise ValueError(
                "it holds no numbers" + (f", only {' '.join(data[0].tokens)!r:.40}" if data else "")
            )
        if count:
            self.notes.append(f"{count} title or header line{'s' * (count > 1)} skipped")
        while all(len(row.tokens) > self.dropped + 1 for row in self.data):
            column = [row.tokens[self.dropped] for row in self.data]
            named = header and len(header[0].tokens) == len(self.data[0].tokens)
            index = named and _clean(header[0].tokens[self.dropped]).lower() in _INDEX_NAMES
            if any(map(str.strip, column)):
                labels = all(map(_is_word, column)) and (
                    len(column) > 1 or named or column[0][-1] in ":="
                )
                if not (labels or (index and _counts_up(column))):
                    break
                self.notes.append("a column of labels skipped")
            self.dropped += 1
        while (
            header
            and len(self.data) > 1
            and all(
                len(row.tokens) > self.dropped + 1 and _is_word(row.tokens[-1]) for row in self.data
            )
        ):
            self.notes.append("a column of remarks skipped")
            self.data = [Row(row.line, row.tokens[:-1]) for row in self.data]
        if self.dropped:
            self.data = [Row(row.line, row.tokens[self.dropped :]) for row in self.data]

    def spell_out(self) -> bool:
        """Turn strings of digits or signs into one token a chip; False if these are not such."""
        if any(len(row.tokens) != 1 for row in self.data):
            return False
        words = [_clean(row.tokens[0]) for row in self.data]
        if not (
            len(words[0]) > 1 and (characters.is_digits(words[0]) or characters.is_signs(words[0]))
        ):
            return False
        # Numbers such as 12 above 7 are a column, not a ragged table of digits.
        if characters.is_digits(words[0]) and len(words[0]) < 4 and len(set(map(len, words))) > 1:
            return False
        self.data = [Row(row.line, list(word)) for row, word in zip(self.data, words)]
        self.word = "digit strings" if words[0].isdigit() else "+/- strings"
        return True

    def value(self, token: str) -> float | complex | None:
        token = _clean(token)
        if token in ("+", "-"):
            return float(f"{token}1")
        return characters.number(token if self.separator is None else token.replace(",", "."))

    def values(self) -> tuple[NDArray[Any], set[str]]:
        """The matrix, and the distinct tokens."""
        first, width = self.data[0], len(self.data[0].tokens)
        # Most files repeat a few tokens, so each is parsed once.
        distinct = set(itertools.chain.from_iterable(row.tokens for row in self.data))
        known = {token: self.value(token) for token in distinct}
        bad = {token for token, value in known.items() if value is None}
        signs = {token for token in distinct if _clean(token) in ("+", "-")}
        if signs and any(
            known[token] not in (0, 1, -1, 1j, -1j) or "1" in token
            for token in distinct - signs - bad
        ):
            bad |= signs  # among numbers, a lone dash marks a missing value
        enclosed = {token for token in distinct if re.fullmatch(r'[ "]*\(.*\)[ "]*', token)}
        if enclosed != distinct:  # then (1) may be an accountant's -1
            bad |= {token for token in enclosed if isinstance(known[token], float)}
        for row in self.data:
            if bad and not bad.isdisjoint(row.tokens):
                index, token = next((i, t) for i, t in enumerate(row.tokens) if t in bad)
                problem = (
                    f"{token.strip()!r:.40} is not a finite number"
                    if token.strip()
                    else "the value is missing"
                )
                hint = "; put one sequence on each line" * (
                    len(token) > 1 and characters.is_signs(_clean(token))
                )
                raise self.fail(row, index, problem + hint)
            if len(row.tokens) != width:
                problem = (
                    f"this row has {len(row.tokens)} values, but line {first.line} has {width}"
                )
                raise self.fail(row, min(width, len(row.tokens)), problem)
        dtype = complex if any(isinstance(value, complex) for value in known.values()) else float
        tokens = itertools.chain.from_iterable(row.tokens for row in self.data)
        return np.fromiter(map(known.__getitem__, tokens), dtype).reshape(-1, width), distinct

    def groups(self) -> list[tuple[int, int]]:
        rows = itertools.dropwhile(
            lambda row: row.line < self.data[0].line or not row.tokens, self.rows
        )
        runs = (
            list(run) for filled, run in itertools.groupby(rows, lambda r: bool(r.tokens)) if filled
        )
        return [(run[0].line, len(run)) for run in runs]


def _parse(text: str, header: Header | None) -> tuple[Contents, _Parser]:
    notes: list[str] = []
    parser = _Parser(text, notes)
    parser.drop_margins()
    spelled = not (header and header.shape[-1] == 1) and parser.spell_out()
    values, tokens = parser.values()
    cleaned = set(map(_clean, itertools.islice(tokens, 1 << 12)))
    if not spelled and values.shape[1] > 1 and all(map(characters.is_digits, cleaned)):
        lengths = set(map(len, cleaned))
        if len(lengths) == 1 and lengths.pop() > 3 and any(token[0] == "0" for token in cleaned):
            raise parser.fail(parser.data[0], 1, "put one string of digits on each line")
    decimal = parser.separator and any("," in token for token in cleaned)
    notes.insert(0, f"text with {parser.word}" + " and decimal commas" * bool(decimal))
    signs = not cleaned.isdisjoint("+-")
    if (
        header is None
        and len(values) > 1
        and values.shape[1] > 2
        and _counts_up(parser.data[0].tokens)
    ):
        rest = values[1:]
        # Above phases, such a row could be a sequence; above chips it cannot.
        if np.iscomplexobj(rest) or (rest < 0).any() or (rest % 1).any():
            notes.append("a header of column numbers skipped")
            values, parser.data = rest, parser.data[1:]
    groups = parser.groups()
    return Contents(values, notes, header, None, groups, spelled or signs, signs), parser


def _parse_in_bulk(text: str, header: Header | None, closing: str) -> Contents | None:
    """Let NumPy read a long table that goes on as it began. None, or ValueError, if it does not."""
    found = re.compile(r"[0-9] *\n").search(text, _SAMPLE)
    if not found or _NOT_PLAIN.search(tail := text[found.end() :].removesuffix(closing)):
        return None
    contents, parser = _parse(text[: found.end() - 1], header)
    last = text.count("\n", 0, found.end())
    unusual = parser.dropped or contents.in_rows or parser.word == "brackets"
    if unusual or parser.data[-1].line != last or not tail.strip():
        return None
    lines = tail.split("\n")
    rest = np.loadtxt(lines, delimiter=parser.separator, comments=None, ndmin=2)
    if not np.isfinite(rest).all():
        return None
    contents.values = np.concatenate([contents.values, rest])
    filled = np.flatnonzero(np.fromiter(map(bool, map(str.strip, lines)), np.bool_))
    starts = np.flatnonzero(np.diff(filled, prepend=-1) > 1)
    continued, *sizes = np.diff(starts, prepend=0, append=len(filled)).tolist()
    contents.groups[-1] = (contents.groups[-1][0], contents.groups[-1][1] + continued)
    contents.groups += zip((last + 1 + filled[starts]).tolist(), sizes)
    return contents


def parse(text: str, header: Header | None, closing: str) -> Contents:
    """`closing` is a comment with which the text may end."""
    # Whatever goes wrong in bulk, the careful way reads it or says where the fault is.
    with contextlib.suppress(ValueError):
        if contents := _parse_in_bulk(text, header, closing):
            return contents
    return _parse(text, header)[0]
