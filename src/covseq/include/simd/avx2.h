/* The operations of simd.h for x86-64 with AVX2. */
#include <immintrin.h>

#define CS_VECTOR_PRODUCTS 1

typedef __m256i simd_bits;

CS_OPERATION simd_bits simd_load(const void *p) { return _mm256_loadu_si256((const __m256i *)p); }
CS_OPERATION void simd_store(void *p, simd_bits x) { _mm256_storeu_si256((__m256i *)p, x); }
CS_OPERATION simd_bits simd_and(simd_bits x, simd_bits y) { return _mm256_and_si256(x, y); }
CS_OPERATION simd_bits simd_or(simd_bits x, simd_bits y) { return _mm256_or_si256(x, y); }
CS_OPERATION simd_bits simd_xor(simd_bits x, simd_bits y) { return _mm256_xor_si256(x, y); }
CS_OPERATION simd_bits simd_and_not(simd_bits x, simd_bits y) { return _mm256_andnot_si256(y, x); }

CS_OPERATION simd_bits simd_all64(uint64_t x) { return _mm256_set1_epi64x((int64_t)x); }
CS_OPERATION simd_bits simd_of64(uint64_t a, uint64_t b, uint64_t c, uint64_t d) {
    return _mm256_setr_epi64x((int64_t)a, (int64_t)b, (int64_t)c, (int64_t)d);
}
CS_OPERATION simd_bits simd_add64(simd_bits x, simd_bits y) { return _mm256_add_epi64(x, y); }
CS_OPERATION simd_bits simd_sub64(simd_bits x, simd_bits y) { return _mm256_sub_epi64(x, y); }
CS_OPERATION simd_bits simd_left64(simd_bits x, int count) { return _mm256_slli_epi64(x, count); }
CS_OPERATION simd_bits simd_right64(simd_bits x, int count) { return _mm256_srli_epi64(x, count); }
CS_OPERATION simd_bits simd_right_each64(simd_bits x, simd_bits counts) { return _mm256_srlv_epi64(x, counts); }
/* AVX2 multiplies only halves of 32 bits. */
CS_OPERATION simd_bits simd_times64(simd_bits x, uint64_t factor) {
    const simd_bits low = simd_all64(factor), high = simd_all64(factor >> 32);
    const simd_bits cross = simd_add64(_mm256_mul_epu32(x, high), _mm256_mul_epu32(simd_right64(x, 32), low));
    return simd_add64(_mm256_mul_epu32(x, low), simd_left64(cross, 32));
}
CS_OPERATION unsigned simd_zeros64(simd_bits x) {
    return (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(x, _mm256_setzero_si256())));
}

CS_OPERATION simd_bits simd_all8(uint8_t x) { return _mm256_set1_epi8((char)x); }
CS_OPERATION simd_bits simd_equal8(simd_bits x, simd_bits y) { return _mm256_cmpeq_epi8(x, y); }
CS_OPERATION uint32_t simd_mask8(simd_bits mask) { return (uint32_t)_mm256_movemask_epi8(mask); }
CS_OPERATION int simd_any8(simd_bits mask) { return simd_mask8(mask) != 0; }
CS_OPERATION simd_bits simd_low_nibbles8(simd_bits x) { return simd_and(x, simd_all8(15)); }
CS_OPERATION simd_bits simd_high_nibbles8(simd_bits x) { return simd_low_nibbles8(_mm256_srli_epi16(x, 4)); }
CS_OPERATION simd_bits simd_table8(const uint8_t *p) {
    return _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)p));
}
CS_OPERATION simd_bits simd_look_up8(simd_bits table, simd_bits index) { return _mm256_shuffle_epi8(table, index); }
/* The sum sets the top bit of an index above 15, and the shuffle then gives zero. */
CS_OPERATION simd_bits simd_look_up_or_zero8(simd_bits table, simd_bits index) {
    return _mm256_shuffle_epi8(table, _mm256_adds_epu8(index, simd_all8(0x70)));
}
CS_OPERATION void simd_store_packed8(uint8_t *p, simd_bits x, int width) {
    if (width == 1) {
        const uint64_t low = 0x0001020304050607, high = 0x08090A0B0C0D0E0F;
        const simd_bits reversed = _mm256_shuffle_epi8(x, simd_of64(low, high, low, high));
        const uint32_t bits = simd_mask8(_mm256_slli_epi16(reversed, 7));
        memcpy(p, &bits, 4);
        return;
    }
    const simd_bits pairs = _mm256_maddubs_epi16(x, _mm256_set1_epi16(0x0104));
    const simd_bits fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(0x00010010));
    const simd_bits halves = _mm256_shuffle_epi8(fours, _mm256_set1_epi32(0x0C080400));
    const simd_bits joined = _mm256_permutevar8x32_epi32(halves, simd_all64(4ULL << 32));
    _mm_storel_epi64((__m128i *)p, _mm256_castsi256_si128(joined));
}

typedef __m128i simd_ints;

