/* The plan of a transform: its stages, and the tables that fft_body.h reads. */
#ifndef QCSS_PLAN_H
#define QCSS_PLAN_H
#include "dispatch.h"
#include "qcss.h"

#define QCSS_LARGEST_RADIX 31
#define QCSS_ODD_NUMBERS 1064 /* for all the primes from 7 to 31 */

typedef struct {
    int64_t size;     /* a product of primes up to QCSS_LARGEST_RADIX */
    int stages;
    int64_t part[40]; /* the length transformed before each stage, and then the size */
    int32_t *slot;    /* where each input goes */
    void *twiddles;   /* size complex numbers in the kernel's precision */
    /* The first stage of each radix above 5 needs no twiddles, because its outputs are rotated
     * instead (Good's mapping). This is the inverse of its part modulo the radix, and else 0. */
    int rotation[40];
    int odd_at[40]; /* where the numbers of qcss_fill_odd_radix start, for each such stage */
    union { float narrow[QCSS_ODD_NUMBERS]; double wide[QCSS_ODD_NUMBERS]; } odd;
} qcss_plan;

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

/* Just what qcss_fill_roots gives, from as few sines and cosines as symmetry allows. */
static inline void qcss_mirror_roots(int64_t q, double *roots) {
    for (int64_t k = 0; k < q; k++) {
        double *root = roots + 2 * k;
        if (8 * k == 3 * q || 8 * k == 5 * q || 8 * k == 7 * q || 4 * k == 3 * q) {
            qcss_root(k, q, root); /* a mirror image could differ in a last bit, or a zero's sign */
        } else if (2 * k > q) {
            root[0] = roots[2 * (q - k)], root[1] = -roots[2 * (q - k) + 1];
        } else if (q % 2 == 0 && 4 * k > q) {
            root[0] = -roots[q - 2 * k], root[1] = roots[q - 2 * k + 1];
        } else if (q % 4 == 0 && 8 * k > q) {
            root[0] = roots[q / 2 - 2 * k + 1], root[1] = roots[q / 2 - 2 * k];
        } else {
            qcss_root(k, q, root);
        }
    }
}

/* The lengths of satellite codes have the factors 11 and 31, so those have butterflies of their own.
 * These are the squares modulo each: 3^j modulo 11, and three rows of 5^row 2^j modulo 31. */
QCSS_INLINE const int *qcss_residues(int radix) {
    static const int of_11[5] = {1, 3, 9, 5, 4};
    static const int of_31[15] = {1, 2, 4, 8, 16, 5, 10, 20, 9, 18, 25, 19, 7, 14, 28};
    return radix == 11 ? of_11 : of_31;
}

/* How many numbers such a butterfly needs for its cosines, and as many again for its sines. */
QCSS_INLINE int qcss_residue_numbers(int radix) { return radix == 11 ? 5 : 20; }

/* For 11, the cosines or sines at the residues. For 31, the mean of their three rows, and then that
 * mean less each row. `parts` points to the first of those among interleaved roots. */
static inline void qcss_fill_residues(int radix, const double *parts, double *out) {
    const int *residues = qcss_residues(radix);
    for (int j = 0; j < 5; j++) {
        out[j] = parts[2 * residues[j]];
        if (radix == 11) continue;
        out[j] = (out[j] + parts[2 * residues[5 + j]] + parts[2 * residues[10 + j]]) / 3;
        for (int at = j; at < 15; at += 5) out[5 + at] = out[j] - parts[2 * residues[at]];
    }
}

static inline void qcss_set_number(void *table, int wide, int64_t at, double value) {
    if (wide) ((double *)table)[at] = value;
    else ((float *)table)[at] = (float)value;
}

/* Adds the numbers of a radix from `at` on, and returns their end. Any radix but 11 and 31 has, for
 * k and then j from 1 to (radix - 1) / 2, the cosine and the sine of 2 pi j k / radix. */
