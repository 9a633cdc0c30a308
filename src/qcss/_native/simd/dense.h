/* Correlations by transforms: whole tiles of code pairs, and single pairs in double precision. */
#ifndef QCSS_DENSE_H
#define QCSS_DENSE_H
#include "dispatch.h"
#include "qcss.h"

#if defined(__GNUC__) || defined(__clang__)
#define QCSS_ASSUME(fact) if (!(fact)) __builtin_unreachable()
#else
#define QCSS_ASSUME(fact) __assume(fact)
#endif

/* Points from one scratch row to the next; the extra ones keep rows out of each other's cache sets. */
#define QCSS_LINE(size) ((size) + 5)

#define QCSS_LARGEST_RADIX 31
#define QCSS_ODD_NUMBERS 1612 /* for all the primes from 7 to 31 */

typedef struct {
    int64_t size;     /* a product of primes up to QCSS_LARGEST_RADIX */
    int stages;
    int64_t part[40]; /* the length transformed before each stage, and then the size */
    int32_t *slot;    /* digit reversal */
    void *twiddles;   /* size complex numbers in the kernel's precision */
    /* For a stage of radix p > 5, from odd_at[stage] on: for k and then j from 1 to (p - 1) / 2, the
     * cosine and the sine of 2 pi j k / p. k goes one further if that makes its count even. */
    int odd_at[40];
    union { float narrow[QCSS_ODD_NUMBERS]; double wide[QCSS_ODD_NUMBERS]; } odd;
} qcss_plan;

typedef struct {
    const void *data;  /* count x flock x n */
    int itemsize;      /* 1, 2 or 4 for phases, 16 for chips */
    const void *roots; /* in the kernel's precision */
    int64_t flock, n;
} qcss_codes;

typedef struct {
    const void *left, *right; /* the spectra of a group of codes each */
    const int64_t *left_ids, *right_ids; /* a code's peak against itself leaves out shift 0 */
    int64_t rows, columns, flock;
    int64_t behind, ahead; /* shifts -behind .. ahead - 1 count */
    int64_t fold;          /* n, if aperiodic correlations must be folded into periodic ones */
    int paired;            /* real codes: the right group holds more in its imaginary parts */
    int64_t stride;
    double *peaks;  /* rows x stride: the largest |R|^2 of each pair */
    double *powers; /* NULL, or rows x stride x shifts: every |R|^2 */
    double *values; /* NULL, or the same with R itself as two numbers; not if paired */
} qcss_tile;

/* A group is `lanes` codes (twice that if paired); its spectra are size x flock points. */
typedef struct {
    int lanes;
    /* Sequence s of `count` codes from `first`, into their group's spectra. */
    void (*transform)(const qcss_plan *, const qcss_codes *, int64_t first, int64_t count,
                      int64_t s, int paired, void *spectra, void *work);
    /* `work` holds four scratch rows. */
    void (*tile)(const qcss_plan *, const qcss_tile *, void *work);
    /* Up to `lanes` plain transforms of complex numbers, `apart` from each other with points
     * `step` apart. The inverse is not scaled. */
    void (*dft)(const qcss_plan *, const void *in, void *out, int64_t count, int64_t apart,
                int64_t step, int inverse, void *work);
} qcss_tiler;

typedef struct {
    qcss_tiler precision[2]; /* single, double */
    /* One pair: add each sequence in turn, then finish into 2 n - 1 complex numbers. The plan's size
     * is at least 2 ceil(n / lanes) - 1, and `work` holds lanes + 2 scratch rows. */
    void (*pair_add)(const qcss_plan *, const qcss_codes *, const qcss_codes *, int64_t s, void *);
    void (*pair_finish)(const qcss_plan *, int64_t n, void *work, double *out);
    void (*pair_direct)(const double *, const double *, int64_t flock, int64_t n, double *work,
                        double *out);
} qcss_dense;

/* The smallest product of 2, 3 and 5 that is at least `least`. */
static inline int64_t qcss_smooth_size(int64_t least) {
    int64_t best = 2 * least;
    for (int64_t fives = 1; fives < best; fives *= 5) {
        for (int64_t odd = fives; odd < best; odd *= 3) {
            int64_t size = odd;
            while (size < least) size *= 2;
            if (size < best) best = size;
        }
    }
    return best;
}

