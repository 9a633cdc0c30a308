/* Arithmetic on arrays of phases modulo q, for 1-, 2- and 4-byte phases on each vector path. */
#ifndef QCSS_PHASES_H
#define QCSS_PHASES_H
#include "dispatch.h"

typedef struct {
    /* out[t] = a[t] + b[t % period] mod q, for t < size; likewise the difference. */
    void (*add)(const void *a, const void *b, void *out, int64_t size, int64_t period, int64_t q);
    void (*subtract)(const void *a, const void *b, void *out, int64_t size, int64_t period,
                     int64_t q);
    /* Whether `add` would give just what `sums` holds. */
    int (*are_sums)(const void *a, const void *b, const void *sums, int64_t size, int64_t period,
                    int64_t q);
    /* out[t] = roots[phases[t]], in double (wide) or single precision. */
    void (*look_up)(const void *phases, int64_t size, const void *roots, int wide, void *out);
    void (*hash_columns)(const void *code, int64_t flock, int64_t n, uint32_t *hashes);
} qcss_phase_loops;

#define QCSS_PHASE_LOOPS(type) \
    {add_##type, subtract_##type, are_sums_##type, look_up_##type, hash_columns_##type}

#define TARGET
#define PHASE uint8_t
#define NAME(f) f##_u8
#include "phases_body.h"
#define PHASE uint16_t
#define NAME(f) f##_u16
#include "phases_body.h"
#define PHASE uint32_t
#define NAME(f) f##_u32
#include "phases_body.h"
#undef TARGET
static const qcss_phase_loops qcss_phases_baseline[3] = {
    QCSS_PHASE_LOOPS(u8), QCSS_PHASE_LOOPS(u16), QCSS_PHASE_LOOPS(u32)};

#ifdef QCSS_X86
#define TARGET QCSS_AVX2
#define PHASE uint8_t
#define NAME(f) f##_u8_avx2
#include "phases_body.h"
#define PHASE uint16_t
#define NAME(f) f##_u16_avx2
#include "phases_body.h"
#define PHASE uint32_t
#define NAME(f) f##_u32_avx2
#include "phases_body.h"
#undef TARGET
static const qcss_phase_loops qcss_phases_avx2[3] = {
    QCSS_PHASE_LOOPS(u8_avx2), QCSS_PHASE_LOOPS(u16_avx2), QCSS_PHASE_LOOPS(u32_avx2)};
#endif

/* The loops of this processor; index them by the size of a phase, halved. */
static inline const qcss_phase_loops *qcss_choose_phases(void) { return *QCSS_CHOOSE(qcss_phases); }

#endif
