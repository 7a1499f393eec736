"""The k-mer index by which reads vote for sequences. c/index.h explains its fields."""

cimport cython

from covseq.reads._read_batch cimport CS_LONGEST, cs_texts, read_shape, require

import numpy as np

from covseq.threads import run_in_order


cdef enum:
    LETTERS_AT_ONCE = 1 << 18


@cython.final
cdef class KmerIndex:
    """Of the first `count` sequences. It never changes once it is made, so threads may share it."""

    def __cinit__(self, shape, ReadBatch sequences not None, int k, int zones, uint32_t sampling,
                  int bucket_bits, uint32_t crowd, int64_t count, int threads):
        self.shape, self.sequences = read_shape(shape), sequences
        require(1 <= k <= 46 // self.shape.width and 1 <= zones <= 4096 and 1 <= sampling <= 256
                and 1 <= bucket_bits <= 30 and CS_CROWD_ASKED <= crowd <= 1 << 16, "the index is")
        require(0 <= count <= len(sequences) and len(sequences.letters) < 2**32
                and sequences.longest <= CS_LONGEST, "the sequences are")
        print_bits = min(32 - (2 * len(sequences)).bit_length(), 12)
        ends = np.zeros((1 << bucket_bits) + 2, np.uint32)
        self.ends = ends
        self.index = cs_index(k, zones, bucket_bits, print_bits, sampling, crowd, &self.ends[0], NULL)
        step = 1 + LETTERS_AT_ONCE // (1 + sequences.longest)

        def make_keys(start):
            return self.keys(start, min(start + step, count))

        def file_keys(const uint64_t[::1] keys):
            with nogil:
                cs_file_keys(&self.index, &keys[0], keys.shape[0])

        # The keys are made twice, to count them and to file them, so that they need no memory.
        run_in_order(make_keys, iter(range(0, count, step)), file_keys, threads)
        np.cumsum(ends, dtype=np.uint32, out=ends)
        self.entries = np.empty(int(ends[len(ends) - 1]) + 1, np.uint32)
        self.index.entries = &self.entries[0]
        run_in_order(make_keys, iter(range(0, count, step)), file_keys, threads)

    cdef keys(self, int64_t start, int64_t stop):
        cdef const cs_texts* texts = &self.sequences.texts
        cdef int64_t t, made = 0
        cdef uint64_t[::1] keys = np.empty(texts.ends[stop] - texts.ends[start] + 2 * self.sequences.longest,
                                           np.uint64)
        with nogil:
            for t in range(start, stop):
                made += cs_keys(&self.shape, &self.index, texts.letters + texts.ends[t],
                                texts.ends[t + 1] - texts.ends[t], t, False, &keys[made])
        return keys[:made]
