"""What a format hands over when it reads, and what it is handed to write."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _validate as check
from qcss._parallel import spans
from qcss.rectangles.rectangle import Rectangle
from qcss.sets.sequence_set import SequenceSet

VERSION = 1
KINDS = ("phases", "chips", "rectangle")
MAX_VALUES = 1 << 32


def option(name: str) -> str:
    """An option, as the command line and Python spell it."""
    return f"--{name} ({name}= in Python)"


def check_declared(shape: tuple[int, ...], itemsize: int) -> None:
    """Refuse an array by its declared size, before any of it is read."""
    count = math.prod(shape)
    if count > MAX_VALUES or min(shape, default=0) < 0:
        raise ValueError(f"it declares an array of shape {shape}; the limit is {MAX_VALUES} values")
    check.require_memory(f"its array of shape {shape}", 2 * count * itemsize, "split the file")


@dataclass(frozen=True)
class Header:
    """What a file written by qcss says about itself."""

    kind: str
    shape: tuple[int, ...]
    q: int | None

    @classmethod
    def parse(cls, fields: Mapping[str, Any]) -> Header:
        version = check.integer("format_version", fields.get("format_version"), 1)
        if version > VERSION:
            raise ValueError(
                f"it has format version {version}, and we read up to {VERSION}; upgrade qcss"
            )
        kind = check.choice("kind", fields.get("kind"), KINDS)
        sizes = fields.get("shape")
        if not isinstance(sizes, list) or len(sizes) != (2 if kind == "rectangle" else 3):
            raise ValueError(f"its shape is not that of {kind}: {sizes!r:.60}")
        shape = tuple(check.integer("shape", size, 1) for size in sizes)
        check_declared(shape, 16 if kind == "chips" else 1)
        return cls(kind, shape, check.integer("q", fields.get("q") or 0, 0, check.MAX_Q) or None)

    def fields(self) -> dict[str, Any]:
        """The inverse of `parse`; q is 0 where there is no alphabet."""
        shape = list(self.shape)
        return {"format_version": VERSION, "kind": self.kind, "q": self.q or 0, "shape": shape}


FIELDS = ("format_version", "kind", "q", "shape")


@dataclass
class Contents:
    """Numbers from a file, not yet interpreted."""

    values: NDArray[Any]
    notes: list[str]
    header: Header | None = None
    q: int | None = None  # stated in a foreign file
    # Text: the first line and the number of rows of each run between blank lines.
    groups: list[tuple[int, int]] = field(default_factory=list)
    in_rows: bool = False  # the spelling shows that each row is a sequence
    is_chips: bool = False  # the spelling shows that these are chips


class SeveralArraysError(ValueError):
    """A file has more than one candidate, listed in `names`."""

    names: tuple[str, ...] = ()


def choose_variable(shapes: Mapping[str, tuple[int, ...]], variable: str | None) -> str:
    """The one array of a file that may hold several."""
    arrays = [name for name, shape in shapes.items() if math.prod(shape) > 1 and name != "shape"]
    listed = ", ".join(f"{name!r} {shapes[name]}" for name in arrays[:20]) or "none"
    if variable is not None and variable not in shapes:
        raise ValueError(f"it has no array {variable!r}; its arrays: {listed}")
    if variable is None and not arrays:
        raise ValueError("it holds no array of numbers")
    if variable is None and len(arrays) > 1:
        error = SeveralArraysError(f"it holds several arrays: {listed}; give {option('variable')}")
        error.names = tuple(arrays)
        raise error
    return arrays[0] if variable is None else variable


def from_variables(
    shapes: Mapping[str, tuple[int, ...]], get: Any, variable: str | None, label: str
) -> Contents:
    """The contents of a format with named arrays, which `get(name)` loads."""

    def small(name: str) -> Any:
        if name not in shapes or math.prod(shapes[name]) > 16:
            return None
        values = np.ravel(get(name)).tolist()
        return values[0] if len(values) == 1 else values

    if "format_version" in shapes and (variable is None or variable in KINDS):
        header = Header.parse({name: small(name) for name in FIELDS})
        name = choose_variable(shapes, variable or header.kind)
        return Contents(get(name), [f"{label} from qcss"], header)
    name = choose_variable(shapes, variable)
    q = small("q") if shapes.get("q") in ((), (1,), (1, 1)) else None
    stated = None if q is None else check.integer("the file's q", q, 1, check.MAX_Q)
    return Contents(get(name), [f"{label}, variable {name!r}"], q=stated)


class Payload:
    """A set's phases or chips, or a rectangle, to be written a piece at a time."""

    def __init__(self, item: SequenceSet | Rectangle, kind: str, name: str) -> None:
        self.item = item
        # Only letters, digits and underscores: no comment ends, separators or formulas.
        self.name = re.sub(r"\W", "_", name[:60], flags=re.ASCII)
        self.header = Header(kind, item.shape, None if isinstance(item, Rectangle) else item.q)
        self.size = math.prod(item.shape)
        self.dtype = np.dtype(np.complex128)
        if kind != "chips":
            self.dtype = check.unsigned_type(self.header.q or item.shape[1])

    def pieces(self, size: int = 1 << 20) -> Iterator[NDArray[Any]]:
        """Consecutive rows (sequences) as two-dimensional arrays of about `size` values."""
        item, chips = self.item, self.header.kind == "chips"
        each = self.size // len(item)
        for part in spans(len(item), size // each):
            if isinstance(item, Rectangle):
                yield item[part].astype(self.dtype)
            elif each > 16 * size:
                code = item[part.start]
                yield from (code.sequence(s, chips)[None] for s in range(len(code)))
            else:
                some = item[part]
                yield (some.chips() if chips else some.phases()).reshape(-1, item.shape[2])

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """Each row as a list, after its place within its code (or rectangle)."""
        rows = (row for piece in self.pieces(1 << 16) for row in piece.tolist())
        return ((index % self.header.shape[-2], row) for index, row in enumerate(rows))
