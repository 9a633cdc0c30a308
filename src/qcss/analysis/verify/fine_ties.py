"""Ties in a large alphabet, bounded to well within a rounding step in three passes.

A root times 2^(2 b) is split as 2^b head + middle + tail, where head and middle are Gaussian
integers of about b bits. Then 2^(2 b) R has three levels:

    head * head  +  2^-b (head * middle + middle * head)  +  2^-b (all the other products)

The first two are integers, small enough for transforms in double precision to give them exactly.
So all the error is in the third, and is 2^(2 b) times smaller than that of one plain pass.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._native import double_double, fine_powers, transform_peaks
from qcss.analysis.verify import rounding
from qcss.analysis.verify.blocks import Block, Pairs
from qcss.analysis.verify.estimates import Estimator, Transform

Chips = NDArray[np.complex128]
_LEAST_BITS = 10
_LARGEST_SPREAD = 2.0**-60  # of tied moduli, relative to them; a rounding step is 2^-52


class FineTies:
    """For the cross-correlations of two blocks whose largest modulus is about `top`."""

    def __init__(self, estimator: Estimator, top: float) -> None:
        self.estimator, self.top = estimator, top
        # A level has at most three times the sequences, and this many times the energy of heads.
        plain = rounding.tile_error(
            estimator.shifts, 3 * estimator.flock, 2.5 * estimator.energy, rounding.DOUBLE, False
        )
        self.bits = max(0, math.floor(math.log2(0.49 / plain) / 2))
        self.scale = 4.0**self.bits
        self.grid = 2.0 ** (math.frexp((top + 1) * self.scale)[1] - 25)
        of_roots = 2 * estimator.energy * double_double.root_error(estimator.q)
        of_squaring = 2.0**-50 * (self.grid + 2.5 * estimator.energy) / self.scale
        self.error = plain / self.scale + of_roots + of_squaring

    @property
    def spread(self) -> float:
        """How far from the lead's modulus one that is marked as tied may be."""
        return 6 * self.error

    @property
    def is_fine_enough(self) -> bool:
        is_large = self.bits >= _LEAST_BITS and self.top >= 1
        return is_large and self.spread < _LARGEST_SPREAD * self.top

    def _tables(self) -> list[list[tuple[Chips, Chips]]]:
        """For each level, the left and the right factor of each of its products."""
        high, low = double_double.roots(self.estimator.q)
        step = 2.0**self.bits
        head = np.rint(high * step)
        remainder = (high * step - head) * step
        middle = np.rint(remainder)
        tail = (remainder - middle) + low * self.scale
        # Factors of equal size make the error bound, which goes by their norms, the smallest.
        even = math.sqrt(step)
        small_head, large_tail, rest = head / even, tail * even, (middle + tail) / even
        return [
            [(head, head)],
            [(head, middle), (middle, head)],
            [(small_head, large_tail), (large_tail, small_head), (rest, rest)],
        ]

    def _levels(self, left: Block, right: Block) -> NDArray[np.float64]:
        def chips(block: Block, tables: tuple[Chips, ...]) -> Block:
            return Block(block.ids, np.concatenate([each[block.data] for each in tables], axis=1))

        shifts, shape = self.estimator.shifts, (len(left.ids), len(right.ids))
        transform = Transform(self.estimator.size, np.ones(1, np.complex128), is_real=False)
        levels, peaks = np.empty((3, *shape, 2 * shifts.size)), np.empty(shape)
        for level, products in zip(levels, self._tables()):
            lefts, rights = zip(*products)
            transform_peaks.fill(
                chips(left, lefts), chips(right, rights), shifts, transform, peaks, values=level
            )
        return levels.reshape(3, -1, 2 * shifts.size)

    def tied(
        self, left: Block, right: Block, pairs: Pairs, wanted: NDArray[Any], lead: tuple[int, int]
    ) -> NDArray[np.bool_]:
        """Those of the wanted (pair, shift) that are within `spread` of the lead."""
        marks = wanted.copy()
        fine_powers.mark_ties(
            self._levels(left, right),
            (pairs.rows * len(right.ids) + pairs.columns).astype(np.int64),
            lead,
            marks.view(np.uint8),
            unit=2.0**-self.bits,
            grid=self.grid,
            tolerance=5 * self.top * self.error * self.scale**2,
        )
        return marks
