"""A set as the general methods take it: phases in their least alphabet, or chips scaled near 1."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._parallel import spans
from qcss._validate import unsigned_type
from qcss.analysis.problem import Window
from qcss.analysis.screen import Screen
from qcss.sets.sequence_set import SequenceSet
from qcss.sets.stored import Chips


class Measured:
    """Correlations of `data` times 2^`exponent` are those of the set."""

    def __init__(self, codes: SequenceSet, reduce: bool = True) -> None:
        source, (count, flock, n) = codes._source, codes.shape
        self.q, self.exponent, self.epsilon = codes.q or 0, 0, 0.0
        self.energy, self.equal_energies, self.constant_modulus = float(flock * n), True, True
        self.data: NDArray[Any]
        if not isinstance(source, Chips):
            self.data = codes.phases()
            if reduce:
                self._reduce_alphabet()
            self.real = self.q <= 2
            return
        self.data, self.epsilon = codes.chips(), source.epsilon
        parts = self.data.view(np.float64).reshape(count, -1)
        # Scaling by a power of two is exact, and keeps squares clear of overflow and underflow.
        shift = math.frexp(max(parts.max(), -parts.min()))[1]
        if abs(shift) > 1:
            self.exponent = 2 * shift
            with np.errstate(under="ignore"):
                np.ldexp(parts, -shift, out=parts)
        self.real = not self.data.imag.any()
        energies = np.einsum("ij,ij->i", parts, parts)
        self.energy = float(energies.max())
        slack = max(8 * self.epsilon, 1e-12)
        self.equal_energies = bool(0 < self.energy * (1 - slack) <= energies.min())
        weakest = min(np.abs(self.data[p]).min() for p in spans(count, (1 << 16) // (flock * n)))
        self.constant_modulus = bool(weakest**2 * flock * n >= self.energy * (1 - slack))

    def _reduce_alphabet(self) -> None:
        flat = self.data.reshape(-1)
        common = self.q
        for part in (flat[:256], *(flat[p] for p in spans(len(flat), 1 << 22))):
            if (common := functools.reduce(math.gcd, _distinct(part), common)) == 1:
                return
        self.q //= common
        # Phases that are all zero have q itself in common, which their type may not hold.
        quotients = self.data // common if self.q > 1 else self.data
        self.data = quotients.astype(unsigned_type(self.q), copy=False)

    def screen(self, window: Window) -> Screen:
        count, flock, _ = self.data.shape
        return Screen.cheapest(count, window, flock, self.q, self.energy, self.real)

    def unscaled(self, value: Any) -> Any:
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(value, self.exponent)


def _distinct(phases: NDArray[Any]) -> list[int]:
    return list(np.flatnonzero(np.bincount(phases)).tolist())
