"""Peak-to-average power of columns, and the factors u[s] that lower it."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from qcss import _core
from qcss import _validate as check
from qcss._assumptions import warn
from qcss._parallel import map_spans
from qcss.sets.form import Form

_OVERSAMPLING = 16
_NODES = np.arange(-3, 4)


class AlphabetWarning(UserWarning):
    """`low_papr=True` needed a larger alphabet."""


def _between_samples() -> NDArray[np.float64]:
    """Weights that interpolate seven samples at 129 points around the middle one."""
    fine = np.vander(np.linspace(-0.5, 0.5, 129), len(_NODES))
    return np.asarray(fine @ np.linalg.inv(np.vander(_NODES)), np.float64).T


def worst_ratio(columns: NDArray[np.complex128]) -> float:
    """The largest continuous-time ratio among rows of chips."""
    size, weights = _OVERSAMPLING * columns.shape[1], _between_samples()

    def worst(part: slice) -> float:
        chips = columns[part]
        largest = np.abs(chips).max(axis=1, keepdims=True)
        chips = chips / np.where(largest > 0, largest, 1)
        energy = np.sum(np.abs(chips) ** 2, axis=1, keepdims=True)
        power = np.abs(np.fft.fft(chips, size)) ** 2 / np.maximum(energy, 1)
        # A peak is at most 1% above its nearest sample.
        top = power.max()
        rows, at = np.nonzero((power > 0.99 * top) & (power >= np.roll(power, 1, axis=1)))
        around = power[rows[:, None], (at[:, None] + _NODES) % size]
        around = around[around[:, 3] >= around[:, 4]]
        return float(np.einsum("ij,jk->ik", around, weights).max(initial=top))

    return max(map_spans(worst, len(columns), 256 * size))


def _table_candidates(flock: int, q: int) -> list[NDArray[np.int64]]:
    """Factors within the alphabet: none, Rudin and Shapiro's signs, and scrambled phases."""
    s = np.arange(flock, dtype=np.int64)
    adjacent_ones = np.array([(x & x >> 1).bit_count() for x in range(flock)])
    candidates = [0 * s, adjacent_ones % 2 * (q // 2)]
    for seed in range(1, 1 + max(1, min(64, (1 << 18) // flock**2))):
        mixed = (s + 1 + seed * flock) * 0x2545F491 % 2**31
        candidates.append((((mixed ^ mixed >> 13) * 0x2C1B3C6D % 2**31) >> 11) % q)
    return candidates


def with_low_papr(form: Form) -> Form:
    """The same correlations at a lower peak power: sequence s of every code times u[s]."""
    flock, q = form.flock, form.q
    if form.butson:
        columns, roots = form.h.table.T, _core.roots(q)
        twist = min(
            _table_candidates(flock, q),
            key=lambda u: round(worst_ratio(roots[(columns + u) % q]), 3),
        )
    else:
        # The chirp exp(pi i s (s + M mod 2) / M).
        s = np.arange(flock, dtype=np.int64)
        q = check.integer("the alphabet", math.lcm(q, flock * (2 - flock % 2)), high=check.MAX_Q)
        twist = s * (s + flock % 2) % (2 * flock) * q // (2 * flock)
        if q != form.q:
            message = f"low_papr=True grows the alphabet from q = {form.q} to q = {q}"
            warn(message, AlphabetWarning)
    description = f"{form.description}, low PAPR"
    return dataclasses.replace(form, description=description, q=q, twist=check.frozen(twist))
