/* The inner loops, written once. paths.h includes this for each path, with V(…) naming that path's operations
 * in include/simd/.
 *
 * A hypothesis is a prefix of the oligo. For each read it has a band: diagonal l is the chance that the prefix gave
 * the read's letters before view.letters[l], over the chance that random letters did. Appending the letter a gives
 *     band'[l] = emission[a][letters[l]] * band[l] + deletion * band[l + 1],
 * as the band moves on by one letter, and then up to three insertions.
 */

/* The factor by which each letter would change each hypothesis, for each read: gains[hypothesis][read][letter].
 * It is band' · backward, found without band'. Their products over the reads multiply scores[hypothesis][letter]. */
CS_TARGET static void V(forward_step)(const cs_odds *odds, const cs_view *views, int reads, const float *bands,
                                      int hypotheses, float *gains, double *scores) {
    for (int r = 0; r < reads; r++) {
        const V(band) backward = V(band_load)(views[r].backward);
        const V(band) deleted = V(band_mul)(V(band_all)(views[r].deletion), V(band_load)(views[r].backward - 1));
        V(band) weights[4], terms[4];
        for (int a = 0; a < 4; a++) {
            const V(band) emission = V(band_look_up)(odds->emission[a], views[r].letters);
            weights[a] = V(band_add)(V(band_mul)(emission, backward), deleted);
        }
        for (int h = 0; h < hypotheses; h++) {
            const V(band) band = V(band_load)(bands + (h * reads + r) * CS_BAND);
            float gain[4];
            for (int a = 0; a < 4; a++) terms[a] = V(band_mul)(band, weights[a]);
            V(band_totals)(terms, gain);
            memcpy(gains + (h * reads + r) * 4, gain, sizeof gain);
            for (int a = 0; a < 4; a++) scores[4 * h + a] *= gain[a];
        }
    }
}

/* The bands of one hypothesis with a letter appended, divided by its gains so that they stay near 1. */
CS_TARGET static void V(advance)(const cs_odds *odds, const cs_view *views, int reads, const float *bands,
                                 const float *gains, int letter, float *out) {
    for (int r = 0; r < reads; r++) {
        const float insertion = views[r].insertion;
        const V(band) emission = V(band_look_up)(odds->emission[letter], views[r].letters);
        V(band) band = V(band_load)(bands + r * CS_BAND);
        const V(band) deleted = V(band_mul)(V(band_all)(views[r].deletion), V(band_down)(band));
        band = V(band_add)(V(band_mul)(emission, band), deleted);
        band = V(band_add)(band, V(band_mul)(V(band_all)(insertion), V(band_up1)(band)));
        band = V(band_add)(band, V(band_mul)(V(band_all)(insertion * insertion), V(band_up2)(band)));
        band = V(band_mul)(band, V(band_all)(1 / gains[4 * r + letter]));
        V(band_store)(out + r * CS_BAND, V(band_add)(band, V(band_all)(odds->floor)));
    }
}

/* In each word, 64 copies of one of its bits. */
CS_TARGET CS_INLINE V(bits) V(spread_bit)(V(bits) x, int bit) {
    return V(sub64)(V(all64)(0), V(and)(V(right64)(x, bit), V(all64)(1)));
}

/* x in the words where `mask` is all ones, and y where it is 0. */
CS_TARGET CS_INLINE V(bits) V(choose)(V(bits) mask, V(bits) x, V(bits) y) {
    return V(xor)(y, V(and)(V(xor)(x, y), mask));
}

/* The edit distance of each text from the nearest prefix of its pattern, within 32 diagonals either way.
 * This is Myers's bit-vector algorithm on Hyyrö's diagonal band, with one pair in each 64-bit lane.
 * `low` and `high` hold the two bits of the pattern's letters in the band. */
CS_TARGET static void V(compare)(cs_pair *pairs, int count) {
    enum { LANES = sizeof(V(bits)) / 8 };
    const V(bits) zero = V(all64)(0), one = V(all64)(1), ones = V(all64)(~0ULL), top = V(all64)(1ULL << 63);
    for (; count > 0; count -= LANES, pairs += LANES) {
        V(bits) low = zero, high = zero, minus = V(all64)(0xFFFFFFFFu), plus = V(xor)(minus, ones);
        V(bits) score = V(all64)(32), last_plus = plus, last_minus = minus, best = score, above = zero;
        int64_t blocks = 0;
        for (int l = 0; l < LANES && l < count; l++) blocks = cs_max(blocks, pairs[l].blocks);
        /* The first four blocks only fill the band with the pattern. */
        for (int64_t block = -4; block < blocks; block++) {
            uint64_t letters[3][LANES] = {{0}};
            for (int l = 0; l < LANES && l < count; l++) {
                if (block >= pairs[l].blocks) continue;
                letters[0][l] = cs_load_be64(pairs[l].pattern + 8 * (block + 4));
                letters[1][l] = block < 0 ? 0 : cs_load_be64(pairs[l].text + 8 * block);
                letters[2][l] = ~0ULL;
            }
            V(bits) pattern = V(load)(letters[0]), text = V(load)(letters[1]);
            const V(bits) live = V(load)(letters[2]);
            for (int i = 0; i < 8; i++) {
                if (block >= 0) {
                    const V(bits) low_differs = V(xor)(low, V(spread_bit)(text, 56));
                    const V(bits) high_differs = V(xor)(high, V(spread_bit)(text, 57));
                    const V(bits) equal = V(xor)(V(or)(low_differs, high_differs), ones);
                    const V(bits) carried = V(xor)(V(add64)(V(and)(equal, plus), plus), plus);
                    const V(bits) same = V(or)(carried, V(or)(equal, minus));
                    const V(bits) rises = V(or)(minus, V(xor)(V(or)(same, plus), ones));
                    const V(bits) falls = V(and)(same, plus);
                    const V(bits) shifted = V(right64)(same, 1);
                    score = V(add64)(score, V(and_not)(one, same));
                    minus = V(and)(shifted, rises);
                    plus = V(or)(falls, V(xor)(V(or)(shifted, rises), ones));
                }
                low = V(or)(V(right64)(low, 1), V(and)(V(left64)(pattern, 7), top));
                high = V(or)(V(right64)(high, 1), V(and)(V(left64)(pattern, 6), top));
                pattern = V(left64)(pattern, 8);
                text = V(left64)(text, 8);
            }
            last_plus = V(choose)(live, plus, last_plus);
            last_minus = V(choose)(live, minus, last_minus);
            best = V(choose)(live, score, best);
        }
        /* The least entry of the last column. `above` is how far the current one lies above it. */
        for (int row = 0; row < 63; row++) {
            above = V(add64)(above, V(sub64)(V(and)(last_plus, one), V(and)(last_minus, one)));
            const V(bits) lower = V(right64)(above, 63);
            best = V(sub64)(best, lower);
            above = V(add64)(above, lower);
            last_plus = V(right64)(last_plus, 1);
            last_minus = V(right64)(last_minus, 1);
        }
        uint64_t distances[LANES];
        V(store)(distances, best);
        for (int l = 0; l < LANES && l < count; l++) pairs[l].distance = (int64_t)distances[l];
    }
}

static const cs_path V(path) = {CS_PATH_NAME, V(forward_step), V(advance), V(compare)};

#undef V
#undef CS_TARGET
#undef CS_PATH_NAME
