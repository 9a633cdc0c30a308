/* The dense kernels for one type and vector width. dense.h says what each one does. */
#include "lanes.h"
#include "fft_body.h"
#define ROWS (LANES < 4 ? LANES : 4)

/* Fills points [start, stop) of the transform's input: lane l of point t takes the chip at
 * first + l apart + t step. If paired, real chips fill the imaginary parts as further lanes. */
TARGET QCSS_INLINE void NAME(feed)(const qcss_plan *plan, const qcss_codes *codes, int64_t first,
                                   int64_t apart, int64_t step, int64_t start, int64_t stop,
                                   int count, int paired, REAL *__restrict x) {
    const REAL *roots = (const REAL *)codes->roots;
    const void *data = codes->data;
#define FEED(chip) \
    for (int64_t t = start; t < stop; t++) { \
        REAL *point = x + (int64_t)plan->slot[t] * POINT; \
        for (int lane = 0; lane < count; lane++) { \
            const int64_t at = first + lane * apart + t * step; \
            point[lane] = (REAL)(chip)[0]; \
            if (!paired) point[lane + LANES] = (REAL)(chip)[1]; \
        } \
    }
#define FEED_PHASES(type) FEED(roots + 2 * (int64_t)((const type *)data)[at])
    switch (codes->itemsize) {
    case 1: FEED_PHASES(uint8_t) break;
    case 2: FEED_PHASES(uint16_t) break;
    case 4: FEED_PHASES(uint32_t) break;
    default: FEED((const double *)data + 2 * at)
    }
#undef FEED
#undef FEED_PHASES
}

TARGET static void NAME(transform)(const qcss_plan *plan, const qcss_codes *codes, int64_t first,
                                   int64_t count, int64_t s, int paired, void *spectra, void *work) {
    const int64_t n = codes->n, apart = codes->flock * n, start = first * apart + s * n;
    REAL *x = (REAL *)work, *out = (REAL *)spectra + s * POINT;
    memset(x, 0, plan->size * POINT * sizeof(REAL));
    /* With constant counts, the compiler gathers each point in registers. */
    if (paired && count == POINT) NAME(feed)(plan, codes, start, apart, 1, 0, n, POINT, 1, x);
    else if (paired && count == LANES) NAME(feed)(plan, codes, start, apart, 1, 0, n, LANES, 1, x);
    else if (count == LANES) NAME(feed)(plan, codes, start, apart, 1, 0, n, LANES, 0, x);
    else NAME(feed)(plan, codes, start, apart, 1, 0, n, (int)count, paired, x);
    NAME(fft)(plan, x, plan->stages);
    for (int64_t f = 0; f < plan->size; f++) {
        COMPLEX z = NAME(get)(x + f * POINT);
        NAME(put)(out + plan->slot[f] * codes->flock * POINT, z.re, z.im);
    }
}

TARGET QCSS_INLINE void NAME(dft_lanes)(const qcss_plan *plan, const REAL *__restrict in,
                                        REAL *__restrict out, int count, int64_t apart,
                                        int64_t step, int inverse, REAL *__restrict x) {
    for (int64_t t = 0; t < plan->size; t++, in += 2 * step) {
        REAL *point = x + (int64_t)plan->slot[t] * POINT;
        for (int lane = 0; lane < count; lane++) {
            point[lane] = in[2 * lane * apart];
            point[lane + LANES] = in[2 * lane * apart + 1];
        }
    }
    NAME(fft)(plan, x, plan->stages);
    for (int64_t f = 0; f < plan->size; f++, out += 2 * step) {
        const REAL *point = x + (inverse && f ? plan->size - f : f) * POINT;
        for (int lane = 0; lane < count; lane++) {
            out[2 * lane * apart] = point[lane];
            out[2 * lane * apart + 1] = point[lane + LANES];
        }
    }
}

