"""Writing a file so that a failure leaves the old one whole."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO


def _is_replaceable(path: str | os.PathLike[str]) -> bool:
    """A pipe or a device cannot be replaced, only written to."""
    return path != "-" and (os.path.isfile(path) or not os.path.exists(path))


def check_place(path: str | os.PathLike[str], least_bytes: int = 0) -> None:
    """Raise now the errors that writing so many bytes would meet for certain."""
    if os.path.isdir(path):
        raise IsADirectoryError(f"cannot write {os.fspath(path)}: it is a folder")
    if not _is_replaceable(path):
        return
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {os.fspath(path)}: its folder does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise PermissionError(f"cannot write {os.fspath(path)}: permission denied")
    if least_bytes > (free := shutil.disk_usage(target.parent).free):
        raise OSError(
            f"{os.fspath(path)} would take at least {least_bytes / 1e9:,.1f} GB, "
            f"but only {free / 1e9:,.1f} GB are free"
        )


@contextlib.contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once it is complete; "-" is standard output."""
    check_place(path)
    if path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if not _is_replaceable(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(scratch, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        try:
            os.replace(scratch, target)
        except PermissionError as error:
            # Windows does not replace a file that any program has open.
            raise PermissionError(
                f"cannot replace {os.fspath(path)}, which is unchanged: {error.strerror}; "
                "if another program has it open, close it there"
            ) from None
    finally:
        scratch.unlink(missing_ok=True)
