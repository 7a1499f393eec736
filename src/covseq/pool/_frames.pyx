"""Kernels that put shares into frames, and that collect the shares of frames that were read."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy, memmove, memset

from bits cimport cs_copy_bits, cs_load_be64, cs_load_be64_within, cs_output, cs_size, cs_store_be64

from covseq.pool.frame cimport cs_modulus, cs_over_x, cs_times_x

import numpy as np


cdef enum:
    TAGS = 256
    NUMBER_BITS = 17
    MAX_SIGHTINGS = (1 << (32 - NUMBER_BITS)) - 1
    # A record is a uint32 with the sightings above the number, its doubt, its word's start, and its share.
    DOUBT_AT = 4
    START_AT = 5
    SHARE_AT = 8
    # A bucket doubles from 5 records to a quarter more than the source shares of the largest block.
    FIRST_CAPACITY = 5
    MAX_CAPACITY = 10240

START_BYTES = SHARE_AT - START_AT

# Small indices start with zeros, which would make the same slots break the rules for every frame.
cdef uint32_t SCATTER = 0x9E3779B
cdef uint32_t GATHER = pow(int(SCATTER), -1, 1 << 32)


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


@cython.final
cdef class Frames:
    """Frames of `bits` bits. Bit i weighs x^-(i+1), and the weight of a frame is the stamp plus its tag."""

    cdef cs_modulus modulus
    cdef uint64_t stamp
    cdef uint32_t key, index_mask
    cdef int64_t bits, index_bits, share_bytes
    cdef uint64_t over_x8[256]
    # The checks that weigh 1, x, x^2 and so on.
    cdef uint64_t checks[64]

    def __cinit__(self, int64_t bits, int index_bits, int check_bits, uint64_t polynomial, uint32_t key,
                  uint64_t stamp):
        if not (0 < index_bits <= 32 and 8 < check_bits <= 64 and index_bits + check_bits + 8 <= bits):
            raise ValueError("the frames are too short for a share, or a width is out of range")
        self.modulus, self.key, self.stamp = cs_modulus(polynomial, check_bits), key, stamp
        self.bits, self.index_bits, self.index_mask = bits, index_bits, (<uint64_t>1 << index_bits) - 1
        self.share_bytes = (bits - index_bits - check_bits) // 8
        for low in range(256):
            self.over_x8[low] = cs_over_x(self.modulus, low, 8)
        self.checks[0] = cs_times_x(self.modulus, 1, bits)
        for bit in range(1, check_bits):
            self.checks[bit] = cs_times_x(self.modulus, self.checks[bit - 1], 1)

    cdef uint64_t tag_of(self, const uint8_t* frame) noexcept nogil:
        cdef uint64_t total = 0
        cdef int64_t i
        for i in range(cs_size(self.bits, 1) - 1, -1, -1):
            total = total >> 8 ^ self.over_x8[<uint8_t>total ^ frame[i]]
        return total ^ self.stamp

    cdef int64_t rows(self, const uint8_t[:, ::1] frames) except -1:
        if frames.shape[1] != cs_size(self.bits, 1):
            raise ValueError("the frames have the wrong size")
        return frames.shape[0]

    def seal(self, const uint8_t[:, :] shares not None, const uint32_t[::1] indices not None,
             const uint8_t[::1] tags not None):
        """The frame for each share, with its index and its tag."""
        cdef uint8_t field[16]
        cdef int64_t row, count = shares.shape[0], check_at = self.bits - self.modulus.degree
        cdef uint64_t lack, check
        cdef int bit
        if shares.shape[1] != self.share_bytes or indices.shape[0] != count or tags.shape[0] != count:
            raise ValueError("the shares do not match the indices, the tags or the frames")
        cdef const uint8_t[:, ::1] plain = np.ascontiguousarray(shares)
        cdef uint8_t[:, ::1] frames = np.zeros((count, cs_size(self.bits, 1)), np.uint8)
        with nogil:
            for row in range(count):
                whiten(&frames[row, 0], &plain[row, 0], self.share_bytes, self.key, indices[row])
                cs_store_be64(field, indices[row] * SCATTER & self.index_mask)
                cs_copy_bits(&frames[row, 0], check_at - self.index_bits, field, 64 - self.index_bits,
                             self.index_bits)
                lack, check = self.tag_of(&frames[row, 0]) ^ tags[row], 0
                for bit in range(self.modulus.degree):
                    check ^= self.checks[bit] * (lack >> bit & 1)
                cs_store_be64(field, check)
                cs_copy_bits(&frames[row, 0], check_at, field, 64 - self.modulus.degree, self.modulus.degree)
        return np.asarray(frames)

    def open(self, const uint8_t[:, ::1] frames not None):
        """The index and the share in each frame."""
        cdef int64_t row, count = self.rows(frames), at = self.bits - self.modulus.degree - self.index_bits
        cdef uint64_t field
        cdef uint32_t[::1] indices = np.empty(count, np.uint32)
        cdef uint8_t[:, ::1] shares = np.empty((count, self.share_bytes), np.uint8)
        with nogil:
            for row in range(count):
                field = cs_load_be64_within(&frames[row, at >> 3], frames.shape[1] - (at >> 3)) << (at & 7)
                indices[row] = <uint32_t>(field >> (64 - self.index_bits)) * GATHER & self.index_mask
                whiten(&shares[row, 0], &frames[row, 0], self.share_bytes, self.key, indices[row])
        return np.asarray(indices), np.asarray(shares)

    def tags(self, const uint8_t[:, ::1] frames not None):
        """The tag that each frame would need to pass."""
        cdef uint64_t[::1] tags = np.empty(self.rows(frames), np.uint64)
        cdef int64_t row
        with nogil:
            for row in range(tags.shape[0]):
                tags[row] = self.tag_of(&frames[row, 0])
        return np.asarray(tags)

    def symbol_weights(self, int width):
        """The weight of each symbol of `width` bits, at each place of a frame."""
        if width != 1 and width != 2:
            raise ValueError("a symbol has one bit or two")
        cdef uint64_t[:, ::1] weights = np.zeros((self.bits // width, 4), np.uint64)
        cdef uint64_t weight
        cdef int64_t place
        for symbol in range(1 << width):
            weight = symbol
            for place in range(weights.shape[0]):
                weights[place, symbol] = weight = cs_over_x(self.modulus, weight, width)
        return np.asarray(weights)


# The shares of one block of one file. It grows with them, so that a forged index costs no memory.
cdef struct Bucket:
    int size
    int capacity
    int repaired
    # The shares that came when it was full, and a bit for each of their numbers.
    int turned_away
    uint8_t* turned_away_bits
    uint8_t* records
    # An open hash table of 1 + a record's position.
    uint16_t* slots


cdef inline uint32_t head_of(const uint8_t* record) noexcept nogil:
    cdef uint32_t head
    memcpy(&head, record, 4)
    return head


cdef inline uint32_t number_of(const uint8_t* record) noexcept nogil:
    return head_of(record) & ((1 << NUMBER_BITS) - 1)


cdef inline uint16_t* slot_for(Bucket* bucket, const uint8_t* record, int64_t stride) noexcept nogil:
    # The slot of the record with this number and this share, or else the empty slot for it.
    cdef uint32_t number = number_of(record), mask = bucket.capacity // FIRST_CAPACITY * 8 - 1
    cdef uint32_t at = cs_output(cs_load_be64_within(record + SHARE_AT, stride - SHARE_AT), number) & mask
    cdef const uint8_t* other
    while bucket.slots[at]:
        other = bucket.records + (bucket.slots[at] - 1) * stride
        if number_of(other) == number and not memcmp(other + SHARE_AT, record + SHARE_AT, stride - SHARE_AT):
            break
        at = (at + 1) & mask
    return bucket.slots + at


cdef void fill_slots(Bucket* bucket, int64_t stride) noexcept nogil:
    cdef int i
    memset(bucket.slots, 0, bucket.capacity // FIRST_CAPACITY * 8 * sizeof(uint16_t))
    for i in range(bucket.size):
        slot_for(bucket, bucket.records + i * stride, stride)[0] = i + 1


cdef bint grow(Bucket* bucket, int64_t stride) noexcept nogil:
    cdef int capacity = 2 * bucket.capacity if bucket.capacity else FIRST_CAPACITY
    cdef uint8_t* records = <uint8_t*>realloc(bucket.records, capacity * stride)
    if not records:
        return False
    bucket.records = records
    cdef uint16_t* slots = <uint16_t*>calloc(capacity // FIRST_CAPACITY * 8, sizeof(uint16_t))
    if not slots:
        return False
    free(bucket.slots)
    bucket.slots, bucket.capacity = slots, capacity
    fill_slots(bucket, stride)
    return True


cdef bint turn_away(Bucket* bucket, uint32_t number) noexcept nogil:
    if not bucket.turned_away_bits:
        bucket.turned_away_bits = <uint8_t*>calloc(1 << (NUMBER_BITS - 3), 1)
        if not bucket.turned_away_bits:
            return False
    bucket.turned_away += not bucket.turned_away_bits[number >> 3] >> (number & 7) & 1
    bucket.turned_away_bits[number >> 3] |= 1 << (number & 7)
    return True


cdef bint insert(Bucket* bucket, const uint8_t* record, int64_t stride, int64_t sightings,
                 int room) noexcept nogil:
    # Returns False if memory ran out.
    cdef uint32_t head
    cdef uint8_t* stored
    if bucket.size == bucket.capacity and bucket.size < room and not grow(bucket, stride):
        return False
    cdef uint16_t* slot = slot_for(bucket, record, stride)
    if not slot[0]:
        if bucket.size == room:
            return turn_away(bucket, number_of(record))
        memcpy(bucket.records + bucket.size * stride, record, stride)
        bucket.size += 1
        bucket.repaired += record[DOUBT_AT] != 0
        slot[0] = bucket.size
    stored = bucket.records + (slot[0] - 1) * stride
    stored[DOUBT_AT] = min(stored[DOUBT_AT], record[DOUBT_AT])
    sightings = min(sightings + (head_of(stored) >> NUMBER_BITS), <int64_t>MAX_SIGHTINGS)
    head = <uint32_t>sightings << NUMBER_BITS | number_of(stored)
    memcpy(stored, &head, 4)
    return True


@cython.final
cdef class Store:
    """The distinct shares that were read, by tag and block. For one thread at a time.

    Shares that differ although their numbers agree are all kept. A `roomy` store expects many of them.
    """

    cdef Bucket* buckets[TAGS]
    cdef int64_t reads[TAGS]
    cdef int64_t last_read[TAGS]
    cdef int64_t stride, blocks
    cdef int room

    def __cinit__(self, int64_t share_bytes, int64_t blocks, bint roomy):
        if share_bytes < 1 or blocks < 1:
            raise ValueError("a store needs shares and blocks")
        self.stride, self.blocks, self.room = SHARE_AT + share_bytes, blocks, MAX_CAPACITY << roomy

    def __dealloc__(self):
        cdef int64_t tag, block
        for tag in range(TAGS):
            for block in range(self.blocks if self.buckets[tag] else 0):
                free(self.buckets[tag][block].turned_away_bits)
                free(self.buckets[tag][block].records)
                free(self.buckets[tag][block].slots)
            free(self.buckets[tag])

    def add(self, const uint8_t[:] tags not None, const uint32_t[:] blocks not None,
            const uint32_t[:] numbers not None, const uint8_t[:, ::1] shares not None,
            const uint8_t[:, :] starts not None, const int64_t[:] reads not None,
            const uint8_t[:] doubts=None):
        """Takes exact shares with the numbers of their reads, from 1, those of one read together.

        Repaired shares come after all those, with their `doubts` and with how many reads each had.
        """
        cdef int64_t row, i, count = tags.shape[0]
        cdef uint32_t number
        cdef uint8_t tag
        cdef bint fits = True, exact = doubts is None
        if (shares.shape[1] != self.stride - SHARE_AT or starts.shape[1] != SHARE_AT - START_AT
                or not count == blocks.shape[0] == numbers.shape[0] == shares.shape[0] == starts.shape[0]
                or reads.shape[0] != count or not exact and doubts.shape[0] != count):
            raise ValueError("the columns do not match each other or the store")
        cdef uint8_t[::1] record = bytearray(self.stride)
        with nogil:
            for row in range(count):
                tag, number = tags[row], numbers[row]
                if blocks[row] >= self.blocks or number >> NUMBER_BITS or reads[row] < 1:
                    raise ValueError("a block, a number or a read is out of range")
                if not self.buckets[tag]:
                    self.buckets[tag] = <Bucket*>calloc(self.blocks, sizeof(Bucket))
                memcpy(&record[0], &number, 4)
                record[DOUBT_AT] = 0 if exact else doubts[row]
                for i in range(SHARE_AT - START_AT):
                    record[START_AT + i] = starts[row, i]
                memcpy(&record[SHARE_AT], &shares[row, 0], self.stride - SHARE_AT)
                fits = fits and self.buckets[tag] != NULL and insert(
                    &self.buckets[tag][blocks[row]], &record[0], self.stride, 1 if exact else reads[row],
                    self.room)
                self.reads[tag] += <int64_t>(reads[row] != self.last_read[tag]) if exact else reads[row]
                self.last_read[tag] = reads[row]
        if not fits:
            raise MemoryError("no memory is left for the strands that were found")

    def reads_by_tag(self):
        """For the tags that have any."""
        return {tag: self.reads[tag] for tag in range(TAGS) if self.reads[tag]}

    def strands_by_block(self, uint8_t tag):
        cdef Bucket* buckets = self.buckets[tag]
        cdef int64_t block
        if not buckets:
            return [0] * self.blocks
        return [buckets[block].size + buckets[block].turned_away for block in range(self.blocks)]

    def repaired(self, uint8_t tag):
        cdef int64_t block, count = 0
        for block in range(self.blocks if self.buckets[tag] else 0):
            count += self.buckets[tag][block].repaired
        return count

    def shares(self, uint8_t tag, int64_t block):
        """A copy of a block's numbers, sightings, doubts, starts and shares."""
        cdef Bucket* bucket = self.bucket(tag, block)
        data = bucket.records[:bucket.size * self.stride] if bucket else b""
        records = np.frombuffer(data, np.uint8).reshape(-1, self.stride)
        heads = records[:, :4].copy().view(np.uint32).reshape(-1)
        return (heads & ((1 << NUMBER_BITS) - 1), heads >> <int>NUMBER_BITS, records[:, <int>DOUBT_AT],
                records[:, <int>START_AT:<int>SHARE_AT], records[:, <int>SHARE_AT:])

    def keep(self, uint8_t tag, int64_t block, const uint8_t[::1] wanted not None):
        """Forgets the other shares of a block, and their reads."""
        cdef Bucket* bucket = self.bucket(tag, block)
        cdef const uint8_t* record
        cdef int64_t i
        if wanted.shape[0] != (bucket.size if bucket else 0):
            raise ValueError("the block has another number of shares")
        if not bucket:
            return
        bucket.size = 0
        for i in range(wanted.shape[0]):
            record = bucket.records + i * self.stride
            if wanted[i]:
                memmove(bucket.records + bucket.size * self.stride, record, self.stride)
                bucket.size += 1
            else:
                bucket.repaired -= record[DOUBT_AT] != 0
                self.reads[tag] = max(self.reads[tag] - (head_of(record) >> NUMBER_BITS), 0)
        fill_slots(bucket, self.stride)

    cdef Bucket* bucket(self, uint8_t tag, int64_t block) noexcept:
        if self.buckets[tag] != NULL and 0 <= block < self.blocks and self.buckets[tag][block].size > 0:
            return &self.buckets[tag][block]
        return NULL
