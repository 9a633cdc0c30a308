"""The largest correlation found so far, compared and rounded exactly."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _exact
from qcss._lazy import lazy_property
from qcss._numbers import prime_factors
from qcss._parallel import checkpoint

Witness = tuple[int, int, int]
# The sum of weights[k] exp(2 pi i exponents[k] / q), as (exponents, weights).
Terms = tuple[NDArray[np.int64], NDArray[np.int64]]
_GUARD = 96  # bits that absorb every rounding in `_modulus`


def _first_root(q: int, bits: int) -> tuple[int, int]:
    """exp(2 pi i / q) in fixed point, by Newton's method on z^q = 1."""
    one = 1 << bits
    z = tuple(int(f(math.tau / q) * 2.0**60) << (bits - 60) for f in (math.cos, math.sin))
    root = (z[0], z[1])
    # At least 28 bits are good beyond those that q costs, and each step doubles them.
    for _ in range((bits // 28).bit_length()):
        re, im = _power(root, q, bits)
        root = _times(root, (one - (re - one) // q, -(im // q)), bits)
    return root


def _times(a: tuple[int, int], b: tuple[int, int], bits: int) -> tuple[int, int]:
    return (a[0] * b[0] - a[1] * b[1]) >> bits, (a[0] * b[1] + a[1] * b[0]) >> bits


def _power(z: tuple[int, int], exponent: int, bits: int) -> tuple[int, int]:
    result = (1 << bits, 0)
    while exponent:
        if exponent & 1:
            result = _times(result, z, bits)
        z, exponent = _times(z, z, bits), exponent >> 1
    return result


def _modulus(terms: Terms, q: int, bits: int) -> int:
    """The sum's modulus times 2^bits, to within 2."""
    work, order = bits + _GUARD, np.argsort(terms[0])
    root, z, at, re, im = _first_root(q, work), (1 << work, 0), 0, 0, 0
    step = functools.cache(lambda gap: _power(root, gap, work))
    for exponent, weight in zip(terms[0][order].tolist(), terms[1][order].tolist()):
        z, at = _times(z, step(exponent - at), work), exponent
        re, im = re + weight * z[0], im + weight * z[1]
    return math.isqrt(re * re + im * im) >> _GUARD


def _norm(terms: Terms, q: int) -> NDArray[np.int64]:
    """The weights of the squared modulus, by exponent."""
    norm = np.zeros(q, np.int64)
    for exponent, weight in zip(*terms):
        checkpoint()
        norm[(exponent - terms[0]) % q] += weight * terms[1]
    return norm


def compare(a: Terms, b: Terms, q: int) -> int:
    """The sign of |a| - |b|."""
    moduli = [abs(np.sum(w * np.exp(2j * np.pi / q * e))) for e, w in (a, b)]
    if abs(moduli[0] - moduli[1]) > 1e-12 * (a[1].sum() + b[1].sum()):
        return 1 if moduli[0] > moduli[1] else -1
    difference = _norm(a, q) - _norm(b, q)
    for prime in prime_factors(q):
        difference = difference - np.roll(difference, q // prime)
    if not difference.any():
        return 0
    bits = 128
    while abs(gap := _modulus(a, q, bits) - _modulus(b, q, bits)) <= 4:
        bits *= 2
    return 1 if gap > 0 else -1


def new_judge(roots: NDArray[np.complex128], period: int) -> _exact.Judge:
    return _exact.Judge(roots, period, lambda a, b: compare(a, b, len(roots)) > 0)


@dataclass(frozen=True, eq=False)
class Peak:
    """A correlation and where it is: a non-zero sum of q-th roots of unity, or else a float."""

    witness: Witness
    value: Terms | float
    q: int = 0

    @classmethod
    def of(cls, judge: _exact.Judge, q: int, scale: int = 1) -> Peak | None:
        verdict = judge.verdict()
        return verdict and cls(verdict[2], (verdict[0], verdict[1] * scale), q)

    @lazy_property
    def modulus(self) -> float:
        """Rounded once from 128 good bits, so that equal peaks give equal floats."""
        if isinstance(self.value, float):
            return self.value
        if len(self.value[0]) == 1:
            return float(self.value[1][0])
        bits = 160
        while (scaled := _modulus(self.value, self.q, bits)) < 1 << 128:
            bits *= 2
        return max(scaled / (1 << bits), math.ulp(0.0))

    def _versus(self, other: Peak) -> int:
        a: Any = self.value
        b: Any = other.value
        order = compare(a, b, self.q) if self.q else (a > b) - (a < b)
        return order or (self.witness < other.witness) - (self.witness > other.witness)


def highest(peaks: Iterable[Peak | None]) -> Peak | None:
    """The largest peak, and among equals the one with the first witness. None stands for zero."""
    return max(filter(None, peaks), key=functools.cmp_to_key(Peak._versus), default=None)