/* Constant arguments let the compiler turn the copies into shuffles. */
TARGET static void NAME(dft)(const qcss_plan *plan, const void *in, void *out, int64_t count,
                             int64_t apart, int64_t step, int inverse, void *work) {
    const REAL *from = (const REAL *)in;
    REAL *to = (REAL *)out, *x = (REAL *)work;
    if (count < LANES) {
        memset(x, 0, plan->size * POINT * sizeof(REAL));
        NAME(dft_lanes)(plan, from, to, (int)count, apart, step, inverse, x);
    } else if (apart == 1) {
        NAME(dft_lanes)(plan, from, to, LANES, 1, step, inverse, x);
    } else {
        NAME(dft_lanes)(plan, from, to, LANES, apart, step, inverse, x);
    }
}

/* sum += a conj(b), with a the number in one lane. */
#define ACCUMULATE(sum, a, b) \
    do { \
        VEC a_re = SPLAT((a)[0]), a_im = SPLAT((a)[LANES]); \
        sum.re = MUL_ADD(a_im, b.im, MUL_ADD(a_re, b.re, sum.re)); \
        sum.im = MUL_SUB(a_re, b.im, MUL_ADD(a_im, b.re, sum.im)); \
    } while (0)

/* For each frequency, `rows` lanes of the left group against every lane of the right one. */
TARGET QCSS_INLINE void NAME(multiply)(const REAL *a, const REAL *b, int64_t size, int64_t flock,
                                       int rows, REAL *out) {
    int64_t line = QCSS_LINE(size) * POINT;
    for (int64_t f = 0; f < size; f++, out += POINT) {
        COMPLEX p0 = {SPLAT(0), SPLAT(0)}, p1 = p0, p2 = p0, p3 = p0;
        for (int64_t s = 0; s < flock; s++, a += POINT, b += POINT) {
            COMPLEX z = NAME(get)(b);
            ACCUMULATE(p0, a, z);
            if (rows > 1) ACCUMULATE(p1, a + 1, z);
            if (rows > 2) ACCUMULATE(p2, a + 2, z);
            if (rows > 2) ACCUMULATE(p3, a + 3, z);
        }
        NAME(put)(out, p0.re, p0.im);
        if (rows > 1) NAME(put)(out + line, p1.re, p1.im);
        if (rows > 2) NAME(put)(out + 2 * line, p2.re, p2.im);
        if (rows > 2) NAME(put)(out + 3 * line, p3.re, p3.im);
    }
}

/* The largest squares over points [start, stop): of the moduli, or of each part if paired. */
TARGET QCSS_INLINE COMPLEX NAME(peak)(const REAL *x, int64_t start, int64_t stop, int paired,
                                      COMPLEX top) {
    for (int64_t t = start; t < stop; t++) {
        COMPLEX z = NAME(get)(x + t * POINT);
        if (paired) {
            top.re = MAX(top.re, MUL(z.re, z.re));
            top.im = MAX(top.im, MUL(z.im, z.im));
        } else {
            /* Alternating between two maxima hides their latency. */
            VEC larger = MAX(top.re, MUL_ADD(z.im, z.im, MUL(z.re, z.re)));
            top.re = top.im;
            top.im = larger;
        }
    }
    return top;
}

