"""Walks through finite fields, where each step depends on the one before."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from qcss._native.common cimport tick


def powers_of_x(int64_t prime, int64_t degree, int64_t tail):
    """The cycle of 1 under multiplication by x, modulo x^degree + tail, whose last digit is not 0.

    A polynomial is the number whose digits in base `prime` are its coefficients.
    """
    cdef int64_t k, top, element = 1, order = 1, count = 0, spent = 0
    cdef int64_t[::1] tail_digits = np.zeros(degree, np.int64)
    cdef int64_t[::1] digits = np.zeros(degree, np.int64)
    for k in range(degree):
        tail_digits[k] = tail // order % prime
        order *= prime
    powers = np.empty(order - 1, np.int64)
    cdef int64_t[::1] out = powers
    digits[0] = 1
    with nogil:
        while count == 0 or element != 1:
            out[count] = element
            count += 1
            top, element = digits[degree - 1], 0
            for k in range(degree - 1, -1, -1):
                digits[k] = ((digits[k - 1] if k else 0) + top * (prime - tail_digits[k])) % prime
                element = element * prime + digits[k]
            tick(&spent, 8 * degree)
    return powers[:count]


def lap_of_recurrence(const int32_t[::1] zech not None, int64_t log_a, int64_t log_b):
    """The logarithms of x[0] = 0, x[1] = 1, x[t + 2] = a x[t + 1] + b x[t], up to the next zero.

    zech[k] is the logarithm of 1 + alpha^k. The logarithm of zero is -1.
    """
    cdef int64_t order = zech.shape[0], t = 3, first, second, spent = 0
    logs = np.empty(order + 3, np.int32)
    cdef int32_t[::1] out = logs
    out[0], out[1], out[2] = -1, 0, <int32_t>log_a
    with nogil:
        while t < order + 3:
            first, second = (log_a + out[t - 1]) % order, (log_b + out[t - 2]) % order
            second = zech[(second - first + order) % order]
            if second < 0:
                break
            out[t] = <int32_t>((first + second) % order)
            t += 1
            tick(&spent, 16)
    return logs[:t]
