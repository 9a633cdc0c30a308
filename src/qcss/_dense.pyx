"""Peaks of every pair between two blocks of codes, by transforms or by packed bits.

A block is (count, M, N) phases, or chips viewed as bytes. Results are squared moduli. When both
blocks are the same, entries below the diagonal may be left untouched.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from qcss._common cimport tick
from qcss._transforms cimport (
    QCSS_LINE,
    aligned,
    qcss_choose_dense,
    qcss_codes,
    qcss_dense,
    qcss_make_plan,
    qcss_plan,
    qcss_smooth_size,
    qcss_tile,
    qcss_tiler,
)

cdef extern from "bits.h" nogil:
    enum:
        QCSS_BIT_LANES

    ctypedef struct qcss_bit_shape:
        int64_t flock, n, words, behind, ahead
        int planes, periodic

    ctypedef void qcss_bit_peaks(
        const qcss_bit_shape*, const uint32_t*, const uint32_t*, const int32_t*, int32_t*
    ) noexcept nogil
    qcss_bit_peaks* qcss_choose_bits()

cdef const qcss_dense* DENSE = qcss_choose_dense()
cdef qcss_bit_peaks* BIT_PEAKS = qcss_choose_bits()


def smooth_size(int64_t least):
    """The smallest transform length of at least `least`."""
    return qcss_smooth_size(least)


cdef int transform_group(
    const qcss_tiler* tiler,
    const qcss_plan* plan,
    const qcss_codes* codes,
    int64_t first,
    int64_t count,
    bint paired,
    char* spectra,
    char* work,
    int64_t* spent,
) except -1 nogil:
    cdef int64_t s
    for s in range(codes.flock):
        tiler.transform(plan, codes, first, count, s, paired, spectra, work)
        tick(spent, 16 * plan.size)
    return 0


def transform_peaks(
    const uint8_t[:, :, ::1] left not None,
    const uint8_t[:, :, ::1] right not None,
    const int64_t[::1] left_ids not None,
    const int64_t[::1] right_ids not None,
    int64_t n,
    const uint8_t[::1] roots not None,
    bint wide,
    bint real,
    int64_t size,
    int64_t fold,
    int64_t behind,
    int64_t ahead,
    double[:, ::1] peaks not None,
    double[:, :, ::1] powers,
):
    """Fill `peaks`, and `powers` if given, in double (`wide`) or single precision.

    `roots` has that precision. `real` says that no chip has an imaginary part.
    """
    cdef const qcss_tiler* tiler = &DENSE.precision[wide]
    cdef qcss_plan plan
    cdef qcss_codes a, b
    cdef qcss_tile tile
    cdef int64_t i, j, g, spent = 0, lanes = tiler.lanes, breadth = lanes * (2 if real else 1)
    cdef int64_t point = lanes * (16 if wide else 8), group = size * left.shape[1] * point
    cdef int64_t groups = (right.shape[0] + breadth - 1) // breadth
    cdef int64_t scratch = 4 * QCSS_LINE(size) * point
    cdef bint same = left_ids[0] == right_ids[0]
    cdef uint8_t[::1] memory = np.empty(64 + scratch + (groups + 1) * group + 20 * size, np.uint8)
    cdef char* work = aligned(&memory[0])
    cdef char* own = work + scratch
    cdef char* spectra = own + group
    cdef double* all_powers = NULL if powers is None else &powers[0, 0, 0]
    plan.size, plan.twiddles = size, spectra + groups * group
    plan.slot = <int32_t*>(spectra + groups * group + 16 * size)
    a.itemsize, a.roots, a.flock, a.n = <int>(left.shape[2] // n), &roots[0], left.shape[1], n
    b = a
    a.data, b.data = &left[0, 0, 0], &right[0, 0, 0]
    tile.flock, tile.behind, tile.ahead, tile.fold = a.flock, behind, ahead, fold
    tile.paired, tile.stride, tile.powers = real, peaks.shape[1], NULL
    with nogil:
        qcss_make_plan(&plan, wide, <double*>work)
        for g in range(groups):
            j = g * breadth
            transform_group(
                tiler, &plan, &b, j, min(breadth, right.shape[0] - j), real, spectra + g * group,
                work, &spent,
            )
        i = 0
        while i < left.shape[0]:
            tile.rows, tile.left_ids = min(lanes, left.shape[0] - i), &left_ids[i]
            if same and not real:
                tile.left = spectra + i // lanes * group
            else:
                transform_group(tiler, &plan, &a, i, tile.rows, real, own, work, &spent)
                tile.left = own
            for g in range(i // breadth if same else 0, groups):
                j = g * breadth
                tile.right, tile.right_ids = spectra + g * group, &right_ids[j]
                tile.columns, tile.peaks = min(breadth, right.shape[0] - j), &peaks[i, j]
                if all_powers:
                    tile.powers = all_powers + (i * tile.stride + j) * (behind + ahead)
                tiler.tile(&plan, &tile, work)
                tick(&spent, size * (4 * a.flock + 32))
            i += lanes


cdef object pack_bits(const uint8_t[:, :, ::1] codes, const qcss_bit_shape* shape, int64_t lanes):
    # Returns (groups, words of a code, lanes).
    cdef int64_t c, s, t, column = shape.words * shape.planes, stride = column * lanes
    packed = np.zeros(((codes.shape[0] + lanes - 1) // lanes, shape.n * column, lanes), np.uint32)
    cdef uint32_t[:, :, ::1] words = packed
    cdef uint32_t* first
    cdef uint32_t phase
    with nogil:
        for c in range(codes.shape[0]):
            for s in range(shape.flock):
                first = &words[c // lanes, s // 32 * shape.planes, c % lanes]
                for t in range(shape.n):
                    phase = codes[c, s, t]
                    first[t * stride] |= phase >> (shape.planes - 1) << s % 32
                    if shape.planes == 2:
                        first[t * stride + lanes] |= ((phase ^ phase >> 1) & 1) << s % 32
    return packed


def bit_peaks(
    const uint8_t[:, :, ::1] left not None,
    const uint8_t[:, :, ::1] right not None,
    bint same,
    int q,
    bint periodic,
    int64_t behind,
    int64_t ahead,
    double[:, ::1] peaks not None,
):
    """Fill `peaks` exactly, for q = 2 or 4 and codes of at most 32768 chips."""
    cdef qcss_bit_shape shape
    cdef int32_t found[QCSS_BIT_LANES]
    cdef int32_t itself[QCSS_BIT_LANES]
    cdef int64_t i, j, g, lane, spent = 0
    shape.flock, shape.n, shape.words = left.shape[1], left.shape[2], (left.shape[1] + 31) // 32
    shape.planes, shape.periodic, shape.behind, shape.ahead = q // 2, periodic, behind, ahead
    cdef const uint32_t[:, :, ::1] a = pack_bits(left, &shape, 1)
    cdef const uint32_t[:, :, ::1] b = pack_bits(right, &shape, QCSS_BIT_LANES)
    with nogil:
        for i in range(left.shape[0]):
            for g in range(i // QCSS_BIT_LANES if same else 0, b.shape[0]):
                j = g * QCSS_BIT_LANES
                for lane in range(QCSS_BIT_LANES):
                    itself[lane] = -(same and j + lane == i)
                BIT_PEAKS(&shape, &a[i, 0, 0], &b[g, 0, 0], itself, found)
                for lane in range(min(QCSS_BIT_LANES, right.shape[0] - j)):
                    peaks[i, j + lane] = found[lane]
                tick(&spent, 4 * a.shape[1] * (behind + ahead))