/* Turns one row of products into correlations and reports on them. */
TARGET static void NAME(finish)(const qcss_plan *plan, const qcss_tile *tile, int64_t row, REAL *x) {
    const int64_t size = plan->size, lags = tile->behind + tile->ahead;
    const double scale = 1 / ((double)size * (double)size);
    REAL peaks[POINT];
    COMPLEX top = {SPLAT(0), SPLAT(0)};
    NAME(fft)(plan, x, plan->stages);
    for (int64_t t = 1; t < tile->fold; t++) { /* periodic: R(t) + R(t - n) serves as both */
        REAL *ahead = x + t * POINT, *behind = x + (size + t - tile->fold) * POINT;
        COMPLEX a = NAME(get)(ahead), b = NAME(get)(behind);
        NAME(put)(ahead, ADD(a.re, b.re), ADD(a.im, b.im));
        NAME(put)(behind, ADD(a.re, b.re), ADD(a.im, b.im));
    }
    for (int64_t lane = 0; lane < tile->columns; lane++) {
        if (tile->right_ids[lane] != tile->left_ids[row]) continue;
        x[lane] = 0;
        if (!tile->paired) x[lane + LANES] = 0;
    }
    if (tile->paired) {
        top = NAME(peak)(x, size - tile->behind, size, 1, NAME(peak)(x, 0, tile->ahead, 1, top));
    } else {
        top = NAME(peak)(x, size - tile->behind, size, 0, NAME(peak)(x, 0, tile->ahead, 0, top));
        top.re = MAX(top.re, top.im);
    }
    NAME(put)(peaks, top.re, top.im);
    for (int64_t lane = 0; lane < tile->columns; lane++) {
        tile->peaks[row * tile->stride + lane] = peaks[lane] * scale;
    }
    for (int64_t lane = 0; tile->powers && lane < tile->columns; lane++) {
        double *out = tile->powers + (row * tile->stride + lane) * lags;
        for (int64_t k = 0; k < lags; k++) {
            int64_t t = k < tile->behind ? size + k - tile->behind : k - tile->behind;
            double re = x[t * POINT + lane], im = tile->paired ? 0 : x[t * POINT + lane + LANES];
            out[k] = (re * re + im * im) * scale;
        }
    }
    for (int64_t lane = 0; tile->values && lane < tile->columns; lane++) {
        double *out = tile->values + 2 * (row * tile->stride + lane) * lags;
        const double shrink = 1 / (double)size;
        for (int64_t k = 0; k < lags; k++) {
            int64_t t = k < tile->behind ? size + k - tile->behind : k - tile->behind;
            out[2 * k] = x[t * POINT + lane] * shrink;
            out[2 * k + 1] = x[t * POINT + lane + LANES] * shrink;
        }
    }
}

TARGET static void NAME(tile)(const qcss_plan *plan, const qcss_tile *tile, void *work) {
    const REAL *left = (const REAL *)tile->left, *right = (const REAL *)tile->right;
    REAL *x = (REAL *)work;
    /* With one sequence a code there is nothing to reuse, and one row stays in cache. */
    const int rows = tile->flock == 1 || tile->rows == 1 ? 1 : ROWS;
    for (int64_t row = 0; row < tile->rows; row += rows) {
        if (rows == 1) NAME(multiply)(left + row, right, plan->size, tile->flock, 1, x);
        else NAME(multiply)(left + row, right, plan->size, tile->flock, ROWS, x);
        for (int64_t r = 0; r < rows && row + r < tile->rows; r++) {
            NAME(finish)(plan, tile, row + r, x + r * QCSS_LINE(plan->size) * POINT);
        }
    }
}

#ifdef WITH_PAIR
/* Lane l takes chips l, l + LANES, ..., so that a single sequence fills the vectors. */
TARGET static void NAME(split)(const qcss_plan *plan, const qcss_codes *codes, int64_t s, REAL *x) {
    memset(x, 0, plan->size * POINT * sizeof(REAL));
    const int64_t first = s * codes->n, full = codes->n / LANES;
    const int rest = (int)(codes->n % LANES);
    NAME(feed)(plan, codes, first, 1, LANES, 0, full, LANES, 0, x);
    if (rest) NAME(feed)(plan, codes, first, 1, LANES, full, full + 1, rest, 0, x);
    NAME(fft)(plan, x, plan->stages);
}

TARGET static void NAME(pair_add)(const qcss_plan *plan, const qcss_codes *a, const qcss_codes *b,
                                  int64_t s, void *work) {
    const int64_t line = QCSS_LINE(plan->size) * POINT;
    const int same = a->data == b->data && a->roots == b->roots;
    REAL *sums = (REAL *)work, *x = sums + LANES * line, *y = same ? x : x + line;
    if (s == 0) memset(sums, 0, LANES * line * sizeof(REAL));
    NAME(split)(plan, a, s, x);
    if (!same) NAME(split)(plan, b, s, y);
    for (int64_t f = 0; f < plan->size; f++) {
        COMPLEX z = NAME(get)(y + f * POINT);
        for (int lane = 0; lane < LANES; lane++) {
            REAL *at = sums + lane * line + f * POINT;
            COMPLEX sum = NAME(get)(at);
            ACCUMULATE(sum, x + f * POINT + lane, z);
            NAME(put)(at, sum.re, sum.im);
        }
    }
}

