"""The formats, and how a file's is told: by its first bytes, and only then by its suffix."""

from __future__ import annotations

from pathlib import Path

from qcss import _validate as check
from qcss.io.atomic import is_standard_output
from qcss.io.formats import (
    c_header,
    delimited,
    hdf5,
    json_file,
    matlab,
    npy,
    npz,
    octave_text,
    raw,
    xlsx,
)
from qcss.io.formats.record import Format
from qcss.io.reading import Options, option
from qcss.io.streams import PathLike
from qcss.io.text.characters import looks_like_text

FORMATS = (
    xlsx.FORMAT,  # before .npz, as both are zip archives
    npz.FORMAT,
    npy.FORMAT,
    json_file.FORMAT,
    hdf5.FORMAT,  # before .mat, whose version 7.3 it is
    octave_text.FORMAT,
    delimited.CSV,
    delimited.TSV,
    delimited.TXT,
    matlab.FORMAT,
    c_header.FORMAT,
    raw.FORMAT,
)
WRITABLE = {each.name: each for each in FORMATS if each.write}
START_BYTES = 4096  # that `for_reading` needs

_UNREADABLE = {
    b"Octave-1-": "Octave's binary format; save it with save -v7",
    b"\x1f\x8b": "compressed with gzip; unpack it, or in Octave use save -v7 without -zip",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file; save it as .xlsx or CSV",
    b"%PDF-": "a PDF; copy the table into a text file",
}


def _by_suffix(path: PathLike) -> Format | None:
    suffix = Path(path).suffix.lower()
    return next((each for each in FORMATS if suffix in each.suffixes), None)


def for_reading(path: PathLike, start: bytes, options: Options) -> Format:
    """The format of a file that begins with `start`."""
    if not start:
        raise ValueError("it is empty")
    if recognised := next((each for each in FORMATS if each.recognises(start)), None):
        return recognised
    named = _by_suffix(path)
    if looks_like_text(start):
        is_json = named is json_file.FORMAT and json_file.may_be_json(start)
        return json_file.FORMAT if is_json else delimited.TXT
    if named is raw.FORMAT:
        return named
    for magic, what in _UNREADABLE.items():
        if start.startswith(magic):
            raise ValueError(f"it is {what}")
    if named is None and options.length is not None:
        return raw.FORMAT
    return named or delimited.TXT


def for_writing(path: PathLike, name: str | None) -> Format:
    """The format named, or else that of the suffix; standard output takes text."""
    if name is not None:
        return WRITABLE[check.choice("format", name, WRITABLE)]
    if is_standard_output(path):
        return delimited.TXT
    named = _by_suffix(path)
    if named is None or named.write is None:
        known = ", ".join(f".{name}" for name in WRITABLE)
        raise ValueError(f"{path} must end in one of {known}, or come with {option('format')}")
    return named
