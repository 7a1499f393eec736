/* Which sequences have each k-mer, and which of them share the most with a query. */
#ifndef COVSEQ_READS_INDEX_H
#define COVSEQ_READS_INDEX_H

#include "shape.h"

/* A k-mer that very many sequences have is an adapter's, or a very deep oligo's. The first few get a small vote. */
enum { CS_CROWD_ASKED = 8, CS_VOTE = 4, CS_AHEAD = 16 };

#if defined(__GNUC__)
#define cs_fetch(address) __builtin_prefetch(address)
#else
#define cs_fetch(address) ((void)(address))
#endif

/* A k-mer and its reverse complement are one. With `zones` above 1, it counts only within its part of a sequence.
 * A bucket is entries[ends[bucket] : ends[bucket + 1]], in rising order. An entry is, from the top: the sequence,
 * whether it has the k-mer reversed, and `print_bits` bits that tell apart the k-mers of one bucket. */
typedef struct {
    int k, zones, bucket_bits, print_bits;
    uint32_t sampling; /* of 256 k-mers, this many are used */
    uint32_t crowd;
    uint32_t *ends, *entries;
} cs_index;

/* Lists the k-mers in use, each above its last place and whether it is reversed. */
CS_INLINE int64_t cs_sample_kmers(const cs_sought *shape, const cs_index *index, const int width, const uint8_t *text,
                                  int64_t length, uint64_t *found) {
    const uint64_t mask = (1ULL << index->k * width) - 1, one_stranded = shape->two_stranded ? 0 : mask;
    const uint64_t greatest = ((uint64_t)index->sampling << 56) - 1;
    uint64_t forward = 0, backward = 0, complement[4], *next = found;
    for (int a = 0; a < 4; a++)
        complement[a] = (uint64_t)cs_complement_symbol(a, shape->partner) << (index->k - 1) * width | one_stranded;
    for (int64_t i = 0, whole_from = index->k - 1; i < length; i++) {
        const uint8_t letter = text[i];
        if (letter >= CS_UNKNOWN) {
            whole_from = i + index->k;
            continue;
        }
        forward = (forward << width | letter) & mask, backward = backward >> width | complement[letter];
        const uint64_t reversed = backward < forward, least = reversed ? backward : forward;
        *next = least << 17 | (uint64_t)(2 * i) | reversed;
        next += (i >= whole_from) & (~least * 0xBF58476D1CE4E5B9ULL <= greatest);
    }
    return next - found;
}

/* Writes a key for each k-mer in use: its bucket above the entry that sequence t gets. A query also asks in the next
 * zone, near a border. `keys` has room for 3 * length. */
static inline int64_t cs_keys(const cs_sought *shape, const cs_index *index, const uint8_t *text, int64_t length,
                              int64_t t, int query, uint64_t *keys) {
    const int print_bits = index->print_bits, bits = index->bucket_bits + print_bits;
    const int64_t last = length - index->k, scale = ((int64_t)index->zones << 32) / cs_max(last + 1, 1);
    uint64_t *found = keys + 2 * length;
    const int64_t count = shape->width == 2 ? cs_sample_kmers(shape, index, 2, text, length, found)
                                            : cs_sample_kmers(shape, index, 1, text, length, found);
    int64_t made = 0;
    for (int64_t i = 0; i < count; i++) {
        const uint64_t reversed = found[i] & 1, entry = ((uint64_t)(2 * t) | reversed) << print_bits;
        int64_t zones[2] = {0, 0};
        if (index->zones > 1) {
            const int64_t start = (int64_t)(found[i] >> 1 & 0xFFFF) - (index->k - 1);
            const int64_t place = (reversed ? last - start : start) * scale;
            zones[0] = place >> 32;
            zones[1] = cs_within((place + (place >> 31 & 1 ? 5 : -5) * ((int64_t)1 << 28)) >> 32, 0, index->zones - 1);
        }
        for (int z = 0; z <= (query && zones[1] != zones[0]); z++) {
            const uint64_t zoned = found[i] >> 17 << 16 | (uint64_t)zones[z];
            const uint64_t hash = cs_hash(zoned * 0x94D049BB133111EBULL >> 7, bits);
            keys[made++] = hash >> print_bits << 32 | entry | (hash & ((1u << print_bits) - 1));
        }
    }
    return made;
}

/* Without entries, it counts each key into ends[bucket + 2]. Once those are summed up, it files the same keys. */
static inline void cs_file_keys(cs_index *index, const uint64_t *keys, int64_t count) {
    uint32_t *ends = index->ends + (index->entries ? 1 : 2), *entries = index->entries;
    for (int64_t i = 0; i < count; i++) {
        if (i + 2 * CS_AHEAD < count) {
            cs_fetch(ends + (keys[i + 2 * CS_AHEAD] >> 32));
            if (entries) cs_fetch(entries + ends[keys[i + CS_AHEAD] >> 32]);
        }
        const uint32_t at = ends[keys[i] >> 32]++;
        if (entries) entries[at] = (uint32_t)keys[i];
    }
}

/* Adds the votes of a query's keys for the sequences before t, and lists in `voted` those that got any. Each is twice
 * the sequence's number, plus 1 if it runs the other way. */
static inline int64_t cs_vote(const cs_index *index, const uint64_t *keys, int64_t count, int64_t t, uint8_t *votes,
                              uint32_t *voted) {
    const int bits = index->print_bits;
    const uint32_t mask = (1u << bits) - 1, beyond = (uint32_t)(2 * t) << bits, *entries = index->entries;
    int64_t listed = 0;
    for (int64_t i = 0; i < count; i++) cs_fetch(index->ends + (keys[i] >> 32));
    for (int64_t i = -CS_AHEAD; i < count; i++) {
        if (i + CS_AHEAD < count) cs_fetch(entries + index->ends[keys[i + CS_AHEAD] >> 32]);
        if (i < 0) continue;
        const uint32_t *ends = index->ends + (keys[i] >> 32), crowded = ends[1] - ends[0] > index->crowd;
        const uint32_t stop = crowded ? ends[0] + CS_CROWD_ASKED : ends[1], weight = crowded ? 1 : CS_VOTE;
        for (uint32_t at = ends[0], entry; at < stop && (entry = entries[at] ^ (uint32_t)keys[i]) < beyond; at++) {
            /* An entry of another k-mer adds nothing to the first sequence's votes, which spares a branch. */
            const uint32_t fits = entry & mask ? 0 : ~0u, other = entry >> bits & fits, before = votes[other];
            voted[listed] = other, listed += (before == 0) & fits;
            votes[other] = (uint8_t)cs_min(before + (weight & fits), 255);
        }
    }
    return listed;
}

/* The `wanted` with the most votes, and of equals those found first. Clears the votes. */
static inline int cs_elect(uint8_t *votes, const uint32_t *voted, int64_t listed, int wanted, uint32_t *elected) {
    int64_t tally[256], least = 0, ties = 0;
    int count = 0;
    if (listed > wanted) {
        memset(tally, 0, sizeof tally);
        for (int64_t i = 0; i < listed; i++) if (votes[voted[i]] > CS_VOTE) tally[votes[voted[i]]]++;
        for (least = 255, ties = wanted; least > CS_VOTE && tally[least] < ties; least--) ties -= tally[least];
    }
    for (int64_t i = 0; i < listed; i++) {
        const int64_t got = votes[voted[i]];
        if (got > least || (ties > 0 && (got == least || least == CS_VOTE) && ties--)) elected[count++] = voted[i];
        votes[voted[i]] = 0;
    }
    return count;
}

#endif
