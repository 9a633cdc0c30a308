"""Which shifts are examined, and how a code wraps at its ends."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss import _core
from qcss import _validate as check
from qcss._validate import Integers

# The factor on the chips that a shift carries past the end of a code.
APERIODIC, PERIODIC, ODD = 0, 1, -1


def wrap_of(periodic: object, odd: object = False) -> int:
    """The wrap that a public function's flags ask for. Odd correlation is periodic too."""
    if periodic is odd is False:
        return APERIODIC
    wrap = PERIODIC if check.flag("periodic", periodic) else APERIODIC
    return ODD if check.flag("odd", odd) else wrap


def kind_name(periodic: bool, odd: bool = False) -> str:
    """How reports and pictures name the correlation that the flags ask for."""
    if odd:
        return "odd periodic"
    return "periodic" if periodic else "aperiodic"


def wrapped(correlation: NDArray[np.complex128], wrap: int) -> NDArray[np.complex128]:
    """The periodic or odd correlation, as the end of the aperiodic one, which is overwritten."""
    last = len(correlation) // 2
    if wrap == ODD:
        correlation[last + 1 :] -= correlation[:last]
    else:
        correlation[last + 1 :] += correlation[:last]
    return correlation[last:]


class Shifts(NamedTuple):
    """The shifts -behind .. ahead - 1 of codes of length n. With each tau they hold -tau.

    They are in one Doppler bin: chip t of the first code is multiplied by exp(2 pi i bin t / n).
    """

    n: int
    wrap: int
    behind: int
    ahead: int
    bin: int = 0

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
    def mean_overlap(self) -> float:
        """How many chips of two sequences meet at a shift, on average."""
        return self.n if self.wrap else self.n - self.behind / 2

    def alphabet(self, q: int) -> int:
        """That of the terms of these correlations, for phases modulo q. 0 stands for chips."""
        if self.bin:
            q = math.lcm(q, self.n // math.gcd(self.n, self.bin))
        return 2 * q if self.wrap == ODD and q % 2 else q

    def tone(self, unit: int = 1) -> NDArray[np.complex128]:
        """The factor on each chip of the first code, to the power `unit`."""
        step = self.bin * unit % self.n
        return _core.roots(self.n)[np.arange(self.n, dtype=np.int64) * step % self.n]

    def values(self) -> Integers:
        return np.arange(-self.behind, self.ahead, dtype=np.int64)

    def are_own(self, *, with_0: bool) -> NDArray[np.bool_]:
        """The shifts at which a code is compared with itself.

        The other half mirror them, in the opposite Doppler bin.
        """
        tau = self.values()
        return (tau >= (0 if with_0 else 1)) & (2 * tau <= (self.n if self.wrap else 2 * self.n))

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
        """The correlation at these shifts, up to signs. The aperiodic one is overwritten."""
        n = self.n
        if self.wrap:
            wrapped(correlation, self.wrap)
            if self.behind:
                correlation[: n - 1] = correlation[n:]
        return correlation[n - 1 - self.behind : n - 1 + self.ahead]

    def of_both_orders(self, peaks: NDArray[np.float64]) -> NDArray[np.float64]:
        """Peaks at these shifts, merged with those of the swapped pairs, in the order of `lags`."""
        # Swapping a pair negates its shift.
        mirrored = np.roll(peaks[::-1], 1 if self.wrap and self.is_whole else 0)
        return np.roll(np.maximum(peaks, mirrored), -self.behind if self.wrap else 0)
