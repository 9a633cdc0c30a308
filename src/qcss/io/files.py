"""`save`, `load` and `load_rectangle`: choosing the format."""

from __future__ import annotations

import contextlib
import io
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

from numpy.typing import NDArray

from qcss import _validate as check
from qcss.io import atomic, exports, interpret, json_files, matlab, numpy_files, text
from qcss.io.contents import MAX_VALUES, Contents, Payload, SeveralArraysError, option
from qcss.rectangles.rectangle import Rectangle, symbols
from qcss.sets.sequence_set import Code, SequenceSet, as_set

PathLike = str | os.PathLike[str]
_Reader = Callable[[IO[bytes], str | None], Contents]

WRITERS: dict[str, Callable[[IO[bytes], Payload], None]] = {
    "npz": numpy_files.write_npz,
    "npy": numpy_files.write_npy,
    "json": json_files.write,
    "csv": partial(text.write, ","),
    "tsv": partial(text.write, "\t"),
    "txt": partial(text.write, " "),
    "mat": matlab.write,
    "h": exports.write_header,
    "cf32": exports.write_raw,
}
_ALIASES = dict.fromkeys(("c64", "fc32", "cfile", "bin", "raw"), "cf32")
_MAGIC: dict[bytes, _Reader] = {
    b"PK\x03\x04": numpy_files.read_npz,
    b"\x93NUMPY": numpy_files.read_npy,
    b"MATLAB 5.0 MAT": matlab.read,
    b"MATLAB 7.3 MAT": matlab.read,
}
_READERS: dict[str, _Reader] = {
    "npz": numpy_files.read_npz,
    "npy": numpy_files.read_npy,
    "mat": matlab.read,
    "json": json_files.read,
}


def _extension(path: PathLike) -> str:
    extension = Path(path).suffix.lower()[1:]
    return _ALIASES.get(extension, extension)


def output_format(path: PathLike, format: str | None) -> str:
    """The format named, or else that of the extension; standard output takes text."""
    if format is not None:
        return check.choice("format", format, WRITERS)
    if path != "-" and _extension(path) not in WRITERS:
        known = ", ".join(f".{name}" for name in WRITERS)
        raise ValueError(
            f"{os.fspath(path)} must end in one of {known}, or come with {option('format')}"
        )
    return "txt" if path == "-" else _extension(path)


def save(
    path: PathLike,
    s: SequenceSet | Code | Rectangle,
    values: str | None = None,
    format: str | None = None,
    name: str | None = None,
) -> None:
    """Write a set or a rectangle, in pieces and atomically. The path "-" is standard output.

    The extension, or `format`, is npz, npy, json, csv, tsv, txt, mat, h (a C header) or cf32
    (raw complex64). `values` is "phases", the default where there are any, or "chips". `name`, by
    default the file's, prefixes a C header's identifiers.

    >>> qcss.save("codes.npz", qcss.florentine_qcss(6))
    >>> qcss.load("codes.npz") == qcss.florentine_qcss(6)
    True
    """
    chosen = output_format(path, format)
    if not isinstance(s, (SequenceSet, Code, Rectangle)):
        raise TypeError(f"s must be a SequenceSet, Code or Rectangle, not {type(s).__name__}")
    item = s if isinstance(s, Rectangle) else as_set(s)
    kinds = ["rectangle"] if isinstance(item, Rectangle) else ["phases", "chips"][item.q is None :]
    if chosen == "cf32":
        if "chips" not in kinds:
            raise ValueError("format cf32 holds the chips of a set, not a rectangle")
        kinds = ["chips"]
    kind = kinds[0] if values is None else check.choice("values", values, kinds)
    payload = Payload(
        item, kind, name if name is not None else "codes" if path == "-" else Path(path).stem
    )
    if payload.size > MAX_VALUES:
        raise check.TooLargeError(
            f"a file holds at most {MAX_VALUES:,} values, not the {payload.size:,} of shape "
            f"{item.shape}; save a slice, or s.rectangle, from which the set is rebuilt lazily"
        )
    width = payload.dtype.itemsize if chosen in ("npz", "npy") else 2
    with atomic.writing(path, payload.size * width) as stream:
        WRITERS[chosen](stream, payload)


