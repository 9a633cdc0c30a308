/* Bit scans that GCC, Clang and MSVC spell differently. */
#ifndef QCSS_BITOPS_H
#define QCSS_BITOPS_H
#include <stdint.h>

#if defined(_MSC_VER)
#include <intrin.h>
static inline int qcss_lowest_bit(uint64_t x) {
    unsigned long index;
    _BitScanForward64(&index, x);
    return (int)index;
}
#else
static inline int qcss_lowest_bit(uint64_t x) { return __builtin_ctzll(x); }
#endif

#endif
