"""Correlations as histograms of phase differences, which a Judge then compares exactly."""

import numpy as np

from libc.math cimport llround
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcmp, memset

from qcss._native.common cimport phase_t, tick
from qcss._native.root_sums cimport Judge, Sum, add_term
from qcss._native.shifts cimport Shifts, shifts_from
from qcss._native.transforms cimport qcss_root


cdef inline void add_differences(
    Judge judge, const phase_t* a, const phase_t* b, int64_t count
) noexcept nogil:
    cdef int64_t t, d, q = judge.q
    cdef Sum total = judge.total
    if total.size == q:  # every exponent is listed already
        for t in range(count):
            d = <int64_t>a[t] - b[t]
            total.weight[d + (q & (d >> 63))] += 1
        return
    for t in range(count):
        d = <int64_t>a[t] - b[t]
        add_term(&total, d + (q & (d >> 63)), 1)
    judge.total = total


cdef inline void expect(Judge judge, int64_t terms) noexcept nogil:
    # For a long sum, listing every exponent beforehand is quicker than tracking them.
    cdef int64_t d
    if terms >= judge.q:
        for d in range(judge.q):
            judge.total.touched[d] = <int32_t>d
        judge.total.size = judge.q


cdef inline int add_overlap(
    Judge judge, const phase_t* a, const phase_t* b, int64_t flock, int64_t n, int64_t tau
) except -1 nogil:
    # The terms of the aperiodic correlation of two codes at one shift.
    cdef int64_t s, overlap = n - max(tau, -tau)
    for s in range(flock):
        add_differences(judge, a + s * n + max(0, -tau), b + s * n + max(0, tau), overlap)
        tick(&judge.spent, 2 * n)
    return 0


cdef inline int add_shift(
    Judge judge, const phase_t* a, const phase_t* b, int64_t flock, const Shifts* shifts,
    int64_t tau
) except -1 nogil:
    cdef int64_t n = shifts.n
    expect(judge, flock * (n if shifts.wrap else n - max(tau, -tau)))
    add_overlap(judge, a, b, flock, n, tau)
    if shifts.wrap and tau:
        add_overlap(judge, a, b, flock, n, tau + n if tau < 0 else tau - n)
    return 0


cdef inline bint drop_if_plainly_zero(Judge judge) noexcept nogil:
    # A full histogram that repeats after q / p bins sums to zero, which beats nothing.
    cdef int64_t p, step
    cdef int64_t* weight = judge.total.weight
    if not judge.found or judge.total.size != judge.q:
        return False
    for p in range(judge.prime_count):
        step = judge.steps[p]
        if not memcmp(weight, weight + step, (judge.q - step) * sizeof(int64_t)):
            memset(weight, 0, judge.q * sizeof(int64_t))
            judge.total.size = 0
            return True
    return False


def judge_pairs(
    Judge judge not None,
    const phase_t[:, :, ::1] left not None,
    const phase_t[:, :, ::1] right not None,
    const int64_t[:, ::1] pairs not None,
    shifts,
    const uint8_t[:, ::1] wanted=None,
):
    """Offer the pairs' correlations at all the shifts, or at those that `wanted` marks.

    A pair is (index in left, index in right, number of the left code, number of the right code).
    """
    cdef Shifts window = shifts_from(shifts)
    cdef int64_t p, tau, i, j, flock = left.shape[1]
    cdef const phase_t* a
    cdef const phase_t* b
    cdef bint everything = wanted is None
    with nogil:
        for p in range(pairs.shape[0]):
            tick(&judge.spent, window.behind + window.ahead)
            a, b = &left[pairs[p, 0], 0, 0], &right[pairs[p, 1], 0, 0]
            i, j = pairs[p, 2], pairs[p, 3]
            for tau in range(-window.behind, window.ahead):
                if not (everything or wanted[p, window.behind + tau]) or (tau == 0 and i == j):
                    continue
                add_shift(judge, a, b, flock, &window, tau)
                if not drop_if_plainly_zero(judge):
                    judge.offer(i, j, tau)


def judge_places(
    Judge judge not None,
    const phase_t[:, :, ::1] codes not None,
    const int64_t[:, ::1] places not None,
    shifts,
):
    """Offer the correlation at each (i, j, tau)."""
    cdef Shifts window = shifts_from(shifts)
    cdef int64_t p, i, j, tau
    with nogil:
        for p in range(places.shape[0]):
            i, j, tau = places[p, 0], places[p, 1], places[p, 2]
            add_shift(judge, &codes[i, 0, 0], &codes[j, 0, 0], codes.shape[1], &window, tau)
            judge.offer(i, j, tau)


cdef void count_overlap(
    const uint8_t* a, const uint8_t* b, int64_t n, int64_t tau, uint8_t q, int64_t* counts
) noexcept nogil:
    # One pass for each difference, in byte-wide sums, which the compiler turns into vectors.
    cdef int64_t t, size, left = n - max(tau, -tau)
    cdef uint8_t d, difference, matches
    a += max(0, -tau)
    b += max(0, tau)
    while left > 0:
        size = min(left, 240)
        for d in range(1, q):
            matches = 0
            for t in range(size):
                difference = a[t] - b[t]
                matches += (difference == d) | (difference == <uint8_t>(d - q))
            counts[d] += matches
            counts[0] -= matches
        counts[0] += size
        a, b, left = a + size, b + size, left - size


cdef int64_t whole_square(const int64_t* counts, int64_t q) noexcept nogil:
    # |sum of counts[d] w^d|^2, for an alphabet in which twice each cosine is an integer.
    cdef int64_t d, e, twice = 0
    cdef double root[2]
    for d in range(q):
        qcss_root(d, q, root)
        for e in range(q):
            twice += llround(2 * root[0]) * counts[e] * counts[(e + d) % q]
    return twice // 2


def largest_whole_square(const uint8_t[:, :, ::1] codes not None, uint8_t q, places, shifts):
    """For q = 1, 2, 3, 4 or 6: the largest |R|^2 at some (i, j, tau), and the first that has it."""
    cdef Shifts window = shifts_from(shifts)
    cdef int64_t s, i, j, tau, square, largest = -1, n = window.n, spent = 0
    cdef int64_t counts[6]
    witness = None
    for place in places:
        i, j, tau = place
        memset(counts, 0, sizeof(counts))
        with nogil:
            for s in range(codes.shape[1]):
                count_overlap(&codes[i, s, 0], &codes[j, s, 0], n, tau, q, counts)
                if window.wrap:
                    count_overlap(&codes[i, s, 0], &codes[j, s, 0], n, tau - n, q, counts)
                tick(&spent, n)
        square = whole_square(counts, q)
        if square > largest:
            largest, witness = square, place
    return largest, witness


def orthogonal_rows(Judge judge not None, const phase_t[:, ::1] rows not None):
    """Mark each row that is exactly orthogonal to all the marked rows before it."""
    cdef int64_t i, j, marked = 0, n = rows.shape[1]
    result = np.zeros(rows.shape[0], np.bool_)
    cdef uint8_t[::1] keep = result.view(np.uint8)
    with nogil:
        for i in range(rows.shape[0]):
            keep[i] = marked < n
            for j in range(i if keep[i] else 0):
                if keep[j]:
                    expect(judge, n)
                    add_differences(judge, &rows[i, 0], &rows[j, 0], n)
                    tick(&judge.spent, 8 * n)
                    if not judge.vanishes():
                        keep[i] = 0
                        break
            marked += keep[i]
    return result