CS_OPERATION simd_ints simd_ints_load(const void *p) { return _mm_loadu_si128((const __m128i *)p); }
CS_OPERATION simd_ints simd_ints_load_int8(const int8_t *p) {
    int32_t four;
    memcpy(&four, p, 4);
    return _mm_cvtepi8_epi32(_mm_cvtsi32_si128(four));
}
CS_OPERATION simd_ints simd_ints_load_uint16(const uint16_t *p) {
    return _mm_cvtepu16_epi32(_mm_loadl_epi64((const __m128i *)p));
}
CS_OPERATION void simd_ints_store(void *p, simd_ints x) { _mm_storeu_si128((__m128i *)p, x); }
CS_OPERATION simd_ints simd_ints_all(int32_t x) { return _mm_set1_epi32(x); }
CS_OPERATION simd_ints simd_ints_add(simd_ints x, simd_ints y) { return _mm_add_epi32(x, y); }
CS_OPERATION simd_ints simd_ints_sub(simd_ints x, simd_ints y) { return _mm_sub_epi32(x, y); }
CS_OPERATION simd_ints simd_ints_max(simd_ints x, simd_ints y) { return _mm_max_epi32(x, y); }
CS_OPERATION simd_ints simd_ints_and(simd_ints x, simd_ints y) { return _mm_and_si128(x, y); }
CS_OPERATION int32_t simd_ints_last(simd_ints x) { return _mm_extract_epi32(x, 3); }
CS_OPERATION simd_ints simd_ints_right(simd_ints x, int count) { return _mm_srai_epi32(x, count); }
CS_OPERATION simd_ints simd_ints_select(simd_ints mask, simd_ints x, simd_ints y) {
    return _mm_blendv_epi8(y, x, mask);
}
CS_OPERATION simd_ints simd_ints_times(simd_ints x, simd_ints y) { return _mm_madd_epi16(x, y); }
CS_OPERATION simd_ints simd_ints_scale(simd_ints x, simd_ints y, int bits) {
    const __m128i up = _mm_set1_epi64x(((int64_t)1 << bits) - 1);
    const __m128i even = _mm_add_epi64(_mm_mul_epu32(x, y), up);
    const __m128i odd = _mm_add_epi64(_mm_mul_epu32(_mm_srli_epi64(x, 32), _mm_srli_epi64(y, 32)), up);
    return _mm_blend_epi32(_mm_srli_epi64(even, bits), _mm_slli_epi64(odd, 32 - bits), 10);
}
CS_OPERATION simd_ints simd_ints_running_sums(simd_ints x) {
    x = _mm_add_epi32(x, _mm_slli_si128(x, 4));
    return _mm_add_epi32(x, _mm_slli_si128(x, 8));
}

typedef struct { __m256 low, high; } simd_band;

/* In each half of a register: the four floats that start `lanes` into `first`, and go on in `second`. */
#define CS_ALIGN(first, second, lanes) \
    _mm256_castsi256_ps(_mm256_alignr_epi8(_mm256_castps_si256(second), _mm256_castps_si256(first), 4 * (lanes)))
#define CS_UP(x, lanes)                                                                    \
    (simd_band){CS_ALIGN(_mm256_permute2f128_ps(x.low, x.low, 0x08), x.low, 4 - (lanes)), \
                CS_ALIGN(_mm256_permute2f128_ps(x.low, x.high, 0x21), x.high, 4 - (lanes))}

CS_OPERATION simd_band simd_band_load(const float *p) {
    return (simd_band){_mm256_loadu_ps(p), _mm256_loadu_ps(p + 8)};
}
CS_OPERATION void simd_band_store(float *p, simd_band x) {
    _mm256_storeu_ps(p, x.low);
    _mm256_storeu_ps(p + 8, x.high);
}
CS_OPERATION simd_band simd_band_all(float x) { return (simd_band){_mm256_set1_ps(x), _mm256_set1_ps(x)}; }
CS_OPERATION simd_band simd_band_add(simd_band x, simd_band y) {
    return (simd_band){_mm256_add_ps(x.low, y.low), _mm256_add_ps(x.high, y.high)};
}
CS_OPERATION simd_band simd_band_mul(simd_band x, simd_band y) {
    return (simd_band){_mm256_mul_ps(x.low, y.low), _mm256_mul_ps(x.high, y.high)};
}
CS_OPERATION simd_band simd_band_up1(simd_band x) { return CS_UP(x, 1); }
CS_OPERATION simd_band simd_band_up2(simd_band x) { return CS_UP(x, 2); }
CS_OPERATION simd_band simd_band_down(simd_band x) {
    return (simd_band){CS_ALIGN(x.low, _mm256_permute2f128_ps(x.low, x.high, 0x21), 1),
                       CS_ALIGN(x.high, _mm256_permute2f128_ps(x.high, x.high, 0x81), 1)};
}
CS_OPERATION simd_band simd_band_look_up(const float *table, const uint8_t *p) {
    const __m256 entries = _mm256_loadu_ps(table);
    const __m256i low = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)p));
    const __m256i high = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(p + 8)));
    return (simd_band){_mm256_permutevar8x32_ps(entries, low), _mm256_permutevar8x32_ps(entries, high)};
}
CS_OPERATION void simd_band_totals(const simd_band *x, float *out) {
    __m256 folded[4];
    for (int a = 0; a < 4; a++) folded[a] = _mm256_add_ps(x[a].low, x[a].high);
    const __m256 sums = _mm256_hadd_ps(_mm256_hadd_ps(folded[0], folded[1]), _mm256_hadd_ps(folded[2], folded[3]));
    _mm_storeu_ps(out, _mm_add_ps(_mm256_castps256_ps128(sums), _mm256_extractf128_ps(sums, 1)));
}
