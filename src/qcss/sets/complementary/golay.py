"""Binary complete complementary codes whose flock and length are powers of two."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._validate import Integers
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
    description: str = "Golay CCC"

    q = 2
    is_lazy = True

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
