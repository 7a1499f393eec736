/* Finds the named primers in a read, and cuts its stretches between them. */
#ifndef COVSEQ_READS_TRIM_H
#define COVSEQ_READS_TRIM_H

#include "shape.h"

enum {
    CS_LONGEST_PRIMER = 32, CS_MOST_PRIMERS = 4,
    /* Evidence is counted in half bits. */
    CS_PER_EDIT = 9, CS_PER_SEARCH = 16, CS_PER_PARTIAL = 13, CS_WEAKEST = -12, CS_FITTING_LENGTH = 32
};

/* A primer or adapter: letters that stand before a word (side 0) or after it (side 1),
 * in the order that leads towards the word. */
typedef struct {
    uint8_t letters[CS_LONGEST_PRIMER];
    int length, side;
} cs_primer;

typedef struct {
    cs_primer primers[CS_MOST_PRIMERS];
    int primer_count;
    int64_t shortest, longest; /* of the stretches that are kept */
} cs_trimming;

typedef struct { int32_t place, evidence; } cs_border;

typedef struct {
    const cs_sought *shape;
    const cs_trimming *trimming;
    const uint8_t *read;
    int64_t row, *next; /* where the next stretch is written, as row, start and stop */
    cs_border *borders[2];
    int64_t border_counts[2];
    int16_t *evidence;
} cs_trimmer;

/* Raises evidence[i] to what speaks for the primer to end after i letters of the read, seen from the primer's side. */
static inline void cs_seek_primer(const cs_primer *primer, int width, const uint8_t *read, int64_t length,
                                  int16_t *evidence) {
    const int m = primer->length, stride = primer->side ? -1 : 1;
    const uint8_t *from = primer->side ? read + length - 1 : read;
    uint32_t matches[8] = {0}, plus = ~0u, minus = 0;
    int score = 2 * width * m - CS_PER_SEARCH - CS_PER_EDIT * m;
    for (int i = 0; i < m; i++) matches[primer->letters[i]] |= 1u << i;
    /* Myers's bit-vector search. */
    for (int64_t i = 0; i < length; i++) {
        const uint32_t equal = matches[from[i * stride] & 7], same = (((equal & plus) + plus) ^ plus) | equal | minus;
        const uint32_t rises = minus | ~(same | plus), falls = same & plus;
        score += CS_PER_EDIT * ((int)(falls >> (m - 1) & 1) - (int)(rises >> (m - 1) & 1));
        minus = rises << 1 & same, plus = falls << 1 | ~(rises << 1 | same);
        evidence[i + 1] = (int16_t)cs_max(evidence[i + 1], score);
    }
    /* The read may start within the primer. */
    for (int kept = 1; kept < m && kept <= length; kept++) {
        int partial = 2 * width * kept - CS_PER_PARTIAL, wrong = 0;
        for (int i = 0; i < kept && wrong < 3; i++) wrong += from[i * stride] != primer->letters[m - kept + i];
        if (wrong < 3 && 4 * wrong < kept)
            evidence[kept] = (int16_t)cs_max(evidence[kept], partial - (CS_PER_EDIT + 2) * wrong);
    }
}

/* Lists the places where a word may start, or stop, in rising order. */
static inline void cs_list_borders(cs_trimmer *trimmer, int64_t length, int side) {
    int16_t *evidence = trimmer->evidence;
    int64_t count = 0;
    for (int64_t i = 0; i <= length + 1; i++) evidence[i] = CS_WEAKEST - 1;
    for (int f = 0; f < trimmer->trimming->primer_count; f++)
        if (trimmer->trimming->primers[f].side == side)
            cs_seek_primer(trimmer->trimming->primers + f, trimmer->shape->width, trimmer->read, length, evidence);
    for (int64_t place = 0; place <= length; place++) {
        const int64_t i = side ? length - place : place;
        if (i && evidence[i] >= CS_WEAKEST && evidence[i] >= evidence[i - 1] && evidence[i] >= evidence[i + 1])
            trimmer->borders[side][count++] = (cs_border){(int32_t)place, evidence[i]};
    }
    trimmer->border_counts[side] = count;
}

