"""NumPy's .npy and .npz. Nothing is ever unpickled."""

from __future__ import annotations

import math
import os
import tokenize
import zipfile
import zlib
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from qcss.io.contents import Contents, Payload, check_declared, from_variables


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        major, _ = npy.read_magic(stream)
        if major > 3:
            raise ValueError(f"version {major} of the format is unknown")
        return (
            npy.read_array_header_1_0(stream) if major == 1 else npy.read_array_header_2_0(stream)
        )
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise ValueError(f"its .npy header is damaged or truncated ({error})") from None


def _array(stream: IO[bytes], length: int) -> NDArray[Any]:
    shape, fortran, dtype = _header(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which qcss never loads")
    check_declared(shape, dtype.itemsize)
    size = math.prod(shape) * dtype.itemsize
    if size > length - stream.tell():
        raise ValueError(f"it is truncated: shape {shape} needs {size} bytes of data")
    data = np.empty(size, np.uint8)
    for start in range(0, size, 1 << 22):
        data[start : start + (1 << 22)] = np.frombuffer(
            stream.read(min(1 << 22, size - start)), np.uint8
        )
    return data.view(dtype).reshape(shape, order="F" if fortran else "C")


def read_npy(stream: IO[bytes], variable: str | None) -> Contents:
    length = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return Contents(_array(stream, length), [".npy"])


def read_npz(stream: IO[bytes], variable: str | None) -> Contents:
    try:
        with zipfile.ZipFile(stream) as archive:
            members = {
                m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")
            }
            if not members:
                raise ValueError("it is a zip archive without arrays; save a spreadsheet as CSV")

            def shape(name: str) -> tuple[int, ...]:
                with archive.open(members[name]) as member:
                    return _header(member)[0]

            def get(name: str) -> NDArray[Any]:
                with archive.open(members[name]) as member:
                    return _array(member, members[name].file_size)

            return from_variables({name: shape(name) for name in members}, get, variable, ".npz")
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise ValueError(f"it is a damaged or truncated .npz archive ({error})") from None


def write_npy(stream: IO[bytes], payload: Payload) -> None:
    header = {"descr": payload.dtype.str, "fortran_order": False, "shape": payload.header.shape}
    npy.write_array_header_1_0(stream, header)
    for piece in payload.pieces():
        stream.write(piece.tobytes())


def write_npz(stream: IO[bytes], payload: Payload) -> None:
    with zipfile.ZipFile(stream, "w") as archive:
        for name, value in payload.header.fields().items():
            with archive.open(f"{name}.npy", "w") as member:
                npy.write_array(member, np.asarray(value), allow_pickle=False)
        with archive.open(f"{payload.header.kind}.npy", "w", force_zip64=True) as member:
            write_npy(member, payload)