TARGET static void NAME(pair_finish)(const qcss_plan *plan, int64_t n, void *work, double *out) {
    const int64_t size = plan->size, line = QCSS_LINE(size) * POINT, reach = (n - 1) / LANES;
    const double scale = 1 / (double)size;
    REAL *sums = (REAL *)work, *x = sums + LANES * line;
    memset(out, 0, 2 * (2 * n - 1) * sizeof(double));
    for (int64_t mine = 0; mine < LANES; mine++) {
        for (int64_t f = 0; f < size; f++) {
            COMPLEX z = NAME(get)(sums + mine * line + f * POINT);
            NAME(put)(x + (int64_t)plan->slot[f] * POINT, z.re, z.im);
        }
        NAME(fft)(plan, x, plan->stages);
        for (int64_t k = -reach; k <= reach; k++) {
            const REAL *z = x + (k < 0 ? k + size : k) * POINT;
            const int64_t at = n - 1 + k * LANES - mine;
            const int inside = at >= 0 && at + LANES <= 2 * n - 1;
            for (int64_t lane = 0; lane < LANES; lane++) {
                if (!inside && (at + lane < 0 || at + lane >= 2 * n - 1)) continue;
                out[2 * (at + lane)] += z[lane] * scale;
                out[2 * (at + lane) + 1] += z[lane + LANES] * scale;
            }
        }
    }
}

/* The definition, for short sequences of chips. `work` holds 6 n + 4 LANES numbers. */
TARGET static void NAME(pair_direct)(const double *a, const double *b, int64_t flock, int64_t n,
                                     double *work, double *out) {
    double *re = work, *im = work + 3 * n + LANES;
    memset(out, 0, 2 * (2 * n - 1) * sizeof(double));
    memset(work, 0, (6 * n + 4 * LANES) * sizeof(double));
    for (int64_t s = 0; s < flock; s++, a += 2 * n, b += 2 * n) {
        for (int64_t t = 0; t < n; t++) {
            re[n - 1 + t] = b[2 * t];
            im[n - 1 + t] = b[2 * t + 1];
        }
        for (int64_t k = 0; k < 2 * n - 1; k += LANES) {
            int64_t low = n - k - LANES > 0 ? n - k - LANES : 0;
            int64_t high = 2 * n - 1 - k < n ? 2 * n - 1 - k : n;
            VEC rr = SPLAT(0), ii = rr, ir = rr, ri = rr;
            REAL sum[POINT];
            for (int64_t t = low; t < high; t++) {
                VEC b_re = LOAD(re + k + t), b_im = LOAD(im + k + t);
                VEC a_re = SPLAT(a[2 * t]), a_im = SPLAT(a[2 * t + 1]);
                rr = MUL_ADD(a_re, b_re, rr);
                ii = MUL_ADD(a_im, b_im, ii);
                ir = MUL_ADD(a_im, b_re, ir);
                ri = MUL_ADD(a_re, b_im, ri);
            }
            NAME(put)(sum, ADD(rr, ii), SUB(ir, ri));
            for (int64_t lane = 0; lane < LANES && k + lane < 2 * n - 1; lane++) {
                out[2 * (k + lane)] += sum[lane];
                out[2 * (k + lane) + 1] += sum[lane + LANES];
            }
        }
    }
}
#endif

#undef ACCUMULATE
#undef COMPLEX
#undef POINT
#undef ROWS
#undef REAL
#undef LANES
#undef NAME
#undef SUFFIX
#undef REGISTER
#undef WITH_PAIR
