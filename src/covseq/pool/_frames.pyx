"""Kernels that put shares into frames, and that collect the shares of frames that were read."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy, memset

from bits cimport cs_copy_bits, cs_load_be64, cs_load_be64_within, cs_output, cs_size, cs_store_be64

import numpy as np


cdef extern from "frame.h" nogil:
    enum:
        CS_TAGS, CS_BLOCKS, CS_NUMBER_BITS, CS_INDEX_BITS, CS_CHECK_BITS
    uint32_t cs_times_x(uint32_t remainder, int power)
    uint32_t cs_over_x(uint32_t remainder, int power)
    uint32_t cs_multiply(uint32_t a, uint32_t b)
    uint32_t cs_scatter_index(uint32_t index)
    uint32_t cs_gather_index(uint32_t scattered)

cdef enum:
    TRAILER_BITS = CS_INDEX_BITS + CS_CHECK_BITS
    # A bucket doubles from 5 records to a quarter more than the source shares of the largest block.
    FIRST_CAPACITY = 5
    MAX_CAPACITY = 10240
    MAX_SIGHTINGS = (1 << (32 - CS_NUMBER_BITS)) - 1


cdef uint32_t[256] OVER_X8 = [cs_over_x(low, 8) for low in range(256)]


cdef inline uint32_t weight_of(const uint8_t* row, int64_t size) noexcept nogil:
    cdef uint32_t total = 0
    for i in range(size - 1, -1, -1):
        total = total >> 8 ^ OVER_X8[<uint8_t>total ^ row[i]]
    return total


cdef inline void whiten(uint8_t* out, const uint8_t* share, int64_t size, uint32_t key,
                        uint32_t index) noexcept nogil:
    cdef uint64_t seed = <uint64_t>key << 32 | index
    cdef uint8_t last[8]
    cdef int64_t i, whole = size >> 3
    for i in range(whole):
        cs_store_be64(out + 8 * i, cs_load_be64(share + 8 * i) ^ cs_output(seed, i))
    if size & 7:
        cs_store_be64(last, cs_load_be64_within(share + 8 * whole, size & 7) ^ cs_output(seed, whole))
        memcpy(out + 8 * whole, last, size & 7)


def weigh(const uint8_t[:, ::1] rows not None):
    """Each row as a polynomial, in which bit i has the weight x^-(i+1)."""
    cdef uint32_t[::1] out = np.empty(rows.shape[0], np.uint32)
    for row in range(rows.shape[0]):
        out[row] = weight_of(&rows[row, 0], rows.shape[1])
    return np.asarray(out)


def seal(const uint8_t[:, ::1] shares not None, const uint32_t[::1] indices not None, uint32_t key,
         uint8_t tag, int64_t bits):
    """The frame of `bits` bits for each share and its index."""
    cdef uint8_t trailer[16]
    cdef int64_t row, size = cs_size(bits, 1)
    cdef uint32_t start = cs_times_x(key, 8) ^ tag, shift = cs_times_x(1, bits)
    cdef uint8_t* frame
    if indices.shape[0] != shares.shape[0] or bits < 8 * shares.shape[1] + TRAILER_BITS:
        raise ValueError("the shares do not match the indices or the frames")
    result = np.zeros((shares.shape[0], size), np.uint8)
    cdef uint8_t[:, ::1] frames = result
    with nogil:
        for row in range(shares.shape[0]):
            frame = &frames[row, 0]
            whiten(frame, &shares[row, 0], shares.shape[1], key, indices[row])
            cs_store_be64(trailer, cs_scatter_index(indices[row]))
            cs_copy_bits(frame, bits - TRAILER_BITS, trailer, 64 - CS_INDEX_BITS, CS_INDEX_BITS)
            cs_store_be64(trailer, cs_multiply(start ^ weight_of(frame, size), shift))
            cs_copy_bits(frame, bits - CS_CHECK_BITS, trailer, 64 - CS_CHECK_BITS, CS_CHECK_BITS)
    return result


# The shares of one block of one file. It grows with them, so that a forged index costs no memory.
cdef struct Bucket:
    int size
    int capacity
    # The shares that came when it was full, and a bit for each of their numbers.
    int turned_away
    uint8_t* turned_away_bits
    # A record is a uint32 with the sightings above the number, and then the share.
    uint8_t* records
    # An open hash table of 1 + a record's position.
    uint16_t* slots


cdef inline uint32_t head_of(const uint8_t* record) noexcept nogil:
    cdef uint32_t head
    memcpy(&head, record, 4)
    return head


cdef inline uint32_t number_of(const uint8_t* record) noexcept nogil:
    return head_of(record) & ((1 << CS_NUMBER_BITS) - 1)


cdef inline uint16_t* slot_for(Bucket* bucket, const uint8_t* record, int64_t stride) noexcept nogil:
    # The slot of the record with this number and this share, or else the empty slot for it.
    cdef uint32_t number = number_of(record), mask = bucket.capacity // FIRST_CAPACITY * 8 - 1
    cdef uint32_t at = cs_output(cs_load_be64_within(record + 4, stride - 4), number) & mask
    cdef const uint8_t* other
    while bucket.slots[at]:
        other = bucket.records + (bucket.slots[at] - 1) * stride
        if number_of(other) == number and memcmp(other + 4, record + 4, stride - 4) == 0:
            break
        at = (at + 1) & mask
    return bucket.slots + at


cdef bint grow(Bucket* bucket, int64_t stride) noexcept nogil:
    cdef int i, capacity = 2 * bucket.capacity if bucket.capacity else FIRST_CAPACITY
    cdef uint8_t* records = <uint8_t*>realloc(bucket.records, capacity * stride)
    if not records:
        return False
    bucket.records = records
    cdef uint16_t* slots = <uint16_t*>calloc(capacity // FIRST_CAPACITY * 8, sizeof(uint16_t))
    if not slots:
        return False
    free(bucket.slots)
    bucket.slots, bucket.capacity = slots, capacity
    for i in range(bucket.size):
        slot_for(bucket, records + i * stride, stride)[0] = i + 1
    return True


cdef bint turn_away(Bucket* bucket, uint32_t number) noexcept nogil:
    if not bucket.turned_away_bits:
        bucket.turned_away_bits = <uint8_t*>calloc(1 << (CS_NUMBER_BITS - 3), 1)
        if not bucket.turned_away_bits:
            return False
    bucket.turned_away += not bucket.turned_away_bits[number >> 3] >> (number & 7) & 1
    bucket.turned_away_bits[number >> 3] |= 1 << (number & 7)
    return True


cdef bint insert(Bucket* bucket, const uint8_t* record, int64_t stride) noexcept nogil:
    # Returns False if memory ran out.
    cdef uint32_t head
    cdef uint8_t* stored
    if bucket.size == bucket.capacity and bucket.size < MAX_CAPACITY and not grow(bucket, stride):
        return False
    cdef uint16_t* slot = slot_for(bucket, record, stride)
    if not slot[0]:
        if bucket.size == MAX_CAPACITY:
            return turn_away(bucket, number_of(record))
        memcpy(bucket.records + bucket.size * stride, record, stride)
        bucket.size += 1
        slot[0] = bucket.size
    stored = bucket.records + (slot[0] - 1) * stride
    head = head_of(stored)
    if head >> CS_NUMBER_BITS < MAX_SIGHTINGS:
        head += 1 << CS_NUMBER_BITS
        memcpy(stored, &head, 4)
    return True


cdef void empty(Bucket* bucket) noexcept nogil:
    free(bucket.turned_away_bits)
    free(bucket.records)
    free(bucket.slots)
    memset(bucket, 0, sizeof(Bucket))


@cython.final
cdef class Store:
    """The distinct shares that were read, by tag and block. For one thread at a time.

    Shares that differ although their numbers agree are all kept.
    """

    cdef Bucket* buckets[CS_TAGS]
    cdef int64_t reads[CS_TAGS]
    cdef int64_t last_read[CS_TAGS]
    cdef int64_t bits, stride
    cdef uint32_t key

    def __cinit__(self, uint32_t key, int64_t bits):
        if bits < TRAILER_BITS + 8:
            raise ValueError("the frames are too short for a share")
        self.key, self.bits, self.stride = key, bits, 4 + (bits - TRAILER_BITS) // 8

    def __dealloc__(self):
        cdef int tag, block
        for tag in range(CS_TAGS):
            if self.buckets[tag]:
                for block in range(CS_BLOCKS):
                    if self.buckets[tag][block].records:
                        empty(&self.buckets[tag][block])
                free(self.buckets[tag])

    def add(self, const uint8_t[:, ::1] frames not None, const uint8_t[::1] tags not None,
            const int64_t[::1] reads not None):
        """Takes frames that passed their check, with the numbers of their reads, which rise from 1."""
        cdef int64_t row, count = frames.shape[0]
        cdef bint fits = True
        if frames.shape[1] != cs_size(self.bits, 1) or tags.shape[0] != count or reads.shape[0] != count:
            raise ValueError("the frames do not match the store, the tags or the reads")
        cdef uint8_t[::1] record = bytearray(self.stride)
        with nogil:
            for row in range(count):
                fits = fits and self.add_frame(&frames[row, 0], tags[row], &record[0])
                self.reads[tags[row]] += reads[row] != self.last_read[tags[row]]
                self.last_read[tags[row]] = reads[row]
        if not fits:
            raise MemoryError("no memory is left for the strands that were found")

    cdef bint add_frame(self, const uint8_t* frame, uint8_t tag, uint8_t* record) noexcept nogil:
        cdef uint8_t trailer[8]
        memset(trailer, 0, 8)
        cs_copy_bits(trailer, 64 - CS_INDEX_BITS, frame, self.bits - TRAILER_BITS, CS_INDEX_BITS)
        cdef uint32_t index = cs_gather_index(<uint32_t>cs_load_be64(trailer))
        cdef uint32_t number = index & ((1 << CS_NUMBER_BITS) - 1)
        memcpy(record, &number, 4)
        whiten(record + 4, frame, self.stride - 4, self.key, index)
        if not self.buckets[tag]:
            self.buckets[tag] = <Bucket*>calloc(CS_BLOCKS, sizeof(Bucket))
            if not self.buckets[tag]:
                return False
        return insert(&self.buckets[tag][index >> CS_NUMBER_BITS], record, self.stride)

    def reads_by_tag(self):
        return [self.reads[tag] for tag in range(CS_TAGS)]

    def strands_by_block(self, uint8_t tag):
        cdef Bucket* buckets = self.buckets[tag]
        cdef int block
        if not buckets:
            return [0] * CS_BLOCKS
        return [buckets[block].size + buckets[block].turned_away for block in range(CS_BLOCKS)]

    def shares(self, uint8_t tag, int block):
        """A copy of a block's numbers, of how often each share was seen, and of the shares."""
        cdef Bucket* bucket = self.bucket(tag, block)
        data = bucket.records[:bucket.size * self.stride] if bucket and bucket.size else b""
        records = np.frombuffer(data, np.uint8).reshape(-1, self.stride)
        heads = records[:, :4].copy().view(np.uint32).reshape(-1)
        return heads & ((1 << CS_NUMBER_BITS) - 1), heads >> <int>CS_NUMBER_BITS, records[:, 4:]

    def release(self, uint8_t tag, int block):
        cdef Bucket* bucket = self.bucket(tag, block)
        if bucket:
            empty(bucket)

    cdef Bucket* bucket(self, uint8_t tag, int block) noexcept:
        if self.buckets[tag] and 0 <= block < CS_BLOCKS:
            return &self.buckets[tag][block]
        return NULL
