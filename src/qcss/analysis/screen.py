"""Floating-point correlations of blocks of codes, each with a proven bound on its error."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qcss import _core, _dense
from qcss._lazy import lazy_property
from qcss._parallel import checkpoint
from qcss.analysis.problem import Block, Window
from qcss.sets.source import as_bytes

Engine = Literal["single", "double", "bits", "pairs"]
Floats = NDArray[np.float64]
# Past these sizes, a group's transforms leave the caches or delay Ctrl-C: go pair by pair.
_LONGEST_TILE, _LARGEST_TILE = 1 << 18, 1 << 22


@dataclass(frozen=True)
class Screen:
    """How to compute |R|^2. `q` is 0 for chips; `unit` multiplies all phases."""

    window: Window
    flock: int
    q: int
    energy: float  # of the strongest code
    real: bool
    engine: Engine = "single"
    unit: int = 1

    @classmethod
    def cheapest(
        cls, count: int, window: Window, flock: int, q: int, energy: float, real: bool
    ) -> Screen:
        screen = cls(window, flock, q, energy, real)
        if count <= 2 or screen.size > _LONGEST_TILE or screen.size * flock > _LARGEST_TILE:
            return screen.using("pairs")
        if screen.error > 0.01 * energy:
            return screen.using("double")
        if q in (2, 4) and energy <= 1 << 15:
            return min(screen, screen.using("bits"), key=lambda each: each.pair_cost)
        return screen

    def using(self, engine: Engine, unit: int = 1) -> Screen:
        return dataclasses.replace(self, engine=engine, unit=unit)

    @property
    def precise(self) -> Screen:
        """The same in double precision."""
        return self if self.engine == "pairs" else self.using("double")

    @lazy_property
    def size(self) -> int:
        """The length of the transforms."""
        n = self.window.n
        if not self.window.periodic:
            return _dense.smooth_size(n + self.window.ahead - 1)
        return n if _dense.smooth_size(n) == n else _dense.smooth_size(2 * n - 1)

    @lazy_property
    def error(self) -> float:
        """A bound on the error of |R|; docs/verification.md derives it."""
        if self.engine == "bits":
            return 0.0
        levels = math.log2(4 * self.window.n)
        roundings = (36 * levels + 3 * self.flock + 24) * 2.0 ** (
            -24 if self.engine == "single" else -53
        )
        relative = roundings / (1 - roundings) if roundings < 0.5 else math.inf
        # Two real codes in one lane have sqrt(2) times the norm; folding adds two errors.
        return (
            relative * self.energy * (1.5 if self.real else 1) * (2 if self.window.periodic else 1)
        )

    @property
    def pair_cost(self) -> float:
        """Nanoseconds for one pair on one core, as fitted by benchmarks/costs.py."""
        n, window = self.window.n, self.window
        slowdown = 1 if _core.SIMD == "avx2" else 3
        if self.engine == "bits":
            overlap = n if window.periodic else n - window.behind / 2
            words = -(-self.flock // 32) * overlap * (1 if self.q == 2 else 4)
            return 4 + slowdown**2 * window.count * (0.11 * words + 0.5)
        if self.engine == "pairs":
            return 15000 + slowdown * (self.flock + 2) * n * 0.9 * math.log2(4 * n)
        cost = slowdown * self.size * (0.12 * self.flock + 0.13 * math.log2(2 * self.size))
        return 3 + cost * (2 if self.engine == "double" else 1) / (2 if self.real else 1)

    def roots(self) -> NDArray[np.complex128]:
        roots = _core.roots(max(self.q, 1))
        return roots if self.unit == 1 else roots[np.arange(self.q) * self.unit % self.q]

    def pair_powers(
        self, left: Block, right: Block, rows: NDArray[Any], columns: NDArray[Any]
    ) -> Floats:
        """|R|^2 in double precision for some pairs, as (pairs, shifts)."""
        window, n = self.window, self.window.n
        roots = self.roots() if self.q else None
        out = np.empty((len(rows), window.count))
        for power, i, j in zip(out, rows.tolist(), columns.tolist()):
            checkpoint()
            r = _core.correlate(
                _core.Operand(left.data[i], roots), _core.Operand(right.data[j], roots)
            )
            assert r is not None, "the chips have been scaled, so nothing overflows"
            if window.periodic:
                r[n:] += r[: n - 1]
                r[: n - 1] = r[n:]
            if left.ids[i] == right.ids[j]:
                r[n - 1] = 0
            r = r[n - 1 - window.behind : n - 1 + window.ahead]
            np.add(r.real**2, r.imag**2, out=power)
        return out

    def peaks(self, left: Block, right: Block, powers: Floats | None = None) -> Floats:
        """The largest |R|^2 of each pair, and -1 below the diagonal of a block against itself.

        The transform engines also fill `powers`, of shape (left, right, shifts).
        """
        window, same = self.window, left.is_same(right)
        peaks = np.empty((len(left.ids), len(right.ids)))
        if self.engine == "bits":
            reach = (window.periodic, window.behind, window.ahead)
            _dense.bit_peaks(left.data, right.data, same, self.q, *reach, peaks)
        elif self.engine == "pairs":
            for i, j in zip(*all_pairs(left, right)):
                peaks[i, j] = self.pair_powers(left, right, i[None], j[None]).max()
        else:
            wide, size = self.engine == "double", self.size
            _dense.transform_peaks(
                left.data.view(np.uint8),
                right.data.view(np.uint8),
                left.ids,
                right.ids,
                window.n,
                as_bytes(self.roots().astype(np.complex128 if wide else np.complex64)),
                wide,
                self.real,
                size,
                window.n if window.periodic and size != window.n else 0,
                window.behind,
                window.ahead,
                peaks,
                powers,
            )
        if same:
            peaks[np.tri(len(peaks), k=-1, dtype=np.bool_)] = -1
        return peaks


def all_pairs(left: Block, right: Block, offset: int = 0) -> tuple[NDArray[Any], ...]:
    """Indices of every pair once; within one block, from `offset` above the diagonal."""
    if left.is_same(right):
        return np.triu_indices(len(left.ids), offset)
    return np.divmod(np.arange(len(left.ids) * len(right.ids)), len(right.ids))
