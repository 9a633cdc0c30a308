"""The peak of each pair of codes and at each shift, in double precision."""

from __future__ import annotations

import functools
import math
from contextlib import closing

import numpy as np

from qcss._memory import allocate
from qcss.analysis.general import Grid, Resources, block_size
from qcss.analysis.measured import Measured
from qcss.analysis.problem import Block, Window
from qcss.analysis.screen import Floats, Screen, all_pairs


def _both(screen: Screen, with_shifts: bool, left: Block, right: Block) -> tuple[Floats, Floats]:
    by_shift = np.zeros(screen.window.count)
    if not with_shifts:
        return screen.peaks(left, right), by_shift
    powers = np.zeros((len(left.ids), len(right.ids), len(by_shift)))
    if screen.engine == "pairs":
        pairs = all_pairs(left, right)
        powers[pairs] = screen.pair_powers(left, right, *pairs)
        return powers.max(axis=2), powers.max(axis=(0, 1))
    return screen.peaks(left, right, powers), powers.max(axis=(0, 1))


def allocate_pair_peaks(count: int) -> Floats:
    return allocate("pair_peaks", (count, count), np.float64, "verify a slice of the set")


def profiles(
    measured: Measured,
    window: Window,
    by_pair: Floats | None,
    with_shifts: bool,
    resources: Resources,
) -> Floats:
    """Fill the matrix `by_pair`, if given, and return the peak at each shift, as `lags` orders."""
    screen = measured.screen(window).precise
    size = block_size(len(measured.data), screen.pair_cost, 16 * screen.size * screen.flock)
    if with_shifts:
        size = min(size, max(1, math.isqrt((1 << 20) // window.count)))
    grid, by_shift = Grid(measured.data, None, size, resources), np.zeros(window.count)

    def moduli(powers: Floats) -> Floats:
        # These alphabets give whole squares, which rounding recovers.
        whole = screen.q in (1, 2, 3, 4, 6) and screen.error * screen.energy < 0.2
        return np.asarray(measured.unscaled(np.sqrt(np.rint(powers) if whole else powers)))

    with closing(grid.sweep(functools.partial(_both, screen, with_shifts), "peaks")) as results:
        for i, j, (peaks, shifts) in results:
            np.maximum(by_shift, shifts, out=by_shift)
            if by_pair is not None:
                rows, columns = (slice(k * size, (k + 1) * size) for k in (i, j))
                by_pair[rows, columns] = moduli(np.maximum(peaks, peaks.T) if i == j else peaks)
                by_pair[columns, rows] = by_pair[rows, columns].T
    # Swapping a pair negates its shift.
    mirrored = np.roll(by_shift[::-1], 1 if window.periodic and window.whole else 0)
    return moduli(np.roll(np.maximum(by_shift, mirrored), -window.behind if window.periodic else 0))
