"""Cutting text into rows of tokens: comments, brackets and separators."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

# A spreadsheet's #DIV/0! or #### is a bad value, and must not vanish as a comment.
_MARK = r"(?!#N/?[AV]\b|#[A-Z/0]{3,9}[!?]|#{2,30}[,;\t][-\d])(?:#|%|//|```)"
_COMMENT = re.compile(rf"""^[ \t]*["']?{_MARK}.*|(?<=[\s,;\]]){_MARK}.*""", re.MULTILINE)
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;]*$', re.MULTILINE)
# "1 + 2i" as MATLAB shows it is one number, but "1 -2i" as it reads it is two.
_SPACED_COMPLEX = re.compile(r"(?<=[\d.]) {1,8}([+-]) {1,8}(?=[\d.]*(?:[eE][+-]?\d+)?\*?[ij]\b)")
_PADDED_COMPLEX = re.compile(r"(?<=[\d.]) {1,20}(?=[+-][\d.]+(?:e[+-]?\d+)?j)")
_ASSIGNMENT = re.compile(r"^[ \t]*[A-Za-z_][\w.(){},:]{0,60}[ \t]*=[ \t]*(?=[\[{])", re.MULTILINE)
_OPENS = re.compile(r"""^[ \t]*[\[{][ \t]*(?:$|[-+\d.(\[{"']|[ij]\b)""", re.MULTILINE)
_PIECES = re.compile(r"[\[\]{};]|[^\[\]{};]+")
_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", None: "spaces"}


class Row(NamedTuple):
    """No tokens: a blank line."""

    line: int
    tokens: list[str]


def _fields(line: str, separator: str | None) -> list[str]:
    """Without the empty fields at the end."""
    if separator is None:
        return line.replace('"', " ").split()
    if '"' in line and len(line) < csv.field_size_limit():
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        fields = line.split(separator)
    while fields and not fields[-1].strip():
        fields.pop()
    return fields


def _separator(lines: list[str]) -> str | None:
    """Judged by the last line, which is data rather than a title."""
    filled = (re.sub(r'"[^"]*"', "x", line[:4096]).strip(" \t,;") for line in reversed(lines))
    last = next(filter(None, filled), "")
    if ";" in last or "|" in last:
        return ";" if ";" in last else "|"
    if "\t" in last and not re.search(r",\s|\s,|\S +[-+\d]", last):
        return "\t"
    return "," if "," in last else None


def _bracketed(lines: list[str], comments: set[int], nested: bool) -> Iterator[Row]:
    """MATLAB's matrices, and nested lists as Python, NumPy and C print them."""
    depth, rows_inside, began = 0, 0, 1
    tokens: list[str] = []

    def flush() -> Iterator[Row]:
        nonlocal tokens, rows_inside
        if tokens:
            yield Row(began, tokens)
            tokens, rows_inside = [], rows_inside + 1

    for index, line in enumerate(lines, 1):
        continued = line.rstrip().endswith("...") and not nested
        if not line.strip() and index not in comments and not (nested and depth):
            yield Row(index, [])
        for piece in _PIECES.findall(line.rstrip()[:-3] if continued else line):
            if piece not in ("[", "]", "{", "}", ";"):
                began = began if tokens else index
                tokens += piece.replace(",", " ").split()
                continue
            closes_row = bool(tokens)
            yield from flush()
            depth += (piece in "[{") - (piece in "]}")
            if depth < 0:
                raise ValueError(f"line {index}: a bracket closes that was not opened")
            if piece in "]}" and (not closes_row if nested else rows_inside > 1):
                yield Row(index, [])
            if piece in "[{":
                rows_inside = 0
        if not continued and not (nested and depth):
            yield from flush()
    if depth:
        raise ValueError(f"it is truncated: a bracket is still open at line {len(lines)}")


def split(text: str) -> tuple[list[Row], str | None, str]:
    """The rows, the separator (None for spaces or within brackets), and a word for it."""
    comments: set[int] = set()
    if any(mark in text for mark in ("#", "%", "//", "```")):
        comments = {i for i, line in enumerate(text.split("\n"), 1) if _COMMENT.match(line)}
        text = _COMMENT.sub("", text)
    if "+ " in text or "- " in text:
        text = _SPACED_COMPLEX.sub(r"\1", text)
    stated = _SEPARATOR_LINE.match(text)
    text = text[stated.end() :] if stated else text
    if "[" in text or "{" in text:
        bare = _ASSIGNMENT.sub("", text)
        if _OPENS.search(bare):
            nested = bool(re.search(r"[\[{]\s{0,80}[\[{]", bare))
            bare = _PADDED_COMPLEX.sub("", bare) if nested else bare
            return list(_bracketed(bare.split("\n"), comments, nested)), None, "brackets"
    lines = text.split("\n")
    separator = stated[1] if stated else _separator(lines)
    ends = " \t" if separator == ";" else " \t;," if separator != "," else " \t;"
    rows = [
        Row(index, tokens)
        for index, line in enumerate(lines, 1)
        if (tokens := _fields(line.rstrip(ends), separator)) or index not in comments
    ]
    return rows, separator, _NAMES.get(separator, "separators")
