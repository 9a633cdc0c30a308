"""JSON: nested lists, alone or under a key. A complex chip is [real, imaginary] or a string."""

from __future__ import annotations

import json
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from qcss import _validate as check
from qcss.io import characters
from qcss.io.contents import Contents, Payload, from_variables


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"it has the key {key!r} twice")
        found[key] = value
    return found


def _shape(value: Any) -> tuple[int, ...]:
    """By the first entries alone; a string of digits or signs counts as a list."""
    shape: list[int] = []
    while isinstance(value, list) and value:
        shape.append(len(value))
        value = value[0]
    if not shape or not isinstance(value, str):
        return () if isinstance(value, dict) else tuple(shape)
    if len(value) > 1 and (characters.is_digits(value) or characters.is_signs(value)):
        return (*shape, len(value))
    return tuple(shape) if characters.number(value.strip("() ")) is not None else ()


def _from_strings(array: NDArray[Any]) -> NDArray[Any]:
    words = array.ravel().tolist()
    spelled = len(set(map(len, words))) == 1 and len(words[0]) > 1
    if spelled and all(map(characters.is_signs, words)):
        values: list[Any] = [[1 if sign == "+" else -1 for sign in word] for word in words]
    elif spelled and all(map(characters.is_digits, words)):
        values = [list(map(int, word)) for word in words]
    elif len(words[0]) > 3 and all(map(characters.is_digits, words)):
        raise ValueError(f"its strings of digits differ in length: {sorted(set(map(len, words)))}")
    else:
        values = [characters.number(word.strip("() ")) for word in words]
        if None in values:
            raise ValueError(f"{words[values.index(None)]!r:.40} is not a finite number")
    return np.array(values).reshape(*array.shape, *np.shape(values[0]))


def read(stream: IO[bytes], variable: str | None) -> Contents:
    text, notes = characters.decode(stream)
    try:
        document = json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{where}: invalid or truncated JSON ({error.msg})") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    while (
        isinstance(document, dict)
        and len(document) == 1
        and isinstance(inner := next(iter(document.values())), dict)
    ):
        document = inner
    named = document if isinstance(document, dict) else {"(top level)": document}

    def get(name: str) -> Any:
        if not isinstance(named[name], list):
            word = named[name]
            return int(word) if isinstance(word, str) and characters.is_digits(word) else word
        array = check.numbers(repr(name), named[name], "biufU")
        array = _from_strings(array) if array.dtype.kind == "U" else array
        pairs = array.ndim == 4 and array.shape[3] == 2 and array.dtype.kind != "c"
        return array.astype(np.float64).view(np.complex128)[..., 0] if pairs else array

    shapes = {name: _shape(value) for name, value in named.items()}
    contents = from_variables(shapes, get, variable, "JSON")
    contents.notes += notes
    return contents


def write(stream: IO[bytes], payload: Payload) -> None:
    header = payload.header
    opening = json.dumps(header.fields() | {"name": payload.name})[:-1]
    depth = len(header.shape) - 1
    stream.write(f'{opening},\n"{header.kind}": {"[" * depth}\n'.encode())
    for index, (place, row) in enumerate(payload.rows()):
        values = [[z.real, z.imag] for z in row] if header.kind == "chips" else row
        gap = "" if index == 0 else ",\n" if place else "\n], [\n"
        stream.write((gap + json.dumps(values, separators=(",", ":"))).encode())
    stream.write(f"\n{']' * depth}}}\n".encode())