static inline int qcss_fill_odd_radix(qcss_plan *plan, int wide, int at, int64_t radix) {
    double roots[2 * QCSS_LARGEST_RADIX];
    qcss_fill_roots(radix, roots);
    for (int64_t k = 1; k <= (radix + 1) / 4 * 2; k++) {
        for (int64_t j = 1; j <= radix / 2; j++) {
            for (int part = 0; part < 2; part++, at++) {
                const double value = roots[2 * (j * k % radix) + part];
                if (wide) plan->odd.wide[at] = value;
                else plan->odd.narrow[at] = (float)value;
            }
        }
    }
    return at;
}

/* Fills a plan whose size, slot and twiddles are set. `roots` is scratch for 2 size doubles. */
static inline void qcss_make_plan(qcss_plan *plan, int wide, double *roots) {
    const int64_t size = plan->size, radices[12] = {31, 29, 23, 19, 17, 13, 11, 7, 5, 3, 4, 2};
    int64_t rest = size, at = 0;
    int odd_at = 0;
    plan->stages = 0;
    plan->part[0] = 1;
    for (int r = 0; r < 12; r++) {
        const int own_at = odd_at;
        if (radices[r] > 5 && rest % radices[r] == 0) {
            odd_at = qcss_fill_odd_radix(plan, wide, odd_at, radices[r]);
        }
        for (; rest % radices[r] == 0; rest /= radices[r], plan->stages++) {
            plan->part[plan->stages + 1] = plan->part[plan->stages] * radices[r];
            plan->odd_at[plan->stages] = own_at;
        }
    }
    for (int64_t k = 0; k < size; k++) { /* one octant by sine and cosine, the rest by symmetry */
        double *root = roots + 2 * k;
        if (2 * k > size) {
            root[0] = roots[2 * (size - k)], root[1] = -roots[2 * (size - k) + 1];
        } else if (size % 2 == 0 && 4 * k > size) {
            root[0] = -roots[size - 2 * k], root[1] = roots[size - 2 * k + 1];
        } else if (size % 4 == 0 && 8 * k > size) {
            root[0] = roots[size / 2 - 2 * k + 1], root[1] = roots[size / 2 - 2 * k];
        } else {
            qcss_root(k, size, root);
        }
    }
    plan->slot[0] = 0;
    for (int stage = 0; stage < plan->stages; stage++) {
        const int64_t part = plan->part[stage], radix = plan->part[stage + 1] / part;
        const int64_t step = size / (part * radix);
        for (int64_t k = part - 1; k >= 0; k--) {
            for (int64_t j = radix - 1, from = plan->slot[k]; j >= 0; j--) {
                plan->slot[k * radix + j] = (int32_t)(from + j * part);
            }
        }
        for (int64_t k = 0; k < part; k++) {
            for (int64_t j = 1; j < radix; j++, at += 2) {
                const double re = roots[2 * j * k * step], im = -roots[2 * j * k * step + 1];
                if (wide) {
                    ((double *)plan->twiddles)[at] = re, ((double *)plan->twiddles)[at + 1] = im;
                } else {
                    ((float *)plan->twiddles)[at] = (float)re;
                    ((float *)plan->twiddles)[at + 1] = (float)im;
                }
            }
        }
    }
}

#define TARGET
#define REAL float
#define LANES 4
#define NAME(f) f##_f4
#include "dense_body.h"
#define REAL double
#define LANES 2
#define NAME(f) f##_d2
#define WITH_PAIR
#include "dense_body.h"
#undef TARGET
static const qcss_dense qcss_dense_baseline = {
    {{4, transform_f4, tile_f4, dft_f4}, {2, transform_d2, tile_d2, dft_d2}},
    pair_add_d2, pair_finish_d2, pair_direct_d2};

#ifdef QCSS_X86
#define TARGET QCSS_AVX2
#define REAL float
#define LANES 8
#define NAME(f) f##_f8
#define SUFFIX ps
#define REGISTER __m256
#include "dense_body.h"
#define REAL double
#define LANES 4
#define NAME(f) f##_d4
#define SUFFIX pd
#define REGISTER __m256d
#define WITH_PAIR
#include "dense_body.h"
#undef TARGET
static const qcss_dense qcss_dense_avx2 = {
    {{8, transform_f8, tile_f8, dft_f8}, {4, transform_d4, tile_d4, dft_d4}},
    pair_add_d4, pair_finish_d4, pair_direct_d4};
#endif

static inline const qcss_dense *qcss_choose_dense(void) { return QCSS_CHOOSE(qcss_dense); }

#endif
