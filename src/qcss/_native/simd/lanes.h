/* Vectors of LANES numbers of type REAL, for one inclusion of a kernel's body.
 * Defining QCSS_PLAIN_LANES tests the version that compilers without vector extensions get. */
#undef VEC
#undef LOAD
#undef STORE
#undef SPLAT
#undef ADD
#undef SUB
#undef MUL
#undef DIV
#undef MAX
#undef MUL_ADD
#undef MUL_SUB
#define VEC NAME(vec)

#ifdef SUFFIX /* AVX2, with SUFFIX ps or pd */
typedef REGISTER VEC;
#define LOAD QCSS_JOIN(_mm256_loadu, SUFFIX)
#define STORE QCSS_JOIN(_mm256_storeu, SUFFIX)
#define SPLAT QCSS_JOIN(_mm256_set1, SUFFIX)
#define ADD QCSS_JOIN(_mm256_add, SUFFIX)
#define SUB QCSS_JOIN(_mm256_sub, SUFFIX)
#define MUL QCSS_JOIN(_mm256_mul, SUFFIX)
#define DIV QCSS_JOIN(_mm256_div, SUFFIX)
#define MAX QCSS_JOIN(_mm256_max, SUFFIX)
#define MUL_ADD QCSS_JOIN(_mm256_fmadd, SUFFIX)  /* c + a b */
#define MUL_SUB QCSS_JOIN(_mm256_fnmadd, SUFFIX) /* c - a b */
#else

#if (defined(__GNUC__) || defined(__clang__)) && !defined(QCSS_PLAIN_LANES)
typedef REAL VEC __attribute__((vector_size(16)));
#define LANE(v) (v)[lane]
#define ADD(a, b) ((a) + (b))
#define SUB(a, b) ((a) - (b))
#define MUL(a, b) ((a) * (b))
#define DIV(a, b) ((a) / (b))
#else
typedef struct { REAL value[LANES]; } VEC;
#define LANE(v) (v).value[lane]
#define LANEWISE(name, op) \
    QCSS_INLINE VEC NAME(name)(VEC a, VEC b) { \
        for (int lane = 0; lane < LANES; lane++) LANE(a) = LANE(a) op LANE(b); \
        return a; \
    }
LANEWISE(sum, +)
LANEWISE(difference, -)
LANEWISE(product, *)
LANEWISE(quotient, /)
#undef LANEWISE
#define ADD NAME(sum)
#define SUB NAME(difference)
#define MUL NAME(product)
#define DIV NAME(quotient)
#endif

QCSS_INLINE VEC NAME(load)(const REAL *from) {
    VEC v;
    memcpy(&v, from, sizeof v);
    return v;
}
QCSS_INLINE void NAME(store)(REAL *to, VEC v) { memcpy(to, &v, sizeof v); }
QCSS_INLINE VEC NAME(splat)(REAL x) {
    REAL copies[LANES];
    for (int lane = 0; lane < LANES; lane++) copies[lane] = x;
    return NAME(load)(copies);
}
QCSS_INLINE VEC NAME(larger)(VEC a, VEC b) {
    for (int lane = 0; lane < LANES; lane++) LANE(a) = LANE(a) > LANE(b) ? LANE(a) : LANE(b);
    return a;
}
#undef LANE
#define LOAD NAME(load)
#define STORE NAME(store)
#define SPLAT NAME(splat)
#define MAX NAME(larger)
#define MUL_ADD(a, b, c) ADD(c, MUL(a, b))
#define MUL_SUB(a, b, c) SUB(c, MUL(a, b))
#endif
