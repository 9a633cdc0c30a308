from libc.stdint cimport int64_t

ctypedef struct Shifts:
    # The fields of analysis/shifts.py, which explains them.
    int64_t n, behind, ahead, bin
    int wrap


cdef inline Shifts shifts_from(object shifts):
    cdef Shifts out
    out.n, out.wrap, out.behind, out.ahead, out.bin = shifts
    return out


cdef inline bint is_own_shift(const Shifts* shifts, int64_t tau) noexcept nogil:
    # Whether a code of phases needs comparing with itself at this shift. The other half mirror
    # these, in the opposite Doppler bin. Shift 0 is the main peak in bin 0, and zero in the others.
    return tau > 0 and (not shifts.wrap or 2 * tau <= shifts.n)
