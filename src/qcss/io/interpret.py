"""From the numbers in files to a set, in the same way for every format."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss import _validate as check
from qcss.io import axes, margins, meaning, parts
from qcss.io.axes import Stack
from qcss.io.contents import Contents
from qcss.io.header import Header
from qcss.io.reading import Reading, option
from qcss.sets import from_arrays, stored
from qcss.sets.recognition import float_bits
from qcss.sets.sequence_set import SequenceSet


class Part(NamedTuple):
    """The sequences of one file or variable."""

    stack: Stack
    kind: str | None  # "phases" or "chips", if that is known yet
    q: int | None
    bits: int  # the size of the floats in which the values were rounded


def _own_part(contents: Contents, header: Header, reading: Reading) -> Part:
    """A file that qcss wrote says everything, so options can only agree with it."""
    options = reading.options
    if header.kind == "rectangle":
        raise ValueError("it holds a rectangle; use load_rectangle, or qcss rectangle --check")
    agrees = (
        options.values in (None, header.kind)
        and options.layout in (None, "rows", "KMN")
        and options.length in (None, header.shape[-1])
        and not (options.skip_rows or options.skip_columns)
    )
    if not agrees:
        raise ValueError(
            f"it states that it holds {header.kind} in rows, of shape {header.shape}; "
            "drop the option that says otherwise"
        )
    values = check.numbers("its array", contents.values, "biufc")
    if header.kind == "chips" and values.shape == (*header.shape, 2):
        values = parts.as_complex(values)[..., 0]
    return Part(
        Stack(header.shaped(values), is_grouped=True), header.kind, header.q, header.precision
    )


def _compact(values: NDArray[Any]) -> NDArray[Any]:
    """Doubles that are small whole numbers as such, which makes every later pass quicker."""
    if values.dtype != np.float64:
        return values
    small = np.clip(values, -30000, 30000).astype(np.int16)
    return small if np.array_equal(small, values) else values


def _foreign_part(contents: Contents, reading: Reading, is_joined: bool) -> Part:
    wanted = reading.options.values
    values = check.numbers("its array", contents.values, "biufc")
    if values.dtype.kind in "fc":
        check.refuse_where("its array", values, ~np.isfinite(values), "finite numbers")
    if wanted == "hex" and contents.kind != "phases":
        raise ValueError("it holds numbers, and no text that could be hexadecimal")
    bits = float_bits(values.dtype)
    contents.values = _compact(values)
    with np.errstate(over="ignore", invalid="ignore"):
        margins.strip(contents, reading)
        parts.combine(contents, reading)
    stack = axes.stack_of(contents, reading, is_joined)
    if wanted in ("radians", "degrees"):
        reading.note(f"angles in {wanted}")
        stack = stack._replace(values=meaning.chips_of_angles(stack.values, wanted))
    kind = contents.kind
    if wanted not in (None, "hex"):
        kind = "phases" if wanted == "phases" else "chips"
    return Part(stack, kind, contents.q, bits)


def part_of(contents: Contents, reading: Reading, is_joined: bool) -> Part:
    """The sequences of one array. It `is_joined` if others come before or after it."""
    if contents.header:
        part = _own_part(contents, contents.header, reading)
    else:
        part = _foreign_part(contents, reading, is_joined)
    q = reading.options.q
    if q is not None and part.q not in (None, q):
        raise ValueError(f"it states q = {part.q}, so q cannot be {q}")
    return part._replace(q=q or part.q)


def _with_kinds(all_parts: list[Part], reading: Reading) -> list[Part]:
    """Decide for all undecided parts at once, as one of them may be all ones."""
    undecided = [part for part in all_parts if part.kind is None]
    if not undecided:
        return all_parts
    values = undecided[0].stack.values
    if len(undecided) > 1:
        values = np.concatenate([part.stack.values.ravel() for part in undecided])
    q = next((part.q for part in undecided if part.q), None)
    with np.errstate(over="ignore", invalid="ignore"):
        kind = meaning.decide(values, q, reading)
    return [part if part.kind else part._replace(kind=kind, q=part.q or q) for part in all_parts]


def _as_chips(part: Part) -> Stack:
    if part.kind == "chips":
        return part.stack
    return part.stack._replace(values=SequenceSet(_phases(part.stack.values, part.q)).chips())


def _phases(values: NDArray[Any], q: int | None) -> stored.StoredPhases:
    if q is None:
        raise ValueError(f"phases need {option('q')}")
    return from_arrays.phase_source(
        from_arrays.three_axes("phases", check.numbers("phases", values), None), q
    )


def _source(all_parts: list[Part], reading: Reading) -> stored.StoredPhases | stored.Chips:
    alphabets = {part.q for part in all_parts}
    q = all_parts[0].q if len(alphabets) == 1 else None
    if len(alphabets) == 1 and all(part.kind == "phases" for part in all_parts):
        values = axes.in_codes(axes.joined([part.stack for part in all_parts]), reading)
        patterns = _phases(values, q)
        is_reduced = values.min() >= 0 and int(values.max()) < patterns.q
        reading.note(f"phases modulo {q}" + ("" if is_reduced else " (some were outside 0 .. q-1)"))
        return patterns
    values = axes.in_codes(axes.joined([_as_chips(part) for part in all_parts]), reading)
    try:
        source = from_arrays.from_chips(values, q, bits=min(part.bits for part in all_parts))
    except ValueError as error:
        if q is None or values.dtype.kind == "c" or values.all():
            raise
        raise ValueError(f"{error}; leave out {option('q')} for chips that may be 0") from None
    reading.note("chips")
    if source.nearby_q:
        reading.note(
            f"taken as given; they look rounded, and --q {source.nearby_q} snaps them to the "
            "alphabet"
        )
    return source


def to_set(all_parts: list[Part], label: str, reading: Reading) -> SequenceSet:
    """The set of the parts' sequences, whose `construction` says how they were read."""
    source = _source(_with_kinds(all_parts, reading), reading)
    description = f"{label}: {'; '.join(reading.notes)}"
    return SequenceSet(dataclasses.replace(source, description=description))
