"""Formats that are only written: a C header, and raw complex64 as GNU Radio reads it."""

from __future__ import annotations

from typing import IO

from qcss.io.contents import VERSION, Payload


def write_raw(stream: IO[bytes], payload: Payload) -> None:
    for piece in payload.pieces():
        if abs(piece.view(float)).max() > 3.4e38:
            raise ValueError("these chips are too large for complex64; scale them")
        stream.write(piece.astype("<c8").tobytes())


def write_header(stream: IO[bytes], payload: Payload) -> None:
    header, chips = payload.header, payload.header.kind == "chips"
    name = payload.name if payload.name[:1].isalpha() else f"qcss_{payload.name}"
    macro, axes = name.upper(), "KMN" if len(header.shape) == 3 else ("ROWS", "N")
    numbers = {"FORMAT_VERSION": VERSION, **dict(zip(axes, header.shape))}
    numbers |= {"Q": header.q} if header.q else {}
    meaning = {
        "phases": f"A chip is exp(2 pi i phase / {macro}_Q).",
        "chips": "The last index is 0 for the real part and 1 for the imaginary part.",
        "rectangle": "Symbols count from zero.",
    }
    ctype = "double" if chips else f"uint{8 * payload.dtype.itemsize}_t"
    sizes = "".join(f"[{macro}_{axis}]" for axis in axes) + "[2]" * chips
    depth = len(axes) - 1
    lines = [
        f"/* Written by qcss. {meaning[header.kind]} */",
        f"#ifndef {macro}_QCSS_H",
        f"#define {macro}_QCSS_H",
        "#include <stdint.h>",
        *(f"#define {macro}_{key} {value}" for key, value in numbers.items()),
        f"static const {ctype} {name}_{header.kind}{sizes} = {'{' * depth}\n",
    ]
    stream.write("\n".join(lines).encode())
    for index, (place, row) in enumerate(payload.rows()):
        values = (f"{{{z.real!r},{z.imag!r}}}" for z in row) if chips else map(str, row)
        gap = "}, {\n" if index and place == 0 else ""
        stream.write(f"{gap}{{{','.join(values)}}},\n".encode())
    stream.write(f"{'}' * depth};\n#endif\n".encode())