def _reader(path: PathLike, start: bytes) -> _Reader:
    if not start:
        raise ValueError("it is empty")
    if found := next((reader for magic, reader in _MAGIC.items() if start.startswith(magic)), None):
        return found
    if _extension(path) in ("h", "cf32"):
        raise ValueError("qcss writes C headers and raw samples but does not read them")
    opening = bytes(byte for byte in start if 32 < byte < 127)
    is_object = opening.startswith(b'{"') and b'":' in opening
    return _READERS.get(_extension(path), json_files.read if is_object else text.read)


@contextlib.contextmanager
def _reading(
    path: PathLike, variable: str | None, usual: str = ""
) -> Iterator[tuple[Contents, str]]:
    """A file's contents and its label, which also starts every error raised meanwhile."""
    label = "standard input" if path == "-" else os.fspath(path)
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as raw:
            stream = raw if path != "-" and raw.seekable() else io.BytesIO(raw.read())
            reader = _reader(path, stream.read(256))
            stream.seek(0)
            try:
                contents = reader(stream, variable)
            except SeveralArraysError as several:
                if usual not in several.names:
                    raise
                stream.seek(0)
                contents = reader(stream, usual)
        yield contents, label
    except (ValueError, TypeError) as error:
        kind = check.TooLargeError if isinstance(error, MemoryError) else ValueError
        raise kind(f"{label}: {error}") from None


def load_any(
    path: PathLike,
    q: int | None = None,
    flock: int | None = None,
    layout: str | None = None,
    variable: str | None = None,
    values: str | None = None,
    rectangles: bool = True,
) -> SequenceSet | Rectangle:
    """As `load`, but a rectangle that qcss saved comes back too."""
    q = None if q is None else check.integer("q", q, 1, check.MAX_Q)
    flock = None if flock is None else check.integer("flock", flock, 1)
    layout = layout and check.choice("layout", layout, interpret.LAYOUTS)
    values = values and check.choice("values", values, ("phases", "chips"))
    with _reading(path, variable) as (contents, label):
        if rectangles and contents.header and contents.header.kind == "rectangle":
            return Rectangle(_table(contents), label)
        return interpret.to_set(contents, label, q, flock, layout, values)


def load(
    path: PathLike,
    q: int | None = None,
    flock: int | None = None,
    layout: str | None = None,
    variable: str | None = None,
    values: str | None = None,
) -> SequenceSet:
    """Read a set from .npz, .npy, .mat, JSON or text. The path "-" is standard input.

    What a file leaves open is asked for, never guessed: `q` for phases (or to snap rounded chips),
    `flock` for the sequences a code, `layout` as "rows" or "columns" (or an axis order such as
    "MNK"), `variable` among several arrays, `values` as "phases" or "chips". The set's
    `construction` says how the file was read.

    >>> _ = pathlib.Path("pair.txt").write_text("++\\n+-\\n")
    >>> qcss.verify(qcss.load("pair.txt")).is_perfect
    True
    """
    loaded = load_any(path, q, flock, layout, variable, values, rectangles=False)
    assert isinstance(loaded, SequenceSet)
    return loaded


def _table(contents: Contents) -> NDArray[Any]:
    """The contents as zero-based rows, whose symbols may yet be out of range."""
    if contents.header and contents.header.kind != "rectangle":
        raise ValueError("it holds a set, not a rectangle; use load, or qcss verify")
    return symbols(
        interpret.declared(contents) if contents.header else contents.values, "its table"
    )


def load_table(path: PathLike, variable: str | None) -> tuple[NDArray[Any], str]:
    """A rectangle's rows, even if they are no permutations, and how they were read."""
    with _reading(path, variable, usual="rows") as (contents, label):
        return _table(contents), f"{label}: {'; '.join(contents.notes)}"


def load_rectangle(path: PathLike, variable: str | None = None) -> Rectangle:
    """Read a rectangle, zero- or one-based, from any format that `load` reads.

    >>> _ = pathlib.Path("rows.txt").write_text("1 2 3\\n1 3 2\\n")
    >>> qcss.load_rectangle("rows.txt").tolist()
    [[0, 1, 2], [0, 2, 1]]
    """
    return Rectangle(*load_table(path, variable))
