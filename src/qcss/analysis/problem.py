"""What the verifying engines are asked, and what they answer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss.analysis.peak import Peak, highest


class Window(NamedTuple):
    """The shifts -behind .. ahead - 1 of codes of length n. It holds -tau whenever it holds tau."""

    n: int
    periodic: bool
    behind: int
    ahead: int

    @classmethod
    def of(cls, n: int, periodic: bool, zone: int | None) -> Window:
        ahead = n if zone is None else min(zone, n)
        if periodic and 2 * ahead > n:
            return cls(n, True, 0, n)
        return cls(n, periodic, ahead - 1, ahead)

    @property
    def period(self) -> int:
        return self.n if self.periodic else 0

    @property
    def shifts(self) -> NDArray[np.int64]:
        return np.arange(-self.behind, self.ahead, dtype=np.int64)

    @property
    def count(self) -> int:  # type: ignore[override]
        return self.behind + self.ahead

    @property
    def whole(self) -> bool:
        return self.ahead == self.n

    def standard(self, i: int, j: int, shifts: NDArray[np.int64]) -> NDArray[np.int64]:
        """Shifts as a witness states them: for the pair in ascending order, and modulo a period."""
        shifts = shifts if i <= j else -shifts
        if not self.periodic:
            return np.abs(shifts) if i == j else shifts
        return np.minimum(shifts % self.n, -shifts % self.n) if i == j else shifts % self.n


class Block(NamedTuple):
    """Some codes: their numbers in the set, ascending, and their phases or chips."""

    ids: NDArray[np.int64]
    data: NDArray[Any]

    def part(self, rows: slice) -> Block:
        return Block(self.ids[rows], self.data[rows])

    def is_same(self, other: Block) -> bool:
        """Two blocks are the same or share no code."""
        return bool(self.ids[0] == other.ids[0])


@dataclass(frozen=True)
class Findings:
    """The peaks of autocorrelation and cross-correlation; incomplete after an early exit."""

    auto: Peak | None = None
    cross: Peak | None = None
    complete: bool = True

    @property
    def peak(self) -> Peak | None:
        return highest((self.auto, self.cross))

    def exceeds(self, limit: float) -> bool:
        return limit < np.inf and any(p.modulus > limit for p in (self.auto, self.cross) if p)

    def __or__(self, other: Findings) -> Findings:
        return Findings(
            highest((self.auto, other.auto)),
            highest((self.cross, other.cross)),
            self.complete and other.complete,
        )
