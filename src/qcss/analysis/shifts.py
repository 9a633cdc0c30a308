"""Which shifts are examined, and how a code wraps at its ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss import _validate as check

Integers = NDArray[np.int64]

# The factor on the chips that a shift carries past the end of a code.
APERIODIC, PERIODIC = 0, 1


def wrap_of(periodic: object) -> int:
    """The wrap that a public function's flags ask for."""
    return PERIODIC if check.flag("periodic", periodic) else APERIODIC


def wrapped(correlation: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """The periodic correlation, as the end of the aperiodic one, which is overwritten."""
    last = len(correlation) // 2
    correlation[last + 1 :] += correlation[:last]
    return correlation[last:]


class Shifts(NamedTuple):
    """The shifts -behind .. ahead - 1 of codes of length n. With each tau they hold -tau."""

    n: int
    wrap: int
    behind: int
    ahead: int

    @classmethod
    def of(cls, n: int, wrap: int = APERIODIC, zone: int | None = None) -> Shifts:
        """All shifts, or those with |tau| < zone."""
        ahead = n if zone is None else min(zone, n)
        if wrap and 2 * ahead > n:
            return cls(n, wrap, 0, n)
        return cls(n, wrap, ahead - 1, ahead)

    @property
    def size(self) -> int:
        return self.behind + self.ahead

    @property
    def is_whole(self) -> bool:
        return self.ahead == self.n

    @property
    def period(self) -> int:
        """n if shifts count modulo n, else 0."""
        return self.n if self.wrap else 0

    @property
    def mean_overlap(self) -> float:
        """How many chips of two sequences meet at a shift, on average."""
        return self.n if self.wrap else self.n - self.behind / 2

    def values(self) -> Integers:
        return np.arange(-self.behind, self.ahead, dtype=np.int64)

    def distance(self, tau: int) -> int:
        """How far a shift is from 0."""
        return min(abs(tau), self.n - abs(tau)) if self.wrap else abs(tau)

    def as_in_witness(self, i: int, j: int, shifts: Integers) -> Integers:
        """Shifts of codes i and j, restated for the pair in ascending order and modulo a period."""
        if i > j:
            shifts = -shifts
        if not self.wrap:
            return np.abs(shifts) if i == j else shifts
        return np.minimum(shifts % self.n, -shifts % self.n) if i == j else shifts % self.n

    def from_aperiodic(self, correlation: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """The correlation at these shifts, from the whole aperiodic one, which is overwritten."""
        n = self.n
        if self.wrap:
            wrapped(correlation)
            if self.behind:
                correlation[: n - 1] = correlation[n:]
        return correlation[n - 1 - self.behind : n - 1 + self.ahead]

    def of_both_orders(self, peaks: NDArray[np.float64]) -> NDArray[np.float64]:
        """Peaks at these shifts, merged with those of the swapped pairs, in the order of `lags`."""
        # Swapping a pair negates its shift.
        mirrored = np.roll(peaks[::-1], 1 if self.wrap and self.is_whole else 0)
        return np.roll(np.maximum(peaks, mirrored), -self.behind if self.wrap else 0)
