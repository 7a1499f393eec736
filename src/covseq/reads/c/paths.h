/* The inner loops of steps.h, compiled for each kind of processor, and the choice among them.
 *
 * A band is 16 floats. Every path rounds alike: each sum has one order, and no product is fused with a sum
 * (setup.py forbids it), so all give the same bits. CS_EMULATED builds all paths on emulated intrinsics.
 */
#ifndef COVSEQ_READS_PATHS_H
#define COVSEQ_READS_PATHS_H

#include "shape.h"

enum { CS_BAND = 16, CS_MOST_PAIRS = 8 };

/* What one read makes of one step of the pair HMM. */
typedef struct {
    const uint8_t *letters; /* the 16 that the band may consume */
    const float *backward;  /* how likely the rest of the read is, from each diagonal; the one before is readable */
    float deletion, insertion;
} cs_view;

typedef struct {
    float emission[4][8]; /* by the oligo's letter and the read's */
    float floor;          /* added to every diagonal, so that a read finds its way back after a burst of errors */
} cs_odds;

/* Two sequences to compare. `pattern` is readable for 40 letters beyond 8 * blocks. */
typedef struct {
    const uint8_t *pattern, *text;
    int64_t blocks, distance;
} cs_pair;

typedef struct {
    const char *name;
    void (*forward_step)(const cs_odds *, const cs_view *, int, const float *, int, float *, double *);
    void (*advance)(const cs_odds *, const cs_view *, int, const float *, const float *, int, float *);
    void (*compare)(cs_pair *, int);
} cs_path;

#define CS_JOIN_(name, path) name##_##path
#define CS_JOIN(name, path) CS_JOIN_(name, path)
#define V(name) CS_JOIN(cs_##name, CS_PATH)

#define CS_PATH portable
#define CS_TARGET
typedef uint64_t V(words);
typedef struct { float lane[CS_BAND]; } V(band);
#define CS_LANES(value) V(band) out; for (int l = 0; l < CS_BAND; l++) out.lane[l] = (value); return out
CS_INLINE V(band) V(load)(const float *p) { CS_LANES(p[l]); }
CS_INLINE void V(store)(float *p, V(band) x) { memcpy(p, x.lane, sizeof x); }
CS_INLINE V(band) V(all)(float x) { CS_LANES(x); }
CS_INLINE V(band) V(add)(V(band) x, V(band) y) { CS_LANES(x.lane[l] + y.lane[l]); }
CS_INLINE V(band) V(mul)(V(band) x, V(band) y) { CS_LANES(x.lane[l] * y.lane[l]); }
CS_INLINE V(band) V(up1)(V(band) x) { CS_LANES(l < 1 ? 0 : x.lane[l - 1]); }
CS_INLINE V(band) V(up2)(V(band) x) { CS_LANES(l < 2 ? 0 : x.lane[l - 2]); }
CS_INLINE V(band) V(down)(V(band) x) { CS_LANES(l + 1 < CS_BAND ? x.lane[l + 1] : 0); }
CS_INLINE V(band) V(look_up)(const float *table, const uint8_t *p) { CS_LANES(table[p[l] & 7]); }
CS_INLINE void V(totals)(const V(band) *x, float *out) {
    for (int a = 0; a < 4; a++) {
        float s[8];
        for (int l = 0; l < 8; l++) s[l] = x[a].lane[l] + x[a].lane[l + 8];
        out[a] = ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]));
    }
}
#include "steps.h"

#if CS_X86 || defined(CS_EMULATED)
#ifdef CS_EMULATED
#define CS_FOR_AVX2
#define CS_FOR_AVX512
#else
#define CS_FOR_AVX2 CS_AVX2
#define CS_FOR_AVX512 __attribute__((target("avx512f,avx2,bmi,bmi2,popcnt")))
#endif

CS_FOR_AVX2 CS_INLINE void cs_four_totals(const __m256 *x, float *out) {
    __m256 sums = _mm256_hadd_ps(_mm256_hadd_ps(x[0], x[1]), _mm256_hadd_ps(x[2], x[3]));
    _mm_storeu_ps(out, _mm_add_ps(_mm256_castps256_ps128(sums), _mm256_extractf128_ps(sums, 1)));
}

CS_FOR_AVX2 CS_INLINE __m256i cs_widen(const uint8_t *p) {
    return _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((int64_t)cs_load64(p)));
}

#define CS_PATH avx2
#define CS_TARGET CS_FOR_AVX2
#define CS_OP CS_TARGET CS_INLINE V(band)
typedef uint64_t V(words) __attribute__((vector_size(32)));
typedef struct { __m256 low, high; } V(band);
#define CS_ALIGN(high, low, lanes) \
    _mm256_castsi256_ps(_mm256_alignr_epi8(_mm256_castps_si256(high), _mm256_castps_si256(low), 4 * (lanes)))