static inline int qcss_fill_odd_radix(qcss_plan *plan, int wide, int at, int radix) {
    double roots[2 * QCSS_LARGEST_RADIX], numbers[20];
    qcss_fill_roots(radix, roots);
    if (radix == 11 || radix == 31) {
        for (int part = 0; part < 2; part++) {
            qcss_fill_residues(radix, roots + part, numbers);
            for (int j = 0; j < qcss_residue_numbers(radix); j++) {
                qcss_set_number(&plan->odd, wide, at++, numbers[j]);
            }
        }
        return at;
    }
    for (int k = 1; k <= radix / 2; k++) {
        for (int j = 1; j <= radix / 2; j++) {
            qcss_set_number(&plan->odd, wide, at++, roots[2 * (j * k % radix)]);
            qcss_set_number(&plan->odd, wide, at++, roots[2 * (j * k % radix) + 1]);
        }
    }
    return at;
}

/* The inverse of `part` modulo the radix, or 0 if there is none. */
static inline int qcss_inverse(int64_t part, int radix) {
    for (int inverse = 1; inverse < radix; inverse++) {
        if (inverse * part % radix == 1) return inverse;
    }
    return 0;
}

static inline void qcss_choose_stages(qcss_plan *plan, int wide) {
    const int radices[12] = {31, 29, 23, 19, 17, 13, 11, 7, 5, 3, 4, 2};
    int64_t rest = plan->size;
    int stage = 0, odd_end = 0;
    plan->part[0] = 1;
    for (int r = 0; r < 12; r++) {
        const int radix = radices[r], odd_at = odd_end;
        if (radix > 5 && rest % radix == 0) odd_end = qcss_fill_odd_radix(plan, wide, odd_at, radix);
        for (; rest % radix == 0; rest /= radix, stage++) {
            plan->part[stage + 1] = plan->part[stage] * radix;
            plan->odd_at[stage] = odd_at;
            plan->rotation[stage] = radix > 5 ? qcss_inverse(plan->part[stage], radix) : 0;
        }
    }
    plan->stages = stage;
}

/* A stage joins `radix` transforms, and input k of transform j is its own input radix k + apart j.
 * `scratch` has room for the slots of the stage before. */
static inline void qcss_fill_slots(qcss_plan *plan, double *scratch) {
    plan->slot[0] = 0;
    for (int stage = 0; stage < plan->stages; stage++) {
        const int64_t part = plan->part[stage], size = plan->part[stage + 1], radix = size / part;
        const int64_t apart = plan->rotation[stage] ? part * plan->rotation[stage] : 1;
        for (int64_t k = 0; k < part; k++) scratch[k] = plan->slot[k];
        for (int64_t k = 0; k < part; k++) {
            for (int64_t j = 0, t = radix * k; j < radix; j++, t += apart) {
                if (t >= size) t -= size;
                plan->slot[t] = (int32_t)((int64_t)scratch[k] + j * part);
            }
        }
    }
}

/* Fills a plan whose size, slot and twiddles are set. `roots` is scratch for 2 size doubles. */
static inline void qcss_make_plan(qcss_plan *plan, int wide, double *roots) {
    int64_t at = 0;
    qcss_choose_stages(plan, wide);
    qcss_fill_slots(plan, roots);
    qcss_mirror_roots(plan->size, roots);
    for (int stage = 0; stage < plan->stages; stage++) {
        const int64_t part = plan->part[stage], radix = plan->part[stage + 1] / part;
        const int64_t step = plan->size / (part * radix);
        for (int64_t k = 0; k < part; k++) {
            for (int64_t j = 1; j < radix; j++) {
                qcss_set_number(plan->twiddles, wide, at++, roots[2 * j * k * step]);
                qcss_set_number(plan->twiddles, wide, at++, -roots[2 * j * k * step + 1]);
            }
        }
    }
}

#endif
