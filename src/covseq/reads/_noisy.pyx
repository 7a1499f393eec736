"""Hands arrays to the kernels for links and consensus, and refuses what would overrun them."""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t

from pulse cimport cs_pulse, new_pulse

from covseq.reads._index cimport KmerIndex
from covseq.reads._read_batch cimport CS_LONGEST, ReadBatch, cs_sought, cs_texts, done, read_shape, require
from covseq.reads.searching cimport cs_check, cs_index, read_check, require_within

import numpy as np


cdef extern from "reads/c/link.h" nogil:
    enum:
        CS_MOST_CANDIDATES
    ctypedef struct cs_path:
        const char* name
    ctypedef struct cs_links:
        int32_t* others
        int16_t* distances
        int16_t* lengths
        const int16_t* limits
        int64_t blocks
    const cs_path* cs_best_path()
    int cs_verify(const cs_sought*, const cs_texts*, int64_t longest, int64_t start, int64_t stop, cs_links*,
                  cs_pulse*) except -2
    int cs_link(const cs_sought*, const cs_index*, const cs_texts*, int64_t longest, int64_t start,
                int64_t stop, int candidates, cs_links*, cs_pulse*) except -2

cdef extern from "reads/c/consensus.h" nogil:
    enum:
        CS_MOST_READS, CS_WIDEST, CS_MOST_CUTS
    ctypedef struct cs_effort:
        int width, cuts, reads, spared, windows, stray
    int cs_search_clusters(const cs_sought*, const cs_check*, const cs_texts*, int64_t longest,
                           const int64_t* members, const int64_t* ends, int64_t clusters, const cs_effort*,
                           uint8_t* words, int8_t* found, cs_pulse*) except -2

cdef extern from "reads/c/single.h" nogil:
    int cs_mend(const cs_sought*, const cs_check*, const cs_texts*, const int64_t* chosen, int64_t count,
                int edits, uint8_t* words, int8_t* found, cs_pulse*) except -2

MOST_READS = CS_MOST_READS


def vector_path():
    """Which code these kernels run: "avx2", "neon" or "portable"."""
    return cs_best_path().name.decode()


@cython.final
cdef class Linker:
    """Holds a link for each sequence: twice the other's number, plus 1 if that runs the other way; or -1.

    Threads may link or verify different ranges at once.
    """

    cdef readonly object others, distances, lengths
    cdef object given_shape
    cdef ReadBatch sequences
    cdef cs_sought shape
    cdef cs_links links
    cdef KmerIndex index
    cdef const int16_t[::1] limits

    def __cinit__(self, shape, ReadBatch sequences not None, const int16_t[::1] limits not None):
        require(limits.shape[0] > 0 and sequences.longest <= CS_LONGEST, "the limits or the sequences are")
        self.shape, self.sequences, self.limits = read_shape(shape), sequences, limits
        self.given_shape = shape
        self.others = np.full(len(sequences), -1, np.int32)
        self.distances, self.lengths = np.zeros((2, len(sequences)), np.int16)
        cdef int32_t[::1] others = self.others
        cdef int16_t[::1] distances = self.distances, lengths = self.lengths
        self.links = cs_links(&others[0], &distances[0], &lengths[0], &limits[0], limits.shape[0] - 1)

    def make_index(self, int k, int zones, uint32_t sampling, int bucket_bits, uint32_t crowd, int64_t count,
                   int threads):
        """Indexes the first `count` sequences."""
        self.index = KmerIndex(self.given_shape, self.sequences, k, zones, sampling, bucket_bits, crowd,
                               count, threads)

    def link(self, int64_t start, int64_t stop, int candidates):
        cdef cs_pulse pulse = new_pulse()
        require(0 <= start <= stop <= len(self.sequences) and 1 <= candidates <= CS_MOST_CANDIDATES
                and self.index is not None, "the query is")
        with nogil:
            done(cs_link(&self.shape, &self.index.index, &self.sequences.texts, self.sequences.longest, start,
                         stop, candidates, &self.links, &pulse))

    def verify(self, int64_t start, int64_t stop):
        cdef cs_pulse pulse = new_pulse()
        others = self.others[start:stop]
        require(0 <= start <= stop <= len(self.sequences)
                and others.max(initial=-1) < 2 * len(self.sequences), "a link is")
        with nogil:
            done(cs_verify(&self.shape, &self.sequences.texts, self.sequences.longest, start, stop,
                           &self.links, &pulse))


def search(given_shape, given_check, ReadBatch sequences not None, const int64_t[::1] members not None,
           const int64_t[::1] ends not None, given_effort, uint8_t[:, ::1] words not None,
           int8_t[::1] found not None):
    """Fills `words` and `found` for the clusters members[ends[c] : ends[c + 1]]."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef cs_check check = read_check(given_check, &shape)
    cdef cs_effort effort = given_effort._asdict()
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t count = ends.shape[0] - 1
    require(words.shape[0] == found.shape[0] == count and words.shape[1] == shape.n, "the results are")
    require(0 <= ends[0] and ends[count] <= members.shape[0] and np.all(np.diff(ends) > 0), "the ends are")
    require(sequences.longest <= CS_LONGEST, "a sequence is")
    require_within(members[ends[0]:ends[count]], 2 * len(sequences), "a member is")
    require(1 <= effort.width <= CS_WIDEST and 0 <= effort.cuts <= CS_MOST_CUTS and effort.spared >= 0
            and 1 <= effort.reads <= CS_MOST_READS and min(effort.windows, effort.stray) >= 0,
            "the effort is")
    with nogil:
        done(cs_search_clusters(&shape, &check, &sequences.texts, sequences.longest, &members[0], &ends[0],
                                count, &effort, &words[0, 0], &found[0], &pulse))


def mend(given_shape, given_check, ReadBatch sequences not None, const int64_t[::1] chosen not None,
         int edits, uint8_t[:, ::1] words not None, int8_t[::1] found not None):
    """Fills `words` and `found` for the chosen sequences, each by itself."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef cs_check check = read_check(given_check, &shape)
    cdef cs_pulse pulse = new_pulse()
    require(words.shape[0] == found.shape[0] == chosen.shape[0] and words.shape[1] == shape.n
            and 1 <= edits <= 2, "the results or the edits are")
    require_within(chosen, len(sequences), "a sequence is")
    with nogil:
        done(cs_mend(&shape, &check, &sequences.texts, &chosen[0], chosen.shape[0], edits, &words[0, 0],
                     &found[0], &pulse))
