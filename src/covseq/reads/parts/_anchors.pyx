"""Hands arrays to the kernels that cluster by sorting, and refuses what would overrun them."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from pulse cimport cs_pulse, new_pulse

from covseq.reads._read_batch cimport CS_LONGEST, ReadBatch, cs_sought, cs_texts, done, read_shape, require

import numpy as np


cdef extern from "reads/c/anchors.h" nogil:
    enum:
        CS_SWEEPS
    ctypedef struct cs_anchor:
        pass
    ctypedef struct cs_matching:
        int letter, edit, least, compared, crowd
    int64_t cs_most_anchors(int64_t letters, int64_t sequences)
    int64_t cs_sweep_anchors(const cs_sought*, const cs_texts*, int64_t longest, int k, int sweep,
                             uint32_t first, cs_anchor*, cs_pulse*) except -2
    int64_t cs_link_anchors(const cs_matching*, const cs_anchor*, int64_t count, uint32_t* pairs,
                            cs_pulse*) except -2
    int32_t cs_root(int32_t* parents, int32_t sequence)
    int64_t cs_join_clusters(int32_t* parents, const uint32_t* pairs, int64_t count, int64_t most)

SWEEPS = CS_SWEEPS
ANCHOR = np.dtype([("key", np.uint32), ("sequence", np.uint32), ("sides", np.uint64, 2)])


def find(given_shape, ReadBatch sequences not None, int k, int sweep, int64_t first):
    """The anchors of one sweep, for sequences that are numbered from `first`."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t made
    require(1 <= k <= 46 // shape.width and 0 <= sweep < CS_SWEEPS, "the sweep is")
    require(sequences.longest <= CS_LONGEST and 0 <= first <= 2**31 - len(sequences), "the sequences are")
    anchors = np.empty(cs_most_anchors(len(sequences.letters), len(sequences)), ANCHOR)
    cdef uint64_t[::1] view = anchors.view(np.uint64)
    with nogil:
        made = done(cs_sweep_anchors(&shape, &sequences.texts, sequences.longest, k, sweep, <uint32_t>first,
                                     <cs_anchor*>&view[0], &pulse))
    return anchors[:made]


def link(anchors, given_matching):
    """Pairs of sequences, from anchors that are sorted by their keys."""
    cdef cs_matching matching = given_matching._asdict()
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t made, count = len(anchors)
    require(anchors.dtype == ANCHOR and 0 <= min(given_matching) <= max(given_matching) < 1 << 16,
            "the anchors or the scores are")
    cdef const uint64_t[::1] view = anchors.view(np.uint64)
    pairs = np.empty((count, 2), np.uint32)
    cdef uint32_t[:, ::1] pair_view = pairs
    with nogil:
        made = cs_link_anchors(&matching, <const cs_anchor*>&view[0], count, &pair_view[0, 0], &pulse)
    return pairs[:made].copy()


@cython.final
cdef class Forest:
    """Clusters of up to `most` of so many sequences, in four bytes for each. For one thread at a time."""

    cdef int32_t[::1] parents
    cdef int64_t most

    def __cinit__(self, int64_t count, int64_t most):
        require(0 <= count < 2**31, "the sequences are")
        self.parents, self.most = np.full(count, -1, np.int32), most

    def join(self, const uint32_t[:, ::1] pairs not None):
        """Returns how many clusters fewer there are now."""
        cdef int64_t joined
        require(pairs.shape[1] == 2, "the pairs are")
        require(not pairs.shape[0] or np.max(pairs) < self.parents.shape[0], "a sequence is")
        with nogil:
            joined = cs_join_clusters(&self.parents[0], &pairs[0, 0], pairs.shape[0], self.most)
        return joined

    def clusters(self, int64_t start, int64_t stop):
        """For each of these sequences, the root of its cluster, and the size."""
        cdef int64_t i
        require(0 <= start <= stop <= self.parents.shape[0], "the sequences are")
        roots, sizes = np.empty((2, stop - start), np.int32)
        cdef int32_t[::1] root_view = roots, size_view = sizes
        with nogil:
            for i in range(stop - start):
                root_view[i] = cs_root(&self.parents[0], <int32_t>(start + i))
                size_view[i] = -self.parents[root_view[i]]
        return roots, sizes