#define CS_UP(x, lanes) (V(band)){CS_ALIGN(x.low, _mm256_permute2f128_ps(x.low, x.low, 0x08), 4 - (lanes)), \
                                  CS_ALIGN(x.high, _mm256_permute2f128_ps(x.low, x.high, 0x21), 4 - (lanes))}
CS_OP V(load)(const float *p) { return (V(band)){_mm256_loadu_ps(p), _mm256_loadu_ps(p + 8)}; }
CS_TARGET CS_INLINE void V(store)(float *p, V(band) x) { _mm256_storeu_ps(p, x.low), _mm256_storeu_ps(p + 8, x.high); }
CS_OP V(all)(float x) { return (V(band)){_mm256_set1_ps(x), _mm256_set1_ps(x)}; }
CS_OP V(add)(V(band) x, V(band) y) { return (V(band)){_mm256_add_ps(x.low, y.low), _mm256_add_ps(x.high, y.high)}; }
CS_OP V(mul)(V(band) x, V(band) y) { return (V(band)){_mm256_mul_ps(x.low, y.low), _mm256_mul_ps(x.high, y.high)}; }
CS_OP V(up1)(V(band) x) { return CS_UP(x, 1); }
CS_OP V(up2)(V(band) x) { return CS_UP(x, 2); }
CS_OP V(down)(V(band) x) {
    return (V(band)){CS_ALIGN(_mm256_permute2f128_ps(x.low, x.high, 0x21), x.low, 1),
                     CS_ALIGN(_mm256_permute2f128_ps(x.high, x.high, 0x81), x.high, 1)};
}
CS_OP V(look_up)(const float *table, const uint8_t *p) {
    __m256 entries = _mm256_loadu_ps(table);
    return (V(band)){_mm256_permutevar8x32_ps(entries, cs_widen(p)),
                     _mm256_permutevar8x32_ps(entries, cs_widen(p + 8))};
}
CS_TARGET CS_INLINE void V(totals)(const V(band) *x, float *out) {
    __m256 folded[4];
    for (int a = 0; a < 4; a++) folded[a] = _mm256_add_ps(x[a].low, x[a].high);
    cs_four_totals(folded, out);
}
#include "steps.h"

#define CS_PATH avx512
#define CS_TARGET CS_FOR_AVX512
typedef uint64_t V(words) __attribute__((vector_size(64)));
typedef __m512 V(band);
#define CS_MOVE(x, lanes, kept) _mm512_maskz_permutexvar_ps(kept, _mm512_sub_epi32( \
    _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0), _mm512_set1_epi32(lanes)), x)
CS_OP V(load)(const float *p) { return _mm512_loadu_ps(p); }
CS_TARGET CS_INLINE void V(store)(float *p, V(band) x) { _mm512_storeu_ps(p, x); }
CS_OP V(all)(float x) { return _mm512_set1_ps(x); }
CS_OP V(add)(V(band) x, V(band) y) { return _mm512_add_ps(x, y); }
CS_OP V(mul)(V(band) x, V(band) y) { return _mm512_mul_ps(x, y); }
CS_OP V(up1)(V(band) x) { return CS_MOVE(x, 1, 0xFFFE); }
CS_OP V(up2)(V(band) x) { return CS_MOVE(x, 2, 0xFFFC); }
CS_OP V(down)(V(band) x) { return CS_MOVE(x, -1, 0x7FFF); }
CS_OP V(look_up)(const float *table, const uint8_t *p) {
    __m512i letters = _mm512_inserti64x4(_mm512_castsi256_si512(cs_widen(p)), cs_widen(p + 8), 1);
    __m512 entries = _mm512_castps256_ps512(_mm256_loadu_ps(table));
    return _mm512_permutexvar_ps(_mm512_and_si512(letters, _mm512_set1_epi32(7)), entries);
}
CS_TARGET CS_INLINE void V(totals)(const V(band) *x, float *out) {
    __m256 folded[4];
    for (int a = 0; a < 4; a++) {
        __m256 high = _mm256_castsi256_ps(_mm512_extracti64x4_epi64(_mm512_castps_si512(x[a]), 1));
        folded[a] = _mm256_add_ps(_mm512_castps512_ps256(x[a]), high);
    }
    cs_four_totals(folded, out);
}
#include "steps.h"
#endif
#undef V

static inline const cs_path *cs_best_path(void) {
#if CS_X86
    if (cs_has_avx2) return __builtin_cpu_supports("avx512f") ? &cs_path_avx512 : &cs_path_avx2;
#endif
    return &cs_path_portable;
}

#endif
