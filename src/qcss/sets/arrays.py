"""From the arrays that users pass to the shape (K, M, N)."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from qcss import _validate as check

MAX_LENGTH = 1 << 22
MAX_CHIPS = 1 << 27


def check_flock(flock: int | None, shape: tuple[int, ...]) -> None:
    """A `flock` given with a whole set must agree with it."""
    if flock is not None and check.integer("flock", flock, 1) != shape[1]:
        raise ValueError(f"flock must be the M of (K, M, N) = {shape}, not {flock}")


def three_axes(name: str, array: NDArray[Any], flock: int | None) -> NDArray[Any]:
    """A view as (K, M, N) of a set, of one sequence, or of sequences in rows, `flock` to a code."""
    if array.ndim == 1 or (array.ndim == 2 and flock is not None):
        flock = 1 if flock is None else check.integer("flock", flock, 1)
        count = array.size // array.shape[-1]
        if count % flock:
            raise ValueError(f"flock must divide the number of sequences, {count}, not be {flock}")
        array = array.reshape(-1, flock, array.shape[-1])
    if array.ndim != 3:
        raise ValueError(
            f"{name} must have shape (K, M, N), not {array.shape}; for a table with a sequence in "
            "each row give flock=, the number of sequences in a code"
        )
    check_flock(flock, array.shape)
    check.integer(f"the length N of {name}", array.shape[2], high=MAX_LENGTH)
    check.integer(f"the size M x N of a code in {name}", array[0].size, high=MAX_CHIPS)
    return array
