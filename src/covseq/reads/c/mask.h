/* Finds the k-mers that stand out above a read's own oligo, and the stretches of a read that are free of them. */
#ifndef COVSEQ_READS_MASK_H
#define COVSEQ_READS_MASK_H

#include "shape.h"

/* Writes the number of the k-mer that starts at each place, or `none` if it has an unknown letter. */
static inline int64_t cs_list_kmers(const uint8_t *read, int64_t length, int k, int width, uint32_t none,
                                    uint32_t *kmers) {
    uint32_t kmer = 0;
    for (int64_t i = 0, known_from = k - 1; i < length; i++) {
        if (read[i] >= CS_UNKNOWN) known_from = i + k;
        kmer = (kmer << width | (read[i] & 3)) & (none - 1);
        if (i >= k - 1) kmers[i - (k - 1)] = i >= known_from ? kmer : none;
    }
    return cs_max(length - k + 1, 0);
}

/* The least, over all windows, of the greatest count in the window. `spare` has room for the counts. */
static inline uint32_t cs_lowest_peak(const uint32_t *counts, int64_t size, int64_t window, uint32_t *spare) {
    uint32_t lowest = ~0u;
    /* A window is the end of one block and the start of the next. */
    for (int64_t block = 0; block + window <= size; block += window) {
        uint32_t peak = 0;
        for (int64_t i = window - 1; i >= 0; i--) spare[i] = peak = counts[block + i] > peak ? counts[block + i] : peak;
        lowest = peak < lowest ? peak : lowest;
        peak = 0;
        for (int64_t i = 1; i < window && block + window + i <= size; i++) {
            const uint32_t next = counts[block + window + i - 1];
            peak = next > peak ? next : peak;
            const uint32_t both = spare[i] > peak ? spare[i] : peak;
            lowest = both < lowest ? both : lowest;
        }
    }
    return lowest;
}

typedef struct {
    int k;
    const uint64_t *counts;     /* of all k-mers, and then a zero */
    int64_t widest;             /* the window has this many k-mers, */
    double window_of_read;      /* or this fraction of those of the read */
    uint32_t least_count, lead; /* a peak has this count, and this many times the depth of its read */
} cs_profiling;

/* Writes the depth of each read's oligo, or 0 if it has no k-mer, and lists each peak as its row above its k-mer. */
static inline int64_t cs_find_peaks(const cs_sought *shape, const cs_profiling *profiling, const cs_texts *texts,
                                    int64_t longest, int64_t *depths, int64_t *peaks, cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    uint32_t *kmers = cs_allot(&arena, longest, 4), *counts = cs_allot(&arena, longest, 4);
    uint32_t *spare = cs_allot(&arena, longest, 4);
    const uint32_t none = 1u << profiling->k * shape->width;
    int64_t listed = 0;
    for (int64_t row = 0; !arena.failed && row < texts->count; row++) {
        const int64_t size =
            cs_list_kmers(cs_text(texts, row), cs_length(texts, row), profiling->k, shape->width, none, kmers);
        const int64_t window = cs_within((int64_t)(profiling->window_of_read * (double)size), 1, profiling->widest);
        for (int64_t i = 0; i < size; i++) counts[i] = (uint32_t)profiling->counts[kmers[i]];
        depths[row] = size ? cs_lowest_peak(counts, size, window, spare) : 0;
        const int64_t least = cs_max(profiling->least_count, profiling->lead * depths[row]);
        for (int64_t i = 0; i < size; i++) {
            peaks[listed] = row << 32 | kmers[i];
            listed += counts[i] >= least;
        }
        if (cs_interrupted(pulse, 8 * size)) break;
    }
    const int status = cs_release(&arena, pulse);
    return status ? status : listed;
}

/* Runs of `weak` solid k-mers or more form a chain if at most `near` letters lie between them. A chain is masked if it
 * is as near to an end of the read, or worth `sure` k-mers. Each further run is worth CS_FURTHER_RUN, if it is weak. */
enum { CS_FURTHER_RUN = 3 };

typedef struct {
    int k;
    const uint8_t *solid; /* a bit for each k-mer, the lowest first, and then a zero */
    int64_t sure, weak, near;
    int64_t shortest; /* of the stretches that are kept */
} cs_masking;

/* The letters of a chain, and the k-mers that it is worth. */
typedef struct { int64_t start, stop, worth; } cs_solid_chain;

static inline int64_t cs_list_chains(const cs_masking *masking, const uint32_t *kmers, int64_t size,
                                     cs_solid_chain *chains) {
    int64_t count = 0, length = 0;
    for (int64_t i = 0; i <= size; i++) {
        if (i < size && masking->solid[kmers[i] >> 3] >> (kmers[i] & 7) & 1) {
            length++;
            continue;
        }
        const cs_solid_chain run = {i - length, i - 1 + masking->k, length};
        length = 0;
        if (run.worth < masking->weak) continue;
        if (count && run.start - chains[count - 1].stop <= masking->near) {
            chains[count - 1].stop = run.stop;
            chains[count - 1].worth += run.worth - masking->weak + CS_FURTHER_RUN;
        } else {
            chains[count++] = run;
        }
    }
    return count;
}

/* Lists the unmasked stretches as row, start and stop. There is room for one in every `shortest` letters. */
static inline int64_t cs_find_unmasked(const cs_sought *shape, const cs_masking *masking, const cs_texts *texts,
                                       int64_t longest, int64_t *stretches, cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    uint32_t *kmers = cs_allot(&arena, longest, 4);
    cs_solid_chain *chains = cs_allot(&arena, longest / 2 + 2, sizeof(cs_solid_chain));
    const uint32_t none = 1u << masking->k * shape->width;
    int64_t *next = stretches;
    for (int64_t row = 0; !arena.failed && row < texts->count; row++) {
        const int64_t length = cs_length(texts, row);
        const int64_t size = cs_list_kmers(cs_text(texts, row), length, masking->k, shape->width, none, kmers);
        const int64_t count = cs_list_chains(masking, kmers, size, chains);
        /* The read's end closes the last stretch. */
        chains[count] = (cs_solid_chain){length, length, 0};
        for (int64_t i = 0, start = 0; i <= count; i++) {
            const cs_solid_chain chain = chains[i];
            if (chain.worth < masking->sure && cs_min(chain.start, length - chain.stop) > masking->near) continue;
            if (chain.start - start >= masking->shortest) *next++ = row, *next++ = start, *next++ = chain.start;
            start = chain.stop;
        }
        if (cs_interrupted(pulse, 4 * length)) break;
    }
    const int status = cs_release(&arena, pulse);
    return status ? status : (next - stretches) / 3;
}

#endif
