/* Loops over phases of type PHASE, written for the compiler to vectorise. See phases.h. */

/* Both stay within PHASE, also when q is 2^bits and so reads as 0. */
TARGET QCSS_INLINE PHASE NAME(minus)(PHASE a, PHASE b, PHASE q) {
    return (PHASE)(a - b + (a < b ? q : 0));
}
TARGET QCSS_INLINE PHASE NAME(plus)(PHASE a, PHASE b, PHASE q) {
    PHASE room = (PHASE)(q - 1 - b);
    return (PHASE)(a + b - (a > room ? q : 0));
}

TARGET static void NAME(add)(const void *a_, const void *b_, void *out_, int64_t size,
                             int64_t period, int64_t q) {
    const PHASE *__restrict b = (const PHASE *)b_;
    for (int64_t start = 0; start < size; start += period) {
        const PHASE *__restrict a = (const PHASE *)a_ + start;
        PHASE *__restrict out = (PHASE *)out_ + start;
        int64_t count = size - start < period ? size - start : period;
        for (int64_t t = 0; t < count; t++) out[t] = NAME(plus)(a[t], b[t], (PHASE)q);
    }
}

TARGET static void NAME(subtract)(const void *a_, const void *b_, void *out_, int64_t size,
                                  int64_t period, int64_t q) {
    const PHASE *__restrict b = (const PHASE *)b_;
    for (int64_t start = 0; start < size; start += period) {
        const PHASE *__restrict a = (const PHASE *)a_ + start;
        PHASE *__restrict out = (PHASE *)out_ + start;
        int64_t count = size - start < period ? size - start : period;
        for (int64_t t = 0; t < count; t++) out[t] = NAME(minus)(a[t], b[t], (PHASE)q);
    }
}

TARGET static int NAME(are_sums)(const void *a_, const void *b_, const void *sums_, int64_t size,
                                 int64_t period, int64_t q) {
    const PHASE *b = (const PHASE *)b_;
    PHASE differs = 0;
    for (int64_t start = 0; start < size; start += period) {
        const PHASE *a = (const PHASE *)a_ + start, *sums = (const PHASE *)sums_ + start;
        int64_t count = size - start < period ? size - start : period;
        for (int64_t t = 0; t < count; t++) differs |= NAME(plus)(a[t], b[t], (PHASE)q) ^ sums[t];
    }
    return !differs;
}

TARGET static void NAME(look_up)(const void *phases_, int64_t size, const void *roots, int wide,
                                 void *out) {
    const PHASE *phases = (const PHASE *)phases_;
    const char *table = (const char *)roots;
    char *chips = (char *)out;
    if (wide) {
        for (int64_t t = 0; t < size; t++) memcpy(chips + 16 * t, table + 16 * (int64_t)phases[t], 16);
    } else {
        for (int64_t t = 0; t < size; t++) memcpy(chips + 8 * t, table + 8 * (int64_t)phases[t], 8);
    }
}

TARGET static void NAME(hash_columns)(const void *code_, int64_t flock, int64_t n,
                                      uint32_t *__restrict hashes) {
    const PHASE *__restrict code = (const PHASE *)code_;
    for (int64_t t = 0; t < n; t++) hashes[t] = 1;
    for (int64_t s = 0; s < flock; s++) {
        for (int64_t t = 0; t < n; t++) {
            uint32_t mixed = (hashes[t] + code[s * n + t]) * 0x9E3779B1u;
            hashes[t] = mixed ^ mixed >> 15;
        }
    }
}

#undef PHASE
#undef NAME
