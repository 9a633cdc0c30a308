/* Tiles whose spectra are rounded to 16-bit integers, for AVX2, which multiplies twice as many of
 * those at a time. A point is eight pairs of a real and an imaginary part. The scale keeps every
 * sum within 32 bits. The transforms are those of single precision. */

QCSS_AVX2 static void transform_short(const qcss_plan *plan, const qcss_codes *codes,
                                      const qcss_group *group, int64_t s, void *work) {
    const __m256 scale = _mm256_set1_ps((float)group->scale);
    __m256i *out = (__m256i *)group->spectra + s;
    float *x = (float *)work;
    spectrum_f8(plan, codes, group, s, x);
    for (int64_t f = 0; f < plan->size; f++, x += 16) {
        __m256i re = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_loadu_ps(x), scale));
        __m256i im = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_loadu_ps(x + 8), scale));
        __m256i both = _mm256_blend_epi16(re, _mm256_slli_epi32(im, 16), 0xAA);
        _mm256_storeu_si256(out + plan->slot[f] * codes->flock, both);
    }
}

/* For each frequency, the products of four rows. */
QCSS_AVX2 static void multiply_short(const __m256i *a, const int32_t *b, int64_t size,
                                     int64_t flock, float *out) {
    const __m256i swap = _mm256_setr_epi8(2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13,
                                          2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13);
    const __m256i plus_minus = _mm256_set1_epi32(-65535);
    const int64_t line = QCSS_LINE(size) * 16;
    for (int64_t f = 0; f < size; f++, out += 16) {
        __m256i re0 = _mm256_setzero_si256(), re1 = re0, re2 = re0, re3 = re0;
        __m256i im0 = re0, im1 = re0, im2 = re0, im3 = re0;
        for (int64_t s = 0; s < flock; s++, a++, b += 8) {
            const __m256i z = _mm256_loadu_si256(a);
            const __m256i over_i = _mm256_sign_epi16(_mm256_shuffle_epi8(z, swap), plus_minus);
#define ADD_ROW(row) { \
                const __m256i factor = _mm256_set1_epi32(b[row]); \
                re##row = _mm256_add_epi32(re##row, _mm256_madd_epi16(z, factor)); \
                im##row = _mm256_add_epi32(im##row, _mm256_madd_epi16(over_i, factor)); \
            }
            ADD_ROW(0) ADD_ROW(1) ADD_ROW(2) ADD_ROW(3)
#undef ADD_ROW
        }
        put_f8(out, _mm256_cvtepi32_ps(re0), _mm256_cvtepi32_ps(im0));
        put_f8(out + line, _mm256_cvtepi32_ps(re1), _mm256_cvtepi32_ps(im1));
        put_f8(out + 2 * line, _mm256_cvtepi32_ps(re2), _mm256_cvtepi32_ps(im2));
        put_f8(out + 3 * line, _mm256_cvtepi32_ps(re3), _mm256_cvtepi32_ps(im3));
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
