"""Opening a file or a pipe for reading."""

from __future__ import annotations

import contextlib
import io
import os
import stat
import sys
from collections.abc import Iterator
from typing import IO

from qcss._memory import require_memory
from qcss._validate import TooLargeError

PathLike = str | os.PathLike[str]
MAX_PIPED = 1 << 30
_CHUNK = 1 << 22


def label_of(path: PathLike) -> str:
    """How messages name the file."""
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be a path or a list of paths, not {path!r:.60}")
    return "standard input" if path == "-" else os.fspath(path)


def _held_in_memory(pipe: IO[bytes]) -> IO[bytes]:
    """Formats need to seek, and a pipe may never end."""
    held = io.BytesIO()
    while chunk := pipe.read(_CHUNK):
        size = held.tell() + len(chunk)
        if size > MAX_PIPED:
            raise TooLargeError(f"a pipe may carry {MAX_PIPED} bytes; save larger sets to a file")
        require_memory("holding it", 4 * size, "save it to a file")
        held.write(chunk)
    held.seek(0)
    return held


@contextlib.contextmanager
def opened(path: PathLike) -> Iterator[IO[bytes]]:
    """A stream that can seek; "-" is standard input."""
    if path == "-":
        yield _held_in_memory(sys.stdin.buffer)
        return
    with open(path, "rb") as stream:
        is_file = stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
        yield stream if is_file else _held_in_memory(stream)


def size_of(stream: IO[bytes]) -> int:
    """The number of bytes. The stream is left at its start."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return size
