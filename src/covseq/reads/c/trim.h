/* From raw reads to the stretches that may be words: joins pairs, finds primers, and cuts between them. */
#ifndef COVSEQ_READS_TRIM_H
#define COVSEQ_READS_TRIM_H

#include "overlap.h"

enum {
    CS_LONGEST_PRIMER = 32, CS_MOST_PRIMERS = 16,
    /* Evidence is counted in half bits. */
    CS_PER_EDIT = 9, CS_PER_SEARCH = 16, CS_PER_PARTIAL = 13, CS_WEAKEST = -12, CS_FITTING_LENGTH = 32,
    CS_JOINING_ANCHORS = 6, CS_PLAIN_OVERLAP = 32
};

/* A primer or adapter: letters that stand before a word (side 0) or after it (side 1),
 * in the order that leads towards the word. */
typedef struct {
    uint8_t letters[CS_LONGEST_PRIMER];
    int length, side;
} cs_primer;

typedef struct {
    uint8_t symbols[256];
    cs_primer primers[CS_MOST_PRIMERS];
    int primer_count;
    int64_t molecule;          /* the length to assume for a pair without an overlap */
    int64_t shortest, longest; /* of the stretches that are kept */
} cs_trimming;

typedef struct { int32_t place, evidence; } cs_border;

typedef struct {
    const cs_sought *shape;
    const cs_trimming *trimming;
    uint8_t *read, *letters;
    int64_t *ends, count;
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
        const uint32_t equal = matches[from[i * stride]], same = (((equal & plus) + plus) ^ plus) | equal | minus;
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
    const int64_t n = trimmer->shape->n, longest = trimmer->trimming->longest, first = cs_border_after(trimmer, 0, low);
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
        memcpy(trimmer->letters + trimmer->ends[trimmer->count], trimmer->read + start, (size_t)(stop - start));
        trimmer->ends[trimmer->count + 1] = trimmer->ends[trimmer->count] + stop - start, trimmer->count++;
        low = stop;
    } while (high - low >= enough);
}

/* Makes one read of read[:first] and the reverse complement of its mate, and returns its length. Each gives the half
 * of the overlap that it read first, which drops the adapters too where both ran past the molecule. It returns 0 if
 * an overlap that would have shown is not there: one of them may still be good. */
static inline int64_t cs_join(cs_trimmer *trimmer, cs_overlapper *overlapper, int64_t first, const uint8_t *mate,
                              int64_t second) {
    const cs_overlap overlap = cs_find_overlap(overlapper, 2, trimmer->read, first, mate, second);
    int64_t shift = overlap.middle.shift, at = overlap.middle.at;
    const int64_t expected = trimmer->trimming->molecule - second;
    if (overlap.anchors < CS_JOINING_ANCHORS && !(overlap.anchors && cs_abs(shift - expected) < 8)) {
        if (first - expected >= CS_PLAIN_OVERLAP) return 0;
        shift = cs_within(expected, -second, first + trimmer->shape->n / 8);
        at = cs_within((cs_max(shift, 0) + cs_min(first, shift + second)) / 2 - shift, 0, second);
        if (shift > first) memset(trimmer->read + first, CS_UNKNOWN, (size_t)(shift - first));
    }
    memcpy(trimmer->read + (shift + at), mate + at, (size_t)(second - at));
    return shift + second;
}

/* The parts of `text` have these sizes, and two with one number are a pair. `letters` has room for the text and
 * n / 8 more a part, and `ends` for a stretch in every `shortest` of those. Returns how many there are. */
static inline int64_t cs_trim(const cs_sought *shape, const cs_trimming *trimming, const uint8_t *text,
                              const int64_t *sizes, const int64_t *numbers, int64_t parts, int64_t longest,
                              uint8_t *letters, int64_t *ends, cs_pulse *pulse) {
    const int64_t room = 2 * longest + shape->n / 8 + 2;
    cs_arena arena = {{0}, 0, 0};
    cs_trimmer trimmer = {shape, trimming, cs_allot(&arena, room, 1), letters, ends, 0, {0, 0}, {0, 0}, NULL};
    cs_overlapper overlapper = cs_new_overlapper(&arena, cs_min(longest, CS_LONGEST));
    uint8_t *mate = cs_allot(&arena, longest, 1);
    trimmer.evidence = cs_allot(&arena, room, sizeof(int16_t)), ends[0] = 0;
    for (int side = 0; side < 2; side++) trimmer.borders[side] = cs_allot(&arena, room, sizeof(cs_border));
    for (int64_t part = 0; !arena.failed && part < parts && !pulse->stopped; text += sizes[part++]) {
        int64_t length = sizes[part];
        uint8_t *read = trimmer.read;
        for (int64_t i = 0; i < length; i++) read[i] = trimming->symbols[text[i]];
        const int64_t second = part + 1 < parts && numbers[part] == numbers[part + 1] ? sizes[part + 1] : 0;
        cs_interrupted(pulse, 8 * length);
        if (shape->two_stranded && length && second && cs_max(length, second) <= CS_LONGEST) {
            for (int64_t i = 0; i < second; i++)
                mate[i] = cs_complement(shape, trimming->symbols[text[length + second - 1 - i]]);
            const int64_t joined = cs_join(&trimmer, &overlapper, length, mate, second);
            if (joined) text += length, part++, length = joined;
        }
        if (length < trimming->shortest) continue;
        for (int side = 0; side < 2 && trimming->primer_count; side++) cs_list_borders(&trimmer, length, side);
        cs_cut(&trimmer, 0, length, 0);
    }
    const int status = cs_release(&arena, pulse);
    return status ? status : trimmer.count;
}

#endif
