import numpy as np

from libc.stdint cimport int64_t, uint32_t

from qcss.kernels cimport correlate, fill_chips, fill_phases, fill_roots


def pair(row_a, int64_t m_a, row_b, int64_t m_b):
    """The chips of one code, and its correlation with another."""
    cdef uint32_t[:, ::1] rows = np.array([row_a, row_b], np.uint32)
    cdef int64_t n = rows.shape[1]
    cdef uint32_t[:, ::1] phases = np.empty((2, n * n), np.uint32)
    cdef double[::1] roots = np.empty(2 * n), chips = np.empty(2 * n * n), r = np.empty(4 * n - 2)
    with nogil:
        fill_roots(n, &roots[0])
        fill_chips(&rows[0, 0], n, m_a, &roots[0], &chips[0])
        fill_phases(&rows[0, 0], n, m_a, &phases[0, 0])
        fill_phases(&rows[1, 0], n, m_b, &phases[1, 0])
        correlate(&phases[0, 0], &phases[1, 0], n, n, n, &roots[0], &r[0])
    return np.asarray(chips).view(complex).tolist(), np.asarray(r).view(complex).tolist()
