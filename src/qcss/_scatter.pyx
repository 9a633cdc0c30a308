"""The step between the two transforms of spreading."""

from libc.stdint cimport int64_t

from qcss._common cimport phase_t, tick

ctypedef fused real_t:
    float
    double


def scatter(
    const real_t[:, :, ::1] values not None,
    const phase_t[:, ::1] columns not None,
    real_t[:, :, ::1] out not None,
):
    """out[b, columns[k, t], t] += values[b, k, t], on complex numbers viewed as pairs of reals."""
    cdef int64_t b, k, t, spent = 0
    with nogil:
        for b in range(values.shape[0]):
            for k in range(columns.shape[0]):
                for t in range(columns.shape[1]):
                    out[b, columns[k, t], 2 * t] += values[b, k, 2 * t]
                    out[b, columns[k, t], 2 * t + 1] += values[b, k, 2 * t + 1]
                tick(&spent, 8 * columns.shape[1])
