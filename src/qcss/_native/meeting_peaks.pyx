"""The peak of each pair of codes and at each shift, for codes from one orthogonal dictionary."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from qcss._native.common cimport phase_t, tick
from qcss._native.meeting_tables cimport (
    Codes,
    Meetings,
    Tables,
    build_index,
    clear_index,
    code_at,
    count_meetings,
    fill_codes,
    find_places,
    lead_row,
    own_modulus,
    phase,
    point_tables,
    sort_meetings,
    table_size,
)

ctypedef struct Peaks:
    # Squared moduli, without the factor M of each meeting.
    double* by_pair  # or NULL
    double* by_shift  # at shift 0
    const double* roots
    int64_t count, spent


cdef inline void raise_pair(Peaks* peaks, int64_t i, int64_t j, double power) noexcept nogil:
    if power > peaks.by_pair[i * peaks.count + j]:
        peaks.by_pair[i * peaks.count + j] = peaks.by_pair[j * peaks.count + i] = power


cdef int raise_all_pairs(
    Peaks* peaks, const Codes* codes, const Meetings* meetings, double power, bint with_autos
) except -1 nogil:
    cdef int64_t a, b
    for a in range(codes.starts[meetings.left], codes.stops[meetings.left]):
        for b in range(codes.starts[meetings.right], codes.stops[meetings.right]):
            if with_autos or a != b:
                raise_pair(peaks, code_at(codes, a), code_at(codes, b), power)
        tick(&peaks.spent, 8 * (codes.stops[meetings.right] - codes.starts[meetings.right]))
    return 0


cdef int add_sums(Peaks* peaks, const Codes* codes, const Meetings* meetings) except -1 nogil:
    # One shift, at which the sum depends on the two codes.
    cdef int64_t a, b, k, d, row_a, row_b, tau = meetings.tau, count = meetings.count
    cdef double re, im, power
    for a in range(codes.starts[meetings.left], codes.stops[meetings.left]):
        row_a = lead_row(codes, a)
        tick(&peaks.spent, 8 * (codes.stops[meetings.right] - codes.starts[meetings.right]))
        for b in range(codes.starts[meetings.right], codes.stops[meetings.right]):
            if not peaks.by_pair and peaks.by_shift[tau] >= <double>count * count * (1 - 1e-15):
                return 0
            if a == b and tau == 0:
                continue
            re, im, row_b = 0, 0, lead_row(codes, b)
            if tau == 0 and meetings.left == meetings.right:
                if own_modulus(codes, row_a, row_b) == 0:
                    continue
            for k in range(count):
                d = phase(codes, row_a, row_b, meetings.places[k], tau)
                re += peaks.roots[2 * d]
                im += peaks.roots[2 * d + 1]
            power = re * re + im * im
            peaks.by_shift[tau] = max(peaks.by_shift[tau], power)
            if peaks.by_pair:
                raise_pair(peaks, code_at(codes, a), code_at(codes, b), power)
            tick(&peaks.spent, 16 + 8 * count)
    return 0


cdef int add_two_patterns(
    Peaks* peaks, const Codes* codes, Tables* tables, const phase_t* columns, Meetings* meetings
) except -1 nogil:
    cdef const phase_t* left = columns + meetings.left * codes.shifts.n
    cdef const phase_t* right = columns + meetings.right * codes.shifts.n
    cdef int64_t tau, own_codes = codes.stops[meetings.left] - codes.starts[meetings.left]
    cdef bint is_sorted = False, meet_once = False, is_own_shift_0
    if count_meetings(tables, left, &codes.shifts, &peaks.spent) > 1:
        is_sorted = sort_meetings(tables, left, &codes.shifts)
    for tau in range(-codes.shifts.behind, codes.shifts.ahead):
        meetings.tau, meetings.count = tau, tables.counts[tau]
        is_own_shift_0 = meetings.left == meetings.right and tau == 0
        if is_own_shift_0 and codes.own_overlap >= 0:
            if codes.own_overlap and own_codes > 1:
                peaks.by_shift[0] = max(peaks.by_shift[0], 1)
                if peaks.by_pair:
                    raise_all_pairs(peaks, codes, meetings, 1, False)
        elif meetings.count == 1 and not is_own_shift_0:
            meet_once = True
            peaks.by_shift[tau] = max(peaks.by_shift[tau], 1)
        elif meetings.count:
            find_places(tables, left, right, &codes.shifts, meetings, is_sorted)
            add_sums(peaks, codes, meetings)
    if meet_once and peaks.by_pair:
        raise_all_pairs(peaks, codes, meetings, 1, True)
    return 0


def add_peaks(
    const phase_t[:, ::1] columns not None,
    structure,
    terms,
    *,
    rights,
    double[:, ::1] by_pair,
    double[::1] by_shift not None,
):
    """Raise |R / M|^2 for a slice of the patterns, each against itself and the earlier ones.

    `by_pair` may be None. Different slices write to different entries of it.
    """
    cdef Codes codes
    cdef Meetings meetings
    cdef Tables tables
    cdef Peaks peaks
    cdef int64_t n = columns.shape[1], symbols = structure.flock
    cdef int64_t left, right, start = rights.start, stop = rights.stop
    cdef const double[::1] roots = terms.roots.view(np.float64)
    cdef int32_t[::1] memory = np.empty(table_size(n, symbols), np.int32)
    fill_codes(&codes, structure, terms)
    point_tables(&tables, &memory[0], n, symbols)
    peaks = Peaks(NULL, &by_shift[codes.shifts.behind], &roots[0], 0, 0)
    if by_pair is not None:
        peaks.by_pair, peaks.count = &by_pair[0, 0], by_pair.shape[0]
    with nogil:
        for right in range(start, stop):
            build_index(&tables, &columns[right, 0], n, symbols)
            for left in range(right + 1):
                meetings.left, meetings.right = left, right
                add_two_patterns(&peaks, &codes, &tables, &columns[0, 0], &meetings)
            clear_index(&tables, &columns[right, 0], n)
