"""Correlations of codes whose columns come from one orthogonal dictionary.

Two such codes correlate only where equal columns meet, and each meeting adds M times a root of
unity. The sums offered here leave out the factor M.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset

from qcss._common cimport BATCH, count_marks, phase_t, tick
from qcss._exact cimport Judge, add_term

ctypedef struct Codes:
    # Position p, in order of pattern, is code order[p] (or p), with lead row `lead_row(p)`.
    const int64_t* starts
    const int64_t* order
    const uint32_t* leads  # or NULL: row m is m t mod `cycle`, in steps of q / cycle
    int64_t n, q, first, step, cycle
    int32_t* meetings  # pairs of columns


cdef inline int64_t code_at(const Codes* codes, int64_t position) noexcept nogil:
    return codes.order[position] if codes.order else position


cdef inline int64_t lead_row(const Codes* codes, int64_t position) noexcept nogil:
    if codes.order:
        return codes.order[position]
    return (codes.first + codes.step * position) % codes.cycle


cdef inline int64_t phase(const Codes* codes, int64_t a, int64_t b, int64_t k) noexcept nogil:
    # The phase of meeting k between codes with lead rows a and b.
    cdef int64_t d, t = codes.meetings[2 * k], u = codes.meetings[2 * k + 1]
    if codes.leads:
        d = <int64_t>codes.leads[a * codes.n + t] - codes.leads[b * codes.n + u]
    else:
        d = (a * t - b * u) % codes.cycle * (codes.q // codes.cycle)
    return d + (codes.q & (d >> 63))


cdef int judge_codes(
    Judge judge, const Codes* codes, int64_t a, int64_t b, int64_t count, int64_t tau
) except -1 nogil:
    cdef int64_t k, d, row_a = lead_row(codes, a), row_b = lead_row(codes, b)
    cdef double re = 0, im = 0
    cdef double floor = judge.best.modulus - judge.best.error - 2.3e-16 * (count + 8) * count
    tick(&judge.spent, 16 + 4 * count)
    if judge.found and floor > 0:
        for k in range(count):
            d = phase(codes, row_a, row_b, k)
            re += judge.roots[2 * d]
            im += judge.roots[2 * d + 1]
        if re * re + im * im < floor * floor:
            return 0
    for k in range(count):
        add_term(&judge.total, phase(codes, row_a, row_b, k), 1)
    return judge.offer(code_at(codes, a), code_at(codes, b), tau)


cdef int judge_shift(
    Judge judge,
    const Codes* codes,
    const phase_t* left,
    const phase_t* right,
    int64_t p,
    int64_t r,
    int64_t count,
    int64_t tau,
    bint auto,
) except -1 nogil:
    # All codes of pattern p against those of pattern r, which meet `count` times at this shift.
    # Witnesses only grow along both loops, so the first that cannot win ends its loop.
    cdef int64_t a, b, t, u, low, high, listed = 0
    for a in range(codes.starts[p], codes.starts[p + 1]):
        low = a if auto else a + 1 if p == r else codes.starts[r]
        high = a + 1 if auto else codes.starts[r + 1]
        for b in range(low, high):
            if not judge.could_win(count, code_at(codes, a), code_at(codes, b), tau):
                if b == low:
                    return 0
                break
            if not listed:
                tick(&judge.spent, codes.n)
                for t in range(codes.n):
                    u = t + tau
                    if judge.period:
                        u += codes.n * ((u < 0) - (u >= codes.n))
                    if 0 <= u < codes.n and left[t] == right[u]:
                        codes.meetings[2 * listed] = <int32_t>t
                        codes.meetings[2 * listed + 1] = <int32_t>u
                        listed += 1
            judge_codes(judge, codes, a, b, count, tau)
    return 0


cdef inline int32_t count_meetings(
    const phase_t* right,
    const int32_t* head,
    const int32_t* following,
    int64_t n,
    bint periodic,
    int32_t* counts,
    int64_t* spent,
) except -1 nogil:
    # Fill counts[tau] for -n < tau < n and return the largest.
    cdef int64_t t, u, work
    cdef int32_t most = 0
    memset(counts - n, 0, 2 * n * sizeof(int32_t))
    for u in range(n):
        t, work = head[right[u]], 0
        while t >= 0:
            counts[u - t] += 1
            t = following[t]
            work += 1
        if work > 16:
            tick(spent, work)
    tick(spent, 16 * n)
    for t in range(n if periodic else 0):
        counts[t] += counts[t - n]
        counts[t - n] = counts[t]
    for t in range(-n, n):
        most = max(most, counts[t])
    return most


cdef inline bint never_meet_twice(
    const phase_t* row, const int32_t* place, int64_t n, uint8_t* seen
) noexcept nogil:
    # The common case in a quarter of the memory, for a pattern that has each column once.
    cdef int64_t shifts[BATCH]
    cdef int64_t k, u = 0
    memset(seen, 0, 2 * n)
    while u + BATCH <= n:
        for k in range(BATCH):
            shifts[k] = u + k - place[row[u + k]]
        for k in range(BATCH):
            seen[n + shifts[k]] = 1
        u += BATCH
    for k in range(u, n):
        seen[n + k - place[row[k]]] = 1
    return count_marks(seen, n, False) == n


def judge_patterns(
    Judge auto not None,
    Judge cross not None,
    const phase_t[:, ::1] columns not None,
    int64_t symbols,
    const int64_t[::1] starts not None,
    const int64_t[::1] order,
    const uint32_t[:, ::1] leads,
    tuple progression,
    int64_t own_overlap,
    int64_t behind,
    int64_t ahead,
    int64_t start,
    int64_t stop,
):
    """Judge patterns start .. stop - 1 against themselves and all earlier ones.

    columns[p] names the columns of pattern p, whose codes take positions starts[p] .. starts[p + 1]
    in ascending order; patterns are sorted by their first code. Without `order`, position x is
    code x with lead row (first + step x) mod cycle, for progression = (first, step, cycle).
    `own_overlap` is the modulus, 0 or 1, of the inner product of two lead rows; -1 to compute it.
    """
    cdef Codes codes
    cdef int64_t n = columns.shape[1], p, r, t, k, tau, turn, most, first, second
    cdef bint permutation
    cdef int32_t[::1] head = np.empty(symbols, np.int32)
    cdef int32_t[::1] following = np.empty(n, np.int32)
    cdef int32_t[::1] count_space = np.empty(2 * n, np.int32)
    cdef int32_t[::1] meetings = np.empty(2 * n, np.int32)
    cdef int32_t* counts = &count_space[n]
    codes.first, codes.step, codes.cycle = progression
    codes.starts, codes.n, codes.q, codes.meetings = &starts[0], n, cross.q, &meetings[0]
    codes.order, codes.leads = NULL, NULL
    if order is not None:
        codes.order = &order[0]
    if leads is not None:
        codes.leads = &leads[0, 0]
    with nogil:
        for r in range(start, stop):
            memset(&head[0], 255, symbols * sizeof(int32_t))
            permutation = n == symbols and not cross.period
            for t in range(n):
                following[t] = head[columns[r, t]]
                permutation &= following[t] < 0
                head[columns[r, t]] = <int32_t>t
            # A pattern meets itself last, when a large value may already rule out its long sums.
            for p in range(r + 1):
                first, second = code_at(&codes, starts[p]), code_at(&codes, starts[r])
                tick(&cross.spent, 4 * n)
                if (
                    permutation
                    and p < r
                    and not cross.could_win(1, first, second, -n)
                    and never_meet_twice(&columns[p, 0], &head[0], n, <uint8_t*>&count_space[0])
                ):
                    continue
                most = count_meetings(
                    &columns[p, 0], &head[0], &following[0], n, cross.period, counts, &cross.spent
                )
                if p < r and not cross.could_win(most, first, second, 0 if cross.period else -n):
                    continue
                # Shifts go in the order of witnesses, those with the most meetings first.
                for turn in range(2):
                    for k in range(behind + ahead):
                        tau = k - behind
                        if cross.period:
                            tau = k if k < ahead else k - ahead - behind
                        if counts[-tau] == 0 or (counts[-tau] == most) == turn:
                            continue
                        if p == r and tau == 0 and own_overlap >= 0:
                            if own_overlap and starts[p + 1] - starts[p] > 1:
                                add_term(&cross.total, 0, 1)
                                cross.offer(first, code_at(&codes, starts[p] + 1), 0)
                            continue
                        judge_shift(
                            cross, &codes, &columns[p, 0], &columns[r, 0], p, r, counts[-tau],
                            tau, False,
                        )
                        if p == r and tau != 0:
                            judge_shift(
                                auto, &codes, &columns[p, 0], &columns[r, 0], p, r, counts[-tau],
                                tau, True,
                            )
