/* Correlations of binary and quaternary codes by XOR and population count.
 *
 * Each column of a code is padded to whole 32-bit words, so that a shift is an offset. Quaternary
 * phases are Gray-coded in two planes: a chip is (1 + i) / 2 times (-1)^first - i (-1)^second.
 * So the real part of R counts equal bits within the planes, and the imaginary part across them.
 */
#ifndef QCSS_BITS_H
#define QCSS_BITS_H
#include "dispatch.h"

#define QCSS_BIT_LANES 8

typedef struct {
    int64_t flock, n, words; /* words in one plane of a column */
    int planes, wrap;      /* wrap is the factor on wrapped chips: 0, 1 or -1 */
    int64_t behind, ahead; /* shifts -behind .. ahead - 1 count */
} qcss_bit_shape;

/* The largest |R|^2 of one code, n x words x planes, against each of a group of codes whose words
 * are interleaved. Shift 0 is left out in the lanes where `self` is -1, and kept where it is 0. */
typedef void qcss_bit_peaks(const qcss_bit_shape *, const uint32_t *a, const uint32_t *group,
                            const int32_t *self, int32_t *peaks);

/* The words that meet at a shift. If `wrapped`, those that meet only when codes wrap. */
typedef struct {
    const uint32_t *a, *b;
    int64_t count;
    int32_t chips;
} qcss_overlap;

QCSS_INLINE qcss_overlap qcss_bit_overlap(const qcss_bit_shape *shape, const uint32_t *a,
                                          const uint32_t *group, int64_t shift, int wrapped) {
    const int64_t n = shape->n, column = shape->words * shape->planes;
    const int64_t tau = !wrapped ? shift : shift < 0 ? shift + n : shift - n;
    const int64_t columns = tau < 0 ? n + tau : n - tau;
    qcss_overlap overlap = {a + (tau < 0 ? -tau : 0) * column,
                            group + (tau > 0 ? tau : 0) * column * QCSS_BIT_LANES,
                            columns * column, (int32_t)(columns * shape->flock)};
    return overlap;
}

QCSS_INLINE int32_t qcss_count_bits(uint32_t x) {
    x -= x >> 1 & 0x55555555u;
    x = (x & 0x33333333u) + (x >> 2 & 0x33333333u);
    x = (x + (x >> 4)) & 0x0F0F0F0Fu;
    x += x >> 8;
    return (int32_t)((x + (x >> 16)) & 63);
}

static void qcss_bits_baseline(const qcss_bit_shape *shape, const uint32_t *a,
                               const uint32_t *group, const int32_t *self, int32_t *peaks) {
    memset(peaks, 0, QCSS_BIT_LANES * sizeof(int32_t));
    for (int64_t shift = -shape->behind; shift < shape->ahead; shift++) {
        int32_t differ[QCSS_BIT_LANES] = {0}, im[QCSS_BIT_LANES] = {0}, chips = 0;
        for (int wrapped = 0; wrapped <= (shape->wrap != 0); wrapped++) {
            const qcss_overlap o = qcss_bit_overlap(shape, a, group, shift, wrapped);
            const int32_t sign = wrapped ? shape->wrap : 1;
            chips += sign * o.chips;
            for (int64_t w = 0; w < o.count; w++) {
                const uint32_t *b = o.b + w * QCSS_BIT_LANES;
                for (int k = 0; k < QCSS_BIT_LANES; k++) {
                    differ[k] += sign * qcss_count_bits(o.a[w] ^ b[k]);
                }
                if (shape->planes == 1) continue;
                for (int k = 0; k < QCSS_BIT_LANES; k++) {
                    im[k] += (w & 1 ? -sign : sign) * qcss_count_bits(o.a[w ^ 1] ^ b[k]);
                }
            }
        }
        for (int k = 0; k < QCSS_BIT_LANES; k++) {
            const int32_t re = chips - (3 - shape->planes) * differ[k];
            const int32_t power = shift || !self[k] ? re * re + im[k] * im[k] : 0;
            if (power > peaks[k]) peaks[k] = power;
        }
    }
}

