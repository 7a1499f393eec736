"""Collects the encoding symbols that were read."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy, memmove, memset

from bits cimport cs_load_be64_within, cs_output

import numpy as np


cdef enum:
    FILE_IDS = 256
    NUMBER_BITS = 17
    MAX_READ_COUNT = (1 << (32 - NUMBER_BITS)) - 1
    # A record is a uint32 with the read count above the number, its doubt, its word's start, and its symbol.
    DOUBT_AT = 4
    START_AT = 5
    SYMBOL_AT = 8
    # A bucket doubles from 5 records to a quarter more than the source symbols of the largest block.
    FIRST_CAPACITY = 5
    MAX_CAPACITY = 10240


# The symbols of one block of one file. It grows with them, so that a forged index costs no memory.
cdef struct Bucket:
    int size
    int capacity
    int reconstructed
    # The symbols that came when it was full, and a bit for each of their numbers.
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
    # The slot of the record with this number and this symbol, or else the empty slot for it.
    cdef uint32_t number = number_of(record), mask = bucket.capacity // FIRST_CAPACITY * 8 - 1
    cdef int64_t size = stride - SYMBOL_AT
    cdef uint32_t at = cs_output(cs_load_be64_within(record + SYMBOL_AT, size), number) & mask
    cdef const uint8_t* other
    while bucket.slots[at]:
        other = bucket.records + (bucket.slots[at] - 1) * stride
        if number_of(other) == number and not memcmp(other + SYMBOL_AT, record + SYMBOL_AT, size):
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


cdef bint copy_bucket(Bucket* copy, const Bucket* bucket, int64_t stride) noexcept nogil:
    # Into an empty bucket. Returns False if memory ran out.
    while copy.capacity < bucket.capacity:
        if not grow(copy, stride):
            return False
    if bucket.turned_away_bits:
        if not turn_away(copy, 0):
            return False
        memcpy(copy.turned_away_bits, bucket.turned_away_bits, 1 << (NUMBER_BITS - 3))
    copy.size, copy.reconstructed, copy.turned_away = bucket.size, bucket.reconstructed, bucket.turned_away
    if bucket.size:
        memcpy(copy.records, bucket.records, bucket.size * stride)
        fill_slots(copy, stride)
    return True


cdef bint insert(Bucket* bucket, const uint8_t* record, int64_t stride, int64_t read_count,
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
        bucket.reconstructed += record[DOUBT_AT] != 0
        slot[0] = bucket.size
    stored = bucket.records + (slot[0] - 1) * stride
    bucket.reconstructed -= stored[DOUBT_AT] != 0 and record[DOUBT_AT] == 0
    stored[DOUBT_AT] = min(stored[DOUBT_AT], record[DOUBT_AT])
    read_count = min(read_count + (head_of(stored) >> NUMBER_BITS), <int64_t>MAX_READ_COUNT)
    head = <uint32_t>read_count << NUMBER_BITS | number_of(stored)
    memcpy(stored, &head, 4)
    return True


@cython.final
cdef class Buckets:
    """The distinct symbols that were read, by file id and block. For one thread at a time.

    Symbols that differ although their numbers agree are all kept. A `roomy` store expects many of them.
    """

    cdef Bucket* buckets[FILE_IDS]
    cdef int64_t reads[FILE_IDS]
    cdef int64_t last_read[FILE_IDS]
    cdef int64_t stride, blocks
    cdef int room

    def __cinit__(self, int64_t symbol_bytes, int64_t blocks, bint roomy):
        if symbol_bytes < 1 or blocks < 1:
            raise ValueError("a store needs symbols and blocks")
        self.stride, self.blocks, self.room = SYMBOL_AT + symbol_bytes, blocks, MAX_CAPACITY << roomy

    def __dealloc__(self):
        cdef int64_t file_id, block
        for file_id in range(FILE_IDS):
            for block in range(self.blocks if self.buckets[file_id] else 0):
                free(self.buckets[file_id][block].turned_away_bits)
                free(self.buckets[file_id][block].records)
                free(self.buckets[file_id][block].slots)
            free(self.buckets[file_id])

    def add(self, const uint8_t[:] file_ids not None, const uint32_t[:] blocks not None,
            const uint32_t[:] numbers not None, const uint8_t[:, ::1] symbols not None,
            const uint8_t[:, :] starts not None, const int64_t[:] reads not None,
            const uint8_t[:] doubts=None):
        """Takes exact symbols with the numbers of their reads, from 1, those of one read together.

        Reconstructed symbols come with their `doubts` and with how many reads each had.
        """
        cdef int64_t row, i, count = file_ids.shape[0]
        cdef uint32_t number
        cdef uint8_t file_id
        cdef bint fits = True, exact = doubts is None
        if (symbols.shape[1] != self.stride - SYMBOL_AT or starts.shape[1] != SYMBOL_AT - START_AT
                or not count == blocks.shape[0] == numbers.shape[0] == symbols.shape[0] == starts.shape[0]
                or reads.shape[0] != count or not exact and doubts.shape[0] != count):
            raise ValueError("the columns do not match each other or the store")
        cdef uint8_t[::1] record = bytearray(self.stride)
        with nogil:
            for row in range(count):
                file_id, number = file_ids[row], numbers[row]
                if blocks[row] >= self.blocks or number >> NUMBER_BITS or reads[row] < 1:
                    raise ValueError("a block, a number or a read is out of range")
                if not self.buckets[file_id]:
                    self.buckets[file_id] = <Bucket*>calloc(self.blocks, sizeof(Bucket))
                memcpy(&record[0], &number, 4)
                record[DOUBT_AT] = 0 if exact else doubts[row]
                for i in range(SYMBOL_AT - START_AT):
                    record[START_AT + i] = starts[row, i]
                memcpy(&record[SYMBOL_AT], &symbols[row, 0], self.stride - SYMBOL_AT)
                fits = fits and self.buckets[file_id] != NULL and insert(
                    &self.buckets[file_id][blocks[row]], &record[0], self.stride, 1 if exact else reads[row],
                    self.room)
                if exact:
                    self.reads[file_id] += reads[row] != self.last_read[file_id]
                else:
                    self.reads[file_id] += reads[row]
                if exact:
                    self.last_read[file_id] = reads[row]
        if not fits:
            raise MemoryError("no memory is left for the oligos that were found")

    def copy(self):
        cdef Buckets other = Buckets(self.stride - SYMBOL_AT, self.blocks, self.room > MAX_CAPACITY)
        cdef int64_t file_id, block
        for file_id in range(FILE_IDS):
            if not self.buckets[file_id]:
                continue
            other.reads[file_id], other.last_read[file_id] = self.reads[file_id], self.last_read[file_id]
            other.buckets[file_id] = <Bucket*>calloc(self.blocks, sizeof(Bucket))
            for block in range(self.blocks):
                if not other.buckets[file_id] or not copy_bucket(
                        &other.buckets[file_id][block], &self.buckets[file_id][block], self.stride):
                    raise MemoryError("no memory is left for the oligos that were found")
        return other

    def reads_by_file_id(self):
        """For the file ids that have any."""
        return {file_id: self.reads[file_id] for file_id in range(FILE_IDS) if self.reads[file_id]}

    def oligos_by_block(self, uint8_t file_id):
        cdef Bucket* buckets = self.buckets[file_id]
        cdef int64_t block
        if not buckets:
            return [0] * self.blocks
        return [buckets[block].size + buckets[block].turned_away for block in range(self.blocks)]

    def reconstructed(self, uint8_t file_id):
        cdef int64_t block, count = 0
        for block in range(self.blocks if self.buckets[file_id] else 0):
            count += self.buckets[file_id][block].reconstructed
        return count

    def size_in_memory(self):
        """The bytes in use. A bucket's spare records have never been touched."""
        cdef int64_t file_id, block, total = 0
        cdef const Bucket* bucket
        for file_id in range(FILE_IDS):
            for block in range(self.blocks if self.buckets[file_id] else 0):
                bucket = &self.buckets[file_id][block]
                total += bucket.size * self.stride + bucket.capacity // FIRST_CAPACITY * 8 * sizeof(uint16_t)
        return total

    def symbols(self, uint8_t file_id, int64_t block):
        """A copy of a block's numbers, read counts, doubts, starts and symbols."""
        cdef Bucket* bucket = self.bucket(file_id, block)
        data = bucket.records[:bucket.size * self.stride] if bucket else b""
        records = np.frombuffer(data, np.uint8).reshape(-1, self.stride)
        heads = records[:, :4].copy().view(np.uint32).reshape(-1)
        return (heads & ((1 << NUMBER_BITS) - 1), heads >> <int>NUMBER_BITS, records[:, <int>DOUBT_AT],
                records[:, <int>START_AT:<int>SYMBOL_AT], records[:, <int>SYMBOL_AT:])

    def keep(self, uint8_t file_id, int64_t block, const uint8_t[::1] wanted not None):
        """Forgets the other symbols of a block, and their reads."""
        cdef Bucket* bucket = self.bucket(file_id, block)
        cdef const uint8_t* record
        cdef int64_t i
        if wanted.shape[0] != (bucket.size if bucket else 0):
            raise ValueError("the block has another number of symbols")
        if not bucket:
            return
        bucket.size = 0
        for i in range(wanted.shape[0]):
            record = bucket.records + i * self.stride
            if wanted[i]:
                memmove(bucket.records + bucket.size * self.stride, record, self.stride)
                bucket.size += 1
            else:
                bucket.reconstructed -= record[DOUBT_AT] != 0
                self.reads[file_id] = max(self.reads[file_id] - (head_of(record) >> NUMBER_BITS), 0)
        fill_slots(bucket, self.stride)

    cdef Bucket* bucket(self, uint8_t file_id, int64_t block) noexcept:
        cdef Bucket* buckets = self.buckets[file_id]
        if buckets != NULL and 0 <= block < self.blocks and buckets[block].size > 0:
            return &buckets[block]
        return NULL
