"""Binary complete complementary codes that are longer than their flock."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _validate as check
from qcss._validate import Integers
from qcss.sets.sequence_set import SequenceSet
from qcss.sets.source import Factors, PhaseSource, Source


def _parities(values: NDArray[Any]) -> NDArray[np.uint8]:
    """Whether each value has an odd number of ones."""
    for width in (16, 8, 4, 2, 1):
        values = values ^ (values >> width)
    return np.asarray(values & 1, np.uint8)


@dataclass(frozen=True, eq=False)
class GolayCodes(PhaseSource):
    """With m = log2(M), the bits of t fall into m paths: bit b, then b + m, b + 2 m, and so on.

    A phase is the sum of the products of neighbouring bits on the paths, plus the first bit of each
    path times a bit of the code's number, plus the last bit times a bit of the sequence's number.
    """

    flock: int
    n: int

    q = 2
    is_lazy = True
    description = "Golay CCC"

    @property
    def shape(self) -> tuple[int, int, int]:  # type: ignore[override]
        return self.flock, self.flock, self.n

    def _base(self, s: int) -> NDArray[np.uint8]:
        t = np.arange(self.n, dtype=np.uint32)
        return _parities((t & (t // self.flock)) ^ (s & (t // (self.n // self.flock))))

    def _lead(self, code: int) -> NDArray[np.uint8]:
        return _parities(code & np.arange(self.n, dtype=np.uint32))

    def factors(self, codes: Integers) -> Factors:
        base = np.stack([self._base(s) for s in range(self.flock)])
        leads = np.stack([self._lead(code) for code in codes.tolist()])
        return Factors(
            base[None], np.zeros_like(codes), leads, np.arange(len(codes), dtype=np.int64)
        )

    def sequence_phases(self, code: int, s: int) -> NDArray[Any]:
        return self._base(s) ^ self._lead(code)

    def is_surely_same(self, other: Source) -> bool:
        return isinstance(other, GolayCodes) and self.shape == other.shape

    def is_ccc(self, codes: range) -> bool:
        return len(codes) == self.flock


def _power_of_two(name: str, value: int, least: int) -> int:
    number = check.integer(name, value, least, check.MAX_N)
    if number & (number - 1):
        below = 1 << (number.bit_length() - 1)
        raise ValueError(
            f"{name} must be a power of two, not {number}; the nearest: {below} and {2 * below}"
        )
    return number


def golay_ccc(flock: int, n: int) -> SequenceSet:
    """Build a binary complete complementary code of any length that is a power of two.

    Parameters
    ----------
    flock : int
        The number of codes, and of sequences in each: a power of two, from 2 on.
    n : int
        The length N: a power of two, from `flock` to 2**20.

    Returns
    -------
    SequenceSet
        A lazy (flock, flock, n) set with q = 2 and delta_max = 0. With a flock of 2, each of its
        codes is a Golay pair.

    Raises
    ------
    ValueError
        If `flock` or `n` is no power of two, or `n` is below `flock`.

    Examples
    --------
    >>> s = qcss.golay_ccc(4, 64)
    >>> s.shape, qcss.verify(s).is_ccc
    ((4, 4, 64), True)
    >>> qcss.golay_ccc(2, 4)[0].phases().tolist()
    [[0, 0, 0, 1], [0, 0, 1, 0]]
    """
    flock = _power_of_two("flock", flock, 2)
    return SequenceSet(GolayCodes(flock, _power_of_two("n", n, flock)))
