"""Hands arrays to the kernels of the front end, and refuses what would overrun them."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from pulse cimport cs_pulse, new_pulse
from strands cimport cs_reverse_complement

from covseq.reads._read_batch cimport CS_LONGEST, ReadBatch, cs_sought, cs_texts, done, read_shape, require

import numpy as np


cdef extern from "reads/c/mates.h" nogil:
    ctypedef struct cs_seam:
        int64_t shift, at, anchors
    int cs_find_seams(const cs_sought*, const cs_texts*, int64_t longest, const int64_t* firsts,
                      int64_t count, cs_seam*, cs_pulse*) except -2
    void cs_merge(const uint8_t* read, int64_t first, const uint8_t* mate, int64_t second, cs_seam,
                  uint8_t* out)

cdef extern from "reads/c/mask.h" nogil:
    ctypedef struct cs_profiling:
        int k
        const uint64_t* counts
        int64_t widest
        double window_of_read
        uint32_t least_count, lead
    ctypedef struct cs_masking:
        int k
        const uint8_t* solid
        int64_t sure, weak, near, shortest
    int64_t cs_find_peaks(const cs_sought*, const cs_profiling*, const cs_texts*, int64_t longest,
                          int64_t* depths, int64_t* peaks, cs_pulse*) except -2
    int64_t cs_find_unmasked(const cs_sought*, const cs_masking*, const cs_texts*, int64_t longest,
                             int64_t* stretches, cs_pulse*) except -2

cdef extern from "reads/c/trim.h" nogil:
    enum:
        CS_LONGEST_PRIMER, CS_MOST_PRIMERS
    ctypedef struct cs_primer:
        uint8_t letters[32]
        int length, side
    ctypedef struct cs_trimming:
        cs_primer primers[4]
        int primer_count
        int64_t shortest, longest
    int64_t cs_trim(const cs_sought*, const cs_trimming*, const cs_texts*, int64_t longest,
                    const int64_t* given, int64_t count, int64_t* stretches, cs_pulse*) except -2

LONGEST_MATE, LONGEST_PRIMER = CS_LONGEST, CS_LONGEST_PRIMER


cdef int64_t longest_of_pairs(ReadBatch batch, const int64_t[::1] firsts) except -1:
    cdef int64_t i, row, longest = 0
    cdef const int64_t* ends = batch.texts.ends
    for i in range(firsts.shape[0]):
        row = firsts[i]
        require(0 <= row < batch.texts.count - 1 and (i == 0 or row > firsts[i - 1] + 1), "a pair is")
        longest = max(longest, ends[row + 1] - ends[row], ends[row + 2] - ends[row + 1])
    require(longest <= CS_LONGEST, "a mate is")
    return longest


def find_seams(given_shape, ReadBatch batch not None, const int64_t[::1] firsts not None):
    """For the pairs whose R1 are these rows: a table of shift, at and anchors."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t longest = longest_of_pairs(batch, firsts)
    seams = np.zeros((firsts.shape[0], 3), np.int64)
    cdef int64_t[:, ::1] view = seams
    with nogil:
        done(cs_find_seams(&shape, &batch.texts, longest, &firsts[0], firsts.shape[0], <cs_seam*>&view[0, 0],
                           &pulse))
    return seams


