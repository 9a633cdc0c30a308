"""Comparing |R|^2 beyond double precision. analysis/verify/fine_ties.py explains the levels."""

from libc.stdint cimport int64_t, uint8_t

ctypedef struct Power:
    # The square of the leading 26 bits, which is exact, and the rest.
    double leading, rest

# Adding this times a power of two, and taking it away again, rounds to a multiple of that power.
cdef double ROUNDER = 1.5 * 2.0**52


cdef inline Power power_at(
    const double* first, const double* second, const double* third, double unit, double grid
) noexcept nogil:
    cdef Power out
    cdef double whole, fraction, leading, rest
    cdef int part
    out.leading = out.rest = 0
    for part in range(2):
        whole = (first[part] + ROUNDER) - ROUNDER
        fraction = ((second[part] + ROUNDER) - ROUNDER) * unit
        leading = (whole + fraction + ROUNDER * grid) - ROUNDER * grid
        rest = ((whole - leading) + fraction) + third[part] * unit
        out.leading += leading * leading
        out.rest += rest * (2 * leading + rest)
    return out


def mark_ties(
    const double[:, :, ::1] levels not None,
    const int64_t[::1] rows not None,
    lead,
    uint8_t[:, ::1] marks not None,
    *,
    double unit,
    double grid,
    double tolerance,
):
    """Keep the marks whose |R|^2 is within `tolerance` of that at lead = (pair, shift).

    Pair p is row rows[p] of each of three levels of complex numbers. R is the first level, rounded,
    plus `unit` times the second, rounded, and the third. `grid` is a power of two over |R| / 2^25.
    """
    cdef int64_t p = lead[0], k = lead[1]
    cdef int64_t row = rows[p], at = 2 * k
    cdef Power each, wanted = power_at(
        &levels[0, row, at], &levels[1, row, at], &levels[2, row, at], unit, grid
    )
    cdef const double* first
    cdef const double* second
    cdef const double* third
    cdef double gap
    with nogil:
        for p in range(marks.shape[0]):
            row = rows[p]
            first, second, third = &levels[0, row, 0], &levels[1, row, 0], &levels[2, row, 0]
            for k in range(marks.shape[1]):
                each = power_at(first + 2 * k, second + 2 * k, third + 2 * k, unit, grid)
                gap = (each.leading - wanted.leading) + (each.rest - wanted.rest)
                marks[p, k] &= abs(gap) <= tolerance