/* The first border of a side that lies beyond `place`. */
static inline int64_t cs_border_after(const cs_trimmer *trimmer, int side, int64_t place) {
    int64_t low = 0, high = trimmer->border_counts[side];
    while (low < high)
        if (trimmer->borders[side][(low + high) / 2].place <= place) low = (low + high) / 2 + 1;
        else high = (low + high) / 2;
    return low;
}

/* The stretch of read[low:high] for which its borders and its length speak most, among those that start early. */
static inline void cs_best_stretch(const cs_trimmer *trimmer, int64_t low, int64_t high, int64_t *start,
                                   int64_t *stop) {
    const int64_t n = trimmer->shape->n, longest = trimmer->trimming->longest;
    const int64_t first = cs_border_after(trimmer, 0, low - 1);
    int64_t best = INT64_MIN;
    *start = low, *stop = cs_min(high, low + longest);
    for (int64_t i = first - 1; i < trimmer->border_counts[0] && i < first + 64; i++) {
        const cs_border opening = i < first ? (cs_border){(int32_t)low, 0} : trimmer->borders[0][i];
        const int64_t limit = cs_min(high, opening.place + longest);
        const int64_t nearest = cs_border_after(trimmer, 1, opening.place + trimmer->trimming->shortest - 1);
        if (opening.place >= cs_min(high, low + longest)) break;
        for (int64_t j = nearest - 1; j < trimmer->border_counts[1] && j < nearest + 64; j++) {
            const cs_border closing = j < nearest ? (cs_border){(int32_t)limit, 0} : trimmer->borders[1][j];
            const int64_t length = closing.place - opening.place;
            int64_t evidence = opening.evidence + closing.evidence;
            if (closing.place > limit) break;
            if (n - n / 4 <= length && length <= n + n / 8 + 2)
                evidence += CS_FITTING_LENGTH - 2 * cs_bit_length((uint64_t)cs_abs(length - n));
            /* Primers far apart are those of two molecules that were read as one. */
            else if (length > n + n / 2 + 64) evidence = evidence / 2 - 1;
            if (length >= trimmer->trimming->shortest && evidence > best)
                best = evidence, *start = opening.place, *stop = closing.place;
        }
    }
}

/* Keeps the best stretch of read[low:high], and those on either side where there is room for another word. */
static inline void cs_cut(cs_trimmer *trimmer, int64_t low, int64_t high, int depth) {
    const int64_t enough = cs_max(trimmer->shape->n - trimmer->shape->n / 4, trimmer->trimming->shortest);
    int64_t start, stop;
    do {
        cs_best_stretch(trimmer, low, high, &start, &stop);
        if (start - low >= enough && depth < 4) cs_cut(trimmer, low, start, depth + 1);
        *trimmer->next++ = trimmer->row, *trimmer->next++ = start, *trimmer->next++ = stop;
        low = stop;
    } while (high - low >= enough);
}

/* Cuts the `count` given stretches, each a row, a start and a stop, and lists the results alike. There is room for one
 * in every `shortest` letters. */
static inline int64_t cs_trim(const cs_sought *shape, const cs_trimming *trimming, const cs_texts *texts,
                              int64_t longest, const int64_t *given, int64_t count, int64_t *stretches,
                              cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    cs_trimmer trimmer = {shape, trimming, NULL, -1, stretches, {0, 0}, {0, 0}, NULL};
    trimmer.evidence = cs_allot(&arena, longest + 2, sizeof(int16_t));
    for (int side = 0; side < 2; side++) trimmer.borders[side] = cs_allot(&arena, longest + 2, sizeof(cs_border));
    for (int64_t i = 0; !arena.failed && i < count; i++, given += 3) {
        const int64_t row = given[0], start = given[1], stop = given[2];
        if (cs_interrupted(pulse, 8 * (stop - start))) break;
        if (stop - start < trimming->shortest) continue;
        if (row != trimmer.row) {
            trimmer.row = row, trimmer.read = cs_text(texts, row);
            for (int side = 0; side < 2 && trimming->primer_count; side++)
                cs_list_borders(&trimmer, cs_length(texts, row), side);
        }
        cs_cut(&trimmer, start, stop, 0);
    }
    const int status = cs_release(&arena, pulse);
    return status ? status : (trimmer.next - stretches) / 3;
}

#endif
