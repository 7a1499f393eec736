/* The operations of simd.h for 64-bit ARM. Its registers have 128 bits, so simd_bits is two and a band is four. */
#include <arm_neon.h>

/* NEON has no product of 64 bits. */
#define CS_VECTOR_PRODUCTS 0

typedef struct { uint8x16_t low, high; } simd_bits;

#define CS_WORDS vreinterpretq_u64_u8
#define CS_BYTES vreinterpretq_u8_u64
#define CS_ON_BYTES(operation, x, y) (simd_bits){operation(x.low, y.low), operation(x.high, y.high)}
#define CS_ON_WORDS(operation, x, y)                                   \
    (simd_bits){CS_BYTES(operation(CS_WORDS(x.low), CS_WORDS(y.low))), \
                CS_BYTES(operation(CS_WORDS(x.high), CS_WORDS(y.high)))}
/* A negative count shifts to the right. */
#define CS_SHIFT_LEFT(x, counts) vshlq_u64(x, vreinterpretq_s64_u64(counts))
#define CS_SHIFT_RIGHT(x, counts) vshlq_u64(x, vnegq_s64(vreinterpretq_s64_u64(counts)))

CS_OPERATION simd_bits simd_load(const void *p) {
    return (simd_bits){vld1q_u8((const uint8_t *)p), vld1q_u8((const uint8_t *)p + 16)};
}
CS_OPERATION void simd_store(void *p, simd_bits x) {
    vst1q_u8((uint8_t *)p, x.low);
    vst1q_u8((uint8_t *)p + 16, x.high);
}
CS_OPERATION simd_bits simd_and(simd_bits x, simd_bits y) { return CS_ON_BYTES(vandq_u8, x, y); }
CS_OPERATION simd_bits simd_or(simd_bits x, simd_bits y) { return CS_ON_BYTES(vorrq_u8, x, y); }
CS_OPERATION simd_bits simd_xor(simd_bits x, simd_bits y) { return CS_ON_BYTES(veorq_u8, x, y); }
CS_OPERATION simd_bits simd_and_not(simd_bits x, simd_bits y) { return CS_ON_BYTES(vbicq_u8, x, y); }

CS_OPERATION simd_bits simd_all64(uint64_t x) {
    return (simd_bits){CS_BYTES(vdupq_n_u64(x)), CS_BYTES(vdupq_n_u64(x))};
}
CS_OPERATION simd_bits simd_of64(uint64_t a, uint64_t b, uint64_t c, uint64_t d) {
    return (simd_bits){vcombine_u8(vcreate_u8(a), vcreate_u8(b)), vcombine_u8(vcreate_u8(c), vcreate_u8(d))};
}
CS_OPERATION simd_bits simd_add64(simd_bits x, simd_bits y) { return CS_ON_WORDS(vaddq_u64, x, y); }
CS_OPERATION simd_bits simd_sub64(simd_bits x, simd_bits y) { return CS_ON_WORDS(vsubq_u64, x, y); }
CS_OPERATION simd_bits simd_left_each64(simd_bits x, simd_bits counts) { return CS_ON_WORDS(CS_SHIFT_LEFT, x, counts); }
CS_OPERATION simd_bits simd_right_each64(simd_bits x, simd_bits counts) {
    return CS_ON_WORDS(CS_SHIFT_RIGHT, x, counts);
}
CS_OPERATION simd_bits simd_left64(simd_bits x, int count) { return simd_left_each64(x, simd_all64(count)); }
CS_OPERATION simd_bits simd_right64(simd_bits x, int count) { return simd_left_each64(x, simd_all64(-count)); }

/* The sums of each four neighbouring bytes, mod 256. */
CS_OPERATION uint8x8_t cs_sums_of_four(simd_bits x) {
    const uint8x16_t pairs = vpaddq_u8(x.low, x.high);
    return vget_low_u8(vpaddq_u8(pairs, pairs));
}
CS_OPERATION uint32_t cs_sums_of_eight(simd_bits x) {
    const uint8x8_t fours = cs_sums_of_four(x);
    return vget_lane_u32(vreinterpret_u32_u8(vpadd_u8(fours, fours)), 0);
}

