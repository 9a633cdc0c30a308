"""From a file's numbers to a set: which axis is which, and whether they are phases or chips."""

from __future__ import annotations

import dataclasses
import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _validate as check
from qcss.io.contents import Contents, option
from qcss.sets import stored
from qcss.sets.sequence_set import SequenceSet

LAYOUTS = ("rows", "columns", *map("".join, itertools.permutations("KMN")))


def declared(contents: Contents) -> NDArray[Any]:
    """The values in the shape that the header declares."""
    assert contents.header is not None
    values, shape = np.asarray(contents.values), contents.header.shape
    # Text is a table of rows, and MATLAB drops trailing axes of length 1.
    forms = (shape, shape[:-1] * (shape[-1] == 1), (math.prod(shape[:-1]), shape[-1]))
    if values.shape not in forms:
        raise ValueError(
            f"it declares shape {shape} but holds {values.shape}: truncated, or edited"
        )
    return values.reshape(shape)


def _blocks(contents: Contents, values: NDArray[Any], flock: int | None) -> NDArray[Any]:
    """A table as a stack of matrices: its runs of rows between blank lines."""
    groups = contents.groups
    sizes = {size for _, size in groups}
    if len(groups) < 2 or (flock and (len(sizes) > 1 or sizes == {1})):
        return values[None]
    if sizes == {1}:
        raise ValueError(
            f"its {len(groups)} rows all have blank lines between them, which may separate "
            f"codes or be double spacing; give the sequences in a code with {option('flock')}"
        )
    for line, size in groups:
        if size != groups[0][1]:
            raise ValueError(
                f"line {line}, column 1: this code has {size} rows, the first {groups[0][1]}; "
                f"{option('flock')} would ignore the blank lines"
            )
    return values.reshape(len(groups), -1, values.shape[1])


def _arrange(contents: Contents, flock: int | None, layout: str | None) -> NDArray[Any]:
    values, notes = check.numbers("its array", contents.values, "biufc"), contents.notes
    if not 1 <= values.ndim <= 3:
        raise ValueError(f"its array must have 1 to 3 dimensions, not shape {values.shape}")
    if values.ndim == 3:
        order = {None: "KMN", "rows": "KMN", "columns": "KNM"}.get(layout, layout or "")
        notes.append(f"axes {order}" + ("" if layout else " (--layout reorders them)"))
        stack = values.transpose([order.index(axis) for axis in "KMN"])
    else:
        if layout not in (None, "rows", "columns"):
            raise ValueError(f"layout {layout!r} needs three axes, not shape {values.shape}")
        stack = _blocks(contents, np.atleast_2d(values), flock)
        _, height, width = stack.shape
        # A flock that cuts the rows into codes shows them to be sequences, but beware a pair.
        cut = flock is not None and 1 < flock < height and height % flock == 0 and width > 2
        if layout is None and height > width and not (contents.in_rows or cut):
            raise ValueError(
                f"its matrix is tall ({height} x {width}), so the sequences may be its columns; "
                f"give {option('layout')} as rows or columns"
            )
        stack = stack.swapaxes(1, 2) if layout == "columns" else stack
        notes.append(f"sequences in {layout or 'rows'}")
        if flock is None and len(stack) == 1 and stack.shape[1] > 1:
            notes.append("all one code (--flock splits it)")
    return _regroup(stack, flock)


def _regroup(stack: NDArray[Any], flock: int | None) -> NDArray[Any]:
    count = stack.shape[0] * stack.shape[1]
    if flock is not None and count % flock:
        raise ValueError(f"flock must divide the number of sequences, {count}, not be {flock}")
    return stack.reshape(-1, flock or stack.shape[1], stack.shape[2])


def _kind(values: NDArray[Any], q: int | None) -> str:
    if values.dtype.kind == "c" or (
        values.dtype.kind == "f" and not (values == np.rint(values)).all()
    ):
        return "chips"
    lowest, highest = values.min(), values.max()
    if lowest >= -1 and highest <= 1 and values.all() and (lowest < 0 or q is None):
        return "chips"
    if q is None and lowest >= 0:
        what = (
            "bits, for which q is 2"
            if highest <= 1
            else f"phases, for which q is above {int(highest)}"
        )
        raise ValueError(
            f"its values may be {what}; give {option('q')}, or {option('values')} as chips"
        )
    return "chips" if q is None else "phases"


def _alphabet_hint(chips: NDArray[Any]) -> list[str]:
    sample = chips.ravel()[:: 1 + chips.size // 4096]
    if np.abs(sample.real).max() < 2 > np.abs(sample.imag).max():
        for q in range(2, 129):
            nearest = np.exp(2j * np.pi / q * np.rint(np.angle(sample) * q / (2 * np.pi)))
            if np.abs(sample - nearest).max() < min(0.008, 0.1 / q):
                return [
                    f"taken as given; they look rounded, and --q {q} snaps them to the alphabet"
                ]
    return []


def to_set(
    contents: Contents,
    label: str,
    q: int | None,
    flock: int | None,
    layout: str | None,
    kind: str | None,
) -> SequenceSet:
    header, notes = contents.header, contents.notes
    stated = header.q if header else contents.q
    if q is not None and stated is not None and q != stated:
        raise ValueError(f"it states q = {stated}, so q cannot be {q}")
    q = q or stated
    if header:
        if header.kind == "rectangle":
            raise ValueError("it holds a rectangle; use load_rectangle, or qcss rectangle --check")
        if kind not in (None, header.kind) or layout not in (None, "rows", "KMN"):
            raise ValueError(
                f"it states that it holds {header.kind} in rows; drop the other option"
            )
        values, kind = _regroup(declared(contents), flock), header.kind
    else:
        values = _arrange(contents, flock, layout)
        kind = kind or ("chips" if contents.is_chips else _kind(values, q))
    source: stored.Patterns | stored.Chips
    if kind == "phases":
        if q is None:
            raise ValueError(f"phases need {option('q')}")
        source = stored.from_phases(values, q)
        notes.append(
            f"phases modulo {q}"
            + " (some were outside 0 .. q-1)" * bool(values.min() < 0 or int(values.max()) >= q)
        )
    else:
        source = stored.from_chips(values, q)
        notes += ["chips", *(_alphabet_hint(values) if source.q is None else [])]
    return SequenceSet(dataclasses.replace(source, description=f"{label}: {'; '.join(notes)}"))
