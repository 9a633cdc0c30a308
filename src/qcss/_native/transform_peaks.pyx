"""The peak of every pair between two blocks of codes, by transforms.

Results are squared moduli. When both blocks are the same, entries below the diagonal may be left
untouched.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from qcss._native.common cimport address, tick
from qcss._native.shifts cimport Shifts, shifts_from
from qcss._native.transforms cimport (
    QCSS_LINE,
    aligned,
    qcss_choose_dense,
    qcss_codes,
    qcss_dense,
    qcss_fine,
    qcss_group,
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


@cython.internal
cdef class Transformer:
    """A plan with its scratch rows, from a Transform of verify/estimates.py."""

    cdef const qcss_tiler* tiler
    cdef qcss_plan plan
    cdef object roots
    cdef uint8_t[::1] memory
    cdef char* work
    cdef int64_t spent

    def __cinit__(self, transform):
        cdef int precision = ("single", "double", "short").index(transform.precision)
        cdef int64_t size = transform.size, scratch = 4 * QCSS_LINE(size) * 64
        self.tiler = &DENSE.precision[precision]
        self.roots = transform.roots
        self.memory = np.empty(64 + scratch + 20 * size, np.uint8)
        self.work = aligned(&self.memory[0])
        self.plan.size, self.plan.twiddles = size, self.work + scratch
        self.plan.slot = <int32_t*>(self.work + scratch + 16 * size)
        with nogil:
            qcss_make_plan(&self.plan, precision == 1, <double*>self.work)

    cdef qcss_codes codes_of(self, data):
        # The caller keeps the array alive.
        _, flock, n = data.shape
        return qcss_codes(address(data), data.itemsize, address(self.roots), flock, n)

    cdef int transform(self, const qcss_codes* codes, const qcss_group* group) except -1 nogil:
        cdef int64_t s
        for s in range(codes.flock):
            self.tiler.transform(&self.plan, codes, group, s, self.work)
            tick(&self.spent, 16 * self.plan.size)
        return 0


cdef qcss_tile tile_for(const Shifts* shifts, transform, int64_t flock, int64_t stride):
    cdef qcss_tile tile
    tile.flock, tile.stride, tile.wrap = flock, stride, shifts.wrap
    tile.behind, tile.ahead = shifts.behind, shifts.ahead
    tile.fold = shifts.n if shifts.wrap and transform.size != shifts.n else 0
    tile.left_ids = tile.right_ids = tile.powers = NULL
    tile.left.paired, tile.right.paired = False, transform.is_real
    tile.left.scale = tile.right.scale = transform.scale
    tile.left.twist = NULL if transform.left_twist is None else address(transform.left_twist)
    tile.right.twist = NULL if transform.right_twist is None else address(transform.right_twist)
    return tile


def fill(
    left_block,
    right_block,
    shifts,
    transform,
    double[:, ::1] peaks not None,
    double[:, :, ::1] powers=None,
    *,
    fine=None,
):
    """Fill `peaks`, and if it is given `powers` with each |R|^2.

    With `fine`, which is (unit, grid, reference), the chips are the pieces of verify/fine_ties.py.
    """
    cdef Transformer transformer = Transformer(transform)
    cdef const qcss_tiler* tiler = transformer.tiler
    cdef const qcss_plan* plan = &transformer.plan
    cdef Shifts window = shifts_from(shifts)
    cdef const int64_t[::1] left_ids = left_block.ids
    cdef const int64_t[::1] right_ids = right_block.ids
    cdef qcss_codes left = transformer.codes_of(left_block.data)
    cdef qcss_codes right = transformer.codes_of(right_block.data)
    cdef qcss_tile tile = tile_for(&window, transform, left.flock, peaks.shape[1])
    cdef qcss_fine numbers
    cdef bint is_fine = fine is not None, same = left_ids[0] == right_ids[0]
    cdef bint is_same_input = left.data == right.data and tile.left.twist == tile.right.twist
    cdef bint shares_spectra = same and is_same_input and not tile.right.paired
    cdef int64_t i, j, g, row, lanes = tiler.lanes, breadth = lanes << tile.right.paired
    cdef int64_t groups = (peaks.shape[1] + breadth - 1) // breadth
    cdef int64_t group_bytes = plan.size * left.flock * tiler.point_bytes
    cdef uint8_t[::1] memory = np.empty(64 + (groups + 1) * group_bytes, np.uint8)
    cdef char* spectra = aligned(&memory[0])
    cdef double* all_powers = NULL if powers is None else &powers[0, 0, 0]
    if is_fine:
        numbers.unit, numbers.grid, numbers.reference = fine
    with nogil:
        for g in range(groups):
            tile.right.first, tile.right.spectra = g * breadth, spectra + g * group_bytes
            tile.right.count = min(breadth, peaks.shape[1] - g * breadth)
            transformer.transform(&right, &tile.right)
        for row in range((peaks.shape[0] + lanes - 1) // lanes):
            i = row * lanes
            tile.left.first, tile.left.count = i, min(lanes, peaks.shape[0] - i)
            tile.left.spectra = spectra + (row if shares_spectra else groups) * group_bytes
            if not shares_spectra:
                transformer.transform(&left, &tile.left)
            for g in range(i // breadth if same else 0, groups):
                j = g * breadth
                tile.right.spectra = spectra + g * group_bytes
                tile.right.count = min(breadth, peaks.shape[1] - j)
                tile.from_right, tile.peaks = max(0, i - j) if same else 0, &peaks[i, j]
                if same and not window.bin:
                    tile.left_ids, tile.right_ids = &left_ids[i], &right_ids[j]
                if all_powers:
                    tile.powers = all_powers + (i * tile.stride + j) * (tile.behind + tile.ahead)
                if is_fine:
                    DENSE.fine_tile(plan, &tile, &numbers, transformer.work)
                else:
                    tiler.tile(plan, &tile, transformer.work)
                tick(&transformer.spent, plan.size * (4 * left.flock + 32))
