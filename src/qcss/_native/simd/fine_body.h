/* |R|^2 beyond double precision, from three levels. analysis/verify/fine_ties.py explains them. */

/* Each sequence has four spectra in a row: of its heads, middles, tails and rests. */
TARGET static void NAME(multiply_levels)(const REAL *a, const REAL *b, int64_t size, int64_t flock,
                                         REAL *out) {
    const int64_t line = QCSS_LINE(size) * POINT;
    for (int64_t f = 0; f < size; f++, out += POINT) {
        COMPLEX first = {SPLAT(0), SPLAT(0)}, second = first, third = first;
        for (int64_t s = 0; s < flock; s++, a += 4 * POINT, b += 4 * POINT) {
            const COMPLEX a_head = NAME(get)(a), b_head = NAME(in_lane)(b);
            first = NAME(accumulate)(first, a_head, b_head);
            second = NAME(accumulate)(second, a_head, NAME(in_lane)(b + POINT));
            second = NAME(accumulate)(second, NAME(get)(a + POINT), b_head);
            third = NAME(accumulate)(third, a_head, NAME(in_lane)(b + 2 * POINT));
            third = NAME(accumulate)(third, NAME(get)(a + 2 * POINT), b_head);
            third = NAME(accumulate)(third, NAME(get)(a + 3 * POINT), NAME(in_lane)(b + 3 * POINT));
        }
        NAME(put)(out, first.re, first.im);
        NAME(put)(out + line, second.re, second.im);
        NAME(put)(out + 2 * line, third.re, third.im);
    }
}

/* The nearest multiple of a power of two. */
TARGET QCSS_INLINE VEC NAME(rounded)(VEC value, double step) {
    const VEC large = SPLAT(6755399441055744.0 * step); /* 1.5 times 2^52 */
    return SUB(ADD(value, large), large);
}

/* |R|^2 less the reference, from a point of the first level. The levels are `line` apart. */
TARGET QCSS_INLINE VEC NAME(excess)(const REAL *at, int64_t line, double shrink, qcss_fine fine) {
    VEC exact = SPLAT(-fine.reference), inexact = SPLAT(0);
    for (int part = 0; part < 2; part++, at += LANES) {
        const VEC whole = NAME(rounded)(MUL(LOAD(at), SPLAT(shrink)), 1);
        const VEC second = NAME(rounded)(MUL(LOAD(at + line), SPLAT(shrink)), 1);
        const VEC fraction = MUL(second, SPLAT(fine.unit));
        /* The leading 26 bits have an exact square. */
        const VEC leading = NAME(rounded)(ADD(whole, fraction), fine.grid);
        const VEC known = ADD(SUB(whole, leading), fraction);
        const VEC rest = MUL_ADD(LOAD(at + 2 * line), SPLAT(shrink * fine.unit), known);
        exact = MUL_ADD(leading, leading, exact);
        inexact = MUL_ADD(rest, ADD(ADD(leading, leading), rest), inexact);
    }
    return ADD(exact, inexact);
}

TARGET static void NAME(fine_tile)(const qcss_plan *plan, const qcss_tile *tile,
                                   const qcss_fine *fine, void *work) {
    const REAL *left = (const REAL *)tile->left.spectra, *right = (const REAL *)tile->right.spectra;
    const int64_t line = QCSS_LINE(plan->size) * POINT, lags = tile->behind + tile->ahead;
    const double shrink = 1 / (double)plan->size;
    const qcss_fine numbers = *fine;
    REAL *x = (REAL *)work, lanes[LANES];
    for (int64_t row = tile->from_right; row < tile->right.count; row++) {
        VEC top = SPLAT(-INFINITY);
        NAME(multiply_levels)(left, right + row, plan->size, tile->flock / 4, x);
        for (int level = 0; level < 3; level++) NAME(correlate)(plan, tile, row, x + level * line);
        for (int64_t k = 0; k < lags; k++) {
            VEC excess = NAME(excess)(x + NAME(point_of)(plan, tile, k), line, shrink, numbers);
            top = MAX(top, excess);
            if (!tile->powers) continue;
            STORE(lanes, excess);
            for (int64_t lane = 0; lane < tile->left.count; lane++) {
                tile->powers[(lane * tile->stride + row) * lags + k] = lanes[lane];
            }
        }
        STORE(lanes, top);
        for (int64_t lane = 0; lane < tile->left.count; lane++) {
            tile->peaks[lane * tile->stride + row] = lanes[lane];
        }
    }
}
