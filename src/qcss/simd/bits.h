/* Correlations of binary and quaternary codes by XOR and population count.
 *
 * Each column of a code is padded to whole 32-bit words, so that a shift is an offset. Quaternary
 * phases are Gray-coded in two planes: a chip is (1 + i) / 2 times (-1)^first - i (-1)^second.
 */
#ifndef QCSS_BITS_H
#define QCSS_BITS_H
#include "dispatch.h"

#define QCSS_BIT_LANES 8

typedef struct {
    int64_t flock, n, words; /* words in one plane of a column */
    int planes, periodic;
    int64_t behind, ahead; /* shifts -behind .. ahead - 1 count */
} qcss_bit_shape;

/* The largest |R|^2 of one code, n x words x planes, against each of a group of codes whose words
 * are interleaved. Shift 0 is left out in the lanes where `self` is -1, and kept where it is 0. */
typedef void qcss_bit_peaks(const qcss_bit_shape *, const uint32_t *a, const uint32_t *group,
                            const int32_t *self, int32_t *peaks);

static inline uint32_t qcss_count_bits(uint32_t x) {
    x -= x >> 1 & 0x55555555u;
    x = (x & 0x33333333u) + (x >> 2 & 0x33333333u);
    x = (x + (x >> 4)) & 0x0F0F0F0Fu;
    x += x >> 8;
    return (x + (x >> 16)) & 63;
}

/* Adds the bits in which `count` words differ; in `cross`, those of the imaginary part. */
static inline void qcss_differ_baseline(const uint32_t *a, const uint32_t *b, int64_t count,
                                        int planes, int32_t *__restrict same,
                                        int32_t *__restrict cross) {
    for (int64_t w = 0; w < count; w++) {
        for (int lane = 0; lane < QCSS_BIT_LANES; lane++) {
            same[lane] += (int32_t)qcss_count_bits(a[w] ^ b[w * QCSS_BIT_LANES + lane]);
        }
    }
    for (int64_t w = 0; planes == 2 && w < count; w++) {
        for (int lane = 0; lane < QCSS_BIT_LANES; lane++) {
            int32_t bits = (int32_t)qcss_count_bits(a[w ^ 1] ^ b[w * QCSS_BIT_LANES + lane]);
            cross[lane] += w & 1 ? -bits : bits;
        }
    }
}

#define QCSS_BIT_PEAKS(path, target) \
    target static void qcss_bits_##path(const qcss_bit_shape *shape, const uint32_t *a, \
                                        const uint32_t *group, const int32_t *self, \
                                        int32_t *__restrict peaks) { \
        const int64_t n = shape->n, column = shape->words * shape->planes; \
        const int32_t weight = shape->planes == 1 ? 2 : 1; \
        for (int lane = 0; lane < QCSS_BIT_LANES; lane++) peaks[lane] = 0; \
        for (int64_t shift = -shape->behind; shift < shape->ahead; shift++) { \
            int32_t same[QCSS_BIT_LANES] = {0}, cross[QCSS_BIT_LANES] = {0}, chips = 0; \
            for (int wrap = 0; wrap <= (shape->periodic && shift); wrap++) { \
                int64_t tau = !wrap ? shift : shift < 0 ? shift + n : shift - n; \
                int64_t overlap = tau < 0 ? n + tau : n - tau; \
                qcss_differ_##path(a + (tau < 0 ? -tau : 0) * column, \
                                   group + (tau > 0 ? tau : 0) * column * QCSS_BIT_LANES, \
                                   overlap * column, shape->planes, same, cross); \
                chips += (int32_t)(overlap * shape->flock); \
            } \
            const int32_t centre = shift ? 0 : -1; \
            for (int lane = 0; lane < QCSS_BIT_LANES; lane++) { \
                int32_t re = chips - weight * same[lane]; \
                int32_t power = (re * re + cross[lane] * cross[lane]) & ~(self[lane] & centre); \
                peaks[lane] = power > peaks[lane] ? power : peaks[lane]; \
            } \
        } \
    }

QCSS_BIT_PEAKS(baseline, )

#ifdef QCSS_X86
/* The bits in each byte of a ^ b. */
QCSS_AVX2 QCSS_INLINE __m256i qcss_byte_counts(uint32_t a, const uint32_t *b) {
    const __m256i table = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,
                                           0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    const __m256i low = _mm256_set1_epi8(15);
    __m256i x = _mm256_xor_si256(_mm256_set1_epi32((int)a), _mm256_loadu_si256((const __m256i *)b));
    return _mm256_add_epi8(_mm256_shuffle_epi8(table, _mm256_and_si256(x, low)),
                           _mm256_shuffle_epi8(table, _mm256_and_si256(_mm256_srli_epi16(x, 4), low)));
}

QCSS_AVX2 QCSS_INLINE void qcss_add_bytes(int32_t *totals, __m256i bytes) {
    __m256i sums = _mm256_madd_epi16(_mm256_maddubs_epi16(_mm256_set1_epi8(1), bytes),
                                     _mm256_set1_epi16(1));
    _mm256_storeu_si256((__m256i *)totals,
                        _mm256_add_epi32(sums, _mm256_loadu_si256((const __m256i *)totals)));
}

QCSS_AVX2 QCSS_INLINE void qcss_differ_avx2(const uint32_t *a, const uint32_t *b, int64_t count,
                                            int planes, int32_t *same, int32_t *cross) {
    for (int64_t start = 0; start < count; start += 14) { /* a signed byte holds 14 words' counts */
        const int64_t stop = start + 14 < count ? start + 14 : count;
        __m256i bytes = _mm256_setzero_si256(), turned = bytes;
        for (int64_t w = start; w < stop; w++) {
            bytes = _mm256_add_epi8(bytes, qcss_byte_counts(a[w], b + w * QCSS_BIT_LANES));
        }
        qcss_add_bytes(same, bytes);
        if (planes == 1) continue;
        for (int64_t w = start; w < stop; w += 2) {
            turned = _mm256_add_epi8(turned, qcss_byte_counts(a[w + 1], b + w * QCSS_BIT_LANES));
            turned = _mm256_sub_epi8(turned, qcss_byte_counts(a[w], b + (w + 1) * QCSS_BIT_LANES));
        }
        qcss_add_bytes(cross, turned);
    }
}

QCSS_BIT_PEAKS(avx2, QCSS_AVX2)
#endif

static inline qcss_bit_peaks *qcss_choose_bits(void) { return QCSS_CHOOSE(qcss_bits); }

#endif
