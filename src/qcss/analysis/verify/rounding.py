"""Proven bounds on the error of an estimated |R|. docs/verification.md derives them."""

from __future__ import annotations

import math

from qcss.analysis.shifts import ODD, Shifts

SINGLE, DOUBLE = 2.0**-24, 2.0**-53
# In these alphabets every |R|^2 is an integer.
WHOLE_ALPHABETS = (1, 2, 3, 4, 6)
# Roundings that the turns and the transform across the lanes add to three transforms.
_ACROSS_LANES = 144
# And those of multiplying chips by tones, for Doppler or for odd correlation.
_TWISTS = 24


def _error(shifts: Shifts, flock: int, energy: float, epsilon: float, extra: int) -> float:
    if shifts.bin or shifts.wrap == ODD:
        extra += _TWISTS
    roundings = (36 * math.log2(4 * shifts.n) + 3 * flock + 24 + extra) * epsilon
    if roundings >= 0.5:
        return math.inf
    error = energy * roundings / (1 - roundings)
    # Folding into a periodic correlation adds two errors.
    return 2 * error if shifts.wrap else error


def tile_error(shifts: Shifts, flock: int, energy: float, epsilon: float, is_real: bool) -> float:
    error = _error(shifts, flock, energy, epsilon, extra=0)
    # Two real codes in one lane have sqrt(2) times the norm.
    return 1.5 * error if is_real else error


def short_scale(flock: int, n: int, is_real: bool) -> float:
    """The largest factor on spectra of phases that keeps them in 16 bits, and their sums in 32."""
    paired = math.sqrt(2) if is_real else 1
    # The kernel adds a real and an imaginary part, which may give sqrt(2) times the modulus.
    sum_of_parts = 2**15 / math.sqrt(2)
    # The last two numbers leave room for the errors of the transform and of rounding.
    return (min(sum_of_parts / paired, math.sqrt(2**31 / (paired * flock))) * 0.999 - 1) / n


def short_error(shifts: Shifts, flock: int, is_real: bool) -> float:
    """What rounding the spectra of phases to integers adds to the error of single precision."""
    step = 0.71 / short_scale(flock, shifts.n, is_real)
    # The mean modulus of a spectrum is at most sqrt(N), or sqrt(2 N) for two codes in one lane.
    error = flock * step * ((2.42 if is_real else 2.01) * math.sqrt(shifts.n) + step)
    return 2 * error if shifts.wrap else error


def line_error(shifts: Shifts, flock: int, energy: float) -> float:
    return _error(shifts, flock, energy, SINGLE, _ACROSS_LANES)


def are_all_equal_near(top: float, q: int, error: float) -> bool:
    """Whether the alphabet spaces moduli so widely that all those near `top` must be equal."""
    if q in (1, 2):
        return 4 * error < 1
    return q in WHOLE_ALPHABETS and 4 * error * max(1, 2 * (top + error)) < 1
