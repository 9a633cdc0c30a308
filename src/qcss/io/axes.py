"""Which of a file's axes runs along a sequence, and which sequences make a code."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss._shapes import AXIS_ORDERS, axes_of
from qcss.io import padding
from qcss.io.contents import Contents, Origin
from qcss.io.options import option
from qcss.io.reading import Reading


class Stack(NamedTuple):
    """Sequences along the last of three axes. If `is_grouped`, the first axis counts codes."""

    values: NDArray[Any]
    is_grouped: bool


def _doubt_three_axes(contents: Contents, order: str, reading: Reading) -> None:
    first, middle, last = shape = contents.values.shape
    if contents.origin is Origin.CELL_GRID:
        is_doubtful = not (reading.options.flock == middle != first)
        others = "MKN if its columns are the codes"
    elif contents.origin in (Origin.MATLAB, Origin.PAGES):
        is_doubtful = True
        others = "another order; MNK makes each page a code, and KMN each first index"
    else:
        is_doubtful = contents.origin is Origin.NUMPY and last < middle
        others = "another order"
    if is_doubtful:
        reading.assume(
            f"the axes of its {shape} array were taken as {order}; "
            f"give {option('layout')} as {order}, or as {others}"
        )


def order_of(contents: Contents, layout: str | None) -> str:
    """The order of three axes that the layout states, or else the usual one."""
    usual = "MNK" if contents.origin is Origin.PAGES else "KMN"
    if layout == "columns":
        return usual.replace("MN", "NM")
    return layout if layout and layout in AXIS_ORDERS else usual


def _from_three_axes(contents: Contents, reading: Reading) -> Stack:
    layout = reading.options.layout
    order = order_of(contents, layout)
    if layout is None:
        _doubt_three_axes(contents, order, reading)
    reading.note(f"axes {order}" if layout else f"axes {order} (--layout reorders them)")
    return Stack(contents.values.transpose(axes_of(order)), is_grouped=True)


def in_blocks(contents: Contents, flock: int | None) -> NDArray[Any]:
    """A table as a stack of matrices: its runs of rows between blank lines."""
    values, blocks = contents.values, contents.blocks
    if blocks is None or len(blocks.sizes) == 1:
        return values[None]
    sizes = blocks.sizes
    odd = int((sizes != sizes[0]).argmax())
    if flock and (odd or sizes[0] == 1):
        return values[None]
    if odd:
        raise ValueError(
            f"line {blocks.line(odd)}, column 1: this code has {sizes[odd]} rows, the first "
            f"{sizes[0]}; {option('flock')} would ignore the blank lines"
        )
    if sizes[0] == 1:
        raise ValueError(
            f"its {len(sizes)} rows all have blank lines between them, which may separate "
            f"codes or be double spacing; give the sequences in a code with {option('flock')}"
        )
    return values.reshape(len(sizes), -1, values.shape[1])


def _require_rows(height: int, width: int, reading: Reading) -> None:
    """Refuse a matrix whose sequences may well be its columns, unless the options say otherwise."""
    flock, length = reading.options.flock or 1, reading.options.length
    advice = f"the sequences may be its columns; give {option('layout')} as rows or columns"
    if length is not None:
        if length == height and width not in (1, length):
            raise ValueError(f"its matrix is {height} x {width}, so {advice}")
    elif height > width:
        # A flock that cuts the rows into codes shows them to be sequences, but beware a pair.
        if not (1 < flock < height and height % flock == 0 and width > 2):
            raise ValueError(f"its matrix is tall ({height} x {width}), so {advice}")
        # No good set has many more codes than the square of its flock.
        if width % flock == 0 and height // flock > flock * (flock + 1):
            reading.assume(f"its tall matrix ({height} x {width}) was read by rows, but {advice}")


def _from_table(contents: Contents, reading: Reading, is_joined: bool) -> Stack:
    layout, values = reading.options.layout, contents.values
    if values.ndim == 1 or (is_joined and 1 in values.shape):
        return Stack(values.reshape(1, 1, -1), is_grouped=False)
    stack = in_blocks(contents, reading.options.flock)
    if layout is None and contents.origin is not Origin.SEQUENCES:
        _require_rows(stack.shape[1], stack.shape[2], reading)
    reading.note(f"sequences in {layout or 'rows'}")
    return Stack(stack.swapaxes(1, 2) if layout == "columns" else stack, len(stack) > 1)


def cut(stack: Stack, length: int, reading: Reading) -> Stack:
    """Sequences of the given length, out of values that run on."""
    count, flock, n = stack.values.shape
    if flock * n % length:
        raise ValueError(
            f"its {flock * n} values, {n} to a sequence as they stand, do not make sequences of "
            f"{option('length', length)}"
        )
    reading.note(f"cut into sequences of {length}")
    return Stack(stack.values.reshape(count, -1, length), stack.is_grouped)


def check_dimensions(contents: Contents, reading: Reading) -> None:
    shape, layout = contents.values.shape, reading.options.layout
    if not 1 <= len(shape) <= 3:
        raise ValueError(f"its array must have 1 to 3 dimensions, not shape {shape}")
    if layout in AXIS_ORDERS and len(shape) < 3:
        raise ValueError(f"layout {layout!r} needs three axes, not shape {shape}")


def stack_of(contents: Contents, reading: Reading, is_joined: bool) -> Stack:
    """The sequences of a foreign array. When it `is_joined` to others, a vector is a sequence."""
    shape, length = contents.values.shape, reading.options.length
    check_dimensions(contents, reading)
    if len(shape) == 3:
        stack = _from_three_axes(contents, reading)
    else:
        stack = _from_table(contents, reading, is_joined)
    n = stack.values.shape[2]
    if len(shape) == 3 and length not in (None, n):
        raise ValueError(f"its sequences have {n} chips, so length cannot be {length}")
    if length not in (None, n):
        return cut(stack, length or n, reading)
    if n == 1 and length is None and contents.origin is not Origin.NUMPY_AS_SAVED:
        reading.assume(
            "each value was taken for a sequence of length 1, which has no shifts to check; "
            f"give another {option('layout')}, or {option('length', 1)}"
        )
    return stack


def joined(stacks: list[Stack]) -> Stack:
    """The sequences of all the stacks, in order. They stay grouped if all codes are alike."""
    if len(stacks) == 1:
        return stacks[0]
    lengths = [stack.values.shape[2] for stack in stacks]
    if len(set(lengths)) > 1:
        raise ValueError(
            f"sequences that are joined must have one length, not {lengths[:10]}; {padding.ADVICE}"
        )
    flocks = {stack.values.shape[1] for stack in stacks}
    if len(flocks) == 1 and all(stack.is_grouped for stack in stacks):
        return Stack(np.concatenate([stack.values for stack in stacks]), is_grouped=True)
    tables = [stack.values.reshape(1, -1, lengths[0]) for stack in stacks]
    return Stack(np.concatenate(tables, axis=1), is_grouped=False)


def in_codes(stack: Stack, reading: Reading) -> NDArray[Any]:
    """The (K, M, N) array."""
    flock, (groups, size, n) = reading.options.flock, stack.values.shape
    count = groups * size
    if flock is None:
        if not stack.is_grouped and count > 1:
            reading.note("all one code (--flock splits it)")
            reading.assume(
                f"its {count} sequences were taken for one code; give {option('flock')} as 1 if "
                f"each is a code of its own, or as {count} if they are one"
            )
        return stack.values
    if count % flock:
        if count == 1:
            reading.hint(f"to cut one long sequence into several, give {option('length')}")
        problem = f"flock must divide the number of sequences, {count}, not be {flock}"
        raise ValueError("; ".join([problem, *reading.hints]))
    return stack.values.reshape(-1, flock, n)
