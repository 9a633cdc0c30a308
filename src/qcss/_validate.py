"""Argument checks and limits shared by the whole package."""

from __future__ import annotations

import math
import operator
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

MAX_N = 1 << 20
MAX_Q = 1 << 22
# Where the system does not say how much memory it has.
_ASSUMED_MEMORY = 1 << 37


def integer(name: str, value: object, low: int | None = None, high: int | None = None) -> int:
    """`value` as an int within the limits; whole floats count, booleans do not."""
    if isinstance(value, (float, np.floating)):
        if not float(value).is_integer():
            raise ValueError(f"{name} must be an integer, not {value}")
        value = int(value)
    try:
        if isinstance(value, (bool, np.bool_)):
            raise TypeError
        number = operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if low is not None and number < low:
        raise ValueError(f"{name} must be at least {low}, not {number}")
    if high is not None and number > high:
        raise ValueError(f"{name} must be at most {high}, not {number}")
    return number


def length(n: object) -> int:
    """The argument `n` of a construction."""
    return integer("n", n, 2, MAX_N)


def non_negative(name: str, value: object) -> float:
    """`value` as a float that is neither negative nor NaN."""
    if isinstance(value, bool) or not isinstance(value, (int, float, np.integer, np.floating)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not value >= 0:
        raise ValueError(f"{name} must be zero or more, not {value}")
    return float(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """`value`, which must be one of the options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def numbers(name: str, value: object, kinds: str = "biuf") -> NDArray[Any]:
    """`value` as a non-empty array whose dtype is of one of the kinds."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} must have no masked entries, not {np.sum(value.mask)}")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must not be ragged: {_raggedness(value)}") from None
    if array.size == 0:
        raise ValueError(f"{name} must not be empty, but its shape is {array.shape}")
    if array.dtype.kind == "O":
        array = np.array(array.tolist())
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds or "U" in kinds else "integers"
        example = next((x for x in array.flat if not isinstance(x, (int, float))), array.flat[0])
        shown = example.item() if isinstance(example, np.generic) else example
        raise TypeError(f"{name} must hold {wanted}, not {array.dtype.name} such as {shown!r:.60}")
    return array


def _raggedness(value: Any) -> str:
    level = [value]
    while level:
        sizes = {len(list(item)) if np.iterable(item) else 0 for item in level}
        if len(sizes) > 1 or sizes == {0}:
            return f"it has parts of lengths {sorted(sizes)}"
        level = [inner for item in level if not isinstance(item, str) for inner in item]
    return "its parts differ in length"


def refuse_where(name: str, array: NDArray[Any], bad: NDArray[np.bool_], rule: str) -> None:
    """Raise for the first entry that breaks the rule."""
    if bad.any():
        where = tuple(map(int, np.unravel_index(bad.argmax(), bad.shape)))
        raise ValueError(f"{name} must hold {rule}, not {array[where]} at index {where}")


def whole(name: str, array: NDArray[Any]) -> NDArray[Any]:
    """An integer array in native byte order with the values of `array`."""
    if array.dtype.kind == "f":
        bad = ~np.isfinite(array) | (array != np.rint(array))
        refuse_where(name, array, bad, "whole numbers")
        refuse_where(name, array, np.abs(array) > np.float64(2**53), "floats of at most 2**53")
        return array.astype(np.int64)
    native = np.uint8 if array.dtype.kind == "b" else array.dtype.newbyteorder("=")
    return array.astype(native, copy=False)


def unsigned_type(count: int) -> np.dtype[Any]:
    """The smallest unsigned type that holds 0 .. count - 1."""
    return np.min_scalar_type(count - 1)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Make an array that we own read-only."""
    array.flags.writeable = False
    return array


def memory_size() -> int:
    """Bytes of physical memory, or the container's share of it."""
    try:
        size = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        size = _ASSUMED_MEMORY
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        try:
            size = min(size, int(Path(limit).read_text()))
        except (OSError, ValueError):
            continue
    return size


class TooLargeError(MemoryError, ValueError):
    """The request would not fit in memory. Nothing has been allocated."""


def require_memory(what: str, size: int, advice: str) -> None:
    """Refuse `size` bytes if that is more than three quarters of the machine's memory."""
    if size > 1 << 26 and size > (limit := memory_size() * 3 // 4):
        raise TooLargeError(
            f"{what} would take {size / 1e9:,.1f} GB, over the limit of {limit / 1e9:,.1f} GB "
            f"on this machine; {advice}"
        )


def allocate(what: str, shape: tuple[int, ...], dtype: DTypeLike, advice: str) -> NDArray[Any]:
    """np.empty, unless the array would not fit."""
    require_memory(f"{what} of shape {shape}", math.prod(shape) * np.dtype(dtype).itemsize, advice)
    return np.empty(shape, dtype)
