"""The peak of every pair between two blocks of codes, by transforms.

Results are squared moduli. When both blocks are the same, entries below the diagonal may be left
untouched.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from qcss._native.common cimport tick
from qcss._native.transforms cimport (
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

cdef const qcss_dense* DENSE = qcss_choose_dense()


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


def fill(
    left_block,
    right_block,
    shifts,
    transform,
    double[:, ::1] peaks not None,
    double[:, :, ::1] powers=None,
    *,
    double[:, :, ::1] values=None,
):
    """Fill `peaks`. If given, `powers` takes each |R|^2, and `values` each R of complex codes.

    `transform` is a Transform of verify/estimates.py.
    """
    cdef const uint8_t[:, :, ::1] left = left_block.data.view(np.uint8)
    cdef const uint8_t[:, :, ::1] right = right_block.data.view(np.uint8)
    cdef const int64_t[::1] left_ids = left_block.ids
    cdef const int64_t[::1] right_ids = right_block.ids
    cdef const uint8_t[::1] roots = transform.roots.view(np.uint8)
    cdef bint wide = transform.roots.itemsize == 16, real = transform.is_real
    cdef int64_t n = shifts.n, behind = shifts.behind, ahead = shifts.ahead, size = transform.size
    cdef int64_t fold = n if shifts.wrap and size != n else 0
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
    cdef double* all_values = NULL if values is None else &values[0, 0, 0]
    plan.size, plan.twiddles = size, spectra + groups * group
    plan.slot = <int32_t*>(spectra + groups * group + 16 * size)
    a.itemsize, a.roots, a.flock, a.n = <int>(left.shape[2] // n), &roots[0], left.shape[1], n
    b = a
    a.data, b.data = &left[0, 0, 0], &right[0, 0, 0]
    tile.flock, tile.behind, tile.ahead, tile.fold = a.flock, behind, ahead, fold
    tile.paired, tile.stride, tile.powers, tile.values = real, peaks.shape[1], NULL, NULL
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
            if a.data == b.data and same and not real:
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
                if all_values:
                    tile.values = all_values + 2 * (i * tile.stride + j) * (behind + ahead)
                tiler.tile(&plan, &tile, work)
                tick(&spent, size * (4 * a.flock + 32))
            i += lanes
