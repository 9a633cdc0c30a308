"""The peak power of sequences, sampled by transforms in single precision."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from qcss._native.common cimport tick
from qcss._native.transforms cimport (
    aligned,
    qcss_choose_dense,
    qcss_codes,
    qcss_group,
    qcss_make_plan,
    qcss_plan,
    qcss_tiler,
)

cdef const qcss_tiler* TILER = &qcss_choose_dense().precision[0]


def sampled_peaks(rows, roots, int64_t size):
    """The largest |spectrum|^2 of each row, at `size` frequencies, a product of 2, 3 and 5.

    The rows are in C order: phases with their complex64 `roots`, or complex128 chips.
    """
    cdef const uint8_t[:, ::1] raw = rows.view(np.uint8)
    cdef const uint8_t[::1] table = roots.view(np.uint8)
    cdef qcss_codes codes = qcss_codes(&raw[0, 0], rows.itemsize, &table[0], 1, rows.shape[1])
    cdef qcss_group group = qcss_group(0, 0, False, NULL, 1, NULL)
    cdef qcss_plan plan
    cdef int64_t spent = 0, scratch = size * TILER.point_bytes
    cdef uint8_t[::1] memory = np.empty(64 + scratch + 12 * size, np.uint8)
    cdef char* work = aligned(&memory[0])
    result = np.empty(len(rows))
    cdef double[::1] peaks = result
    plan.size, plan.twiddles = size, work + scratch
    plan.slot = <int32_t*>(work + scratch + 8 * size)
    with nogil:
        qcss_make_plan(&plan, False, <double*>work)
        while group.first < raw.shape[0]:
            group.count = min(TILER.lanes, raw.shape[0] - group.first)
            TILER.envelope(&plan, &codes, &group, &peaks[group.first], work)
            group.first += group.count
            tick(&spent, 32 * size)
    return result
