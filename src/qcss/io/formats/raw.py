"""Raw little-endian complex64, as GNU Radio's file source and sink have it."""

from __future__ import annotations

from typing import IO

import numpy as np

from qcss._assumptions import warn
from qcss.io.contents import Contents, Origin
from qcss.io.formats.record import Format
from qcss.io.header import check_declared
from qcss.io.payload import Payload
from qcss.io.reading import Reading, option
from qcss.io.streams import size_of

_SAMPLE = np.dtype("<c8")
# Bytes of other types turn into floats outside this range, or into NaN.
_SMALLEST_PEAK, _LARGEST_PEAK = 1e-30, 1e30
# The double 1.0, read as a pair of floats, is this times i.
_DOUBLE_ONE = 1.875


def _read(stream: IO[bytes], reading: Reading) -> list[Contents]:
    size = size_of(stream)
    count, extra = divmod(size, _SAMPLE.itemsize)
    if extra:
        raise ValueError(f"its {size} bytes are not text, nor whole complex64 samples of 8 bytes")
    check_declared((count,), _SAMPLE.itemsize)
    samples = np.frombuffer(stream.read(), _SAMPLE)
    peak = np.abs(samples.view("<f4")).max()
    are_doubles = peak == _DOUBLE_ONE and not samples.real.any()
    if are_doubles or not _SMALLEST_PEAK < peak < _LARGEST_PEAK:
        raise ValueError(
            "its bytes make no sense as little-endian complex64, the only raw type that qcss "
            "reads; save other types as .npy"
        )
    reading.note("raw complex64")
    if reading.options.length is None:
        reading.assume(f"its {count} samples were taken for one sequence; give {option('length')}")
    return [Contents(samples, Origin.SEQUENCES, kind="chips", has_margins=False)]


def _check(payload: Payload) -> int:
    if payload.header.kind != "chips":
        raise ValueError(f"format cf32 holds the chips of a set, not {payload.header.kind}")
    return payload.size * _SAMPLE.itemsize


def _write(stream: IO[bytes], payload: Payload) -> None:
    if payload.header.precision == 16:
        warn("raw samples cannot record that the chips have half precision; .npz can")
    for piece in payload.pieces():
        if np.abs(piece.view(np.float64)).max() > float(np.finfo(np.float32).max):
            raise ValueError("these chips are too large for complex64; scale them")
        stream.write(piece.astype(_SAMPLE).tobytes())


FORMAT = Format(
    name="cf32",
    suffixes=(".cf32", ".c64", ".fc32", ".cfile", ".bin", ".raw"),
    read=_read,
    write=_write,
    check=_check,
)
