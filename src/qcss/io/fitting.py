"""The axes of a file's array when the user has stated the shape. axes.py has them without it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._shapes import Shape, axes_of, fitting_orders
from qcss.io import axes
from qcss.io.axes import Stack
from qcss.io.contents import Contents
from qcss.io.options import option
from qcss.io.reading import Reading, counted


def _mismatch(found: str, shape: Shape, reading: Reading, advice: str = "") -> ValueError:
    remarks = [advice] if advice else []
    problem = f"it holds {found}, but the shape (K, M, N) = {shape} was expected"
    return ValueError("; ".join([problem, *remarks, *reading.skipped, *reading.hints]))


def _from_three_axes(contents: Contents, shape: Shape, reading: Reading, is_joined: bool) -> Stack:
    values, order = contents.values, axes.order_of(contents, reading.options.layout)
    if reading.options.layout is None:
        if is_joined:  # it has only some of the codes
            shape = (values.size // (shape[1] * shape[2]), *shape[1:])
        orders = fitting_orders(values.shape, shape, order)
        if len(orders) > 1:
            raise ValueError(
                f"its {values.shape} array has the shape {shape} with the axes "
                f"{' and with '.join(orders)}; give {option('layout')}"
            )
        order = orders[0] if orders else order
    reading.note(f"axes {order}")
    return Stack(values.transpose(axes_of(order)), is_grouped=True)


def _from_stream(contents: Contents, shape: Shape, reading: Reading) -> Stack:
    n, blocks = shape[2], contents.blocks
    stack = Stack(contents.values.reshape(1, 1, -1), is_grouped=False)
    if contents.values.size % n or contents.values.size == n:
        return stack
    is_column = blocks is not None and len(blocks.sizes) > 1 and blocks.sizes.max() > 1
    if is_column and blocks and (blocks.sizes % n).any() and reading.options.length is None:
        advice = f"{option('length', n)} would ignore its blank lines"
        raise _mismatch(f"a column in runs of {blocks.sizes[0]}", shape, reading, advice)
    return axes.cut(stack, n, reading)


def _is_transposed(sizes: NDArray[Any], shape: Shape) -> bool:
    """Whether there are M groups of K sequences, so that each may be a subcarrier."""
    count, flock, _ = shape
    return bool(1 < count != flock > 1 and len(sizes) == flock and (sizes == count).all())


def _check_blocks(sizes: NDArray[Any], shape: Shape, reading: Reading) -> None:
    """Blank lines must not contradict the shape."""
    count, flock, _ = shape
    if reading.options.flock or count == 1 or sizes.max() == 1:
        return
    if (sizes % flock).any() or _is_transposed(sizes, shape):
        found = f"{len(sizes)} groups of sequences, the first of {sizes[0]}"
        advice = f"{option('flock', flock)} would ignore its blank lines"
        raise _mismatch(found, shape, reading, advice)


def _from_table(contents: Contents, shape: Shape, reading: Reading, is_joined: bool) -> Stack:
    count, flock, n = shape
    values, options = contents.values, reading.options
    by_columns = axes.in_blocks(contents, flock).swapaxes(1, 2)
    layout = options.layout or "rows"
    if options.layout is None and values.shape[1] != n == by_columns.shape[2]:
        layout = "columns"
    reading.note(f"sequences in {layout}")
    sizes = contents.blocks.sizes if contents.blocks else np.array([len(values)])
    if layout == "columns":
        sizes = np.full(len(by_columns), by_columns.shape[1])
        values = by_columns.reshape(-1, by_columns.shape[2])
    stack = Stack(values[None], is_grouped=False)
    if values.shape == (count * flock, n):
        _check_blocks(sizes, shape, reading)
    elif options.length not in (None, values.shape[1]):
        return axes.cut(stack, n, reading)
    elif values.size == count * flock * n and not is_joined:
        reading.hint(f"if its values run on from row to row, give {option('length', n)} too")
    elif values.shape == (count * flock, 2 * n):
        reading.hint(f"if they are real and imaginary parts, give {option('values', 'iq')}")
    return stack


def stack_of(contents: Contents, shape: Shape, reading: Reading, is_joined: bool) -> Stack:
    """The sequences of a foreign array, in the arrangement that comes nearest to the shape."""
    axes.check_dimensions(contents, reading)
    if contents.values.ndim == 3:
        return _from_three_axes(contents, shape, reading, is_joined)
    if contents.values.size in contents.values.shape:
        return _from_stream(contents, shape, reading)
    return _from_table(contents, shape, reading, is_joined)


def in_codes(stacks: list[Stack], shape: Shape, reading: Reading) -> NDArray[Any]:
    """The (K, M, N) array of all the stacks' values, or an error."""
    stack = axes.joined(stacks)
    groups, size, n = stack.values.shape
    # Files of single sequences may be joined into codes.
    is_grouped = stack.is_grouped and (len(stacks) == 1 or size > 1)
    found = f"{counted(groups * size, 'sequence')} of {counted(n, 'value')}"
    if is_grouped:
        found = f"an array of shape {stack.values.shape}"
    if (groups * size, n) != (shape[0] * shape[1], shape[2]):
        raise _mismatch(found, shape, reading)
    if reading.options.flock is None:
        if is_grouped and size != shape[1]:
            raise _mismatch(found, shape, reading)
        if _is_transposed(np.array([each.values[..., 0].size for each in stacks]), shape):
            advice = f"{option('flock', shape[1])} would take them in order, each for whole codes"
            raise _mismatch(f"{shape[1]} arrays of {shape[0]} sequences", shape, reading, advice)
    return stack.values.reshape(shape)
