/* Fragments of oligos, and the index of the k-mers at their ends.
 *
 * A fragment's letter is a symbol, or has the bit CS_UNKNOWN, with marks above that. The index is that of index.h
 * without its votes, which would need some twenty k-mers per read to see a short overlap. Four suffice here, since
 * every k-mer of the other side is looked up.
 */
#ifndef COVSEQ_READS_FRAGMENTS_H
#define COVSEQ_READS_FRAGMENTS_H

#include "index.h"

enum {
    CS_IN_PRIMER = 16, /* every oligo has it, so it is no evidence of an overlap */
    CS_TAIL_SHIFT = 5, /* the top bits grade the chance that the library added it, from 0 to CS_SURE_TAIL */
    CS_SURE_TAIL = 7,
    CS_END_KMERS = 4
};

/* The core is what surely came from the oligo. Around it lie letters that may have. */
typedef struct {
    int32_t start, core_start, core_stop, stop;
} cs_bounds;

static inline cs_bounds cs_bounds_of(const uint8_t *text, int32_t length) {
    cs_bounds b = {0, 0, 0, length};
    while (b.start < b.stop && text[b.start] >> CS_TAIL_SHIFT == CS_SURE_TAIL) b.start++;
    while (b.start < b.stop && text[b.stop - 1] >> CS_TAIL_SHIFT == CS_SURE_TAIL) b.stop--;
    b.core_start = b.start, b.core_stop = b.stop;
    while (b.core_start < b.core_stop && text[b.core_start] >> CS_TAIL_SHIFT) b.core_start++;
    while (b.core_start < b.core_stop && text[b.core_stop - 1] >> CS_TAIL_SHIFT) b.core_stop--;
    return b;
}

CS_INLINE cs_bounds cs_mirrored(cs_bounds b, int32_t length) {
    const cs_bounds mirror = {length - b.stop, length - b.core_stop, length - b.core_start, length - b.start};
    return mirror;
}

/* Marks the letters of each k-mer for which `primer_kmers` is set. */
static inline void cs_mark_primers(uint8_t *text, int64_t length, const uint8_t *primer_kmers, int k, int width) {
    const uint32_t symbols = (1u << width) - 1, mask = (1u << k * width) - 1;
    uint32_t kmer = 0;
    for (int64_t i = 0; i < length; i++) {
        kmer = (kmer << width | (text[i] & symbols)) & mask;
        if (primer_kmers[kmer] && i + 1 >= k)
            for (int j = 0; j < k; j++) text[i - j] |= CS_IN_PRIMER;
    }
}

/* Where a fragment has its k-mer number 0 to 3, or -1. They are the outermost two without marks at each end. */
static inline int32_t cs_end_kmer(const uint8_t *text, int32_t length, int k, int number) {
    const int from_stop = number & 1;
    int skipped = number >> 1, run = 0;
    for (int32_t i = 0; i < length; i++) {
        const int32_t at = from_stop ? length - 1 - i : i;
        run = text[at] < CS_UNKNOWN ? run + 1 : 0;
        if (run < k) continue;
        if (!skipped--) return from_stop ? at : at + 1 - k;
        run = 0;
    }
    return -1;
}

/* A k-mer, and its reverse complement. */
typedef struct {
    uint64_t forward, backward;
} cs_kmer;

CS_INLINE void cs_roll_kmer(const cs_sought *shape, int k, cs_kmer *kmer, uint8_t letter) {
    const uint64_t symbol = letter & ((1u << shape->width) - 1), mask = ~0ULL >> (64 - k * shape->width);
    kmer->forward = (kmer->forward << shape->width | symbol) & mask;
    kmer->backward = kmer->backward >> shape->width | (symbol ^ shape->partner) << (k - 1) * shape->width;
}

CS_INLINE cs_kmer cs_kmer_at(const cs_sought *shape, int k, const uint8_t *text) {
    cs_kmer kmer = {0, 0};
    for (int i = 0; i < k; i++) cs_roll_kmer(shape, k, &kmer, text[i]);
    return kmer;
}

/* The key under which cs_file_keys files a k-mer for the item t. Both orientations have one key. */
CS_INLINE uint64_t cs_kmer_key(const cs_sought *shape, const cs_index *index, cs_kmer kmer, uint64_t t) {
    const int bits = index->print_bits, reversed = shape->two_stranded && kmer.backward < kmer.forward;
    const uint64_t least = reversed ? kmer.backward : kmer.forward;
    const uint64_t hash = cs_hash(least * 0x94D049BB133111EBULL >> 7, index->bucket_bits + bits);
    return hash >> bits << 32 | t << bits | (hash & ((1u << bits) - 1));
}

/* One of the two passes of cs_file_keys over the chosen fragments. The item is 4 · fragment + the k-mer's number. */
static inline int cs_file_end_kmers(const cs_sought *shape, cs_index *index, const cs_texts *fragments,
                                    const int64_t *chosen, int64_t count, cs_pulse *pulse) {
    enum { AT_ONCE = 1024 };
    uint64_t keys[AT_ONCE * CS_END_KMERS];
    for (int64_t first = 0; first < count; first += AT_ONCE) {
        int64_t made = 0;
        for (int64_t i = first; i < cs_min(first + AT_ONCE, count); i++) {
            const uint8_t *text = cs_text(fragments, chosen[i]);
            for (int number = 0; number < CS_END_KMERS; number++) {
                const int32_t at = cs_end_kmer(text, (int32_t)cs_length(fragments, chosen[i]), index->k, number);
                const uint64_t item = (uint64_t)(CS_END_KMERS * chosen[i] + number);
                if (at >= 0) keys[made++] = cs_kmer_key(shape, index, cs_kmer_at(shape, index->k, text + at), item);
            }
        }
        cs_file_keys(index, keys, made);
        if (cs_interrupted(pulse, 256 * AT_ONCE)) return CS_INTERRUPTED;
    }
    return 0;
}

#endif