CS_OPERATION simd_bits simd_all8(uint8_t x) { return (simd_bits){vdupq_n_u8(x), vdupq_n_u8(x)}; }
CS_OPERATION simd_bits simd_equal8(simd_bits x, simd_bits y) { return CS_ON_BYTES(vceqq_u8, x, y); }
CS_OPERATION uint32_t simd_mask8(simd_bits mask) {
    return cs_sums_of_eight(simd_and(mask, simd_all64(0x8040201008040201)));
}
CS_OPERATION int simd_any8(simd_bits mask) {
    const uint8x16_t half = vorrq_u8(mask.low, mask.high);
    return vgetq_lane_u64(CS_WORDS(vpmaxq_u8(half, half)), 0) != 0;
}
CS_OPERATION simd_bits simd_low_nibbles8(simd_bits x) { return simd_and(x, simd_all8(15)); }
CS_OPERATION simd_bits simd_high_nibbles8(simd_bits x) {
    return (simd_bits){vshrq_n_u8(x.low, 4), vshrq_n_u8(x.high, 4)};
}
CS_OPERATION simd_bits simd_table8(const uint8_t *p) { return (simd_bits){vld1q_u8(p), vld1q_u8(p)}; }
CS_OPERATION simd_bits simd_look_up8(simd_bits table, simd_bits index) {
    return (simd_bits){vqtbl1q_u8(table.low, index.low), vqtbl1q_u8(table.low, index.high)};
}
CS_OPERATION simd_bits simd_look_up_or_zero8(simd_bits table, simd_bits index) { return simd_look_up8(table, index); }
CS_OPERATION void simd_store_packed8(uint8_t *p, simd_bits x, int width) {
    const simd_bits place_values = simd_all64(width == 1 ? 0x0102040810204080 : 0x0104104001041040);
    const simd_bits placed = CS_ON_BYTES(vmulq_u8, x, place_values);
    if (width == 1) {
        const uint32_t bits = cs_sums_of_eight(placed);
        memcpy(p, &bits, 4);
        return;
    }
    vst1_u8(p, cs_sums_of_four(placed));
}

typedef int32x4_t simd_ints;

CS_OPERATION simd_ints simd_ints_load(const void *p) { return vld1q_s32((const int32_t *)p); }
CS_OPERATION simd_ints simd_ints_load_int8(const int8_t *p) {
    uint32_t four;
    memcpy(&four, p, 4);
    return vmovl_s16(vget_low_s16(vmovl_s8(vcreate_s8(four))));
}
CS_OPERATION simd_ints simd_ints_load_uint16(const uint16_t *p) {
    return vreinterpretq_s32_u32(vmovl_u16(vld1_u16(p)));
}
CS_OPERATION void simd_ints_store(void *p, simd_ints x) { vst1q_s32((int32_t *)p, x); }
CS_OPERATION simd_ints simd_ints_all(int32_t x) { return vdupq_n_s32(x); }
/* Unsigned, since GCC takes the overflow of a signed lane for undefined. */
CS_OPERATION simd_ints simd_ints_add(simd_ints x, simd_ints y) {
    return vreinterpretq_s32_u32(vaddq_u32(vreinterpretq_u32_s32(x), vreinterpretq_u32_s32(y)));
}
CS_OPERATION simd_ints simd_ints_sub(simd_ints x, simd_ints y) { return vsubq_s32(x, y); }
CS_OPERATION simd_ints simd_ints_max(simd_ints x, simd_ints y) { return vmaxq_s32(x, y); }
CS_OPERATION simd_ints simd_ints_and(simd_ints x, simd_ints y) { return vandq_s32(x, y); }
CS_OPERATION int32_t simd_ints_last(simd_ints x) { return vgetq_lane_s32(x, 3); }
CS_OPERATION simd_ints simd_ints_right(simd_ints x, int count) { return vshlq_s32(x, vdupq_n_s32(-count)); }
CS_OPERATION simd_ints simd_ints_select(simd_ints mask, simd_ints x, simd_ints y) {
    return vbslq_s32(vreinterpretq_u32_s32(mask), x, y);
}
CS_OPERATION simd_ints simd_ints_times(simd_ints x, simd_ints y) { return vmulq_s32(x, y); }
CS_OPERATION simd_ints simd_ints_scale(simd_ints x, simd_ints y, int bits) {
    const uint32x4_t a = vreinterpretq_u32_s32(x), b = vreinterpretq_u32_s32(y);
    const uint64x2_t up = vdupq_n_u64((1ULL << bits) - 1);
    const uint64x2_t low = vshlq_u64(vmlal_u32(up, vget_low_u32(a), vget_low_u32(b)), vdupq_n_s64(-bits));
    const uint64x2_t high = vshlq_u64(vmlal_high_u32(up, a, b), vdupq_n_s64(-bits));
    return vuzp1q_s32(vreinterpretq_s32_u64(low), vreinterpretq_s32_u64(high));
}
CS_OPERATION simd_ints simd_ints_running_sums(simd_ints x) {
    x = simd_ints_add(x, vextq_s32(vdupq_n_s32(0), x, 3));
    return simd_ints_add(x, vextq_s32(vdupq_n_s32(0), x, 2));
}

