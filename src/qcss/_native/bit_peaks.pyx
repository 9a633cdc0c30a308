"""The peak of every pair between two blocks of binary or quaternary codes, by counting bits."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from qcss._native.common cimport tick

cdef extern from "bits.h" nogil:
    enum:
        QCSS_BIT_LANES

    ctypedef struct qcss_bit_shape:
        int64_t flock, n, words, behind, ahead
        int planes, wrap

    ctypedef void qcss_bit_peaks(
        const qcss_bit_shape*, const uint32_t*, const uint32_t*, const int32_t*, int32_t*
    ) noexcept nogil
    qcss_bit_peaks* qcss_choose_bits()

cdef qcss_bit_peaks* BIT_PEAKS = qcss_choose_bits()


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


def fill(left_block, right_block, shifts, int q, double[:, ::1] peaks not None):
    """Fill `peaks` with the largest |R|^2, exactly, for q = 2 or 4 and at most 32768 chips a code.

    When both blocks are the same, entries below the diagonal may be left untouched.
    """
    cdef const uint8_t[:, :, ::1] left = left_block.data
    cdef const uint8_t[:, :, ::1] right = right_block.data
    cdef bint same = left_block.is_same(right_block)
    cdef qcss_bit_shape shape
    cdef int32_t found[QCSS_BIT_LANES]
    cdef int32_t itself[QCSS_BIT_LANES]
    cdef int64_t i, j, g, lane, spent = 0
    shape.flock, shape.n, shape.words = left.shape[1], left.shape[2], (left.shape[1] + 31) // 32
    shape.planes, shape.wrap = q // 2, shifts.wrap
    shape.behind, shape.ahead = shifts.behind, shifts.ahead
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
                tick(&spent, 4 * a.shape[1] * (shape.behind + shape.ahead))
