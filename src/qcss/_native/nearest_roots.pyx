"""Finding the root of unity that each chip stands for."""

import numpy as np

from libc.math cimport M_PI, atan2, llround, sqrt
from libc.stdint cimport int64_t, uint32_t

from qcss._native.common cimport phase_t, tick


def snap(
    const double[:, ::1] chips not None,
    const double[:, ::1] roots not None,
    double tolerance,
    phase_t[::1] out not None,
):
    """Find each chip's nearest root. Returns (chips done, the largest distance among them).

    It stops at the first chip that is further away than the tolerance.
    """
    cdef int64_t k = 0, phase, slot, q = roots.shape[0], spent = 0
    cdef double re, im, distance, worst = 0
    # The last phase seen near each point of a coarse grid, which saves most arc tangents.
    cdef uint32_t[::1] guesses = np.zeros(1 << 14, np.uint32)
    cdef double certain = min(tolerance, 1.0 / q) ** 2
    with nogil:
        while k < chips.shape[0]:
            re, im = chips[k, 0], chips[k, 1]
            if not re * re + im * im < 3.9:
                break
            slot = <int64_t>(32 * re + 64) << 7 | <int64_t>(32 * im + 64)
            phase = guesses[slot]
            distance = (re - roots[phase, 0]) ** 2 + (im - roots[phase, 1]) ** 2
            if distance > certain:
                phase = (llround(atan2(im, re) * q / (2 * M_PI)) + q) % q
                guesses[slot] = <uint32_t>phase
                distance = (re - roots[phase, 0]) ** 2 + (im - roots[phase, 1]) ** 2
                if distance > tolerance * tolerance:
                    break
            worst = max(worst, distance)
            out[k] = <phase_t>phase
            k += 1
            tick(&spent, 16)
    return k, sqrt(worst)