#ifdef QCSS_X86
/* The bits in each byte of a ^ b. */
QCSS_AVX2 QCSS_INLINE __m256i qcss_byte_counts(uint32_t a, const uint32_t *b) {
    const __m256i table = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,
                                           0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    const __m256i mask = _mm256_set1_epi8(15);
    __m256i x = _mm256_xor_si256(_mm256_set1_epi32((int)a), _mm256_loadu_si256((const __m256i *)b));
    __m256i low = _mm256_and_si256(x, mask), high = _mm256_and_si256(_mm256_srli_epi16(x, 4), mask);
    return _mm256_add_epi8(_mm256_shuffle_epi8(table, low), _mm256_shuffle_epi8(table, high));
}

/* Adds `weight` times the sum of each lane's signed bytes. */
QCSS_AVX2 QCSS_INLINE __m256i qcss_add_bytes(__m256i totals, __m256i bytes, int weight) {
    __m256i halves = _mm256_maddubs_epi16(_mm256_set1_epi8(1), bytes);
    return _mm256_add_epi32(totals, _mm256_madd_epi16(halves, _mm256_set1_epi16((short)weight)));
}

QCSS_AVX2 QCSS_INLINE __m256i qcss_planes_avx2(const qcss_bit_shape *shape, const uint32_t *a,
                                               const uint32_t *group, __m256i self, int planes) {
    const __m256i zero = _mm256_setzero_si256();
    __m256i peaks = zero;
    for (int64_t shift = -shape->behind; shift < shape->ahead; shift++) {
        __m256i re = zero, im = zero;
        for (int wrapped = 0; wrapped <= (shape->wrap != 0); wrapped++) {
            const qcss_overlap o = qcss_bit_overlap(shape, a, group, shift, wrapped);
            const int sign = wrapped ? shape->wrap : 1;
            re = _mm256_add_epi32(re, _mm256_set1_epi32(sign * o.chips));
            for (int64_t w = 0; w < o.count;) {
                const int64_t stop = w + 14 < o.count ? w + 14 : o.count; /* fills a signed byte */
                __m256i within = zero, across = zero;
                for (; w < stop; w += planes) {
                    const uint32_t *b = o.b + w * QCSS_BIT_LANES, *next = b + QCSS_BIT_LANES;
                    within = _mm256_add_epi8(within, qcss_byte_counts(o.a[w], b));
                    if (planes == 1) continue;
                    within = _mm256_add_epi8(within, qcss_byte_counts(o.a[w + 1], next));
                    across = _mm256_add_epi8(across, qcss_byte_counts(o.a[w + 1], b));
                    across = _mm256_sub_epi8(across, qcss_byte_counts(o.a[w], next));
                }
                re = qcss_add_bytes(re, within, sign * (planes - 3));
                if (planes == 2) im = qcss_add_bytes(im, across, sign);
            }
        }
        __m256i power = _mm256_mullo_epi32(re, re);
        if (planes == 2) power = _mm256_add_epi32(power, _mm256_mullo_epi32(im, im));
        peaks = _mm256_max_epi32(peaks, shift ? power : _mm256_andnot_si256(self, power));
    }
    return peaks;
}

QCSS_AVX2 static void qcss_bits_avx2(const qcss_bit_shape *shape, const uint32_t *a,
                                     const uint32_t *group, const int32_t *self, int32_t *peaks) {
    __m256i own = _mm256_loadu_si256((const __m256i *)self);
    _mm256_storeu_si256((__m256i *)peaks, shape->planes == 1
                                              ? qcss_planes_avx2(shape, a, group, own, 1)
                                              : qcss_planes_avx2(shape, a, group, own, 2));
}
#endif

static inline qcss_bit_peaks *qcss_choose_bits(void) { return QCSS_CHOOSE(qcss_bits); }

#endif
