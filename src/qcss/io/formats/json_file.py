"""JSON: nested lists, alone or under a key. A complex chip is [real, imaginary] or a string."""

from __future__ import annotations

import itertools
import json
import math
import re
from typing import IO, Any

import numpy as np

from qcss import _validate as check
from qcss.io import text, variables
from qcss.io.contents import Contents, Origin
from qcss.io.formats.record import Format
from qcss.io.payload import Payload
from qcss.io.reading import Reading
from qcss.io.text import characters, source_code

_TOP = "(top level)"
_STARTS_OBJECT = re.compile(rb'\[?\{"[^"]*":')
_VALUE_WORD = re.compile(r"[-+0-9(.].*|[ij]|[0-9A-Fa-f]{4,}", re.DOTALL)
# A long list of numbers near the start. The scanner reads it faster than the json module does.
_LONG_LIST = re.compile(
    rb'(?:.{0,65536}?": ?)??\s*+(\[[-+0-9.eE,\[\]\s]{65536,}\])(?=\s*(?:,\s*"|\}|\Z))', re.DOTALL
)


def _printable(start: bytes) -> bytes:
    """Without spaces, and without the marks and padding of any encoding."""
    return bytes(byte for byte in start if 32 < byte < 127)


def may_be_json(start: bytes) -> bool:
    return _printable(start).startswith((b"[", b"{"))


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(a for a, b in itertools.pairwise(keys) if a == b)
        raise ValueError(f"it has the key {repeated!r} twice")
    return found


def _parse(source: bytes) -> Any:
    try:
        return json.loads(source.decode(), object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{where}: invalid or truncated JSON ({error.msg})") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None


def _parse_quickly(source: bytes) -> Any:
    """As `_parse`, but with an array in place of the first long list of numbers."""
    match = _LONG_LIST.match(source)
    if not match:
        return _parse(source)
    mark = "\0"
    try:
        array = source_code.nested_list(match[1])
        document = _parse(
            source[: match.start(1)] + json.dumps(mark).encode() + source[match.end(1) :]
        )
    except ValueError:
        return _parse(source)
    if document == mark:
        return array
    if isinstance(document, dict) and list(document.values()).count(mark) == 1:
        return {key: array if value == mark else value for key, value in document.items()}
    return _parse(source)


def _list_variable(name: str, values: list[Any], reading: Reading) -> variables.Leaf:
    """The shape is that of the first entries; loading checks the rest."""
    shape: list[int] = []
    first: Any = values
    while isinstance(first, list) and first:
        shape.append(len(first))
        first = first[0]
    if isinstance(first, (list, dict)) or (
        isinstance(first, str) and not _VALUE_WORD.fullmatch(first)
    ):
        return variables.Other("a list without numbers")

    def load() -> Contents:
        if not isinstance(first, str):
            return Contents(check.numbers(repr(name), values, "biufc"), Origin.NUMPY)
        words = values
        for size in shape[1:]:
            if not all(isinstance(item, list) and len(item) == size for item in words):
                raise ValueError(f"{name!r} must not be ragged")
            words = list(itertools.chain.from_iterable(words))
        return text.parse_words(list(map(str, words)), tuple(shape), reading)

    # One string may be a whole sequence.
    is_one_string = isinstance(first, str) and math.prod(shape) == 1
    return variables.Array((*shape, len(first)) if is_one_string else tuple(shape), load)


def _node(name: str, value: Any, reading: Reading, depth: int) -> variables.Node:
    if depth > variables.MAX_DEPTH:
        raise ValueError("its JSON is nested too deeply")
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        # Records become one list for each key that they share.
        keys = [key for key in value[0] if all(key in item for item in value)]
        value = {key: [item[key] for item in value] for key in keys}
    if isinstance(value, dict):
        return {key: _node(key, item, reading, depth + 1) for key, item in value.items()}
    if isinstance(value, list):
        return _list_variable(name, value, reading)
    if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 8:
        value = int(value)
    if isinstance(value, str) and len(value) > 1 and not value.strip("+-01"):
        return variables.Array((len(value),), lambda: text.parse_words([value], (), reading), True)
    if isinstance(value, (int, float, np.ndarray)):
        return variables.held(np.asarray(value))
    return variables.Other("text", value)


def _read(stream: IO[bytes], reading: Reading) -> list[Contents]:
    document = _parse_quickly(characters.decode(stream, reading))
    tree = _node(_TOP, document, reading, 0)
    if not isinstance(tree, dict):
        tree = {_TOP: tree}
    # A file of ours may have been wrapped in further objects.
    while len(tree) == 1 and isinstance(inner := next(iter(tree.values())), dict):
        if any("." in name for name in reading.options.variables):
            break
        tree = inner
    return variables.choose(tree, reading, "JSON", Origin.NUMPY)


def _write(stream: IO[bytes], payload: Payload) -> None:
    header = payload.header
    opening = json.dumps(header.fields() | {"name": payload.name}).removesuffix("}")
    depth = len(header.shape) - 1
    stream.write(f'{opening},\n"{header.kind}": {"[" * depth}\n'.encode())
    for row in payload.rows():
        values = row.values
        if header.kind == "chips":
            values = [[chip.real, chip.imag] for chip in values]
        if row.starts_later_code:
            stream.write(b"\n], [\n")
        elif not row.is_first:
            stream.write(b",\n")
        stream.write(json.dumps(values, separators=(",", ":")).encode())
    stream.write(f"\n{']' * depth}}}\n".encode())


FORMAT = Format(
    name="json",
    suffixes=(".json",),
    recognises=lambda start: (
        characters.looks_like_text(start) and bool(_STARTS_OBJECT.match(_printable(start)))
    ),
    read=_read,
    write=_write,
)
