/* The bands and words of simd.h in plain C. A vector of words is one word. */

typedef uint64_t portable_bits;

CS_INLINE uint64_t portable_load(const void *p) { return cs_load64(p); }
CS_INLINE void portable_store(void *p, uint64_t x) { cs_store64(p, x); }
CS_INLINE uint64_t portable_all64(uint64_t x) { return x; }
CS_INLINE uint64_t portable_and(uint64_t x, uint64_t y) { return x & y; }
CS_INLINE uint64_t portable_or(uint64_t x, uint64_t y) { return x | y; }
CS_INLINE uint64_t portable_xor(uint64_t x, uint64_t y) { return x ^ y; }
CS_INLINE uint64_t portable_and_not(uint64_t x, uint64_t y) { return x & ~y; }
CS_INLINE uint64_t portable_add64(uint64_t x, uint64_t y) { return x + y; }
CS_INLINE uint64_t portable_sub64(uint64_t x, uint64_t y) { return x - y; }
CS_INLINE uint64_t portable_left64(uint64_t x, int count) { return x << count; }
CS_INLINE uint64_t portable_right64(uint64_t x, int count) { return x >> count; }

typedef struct { float lane[CS_BAND]; } portable_band;

#define CS_EACH_LANE(value)                                  \
    portable_band out;                                       \
    for (int l = 0; l < CS_BAND; l++) out.lane[l] = (value); \
    return out

CS_INLINE portable_band portable_band_load(const float *p) { CS_EACH_LANE(p[l]); }
CS_INLINE void portable_band_store(float *p, portable_band x) { memcpy(p, x.lane, sizeof x); }
CS_INLINE portable_band portable_band_all(float x) { CS_EACH_LANE(x); }
CS_INLINE portable_band portable_band_add(portable_band x, portable_band y) { CS_EACH_LANE(x.lane[l] + y.lane[l]); }
CS_INLINE portable_band portable_band_mul(portable_band x, portable_band y) { CS_EACH_LANE(x.lane[l] * y.lane[l]); }
CS_INLINE portable_band portable_band_up1(portable_band x) { CS_EACH_LANE(l < 1 ? 0 : x.lane[l - 1]); }
CS_INLINE portable_band portable_band_up2(portable_band x) { CS_EACH_LANE(l < 2 ? 0 : x.lane[l - 2]); }
CS_INLINE portable_band portable_band_down(portable_band x) { CS_EACH_LANE(l + 1 < CS_BAND ? x.lane[l + 1] : 0); }
CS_INLINE portable_band portable_band_look_up(const float *table, const uint8_t *p) { CS_EACH_LANE(table[p[l] & 7]); }

CS_INLINE void portable_band_totals(const portable_band *x, float *out) {
    for (int a = 0; a < 4; a++) {
        float s[8];
        for (int l = 0; l < 8; l++) s[l] = x[a].lane[l] + x[a].lane[l + 8];
        out[a] = ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]));
    }
}
