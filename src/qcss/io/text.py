"""Text, CSV and TSV: one sequence a line, and a blank line between codes."""

from __future__ import annotations

import re
from typing import IO, Any

from qcss.io import characters, text_table
from qcss.io.contents import Contents, Header, Payload

_HEADER = re.compile(r"""^[ "']*# qcss((?: \w+=\w+)+)""", re.MULTILINE)
_END = "# end"


def _own_header(text: str) -> Header | None:
    if not (match := _HEADER.search(text, 0, 1 << 16)):
        return None
    fields: dict[str, Any] = dict(pair.split("=") for pair in match[1].split())
    for name, value in fields.items():
        if re.fullmatch(r"[0-9]{1,20}(x[0-9]{1,20})*", value):
            sizes = list(map(int, value.split("x")))
            fields[name] = sizes if name == "shape" else sizes[0]
    header = Header.parse(fields)
    if not text.endswith("\n") and _END not in text[-4096:]:
        raise ValueError("it is truncated: its last line has no end")
    return header


def read(stream: IO[bytes], variable: str | None) -> Contents:
    text, notes = characters.decode(stream)
    contents = text_table.parse(text, _own_header(text), f"{_END}\n")
    contents.notes += notes
    return contents


def _spell(chip: complex) -> str:
    return f"{chip.real!r}{chip.imag:+}j" if chip.imag else repr(chip.real)


def write(separator: str, stream: IO[bytes], payload: Payload) -> None:
    fields = payload.header.fields() | {"shape": "x".join(map(str, payload.header.shape))}
    described = " ".join(f"{name}={value}" for name, value in fields.items())
    stream.write(f"# qcss {described}\n# name: {payload.name}\n".encode())
    spell = _spell if payload.header.kind == "chips" else str
    for index, (place, row) in enumerate(payload.rows()):
        gap = "\n" if index and place == 0 else ""
        stream.write(f"{gap}{separator.join(map(spell, row))}\n".encode())
    stream.write(f"{_END}\n".encode())
