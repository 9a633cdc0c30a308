/* Tiles whose spectra are rounded to 16-bit integers, for AVX2, which multiplies twice as many of
 * those at a time. Two sequences share a point: eight pairs of their real parts, and then eight of
 * their imaginary parts. The scale keeps the sum of two parts within 16 bits, and every result
 * within 32. The transforms are those of single precision. */

/* Rounds eight parts into their half of each pair. The first sequence clears the other half. */
QCSS_AVX2 QCSS_INLINE void put_short(__m256i *pairs, const float *parts, __m256 scale, int half) {
    const __m256i whole = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_loadu_ps(parts), scale));
    const __m256i low = half ? _mm256_loadu_si256(pairs) : whole;
    const __m256i high = half ? _mm256_slli_epi32(whole, 16) : _mm256_setzero_si256();
    _mm256_storeu_si256(pairs, _mm256_blend_epi16(low, high, 0xAA));
}

QCSS_AVX2 static void transform_short(const qcss_plan *plan, const qcss_codes *codes,
                                      const qcss_group *group, int64_t s, void *work) {
    const __m256 scale = _mm256_set1_ps((float)group->scale);
    const int64_t points = (codes->flock + 1) / 2;
    float *x = (float *)work;
    spectrum_f8(plan, codes, group, s, x);
    for (int64_t f = 0; f < plan->size; f++, x += 16) {
        __m256i *point = (__m256i *)group->spectra + 2 * (plan->slot[f] * points + s / 2);
        put_short(point, x, scale, (int)(s % 2));
        put_short(point + 1, x + 8, scale, (int)(s % 2));
    }
}

/* Three sums give a complex product (Gauss): those of a.re b.re, of a.im b.im, and of
 * (a.re + a.im) (b.re - b.im). The last may wrap around, but then the result wraps back. */
typedef struct { __m256i reals, imaginaries, mixed; } qcss_short_sums;

QCSS_AVX2 QCSS_INLINE void add_short(qcss_short_sums *sums, __m256i a_re, __m256i a_im,
                                     const int32_t *b) {
    const __m256i b_re = _mm256_set1_epi32(b[0]), b_im = _mm256_set1_epi32(b[8]);
    const __m256i a_sum = _mm256_add_epi16(a_re, a_im), b_difference = _mm256_sub_epi16(b_re, b_im);
    sums->reals = _mm256_add_epi32(sums->reals, _mm256_madd_epi16(a_re, b_re));
    sums->imaginaries = _mm256_add_epi32(sums->imaginaries, _mm256_madd_epi16(a_im, b_im));
    sums->mixed = _mm256_add_epi32(sums->mixed, _mm256_madd_epi16(a_sum, b_difference));
}

QCSS_AVX2 QCSS_INLINE void put_product(float *out, qcss_short_sums sums) {
    const __m256i re = _mm256_add_epi32(sums.reals, sums.imaginaries);
    const __m256i im = _mm256_add_epi32(_mm256_sub_epi32(sums.mixed, sums.reals), sums.imaginaries);
    put_f8(out, _mm256_cvtepi32_ps(re), _mm256_cvtepi32_ps(im));
}

/* For each frequency, the products of four rows. The registers hold the sums of two at a time. */
QCSS_AVX2 static void multiply_short(const __m256i *a, const int32_t *b, int64_t size,
                                     int64_t flock, float *out) {
    const __m256i zero = _mm256_setzero_si256();
    const int64_t line = QCSS_LINE(size) * 16, points = (flock + 1) / 2;
    for (int64_t f = 0; f < size; f++, out += 16, a += 2 * points, b += 16 * points) {
        for (int row = 0; row < 4; row += 2) {
            qcss_short_sums first = {zero, zero, zero}, second = first;
            for (int64_t p = 0; p < points; p++) {
                const __m256i re = _mm256_loadu_si256(a + 2 * p);
                const __m256i im = _mm256_loadu_si256(a + 2 * p + 1);
                add_short(&first, re, im, b + 16 * p + row);
                add_short(&second, re, im, b + 16 * p + row + 1);
            }
            put_product(out + row * line, first);
            put_product(out + (row + 1) * line, second);
        }
    }
}

QCSS_AVX2 static void tile_short(const qcss_plan *plan, const qcss_tile *tile, void *work) {
    const int paired = tile->right.paired;
    const int64_t start = tile->from_right >> paired, stop = (tile->right.count + paired) >> paired;
    float *x = (float *)work;
    for (int64_t four = start / 4 * 4; four < stop; four += 4) {
        multiply_short((const __m256i *)tile->left.spectra,
                       (const int32_t *)tile->right.spectra + four, plan->size, tile->flock, x);
        for (int64_t row = four < start ? start : four; row < four + 4 && row < stop; row++) {
            float *products = x + (row - four) * QCSS_LINE(plan->size) * 16;
            finish_f8(plan, tile, row, tile->left.scale * tile->right.scale, products);
        }
    }
}
