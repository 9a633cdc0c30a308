"""Correlations as histograms of phase differences, which a Judge then compares exactly."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from qcss._native.common cimport BATCH, LINE, address, phase_t, tick
from qcss._native.phase_loops cimport qcss_choose_phases, qcss_phase_loops
from qcss._native.root_sums cimport Judge, Sum, add_term
from qcss._native.shifts cimport Shifts, is_own_shift, shifts_from

cdef const qcss_phase_loops* LOOPS = qcss_choose_phases()


cdef inline void add_differences(
    Judge judge, const phase_t* a, const phase_t* b, int64_t count
) noexcept nogil:
    cdef int64_t t, d, q = judge.q
    cdef Sum total = judge.total
    cdef phase_t differences[LINE]
    cdef int64_t k, size
    cdef int64_t batch[BATCH]
    if total.size == q:  # every exponent is listed already
        while count >= 32:
            size = min(count, LINE) // BATCH * BATCH
            LOOPS[sizeof(phase_t) // 2].subtract(a, b, differences, size, size, q)
            # Many processors hold a load back until earlier stores have their addresses.
            for t in range(size // BATCH):
                for k in range(BATCH):
                    batch[k] = differences[t * BATCH + k]
                for k in range(BATCH):
                    total.weight[batch[k]] += 1
            a, b, count = a + size, b + size, count - size
        for t in range(count):
            d = <int64_t>a[t] - b[t]
            total.weight[d + (q & (d >> 63))] += 1
        return
    for t in range(count):
        d = <int64_t>a[t] - b[t]
        add_term(&total, d + (q & (d >> 63)), 1)
    judge.total = total


cdef inline void add_turned_differences(
    Judge judge, const phase_t* a, const phase_t* b, int64_t count, int64_t angle
) noexcept nogil:
    # Each term is turned by an angle, which grows by the judge's turn from one to the next.
    cdef int64_t t, d, q = judge.q, scale = q // judge.phase_q, turn = judge.turn
    cdef Sum total = judge.total
    cdef bint are_all_listed = total.size == q
    for t in range(count):
        d = (<int64_t>a[t] - b[t]) * scale
        d += (q & (d >> 63)) + angle - q
        d += q & (d >> 63)
        if are_all_listed:
            total.weight[d] += 1
        else:
            add_term(&total, d, 1)
        angle += turn - q
        angle += q & (angle >> 63)
    judge.total = total


cdef inline int add_overlap(
    Judge judge, const phase_t* a, const phase_t* b, int64_t flock, int64_t tau, bint is_negated
) except -1 nogil:
    # The terms of the aperiodic correlation of two codes at one shift.
    cdef int64_t s, n = judge.shifts.n, first = max(0, -tau), overlap = n - max(tau, -tau)
    cdef bint is_plain = judge.q == judge.phase_q and not judge.turn and not is_negated
    cdef int64_t angle = 0
    if not is_plain:
        angle = (first * judge.turn + (judge.q // 2 if is_negated else 0)) % judge.q
    a, b = a + first, b + first + tau
    for s in range(flock):
        if is_plain:
            add_differences(judge, a + s * n, b + s * n, overlap)
        else:
            add_turned_differences(judge, a + s * n, b + s * n, overlap, angle)
        tick(&judge.spent, 2 * n)
    return 0


cdef inline int add_shift(
    Judge judge, const phase_t* a, const phase_t* b, int64_t flock, int64_t tau
) except -1 nogil:
    cdef int64_t n = judge.shifts.n, wrap = judge.shifts.wrap
    judge.expect(flock * (n if wrap else n - max(tau, -tau)))
    add_overlap(judge, a, b, flock, tau, False)
    if wrap and tau:
        add_overlap(judge, a, b, flock, tau + n if tau < 0 else tau - n, wrap < 0)
    return 0


def judge_pairs(
    Judge judge not None,
    const phase_t[:, :, ::1] left not None,
    const phase_t[:, :, ::1] right not None,
    const int64_t[:, ::1] pairs not None,
    const uint8_t[:, ::1] wanted=None,
):
    """Offer the pairs' correlations at all the judge's shifts, or at those that `wanted` marks.

    A pair is (index in left, index in right, number of the left code, number of the right code).
    """
    cdef const Shifts* shifts = &judge.shifts
    cdef int64_t p, tau, i, j, flock = left.shape[1]
    cdef const phase_t* a
    cdef const phase_t* b
    cdef bint everything = wanted is None
    with nogil:
        for p in range(pairs.shape[0]):
            tick(&judge.spent, shifts.behind + shifts.ahead)
            a, b = &left[pairs[p, 0], 0, 0], &right[pairs[p, 1], 0, 0]
            i, j = pairs[p, 2], pairs[p, 3]
            for tau in range(-shifts.behind, shifts.ahead):
                if not (everything or wanted[p, shifts.behind + tau]):
                    continue
                if i != j or is_own_shift(shifts, tau):
                    add_shift(judge, a, b, flock, tau)
                    judge.offer(i, j, tau)


def judge_places(Judge judge not None, codes, places):
    """Offer the correlation at each (i, j, tau) of some (K, M, N) phases."""
    cdef const char* phases = <const char*>address(codes)
    cdef int64_t i, j, tau, flock = codes.shape[1], itemsize = codes.itemsize
    cdef const void* a
    cdef const void* b
    for i, j, tau in places:
        a = phases + i * flock * judge.shifts.n * itemsize
        b = phases + j * flock * judge.shifts.n * itemsize
        if itemsize == 1:
            add_shift(judge, <const uint8_t*>a, <const uint8_t*>b, flock, tau)
        elif itemsize == 2:
            add_shift(judge, <const uint16_t*>a, <const uint16_t*>b, flock, tau)
        else:
            add_shift(judge, <const uint32_t*>a, <const uint32_t*>b, flock, tau)
        judge.offer(i, j, tau)


cdef void count_overlap(
    const uint8_t* a, const uint8_t* b, int64_t n, int64_t tau, uint8_t q, int sign, int64_t* counts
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
            counts[d] += sign * matches
            counts[0] -= sign * matches
        counts[0] += sign * size
        a, b, left = a + size, b + size, left - size


cdef int64_t whole_square(const int64_t* counts, int64_t q) noexcept nogil:
    # |sum of counts[d] w^d|^2, for an alphabet in which twice each cosine is an integer.
    cdef int64_t d, e, twice = 0
    cdef int64_t* twice_cosines = [2, 2, 1, 0, -1, -2, -2, -2, -1, 0, 1, 2]  # by twelfths, rounded
    for d in range(q):
        for e in range(q):
            twice += twice_cosines[12 * d // q] * counts[e] * counts[(e + d) % q]
    return twice // 2


def largest_whole_square(codes, uint8_t q, places, shifts):
    """For q = 1, 2, 3, 4 or 6, and no Doppler: the largest |R|^2 at some (i, j, tau) of (K, M, N)
    phases, and the first that has it."""
    cdef Shifts window = shifts_from(shifts)
    cdef const uint8_t* phases = <const uint8_t*>address(codes)
    cdef const uint8_t* a
    cdef const uint8_t* b
    cdef int64_t s, i, j, tau, square, largest = -1, flock = codes.shape[1], n = window.n, spent = 0
    cdef int64_t counts[6]
    witness = None
    for place in places:
        i, j, tau = place
        memset(counts, 0, sizeof(counts))
        for s in range(flock):
            a, b = phases + (i * flock + s) * n, phases + (j * flock + s) * n
            count_overlap(a, b, n, tau, q, 1, counts)
            if window.wrap:
                count_overlap(a, b, n, tau - n, q, window.wrap, counts)
            tick(&spent, n)
        square = whole_square(counts, q)
        if square > largest:
            largest, witness = square, place
    return largest, witness


def row_overlaps(Judge judge not None, const phase_t[:, ::1] rows not None):
    """The modulus of the correlation at shift 0 of each row with each. Zeros are exact."""
    cdef int64_t i, j, k, d, count = rows.shape[0], n = rows.shape[1]
    cdef double re, im, weight, noise = 1e-13 * n
    result = np.empty((count, count))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(count):
            for j in range(0 if judge.turn else i, count):
                add_shift(judge, &rows[i, 0], &rows[j, 0], 1, 0)
                out[i, j] = 0
                if not judge.drop_if_plainly_zero():
                    re = im = 0
                    for k in range(judge.total.size):
                        d = judge.total.touched[k]
                        weight = judge.total.weight[d]
                        re += weight * judge.roots[2 * d]
                        im += weight * judge.roots[2 * d + 1]
                    if not judge.vanishes():
                        out[i, j] = max(noise, sqrt(re * re + im * im))
                if not judge.turn:
                    out[j, i] = out[i, j]
    return result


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
                    judge.expect(n)
                    add_differences(judge, &rows[i, 0], &rows[j, 0], n)
                    tick(&judge.spent, 8 * n)
                    if not judge.vanishes():
                        keep[i] = 0
                        break
            marked += keep[i]
    return result
