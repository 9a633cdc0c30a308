from libc.stdint cimport int64_t

ctypedef struct Shifts:
    # The fields of analysis/shifts.py: shifts -behind .. ahead - 1 of codes of length n.
    int64_t n, behind, ahead
    int wrap


cdef inline Shifts shifts_from(object shifts):
    cdef Shifts out
    out.n, out.behind, out.ahead, out.wrap = shifts.n, shifts.behind, shifts.ahead, shifts.wrap
    return out
