/* The inner loops, written once. paths.h includes this for each path, with V(…) naming that path's operations.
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
        const V(band) backward = V(load)(views[r].backward);
        const V(band) deleted = V(mul)(V(all)(views[r].deletion), V(load)(views[r].backward - 1));
        V(band) weights[4], terms[4];
        for (int a = 0; a < 4; a++)
            weights[a] = V(add)(V(mul)(V(look_up)(odds->emission[a], views[r].letters), backward), deleted);
        for (int h = 0; h < hypotheses; h++) {
            const V(band) band = V(load)(bands + (h * reads + r) * CS_BAND);
            float gain[4];
            for (int a = 0; a < 4; a++) terms[a] = V(mul)(band, weights[a]);
            V(totals)(terms, gain);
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
        V(band) band = V(load)(bands + r * CS_BAND);
        band = V(add)(V(mul)(V(look_up)(odds->emission[letter], views[r].letters), band),
                      V(mul)(V(all)(views[r].deletion), V(down)(band)));
        band = V(add)(band, V(mul)(V(all)(insertion), V(up1)(band)));
        band = V(add)(band, V(mul)(V(all)(insertion * insertion), V(up2)(band)));
        V(store)(out + r * CS_BAND, V(add)(V(mul)(band, V(all)(1 / gains[4 * r + letter])), V(all)(odds->floor)));
    }
}

/* The edit distance of each text from the nearest prefix of its pattern, within 32 diagonals either way.
 * This is Myers's bit-vector algorithm on Hyyrö's diagonal band, with one pair in each 64-bit lane. */
CS_TARGET static void V(compare)(cs_pair *pairs, int count) {
    enum { LANES = sizeof(V(words)) / 8 };
    const uint64_t top = 1ULL << 63;
    for (; count > 0; count -= LANES, pairs += LANES) {
        const V(words) zero = {0};
        V(words) low = zero, high = zero, minus = zero + 0xFFFFFFFFu, plus = ~minus, score = zero + 32;
        V(words) last_plus = plus, last_minus = minus, best = score, above = zero;
        int64_t blocks = 0;
        for (int l = 0; l < LANES && l < count; l++) blocks = cs_max(blocks, pairs[l].blocks);
        /* The first four blocks only fill the band with the pattern. */
        for (int64_t block = -4; block < blocks; block++) {
            uint64_t letters[3][LANES] = {{0}};
            V(words) pattern, text, live;
            for (int l = 0; l < LANES && l < count; l++) {
                if (block >= pairs[l].blocks) continue;
                letters[0][l] = cs_load_be64(pairs[l].pattern + 8 * (block + 4));
                letters[1][l] = block < 0 ? 0 : cs_load_be64(pairs[l].text + 8 * block);
                letters[2][l] = ~0ULL;
            }
            memcpy(&pattern, letters[0], sizeof zero), memcpy(&text, letters[1], sizeof zero);
            memcpy(&live, letters[2], sizeof zero);
            for (int i = 0; i < 8; i++, pattern <<= 8, text <<= 8) {
                if (block >= 0) {
                    V(words) equal = ~((low ^ (zero - (text >> 56 & 1))) | (high ^ (zero - (text >> 57 & 1))));
                    V(words) same = (((equal & plus) + plus) ^ plus) | equal | minus;
                    V(words) rises = minus | ~(same | plus), falls = same & plus;
                    score += ~same & 1;
                    minus = same >> 1 & rises, plus = falls | ~(same >> 1 | rises);
                }
                low = low >> 1 | (pattern << 7 & top), high = high >> 1 | (pattern << 6 & top);
            }
            last_plus ^= (last_plus ^ plus) & live, last_minus ^= (last_minus ^ minus) & live;
            best ^= (best ^ score) & live;
        }
        for (int row = 0; row < 63; row++, last_plus >>= 1, last_minus >>= 1) {
            above += (last_plus & 1) - (last_minus & 1);
            best -= above >> 63, above += above >> 63;
        }
        uint64_t distances[LANES];
        memcpy(distances, &best, sizeof zero);
        for (int l = 0; l < LANES && l < count; l++) pairs[l].distance = (int64_t)distances[l];
    }
}

#define CS_QUOTE_(name) #name
#define CS_QUOTE(name) CS_QUOTE_(name)
static const cs_path V(path) = {CS_QUOTE(CS_PATH), V(forward_step), V(advance), V(compare)};
#undef CS_PATH
#undef CS_TARGET
