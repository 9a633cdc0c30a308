"""MATLAB's .mat: versions 4 to 7 through SciPy, and 7.3 through h5py."""

from __future__ import annotations

import contextlib
import io
import math
import struct
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from qcss._extras import require
from qcss._parallel import spans
from qcss.io.contents import Contents, Payload, check_declared, from_variables

_MAX_BYTES = 2**31 - 1024  # of one variable, in the version that we write
_SLAB = 1 << 23  # values written at once
_NOT_NUMBERS = ("struct", "object", "function", "opaque", "function_handle")
_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX, _DOUBLE_CLASS, _COMPLEX_FLAG = 1, 5, 6, 9, 14, 6, 0x800


@contextlib.contextmanager
def _library_errors() -> Iterator[None]:
    # SciPy and h5py raise a dozen types, and warn, for a damaged file.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            yield
    except Exception as error:
        raise ValueError(f"it is a damaged or truncated .mat file ({error})") from None


def _stack(cells: list[Any]) -> NDArray[Any]:
    """A cell array with one code in each cell."""
    if len({np.shape(cell) for cell in cells}) != 1:
        raise ValueError("its cells must be matrices of one size, one for each code")
    return np.stack(cells)


def _read_classic(stream: IO[bytes], variable: str | None) -> Contents:
    scipy_io = require("scipy.io", "mat")
    with _library_errors():
        listed = scipy_io.whosmat(stream)
    shapes = {name: shape for name, shape, kind in listed if kind not in _NOT_NUMBERS}

    def get(name: str) -> NDArray[Any]:
        check_declared(shapes[name], 16)
        stream.seek(0)
        # Without mat_dtype, which drops imaginary parts. Whole doubles may then come as uint8.
        with _library_errors():
            value = scipy_io.loadmat(stream, variable_names=[name])[name]
        if hasattr(value, "toarray"):
            return np.asarray(value.toarray())
        return _stack(list(value.ravel(order="F"))) if value.dtype == object else np.asarray(value)

    return from_variables(shapes, get, variable, ".mat")


def _read_hdf5(stream: IO[bytes], variable: str | None) -> Contents:
    h5py = require("h5py", "mat")

    def array(dataset: Any, cells_allowed: bool = True) -> NDArray[Any]:
        check_declared(dataset.shape, 16)
        if dataset.external or dataset.is_virtual:
            raise ValueError("its data are stored in other files, which qcss does not open")
        with _library_errors():
            value = np.asarray(dataset[()])
        if value.dtype == object and cells_allowed:
            with _library_errors():
                cells = [file[reference] for reference in value.ravel()]
                total = sum(cell.size for cell in cells)
            check_declared((total,), 16)
            return _stack([array(cell, False) for cell in cells])
        if dataset.attrs.get("MATLAB_class") == b"char":
            return np.array("".join(map(chr, value.ravel())))
        # HDF5 lists MATLAB's axes in reverse.
        return (value["real"] + 1j * value["imag"] if value.dtype.names else value).T

    with _library_errors():
        file = h5py.File(stream, "r")
    with file:
        with _library_errors():
            local = [
                name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)
            ]
            found = {name: file[name] for name in local if isinstance(file[name], h5py.Dataset)}
            shapes = {
                name: (1,) if item.attrs.get("MATLAB_class") == b"char" else item.shape[::-1]
                for name, item in found.items()
            }
        return from_variables(shapes, lambda name: array(found[name]), variable, ".mat 7.3")


def read(stream: IO[bytes], variable: str | None) -> Contents:
    start = stream.read(520)
    stream.seek(0)
    hdf5 = start.startswith((b"MATLAB 7.3", b"\x89HDF")) or start[512:516] == b"\x89HDF"
    return (_read_hdf5 if hdf5 else _read_classic)(stream, variable)


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("=II", kind, len(data)) + data + bytes(-len(data) % 8)


def _column_major(payload: Payload) -> Iterator[NDArray[Any]]:
    """The values in MATLAB's order, a few values of the last index at a time."""
    *leading, n = payload.header.shape
    for part in spans(n, _SLAB // math.prod(leading)):
        slab = np.concatenate([piece[:, part].copy() for piece in payload.pieces()])
        yield slab.reshape(*leading, -1).T


def write(stream: IO[bytes], payload: Payload) -> None:
    """Doubles, which MATLAB computes with. SciPy writes all but the array: it cannot stream."""
    scipy_io, header = require("scipy.io", "mat"), payload.header
    parts = (np.real, np.imag) if header.kind == "chips" else (np.real,)
    size = 8 * payload.size
    if size * len(parts) > _MAX_BYTES:
        raise ValueError(
            f"a .mat variable holds at most 2 GB, not {size * len(parts) / 1e9:,.1f} GB; "
            "save a slice, or use .npz"
        )
    fields = {k: v if k == "kind" else np.array(v, float) for k, v in header.fields().items()}
    scipy_io.savemat(start := io.BytesIO(), fields)
    flags = _DOUBLE_CLASS | _COMPLEX_FLAG * (len(parts) - 1)
    description = (
        _element(_UINT32, struct.pack("=II", flags, 0))
        + _element(_INT32, np.array(header.shape, np.int32).tobytes())
        + _element(_INT8, header.kind.encode())
    )
    total = len(description) + len(parts) * (8 + size)
    stream.write(start.getvalue() + struct.pack("=II", _MATRIX, total) + description)
    for part in parts:
        stream.write(struct.pack("=II", _DOUBLE, size))
        for slab in _column_major(payload):
            stream.write(part(slab).astype(np.float64).tobytes())
