/* Prints for each path of reads/c/paths.h a digest of all that its inner loops make of the same random input. */
#include <stdio.h>

#include "reads/c/paths.h"

enum { READS = 3, HYPOTHESES = 2, PAIRS = 11, LETTERS = 320 };

static uint64_t state, digest;

static uint32_t draw(void) { return (uint32_t)((state = state * 6364136223846793005ULL + 1) >> 33); }

static void fill(float *values, size_t bytes) {
    for (size_t i = 0; i < bytes / sizeof(float); i++)
        values[i] = (float)(1 + draw() % 99991) / (float)(1 + draw() % 99991);
}

static void absorb(const void *data, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) digest = (digest ^ ((const uint8_t *)data)[i]) * 1099511628211ULL;
}

static void exercise(const cs_path *path) {
    uint8_t letters[2][PAIRS][LETTERS];
    float outlooks[READS][CS_BAND + 1], bands[HYPOTHESES * READS * CS_BAND], gains[HYPOTHESES * READS * 4];
    float advanced[READS * CS_BAND];
    double scores[HYPOTHESES * 4] = {1, 2, 3, 4, 5, 6, 7, 8};
    cs_odds odds;
    cs_view views[READS];
    cs_pair pairs[PAIRS];
    for (int p = 0; p < PAIRS; p++) {
        for (int i = 0; i < LETTERS; i++) letters[0][p][i] = draw() % 5;
        for (int i = 0; i < LETTERS; i++) letters[1][p][i] = draw() % 4 ? letters[0][p][i - i / (p + 9)] : draw() % 5;
        pairs[p] = (cs_pair){letters[0][p], letters[1][p], draw() % 33, 0};
    }
    fill(odds.emission[0], sizeof odds.emission), fill(&odds.floor, sizeof(float));
    fill(outlooks[0], sizeof outlooks), fill(bands, sizeof bands);
    for (int r = 0; r < READS; r++) views[r] = (cs_view){letters[0][r], outlooks[r] + 1, 0.07f, 0.013f};

    path->forward_step(&odds, views, READS, bands, HYPOTHESES, gains, scores);
    path->advance(&odds, views, READS, bands, gains, draw() % 4, advanced);
    path->compare(pairs, 1 + draw() % PAIRS);
    absorb(gains, sizeof gains), absorb(scores, sizeof scores), absorb(advanced, sizeof advanced);
    for (int p = 0; p < PAIRS; p++) absorb(&pairs[p].distance, sizeof(int64_t));
}

int main(void) {
    const cs_path *paths[] = {&portable_path, cs_best_path()};
    for (int p = 0; p < 2; p++) {
        state = digest = 1;
        for (int trial = 0; trial < 2000; trial++) exercise(paths[p]);
        printf("%s %016llx\n", paths[p]->name, (unsigned long long)digest);
    }
    return 0;
}
