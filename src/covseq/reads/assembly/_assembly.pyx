"""Hands arrays to the kernels of assembly, and refuses what would overrun them."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from pulse cimport cs_pulse, new_pulse

from covseq.reads._read_batch cimport CS_LONGEST, ReadBatch, cs_sought, cs_texts, done, read_shape, require
from covseq.reads.searching cimport cs_check, cs_index, read_check, require_within

import numpy as np


cdef extern from "reads/c/pileup.h" nogil:
    enum:
        CS_TAIL_SHIFT, CS_END_KMERS, CS_WHOLE_WEIGHT, CS_WHOLE_SHARE, CS_PILE_MARGIN
        CS_QUARTERS
    ctypedef struct cs_column:
        pass
    ctypedef struct cs_pile_member:
        pass
    ctypedef struct cs_piling:
        uint8_t weights[256]
        int substitution, deletion, insertion, sharp_end, soft_end, duplicate, edit, least_score, cover, tries
        int32_t longest
    int32_t cs_most_members(int32_t longest)
    void cs_mark_primers(uint8_t* text, int64_t length, const uint8_t* primer_kmers, int k, int width)
    int cs_file_end_kmers(const cs_sought*, cs_index*, const cs_texts*, const int64_t* chosen, int64_t count,
                          cs_pulse*) except -2
    int cs_pile_up(const cs_sought*, const cs_index*, const cs_texts*, int64_t longest, const uint8_t* states,
                   const cs_piling*, const int64_t* seeds, int64_t count, cs_column*, cs_pile_member*,
                   int32_t* sizes, cs_pulse*) except -2

cdef extern from "reads/c/choice.h" nogil:
    ctypedef struct cs_choosing:
        const double* seed_chances
        const uint8_t* flanks[2]
        int32_t flank_lengths[2]
        int overhang, surest_end
        double likeliest_seed, least_odds, ample_odds, least_chance, misfit
        int64_t work
    ctypedef struct cs_contigs:
        const cs_column* columns
        const int64_t* ends
        const int32_t* cores
        int64_t count
    int cs_find_anchors(const cs_sought*, const cs_choosing*, const cs_contigs*, int64_t longest,
                        int32_t* anchors, cs_pulse*) except -2
    int cs_choose_words(const cs_sought*, const cs_check*, const cs_choosing*, const cs_contigs*,
                        int64_t longest, const int64_t* jobs, const double* priors, int64_t count,
                        uint8_t* words, double* odds, int32_t* spans, cs_pulse*) except -2

cdef enum:
    MOST_COLUMNS = 1 << 20

LONGEST, TAIL_SHIFT, MARGIN = CS_LONGEST, CS_TAIL_SHIFT, CS_PILE_MARGIN
WHOLE_WEIGHT, WHOLE_SHARE, QUARTERS = CS_WHOLE_WEIGHT, CS_WHOLE_SHARE, CS_QUARTERS


def mark_primers(uint8_t[::1] letters not None, const uint8_t[::1] primer_kmers not None, int k, int width):
    require(1 <= width <= 2 and 1 <= k <= 24 // width and primer_kmers.shape[0] == 1 << k * width, "k is")
    with nogil:
        cs_mark_primers(&letters[0], letters.shape[0], &primer_kmers[0], k, width)


cdef cs_piling read_piling(given) except *:
    cdef cs_piling piling
    figures = given._asdict()
    weights, longest = figures.pop("weights"), figures.pop("longest")
    require(len(weights) == 256 and max(weights) <= CS_WHOLE_WEIGHT and 1 <= longest <= 2 * CS_LONGEST
            and 0 <= min(figures.values()) <= max(figures.values()) <= 255
            and given.edit > 0 and given.least_score > 0, "the piling is")
    piling.weights, piling.longest, piling.duplicate = weights, longest, given.duplicate
    piling.substitution, piling.deletion = given.substitution, given.deletion
    piling.insertion = given.insertion
    piling.sharp_end, piling.soft_end, piling.edit = given.sharp_end, given.soft_end, given.edit
    piling.least_score, piling.cover, piling.tries = given.least_score, given.cover, given.tries
    return piling


@cython.final
cdef class FragmentIndex:
    """The k-mers at the ends of the chosen fragments. Threads may share it."""

    cdef cs_sought shape
    cdef cs_texts texts
    cdef cs_index index
    cdef int64_t longest
    cdef object kept

    def __cinit__(self, shape, ReadBatch fragments not None, const int64_t[::1] chosen not None, int k,
                  uint32_t crowd):
        cdef cs_pulse pulse = new_pulse()
        self.shape, self.texts, self.longest = read_shape(shape), fragments.texts, fragments.longest
        require(1 <= k <= 64 // self.shape.width, "k is")
        require_within(chosen, len(fragments), "a fragment is")
        require(chosen.shape[0] <= len(fragments) and self.longest <= CS_LONGEST, "the fragments are")

        bucket_bits = (CS_END_KMERS // 2 * len(chosen) + 1).bit_length()
        print_bits = min(32 - (CS_END_KMERS * len(fragments)).bit_length(), 12)
        buckets = np.zeros((1 << bucket_bits) + 2, np.uint32)
        entries = np.zeros(CS_END_KMERS * len(chosen) + 1, np.uint32)
        cdef uint32_t[::1] bucket_view = buckets, entry_view = entries
        self.index = cs_index(k, 1, bucket_bits, print_bits, 256, crowd, &bucket_view[0], NULL)
        self.kept = fragments, buckets, entries
        with nogil:
            cs_file_end_kmers(&self.shape, &self.index, &self.texts, &chosen[0], chosen.shape[0], &pulse)
        np.cumsum(buckets, dtype=np.uint32, out=buckets)
        self.index.entries = &entry_view[0]
        with nogil:
            cs_file_end_kmers(&self.shape, &self.index, &self.texts, &chosen[0], chosen.shape[0], &pulse)

    def pile_up(self, given_piling, const uint8_t[::1] states not None, const int64_t[::1] seeds not None):
        """The columns of all piles, their members, and the four sizes of each."""
        cdef cs_piling piling = read_piling(given_piling)
        cdef cs_pulse pulse = new_pulse()
        cdef int64_t count = seeds.shape[0]
        require(states.shape[0] == self.texts.count, "the states are")
        require_within(seeds, self.texts.count, "a seed is")
        columns = np.empty((count * (piling.longest + 2 * CS_PILE_MARGIN), sizeof(cs_column)), np.uint8)
        members = np.empty((count * cs_most_members(piling.longest), sizeof(cs_pile_member) // 4), np.int32)
        sizes = np.empty((count, 4), np.int32)
        cdef uint8_t[:, ::1] column_view = columns
        cdef int32_t[:, ::1] member_view = members, size_view = sizes
        with nogil:
            done(cs_pile_up(&self.shape, &self.index, &self.texts, self.longest, &states[0], &piling,
                            &seeds[0], count, <cs_column*>&column_view[0, 0],
                            <cs_pile_member*>&member_view[0, 0], &size_view[0, 0], &pulse))
        return columns[:sizes[:, 0].sum()].copy(), members[:sizes[:, 3].sum()].copy(), sizes


cdef cs_choosing read_choosing(given) except *:
    # It points into the arrays of `given`.
    cdef const double[::1] seed_chances = given.seed_chances
    cdef const uint8_t[::1] before = given.before, after = given.after
    cdef cs_choosing choosing
    require(np.all(given.before < 4) and np.all(given.after < 4) and 0 <= given.overhang <= 255
            and 0 <= given.surest_end <= 255 and given.least_chance > 0, "the choosing is")
    choosing.seed_chances, choosing.flanks[0], choosing.flanks[1] = &seed_chances[0], &before[0], &after[0]
    choosing.flank_lengths[0], choosing.flank_lengths[1] = before.shape[0], after.shape[0]
    choosing.overhang, choosing.surest_end, choosing.work = given.overhang, given.surest_end, given.work
    choosing.least_odds, choosing.ample_odds = given.least_odds, given.ample_odds
    choosing.least_chance, choosing.misfit = given.least_chance, given.misfit
    choosing.likeliest_seed = np.max(seed_chances)
    return choosing


cdef cs_contigs read_contigs(given) except *:
    # It points into the arrays of `given`. Each contig that is used must first pass `contig_length`.
    cdef const uint8_t[:, ::1] columns = given.columns
    cdef const int64_t[::1] ends = given.ends
    cdef const int32_t[:, ::1] cores = given.cores
    require(columns.shape[1] == sizeof(cs_column) and cores.shape[1] == 2
            and ends.shape[0] == cores.shape[0] + 1
            and ends[cores.shape[0]] == columns.shape[0], "the sizes are")
    return cs_contigs(<const cs_column*>&columns[0, 0], &ends[0], &cores[0, 0], cores.shape[0])


cdef int64_t contig_length(const cs_contigs* contigs, int64_t i) except -1:
    require(0 <= i < contigs.count, "a contig is")
    require(0 <= contigs.ends[i] <= contigs.ends[i + 1] <= contigs.ends[contigs.count], "the ends are")
    cdef int64_t length = contigs.ends[i + 1] - contigs.ends[i]
    require(0 <= contigs.cores[2 * i] <= contigs.cores[2 * i + 1] <= length <= MOST_COLUMNS, "a core is")
    return length


def find_anchors(given_shape, given_choosing, given_contigs):
    """For each contig both ways: the likeliest first and last columns of a word, and their evidence."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef cs_choosing choosing = read_choosing(given_choosing)
    cdef cs_contigs contigs = read_contigs(given_contigs)
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t i, longest = 0
    for i in range(contigs.count):
        longest = max(longest, contig_length(&contigs, i))
    anchors = np.zeros((2 * contigs.count, 4), np.int32)
    cdef int32_t[:, ::1] view = anchors
    with nogil:
        done(cs_find_anchors(&shape, &choosing, &contigs, longest, &view[0, 0], &pulse))
    return anchors


