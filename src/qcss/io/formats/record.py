"""The record that describes a format."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from qcss._validate import TooLargeError
from qcss.io.contents import Contents
from qcss.io.payload import Payload
from qcss.io.reading import Reading

# A reader gives one Contents for each variable that the user asked for.
Reader = Callable[[IO[bytes], Reading], list[Contents]]
Writer = Callable[[IO[bytes], Payload], None]


@dataclass(frozen=True)
class Format:
    """How to tell, read and write one format."""

    name: str
    read: Reader
    # Whether a file's first bytes show this format for certain.
    recognises: Callable[[bytes], bool] = lambda start: False
    suffixes: tuple[str, ...] = ()
    write: Writer | None = None
    # The fewest bytes that the payload will take. It raises if the format cannot hold it.
    check: Callable[[Payload], int] = lambda payload: 2 * payload.size


@contextlib.contextmanager
def library_errors(what: str, keep: type[Exception] = TooLargeError) -> Iterator[None]:
    """Other libraries raise a dozen types for a damaged file. Make them one."""
    try:
        yield
    except keep:
        raise
    except Exception as error:
        raise ValueError(f"it is a damaged or truncated {what} ({error})") from None
