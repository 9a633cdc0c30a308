"""Correlations of codes whose columns come from one orthogonal dictionary.

Two such codes correlate only where equal columns meet, and each meeting adds M times a root of
unity. The sums offered here leave out the factor M.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset

from qcss._native.common cimport BATCH, count_marks, phase_t, tick
from qcss._native.root_sums cimport Judge, add_term
from qcss._native.shifts cimport Shifts, shifts_from

ctypedef struct Codes:
    # Position p, in order of pattern, is code order[p] (or p), with lead row `lead_row(p)`.
    const int64_t* starts
    const int64_t* order
    const uint32_t* leads  # or NULL: row m is m t mod `cycle`, in steps of q / cycle
    int64_t n, q, first, step, cycle
    int64_t own_overlap  # or -1 if it is not known
    int32_t* meetings  # pairs of columns

ctypedef struct Meeting:
    # Two patterns, and a shift at which `count` of their columns meet.
    int64_t left, right, tau, count

ctypedef struct Index:
    # Where each column of the dictionary stands in one pattern, as linked lists of places.
    int32_t* head
    int32_t* following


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


cdef inline void list_meetings(
    const Codes* codes, const phase_t* left, const phase_t* right, int64_t tau, bint wraps
) noexcept nogil:
    cdef int64_t t, u, listed = 0
    for t in range(codes.n):
        u = t + tau
        if wraps:
            u += codes.n * ((u < 0) - (u >= codes.n))
        if 0 <= u < codes.n and left[t] == right[u]:
            codes.meetings[2 * listed] = <int32_t>t
            codes.meetings[2 * listed + 1] = <int32_t>u
            listed += 1


cdef int judge_shift(
    Judge judge, const Codes* codes, const phase_t* columns, Meeting meeting, bint auto
) except -1 nogil:
    # All codes of one pattern against those of the other, or with `auto` each against itself.
    # Witnesses only grow along both loops, so the first that cannot win ends its loop.
    cdef int64_t a, b, low, high
    cdef bint listed = False
    for a in range(codes.starts[meeting.left], codes.starts[meeting.left + 1]):
        low, high = codes.starts[meeting.right], codes.starts[meeting.right + 1]
        if auto:
            low, high = a, a + 1
        elif meeting.left == meeting.right:
            low = a + 1
        for b in range(low, high):
            if not judge.could_win(
                meeting.count, code_at(codes, a), code_at(codes, b), meeting.tau
            ):
                if b == low:
                    return 0
                break
            if not listed:
                tick(&judge.spent, codes.n)
                list_meetings(
                    codes,
                    columns + meeting.left * codes.n,
                    columns + meeting.right * codes.n,
                    meeting.tau,
                    judge.period,
                )
                listed = True
            judge_codes(judge, codes, a, b, meeting.count, meeting.tau)
    return 0


cdef inline int32_t count_meetings(
    const phase_t* right, Index index, int64_t n, bint wraps, int32_t* counts, int64_t* spent
) except -1 nogil:
    # Fill counts[tau] for -n < tau < n and return the largest.
    cdef int64_t t, u, work
    cdef int32_t most = 0
    memset(counts - n, 0, 2 * n * sizeof(int32_t))
    for u in range(n):
        t, work = index.head[right[u]], 0
        while t >= 0:
            counts[u - t] += 1
            t = index.following[t]
            work += 1
        if work > 16:
            tick(spent, work)
    tick(spent, 16 * n)
    for t in range(n if wraps else 0):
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


cdef inline bint build_index(
    Index index, const phase_t* row, int64_t n, int64_t symbols
) noexcept nogil:
    # Returns whether the row has each column of the dictionary once.
    cdef int64_t t
    cdef bint is_permutation = n == symbols
    memset(index.head, 255, symbols * sizeof(int32_t))
    for t in range(n):
        index.following[t] = index.head[row[t]]
        is_permutation &= index.following[t] < 0
        index.head[row[t]] = <int32_t>t
    return is_permutation


cdef inline int64_t shift_in_witness_order(const Shifts* shifts, int64_t k) noexcept nogil:
    # A witness gives a shift that wraps modulo n, so negative ones come last.
    if not shifts.wrap:
        return k - shifts.behind
    return k if k < shifts.ahead else k - shifts.ahead - shifts.behind


cdef int judge_meeting(
    Judge auto, Judge cross, const Codes* codes, const phase_t* columns, Meeting meeting
) except -1 nogil:
    cdef int64_t first = codes.starts[meeting.left]
    cdef bint is_own = meeting.left == meeting.right
    if is_own and meeting.tau == 0 and codes.own_overlap >= 0:
        # Two codes of one pattern meet in every column, and their sum is known.
        if codes.own_overlap and codes.starts[meeting.left + 1] - first > 1:
            add_term(&cross.total, 0, 1)
            cross.offer(code_at(codes, first), code_at(codes, first + 1), 0)
        return 0
    judge_shift(cross, codes, columns, meeting, False)
    if is_own and meeting.tau != 0:
        judge_shift(auto, codes, columns, meeting, True)
    return 0


cdef object fill_codes(Codes* codes, structure):
    # The structure keeps the arrays alive.
    cdef const int64_t[::1] starts = structure.starts
    cdef const int64_t[::1] order = structure.order
    cdef const uint32_t[:, ::1] leads = structure.leads
    codes.first, codes.step, codes.cycle = structure.progression
    codes.own_overlap = -1 if structure.own_overlap is None else structure.own_overlap
    codes.starts = &starts[0]
    codes.order, codes.leads = NULL, NULL
    if order is not None:
        codes.order = &order[0]
    if leads is not None:
        codes.leads = &leads[0, 0]


def judge_patterns(
    const phase_t[:, ::1] columns not None,
    structure,
    shifts,
    patterns,
    *,
    Judge auto not None,
    Judge cross not None,
):
    """Judge a slice of the patterns against themselves and all earlier ones.

    `structure` is a Structure of sets/structure.py, and `columns` are its columns.
    """
    cdef Codes codes
    cdef Meeting meeting
    cdef Index index
    cdef Shifts window = shifts_from(shifts)
    cdef int64_t n = columns.shape[1], symbols = structure.flock
    cdef int64_t start = patterns.start, stop = patterns.stop, p, r, k, turn, most, first, second
    cdef int64_t earliest = 0 if window.wrap else -n
    cdef bint is_permutation
    cdef int32_t[::1] head = np.empty(symbols, np.int32)
    cdef int32_t[::1] following = np.empty(n, np.int32)
    cdef int32_t[::1] count_space = np.empty(2 * n, np.int32)
    cdef int32_t[::1] meetings = np.empty(2 * n, np.int32)
    cdef int32_t* counts = &count_space[n]
    fill_codes(&codes, structure)
    codes.n, codes.q, codes.meetings = n, cross.q, &meetings[0]
    index.head, index.following = &head[0], &following[0]
    with nogil:
        for r in range(start, stop):
            is_permutation = build_index(index, &columns[r, 0], n, symbols)
            # A pattern meets itself last, when a large value may already rule out its long sums.
            for p in range(r + 1):
                first, second = code_at(&codes, codes.starts[p]), code_at(&codes, codes.starts[r])
                tick(&cross.spent, 4 * n)
                if (
                    is_permutation
                    and not window.wrap
                    and p < r
                    and not cross.could_win(1, first, second, earliest)
                    and never_meet_twice(&columns[p, 0], index.head, n, <uint8_t*>&count_space[0])
                ):
                    continue
                most = count_meetings(&columns[p, 0], index, n, window.wrap, counts, &cross.spent)
                if p < r and not cross.could_win(most, first, second, earliest):
                    continue
                meeting.left, meeting.right = p, r
                # The shifts with the most meetings go first, and may rule out the others.
                for turn in range(2):
                    for k in range(window.behind + window.ahead):
                        meeting.tau = shift_in_witness_order(&window, k)
                        meeting.count = counts[-meeting.tau]
                        if meeting.count and (meeting.count == most) == (turn == 0):
                            judge_meeting(auto, cross, &codes, &columns[0, 0], meeting)
