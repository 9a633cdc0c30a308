"""A C99 header with macros for the sizes, and one array."""

from __future__ import annotations

import re
from typing import IO

from qcss.io.contents import Contents, Origin
from qcss.io.formats.record import Format
from qcss.io.header import VERSION, Header
from qcss.io.payload import Payload
from qcss.io.reading import Reading
from qcss.io.text import characters, comments, source_code

_OPENING = "/* Written by qcss."
_MACRO = re.compile(rb"^#define \w+_(VERSION|K|M|N|ROWS|Q|PRECISION) (\d{1,20})$", re.MULTILINE)
_ARRAY = re.compile(rb"^static const \w+ \w+_(phases|chips|rectangle)\[", re.MULTILINE)


def _read(stream: IO[bytes], reading: Reading) -> list[Contents]:
    source = characters.decode(stream, reading)
    array = _ARRAY.search(source)
    if not array:
        raise ValueError("it is a C header from qcss without its array: truncated, or edited")
    macros = {name.decode(): int(value) for name, value in _MACRO.findall(source, 0, array.end())}
    header = Header.parse(
        {
            "format_version": macros.get("VERSION"),
            "kind": array[1].decode(),
            "q": macros.get("Q"),
            "shape": [macros[axis] for axis in ("K", "M", "ROWS", "N") if axis in macros],
            "precision": macros.get("PRECISION"),
        }
    )
    reading.note("C header from qcss")
    start = source.find(b"{", array.end())
    values = source_code.nested_list(comments.without_comments(source[start:]))
    return [Contents(values, Origin.NUMPY, header)]


def _write(stream: IO[bytes], payload: Payload) -> None:
    header = payload.header
    name = payload.name if payload.name[:1].isalpha() else f"qcss_{payload.name}"
    macro = name.upper()
    axes = ("ROWS", "N") if header.kind == "rectangle" else ("K", "M", "N")
    numbers = {"FORMAT_VERSION": VERSION, **dict(zip(axes, header.shape))}
    if header.q:
        numbers["Q"] = header.q
    if header.precision != 64:
        numbers["PRECISION"] = header.precision
    meaning = {
        "phases": f"A chip is exp(2 pi i phase / {macro}_Q).",
        "chips": "The last index is 0 for the real part and 1 for the imaginary part.",
        "rectangle": "Symbols count from zero.",
    }
    sizes = "".join(f"[{macro}_{axis}]" for axis in axes)
    if header.kind == "chips":
        declaration = f"double {name}_chips{sizes}[2]"
    else:
        declaration = f"uint{8 * payload.dtype.itemsize}_t {name}_{header.kind}{sizes}"
    depth = len(axes) - 1
    lines = [
        f"{_OPENING} {meaning[header.kind]} */",
        f"#ifndef {macro}_QCSS_H",
        f"#define {macro}_QCSS_H",
        "#include <stdint.h>",
        *(f"#define {macro}_{key} {value}" for key, value in numbers.items()),
        f"static const {declaration} = {'{' * depth}\n",
    ]
    stream.write("\n".join(lines).encode())
    for row in payload.rows():
        if header.kind == "chips":
            values = ",".join(f"{{{chip.real!r},{chip.imag!r}}}" for chip in row.values)
        else:
            values = ",".join(map(str, row.values))
        gap = "}, {\n" if row.starts_later_code else ""
        stream.write(f"{gap}{{{values}}},\n".encode())
    stream.write(f"{'}' * depth};\n#endif\n".encode())


FORMAT = Format(
    name="h",
    suffixes=(".h",),
    recognises=lambda start: start.startswith(_OPENING.encode()),
    read=_read,
    write=_write,
)