def merge(given_shape, ReadBatch batch not None, const int64_t[::1] firsts not None,
          const int64_t[:] shifts not None, const int64_t[:] ats not None):
    """The batch with one row for each of these pairs."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef const int64_t* old = batch.texts.ends
    cdef int64_t i, row, second, pair = 0, count = firsts.shape[0]
    cdef uint8_t[::1] mate = np.empty(longest_of_pairs(batch, firsts) + 1, np.uint8)
    require(shifts.shape[0] == count == ats.shape[0], "the seams are")
    lengths = batch.lengths
    cdef int64_t[::1] length_view = lengths
    for i in range(count):
        second = length_view[firsts[i] + 1]
        require(0 <= ats[i] <= second and -ats[i] <= shifts[i] <= 2 * CS_LONGEST, "a seam is")
        length_view[firsts[i]] = shifts[i] + second
    seconds = np.asarray(firsts) + 1
    ends = np.concatenate([[0], np.cumsum(np.delete(lengths, seconds))]).astype(np.int64)
    letters = np.empty(ends[len(ends) - 1], np.uint8)
    cdef uint8_t[::1] letter_view = letters
    cdef uint8_t* out = &letter_view[0]
    with nogil:
        for i in range(batch.texts.count - count):
            row = i + pair
            if pair < count and firsts[pair] == row:
                second = old[row + 2] - old[row + 1]
                cs_reverse_complement(&mate[0], batch.texts.letters + old[row + 1], second, shape.partner)
                cs_merge(batch.texts.letters + old[row], old[row + 1] - old[row], &mate[0], second,
                         cs_seam(shifts[pair], ats[pair], 0), out)
                pair += 1
            else:
                memcpy(out, batch.texts.letters + old[row], length_view[row])
            out += length_view[row]
    return ReadBatch(letters, ends, np.delete(batch.numbers, seconds))


def find_peaks(given_shape, ReadBatch batch not None, int k, const uint64_t[::1] counts not None,
               int64_t widest, double window_of_read, uint32_t least_count, uint32_t lead):
    """The depth of each row's oligo, and the row and the k-mer of each peak."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef cs_pulse pulse = new_pulse()
    require(1 <= k <= 30 // shape.width and counts.shape[0] == (1 << k * shape.width) + 1, "the counts are")
    require(widest >= 1 and 0 <= window_of_read <= 1, "the window is")
    cdef cs_profiling profiling = cs_profiling(k, &counts[0], widest, window_of_read, least_count, lead)
    depths, peaks = np.zeros(len(batch), np.int64), np.empty(len(batch.letters) + 1, np.int64)
    cdef int64_t[::1] depth_view = depths, peak_view = peaks
    cdef int64_t count
    with nogil:
        count = done(cs_find_peaks(&shape, &profiling, &batch.texts, batch.longest, &depth_view[0],
                                   &peak_view[0], &pulse))
    return depths, peaks[:count] >> 32, peaks[:count] & 0xFFFFFFFF


def find_unmasked(given_shape, ReadBatch batch not None, int k, const uint8_t[::1] solid not None,
                  int64_t sure, int64_t weak, int64_t near, int64_t shortest):
    """A table of row, start and stop."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef cs_pulse pulse = new_pulse()
    require(1 <= k <= 30 // shape.width and solid.shape[0] > (1 << k * shape.width) >> 3, "the k-mers are")
    require(weak >= 1 and shortest >= 1, "the lengths are")
    cdef cs_masking masking = cs_masking(k, &solid[0], sure, weak, near, shortest)
    stretches = np.empty((len(batch.letters) // shortest + 1, 3), np.int64)
    cdef int64_t[:, ::1] view = stretches
    cdef int64_t count
    with nogil:
        count = done(cs_find_unmasked(&shape, &masking, &batch.texts, batch.longest, &view[0, 0], &pulse))
    return stretches[:count]


def trim(given_shape, ReadBatch batch not None, const int64_t[:, ::1] given not None, primers,
         int64_t shortest, int64_t longest):
    """From one table of row, start and stop to another. A primer is its side and letters, as in c/trim.h."""
    cdef cs_sought shape = read_shape(given_shape)
    cdef cs_trimming trimming
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t i, row, count, letters = 0
    require(given.shape[1] == 3 and batch.longest < 1 << 30, "the stretches are")
    for i in range(given.shape[0]):
        row = given[i, 0]
        require(0 <= row < batch.texts.count, "a row is")
        require(0 <= given[i, 1] <= given[i, 2] <= batch.texts.ends[row + 1] - batch.texts.ends[row],
                "a stretch is")
        letters += given[i, 2] - given[i, 1]
    require(1 <= shortest <= longest <= CS_LONGEST and len(primers) <= CS_MOST_PRIMERS, "the lengths are")
    trimming.shortest, trimming.longest, trimming.primer_count = shortest, longest, len(primers)
    for place, (side, primer) in enumerate(primers):
        require(1 <= len(primer) <= CS_LONGEST_PRIMER and 0 <= min(primer) <= max(primer) < 4, "a primer is")
        trimming.primers[place].side, trimming.primers[place].length = side == 1, len(primer)
        trimming.primers[place].letters = [*primer, *[0] * (CS_LONGEST_PRIMER - len(primer))]
    stretches = np.empty((letters // shortest + 1, 3), np.int64)
    cdef int64_t[:, ::1] view = stretches
    with nogil:
        count = done(cs_trim(&shape, &trimming, &batch.texts, batch.longest, &given[0, 0], given.shape[0],
                             &view[0, 0], &pulse))
    return stretches[:count]