typedef struct { float32x4_t a, b, c, d; } simd_band;

#define CS_ON_FLOATS(operation, x, y) \
    (simd_band){operation(x.a, y.a), operation(x.b, y.b), operation(x.c, y.c), operation(x.d, y.d)}
/* The 16 floats that start `lanes` into the first of five registers. */
#define CS_WINDOW(p, q, r, s, t, lanes) \
    (simd_band){vextq_f32(p, q, lanes), vextq_f32(q, r, lanes), vextq_f32(r, s, lanes), vextq_f32(s, t, lanes)}

CS_OPERATION simd_band simd_band_load(const float *p) {
    return (simd_band){vld1q_f32(p), vld1q_f32(p + 4), vld1q_f32(p + 8), vld1q_f32(p + 12)};
}
CS_OPERATION void simd_band_store(float *p, simd_band x) {
    vst1q_f32(p, x.a);
    vst1q_f32(p + 4, x.b);
    vst1q_f32(p + 8, x.c);
    vst1q_f32(p + 12, x.d);
}
CS_OPERATION simd_band simd_band_all(float x) {
    const float32x4_t four = vdupq_n_f32(x);
    return (simd_band){four, four, four, four};
}
CS_OPERATION simd_band simd_band_add(simd_band x, simd_band y) { return CS_ON_FLOATS(vaddq_f32, x, y); }
CS_OPERATION simd_band simd_band_mul(simd_band x, simd_band y) { return CS_ON_FLOATS(vmulq_f32, x, y); }
CS_OPERATION simd_band simd_band_up1(simd_band x) { return CS_WINDOW(vdupq_n_f32(0), x.a, x.b, x.c, x.d, 3); }
CS_OPERATION simd_band simd_band_up2(simd_band x) { return CS_WINDOW(vdupq_n_f32(0), x.a, x.b, x.c, x.d, 2); }
CS_OPERATION simd_band simd_band_down(simd_band x) { return CS_WINDOW(x.a, x.b, x.c, x.d, vdupq_n_f32(0), 1); }
/* NEON looks up bytes, so the letter i asks for the bytes 4 i to 4 i + 3. */
CS_OPERATION float32x4_t cs_four_floats(uint8x16x2_t table, uint16x4_t letters) {
    const uint32x4_t bytes = vmlaq_n_u32(vdupq_n_u32(0x03020100), vmovl_u16(letters), 0x04040404);
    return vreinterpretq_f32_u8(vqtbl2q_u8(table, vreinterpretq_u8_u32(bytes)));
}
CS_OPERATION simd_band simd_band_look_up(const float *table, const uint8_t *p) {
    const uint8x16x2_t entries = vld1q_u8_x2((const uint8_t *)table);
    const uint16x8_t low = vmovl_u8(vld1_u8(p)), high = vmovl_u8(vld1_u8(p + 8));
    return (simd_band){cs_four_floats(entries, vget_low_u16(low)), cs_four_floats(entries, vget_high_u16(low)),
                       cs_four_floats(entries, vget_low_u16(high)), cs_four_floats(entries, vget_high_u16(high))};
}
CS_OPERATION void simd_band_totals(const simd_band *x, float *out) {
    float32x4_t low[4], high[4];
    for (int i = 0; i < 4; i++) {
        low[i] = vaddq_f32(x[i].a, x[i].c);
        high[i] = vaddq_f32(x[i].b, x[i].d);
    }
    const float32x4_t lows = vpaddq_f32(vpaddq_f32(low[0], low[1]), vpaddq_f32(low[2], low[3]));
    const float32x4_t highs = vpaddq_f32(vpaddq_f32(high[0], high[1]), vpaddq_f32(high[2], high[3]));
    vst1q_f32(out, vaddq_f32(lows, highs));
}