def choose_words(given_shape, given_check, given_choosing, given_contigs, const int64_t[:, ::1] jobs not None,
                 const double[::1] priors not None):
    """For each job a word, the odds on it, and the columns where it starts and stops."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef cs_check check = read_check(given_check, &shape)
    cdef cs_choosing choosing = read_choosing(given_choosing)
    cdef cs_contigs contigs = read_contigs(given_contigs)
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t i, longest = 0, count = jobs.shape[0]
    require(len(given_choosing.seed_chances) == len(given_check.seeds) and jobs.shape[1] == 3
            and priors.shape[0] == count, "the sizes are")
    for i in range(count):
        require(0 <= jobs[i, 2] <= MOST_COLUMNS, "a job is")
        longest = max(longest, contig_length(&contigs, jobs[i, 0] >> 1))
        if jobs[i, 1] >= 0:
            longest = max(longest, jobs[i, 2] + contig_length(&contigs, jobs[i, 1] >> 1))

    words, odds, spans = np.zeros((count, shape.n), np.uint8), np.zeros(count), np.zeros((count, 2), np.int32)
    cdef uint8_t[:, ::1] word_view = words
    cdef double[::1] odds_view = odds
    cdef int32_t[:, ::1] span_view = spans
    with nogil:
        done(cs_choose_words(&shape, &check, &choosing, &contigs, longest, &jobs[0, 0], &priors[0], count,
                             &word_view[0, 0], &odds_view[0], &span_view[0, 0], &pulse))
    return words, odds, spans
