"""The largest correlation found so far, and where it is."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss._lazy import lazy_property
from qcss._native.root_sums import Judge
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify.exact_sums import Terms, compare, rounded_modulus

Witness = tuple[int, int, int]


def new_judge(roots: NDArray[np.complex128], shifts: Shifts) -> Judge:
    """A kernel object that keeps the largest of the sums offered to it."""

    def exceeds(a: Any, b: Any) -> bool:
        first, second = (Terms(exponents, weights, len(roots)) for exponents, weights in (a, b))
        return compare(first, second) > 0

    return Judge(roots, shifts.period, exceeds)


@dataclass(frozen=True, eq=False)
class Peak:
    """A correlation that is not zero: an exact sum of roots of unity, or else its modulus."""

    witness: Witness
    value: Terms | float

    @classmethod
    def of(cls, judge: Judge, q: int, times: int = 1) -> Peak | None:
        """The judge's largest sum, times a whole number."""
        verdict = judge.verdict()
        if verdict is None:
            return None
        exponents, weights, witness = verdict
        return cls(witness, Terms(exponents, weights * times, q))

    @lazy_property
    def modulus(self) -> float:
        """Correctly rounded, so that equal peaks give equal floats."""
        return rounded_modulus(self.value) if isinstance(self.value, Terms) else self.value


def _order(a: Peak, b: Peak) -> int:
    if a.modulus != b.modulus:
        return 1 if a.modulus > b.modulus else -1
    by_witness = 1 if a.witness < b.witness else -1
    if isinstance(a.value, Terms) and isinstance(b.value, Terms):
        return compare(a.value, b.value) or by_witness
    return by_witness


def highest(peaks: Iterable[Peak | None]) -> Peak | None:
    """The largest peak, and among equals the one with the first witness. None stands for zero."""
    best = None
    for peak in peaks:
        if peak and (best is None or _order(peak, best) > 0):
            best = peak
    return best


def modulus_of(peak: Peak | None) -> float:
    return peak.modulus if peak else 0.0


class Findings(NamedTuple):
    """What a method found. They are not complete after an early exit."""

    auto: Peak | None = None
    cross: Peak | None = None
    complete: bool = True

    @property
    def peak(self) -> Peak | None:
        return highest((self.auto, self.cross))

    def exceed(self, limit: float) -> bool:
        # Without a limit, no modulus needs to be worked out.
        return limit < np.inf and max(modulus_of(self.auto), modulus_of(self.cross)) > limit

    def merged(self, other: Findings) -> Findings:
        return Findings(
            auto=highest((self.auto, other.auto)),
            cross=highest((self.cross, other.cross)),
            complete=self.complete and other.complete,
        )
