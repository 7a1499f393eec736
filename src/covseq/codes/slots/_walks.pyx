"""The direct and spill walks over the slots of messages. A subclass of Slots makes the word of one slot."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport calloc, free

import numpy as np

from bits cimport cs_size
from covseq.codes._short cimport RowKernel
from covseq.rules.obey cimport set_rules
from pulse cimport cs_interrupted, new_pulse


cdef extern from "search.h" nogil:
    int64_t cs_limbs(int64_t symbols, int width)
    void cs_set_limb_symbol(uint64_t* limbs, int64_t i, int width, uint64_t value)
    void cs_load_message(const cs_shape* shape, const uint8_t* message, uint64_t* limbs)
    void cs_stream_message(const cs_shape* shape, int64_t stream, uint64_t* limbs)
    void cs_step_message(const cs_shape* shape, uint64_t* message, const uint64_t* step, bint back)
    void cs_store_row(const uint64_t* limbs, int64_t start, int64_t count, int width, uint8_t* row)
    bint cs_equals_row(const uint64_t* limbs, int64_t count, int width, const uint8_t* row)
    int64_t cs_read_slot(const cs_shape* shape, const uint8_t* word, int64_t available, int width)

cdef extern from "unmask.h" nogil:
    void cs_unmask_rows(const cs_shape* shape, const uint8_t* words, uint8_t* messages, int64_t rows,
                        int64_t usable, uint8_t* status, uint8_t unusable)
    void cs_unmask_message(const cs_shape* shape, int64_t slot, const uint8_t* word, uint64_t* limbs)
    int64_t cs_table_size(const cs_shape* shape)
    void cs_fill_table(const cs_shape* shape, uint8_t* table, uint64_t* limbs)
    int64_t cs_unmask_by_table(const cs_shape* shape, const uint8_t* table, const uint8_t* words,
                               uint8_t* messages, int64_t rows)


cdef enum:
    DONE, NO_SLOT, INVALID_SLOT, UNUSED_SLOT

STATUS_NO_SLOT, STATUS_INVALID_SLOT, STATUS_UNUSED_SLOT = NO_SLOT, INVALID_SLOT, UNUSED_SLOT


cdef class Walk:
    """The memory of one call."""

    def __cinit__(self, Slots slots not None):
        cdef int64_t limbs = cs_limbs(slots.blank.shape.n, slots.blank.shape.width) + 2
        self.search, self.caps = slots.blank, slots.caps
        self.step = <uint64_t*>calloc(24 * limbs + self.search.prepare(&self.search), 1)
        if not self.step:
            raise MemoryError
        self.search.message, self.search.word = self.step + limbs, self.step + 2 * limbs
        self.search.scratch = self.step + 3 * limbs
        self.search.prepare(&self.search)

    def __dealloc__(self):
        free(self.step)


cdef int step_message(Walk walk, bint back) except -1 nogil:
    """m += C, or m −= C."""
    cdef cs_shape* shape = &walk.search.shape
    cdef int64_t last = shape.seed_length + shape.k - 1
    # C ends in 1, so a zero limb there means that no walk has needed it yet.
    if not walk.step[cs_limbs(last + 1, shape.width) - 1]:
        cs_stream_message(shape, STEP_STREAM, walk.step)
        cs_set_limb_symbol(walk.step, last, shape.width, 1)
    cs_step_message(shape, walk.search.message, walk.step, back)
    cs_interrupted(&walk.search.pulse, shape.k)
    return 0


cdef int64_t count_valid(cs_search* search, int64_t slot, int64_t stop, int64_t enough) except -1 nogil:
    """The valid slots in slot..stop − 1, counted up to `enough`. The last one's word is then in `search`."""
    cdef int64_t count = 0
    while count < enough:
        slot = search.next_valid(search, slot, stop) + 1
        if slot > stop:
            break
        count += 1
    return count


cdef int encode_message(Walk walk, const uint8_t* message, uint8_t* word) except -1 nogil:
    """Finds the slot that closes the message's bracket. Direct is this walk with a cap of one message."""
    cdef cs_search* search = &walk.search
    cdef int64_t stop, depth = 0, count = 0, slots = search.shape.slots
    cs_load_message(&search.shape, message, search.message)
    while True:
        depth += 1
        stop = min(slots, walk.caps.tries - count * slots)
        count += 1
        if depth > walk.caps.depth or count > walk.caps.count or stop <= 0:
            return NO_SLOT
        if count > 1:
            step_message(walk, False)
        depth -= count_valid(search, 0, stop, depth)
        if depth == 0:
            cs_store_row(search.word, 0, search.shape.n, search.shape.width, word)
            return DONE


cdef int unmask_word(Walk walk, const uint8_t* word, uint8_t* message) except -1 nogil:
    """The direct decoder of a code whose words do not start with their slots."""
    cdef const uint8_t* body = walk.search.read_body(&walk.search, word)
    cdef uint8_t status = DONE if body else INVALID_SLOT
    if body:
        cs_unmask_rows(&walk.search.shape, body, message, 1, walk.caps.tries, &status, UNUSED_SLOT)
    return status


cdef int decode_word(Walk walk, const uint8_t* word, uint8_t* message) except -1 nogil:
    """Walks back to the message whose bracket the word's slot closes."""
    cdef cs_search* search = &walk.search
    cdef cs_shape* shape = &search.shape
    cdef const uint8_t* body = search.read_body(search, word) if search.read_body else word
    if not body:
        return INVALID_SLOT
    cdef int64_t slot = cs_read_slot(shape, body, cs_size(shape.n, shape.width), shape.width)
    cdef int64_t depth, count = 1
    if slot >= walk.caps.tries:
        return UNUSED_SLOT
    cs_unmask_message(shape, slot, body, search.message)
    if body == word and (search.next_valid(search, slot, slot + 1) != slot
                         or not cs_equals_row(search.word, shape.n, shape.width, word)):
        return INVALID_SLOT
    depth = 1 + count_valid(search, 0, slot, walk.caps.depth)
    while depth <= walk.caps.depth:
        depth -= 1
        if depth == 0:
            cs_store_row(search.message, shape.seed_length, shape.k, shape.width, message)
            return DONE
        if count >= walk.caps.count or count * shape.slots + slot >= walk.caps.tries:
            break
        count += 1
        step_message(walk, True)
        depth += count_valid(search, 0, shape.slots, walk.caps.depth + 1 - depth)
    return UNUSED_SLOT


cdef class SlotKernel(RowKernel):
    cdef Slots slots

    def __cinit__(self, Slots slots not None):
        self.slots = slots
        self.size_before = cs_size(slots.blank.shape.n, slots.blank.shape.width)
        self.size_after = cs_size(slots.blank.shape.k, slots.blank.shape.width)

    cdef int walk_rows(self, int (*walk_row)(Walk, const uint8_t*, uint8_t*) except -1 nogil,
                       const uint8_t* rows, uint8_t* out, uint8_t* status, int64_t count) except -1:
        cdef int64_t row
        cdef Walk walk = Walk.__new__(Walk, self.slots)
        with nogil:
            for row in range(count):
                status[row] = walk_row(walk, rows + row * self.size_before, out + row * self.size_after)
        return 0


@cython.final
cdef class Encoder(SlotKernel):
    def __cinit__(self, slots):
        self.size_before, self.size_after = self.size_after, self.size_before

    cdef int run(self, const uint8_t* messages, uint8_t* words, uint8_t* status, int64_t count) except -1:
        return self.walk_rows(encode_message, messages, words, status, count)


@cython.final
cdef class BackWalker(SlotKernel):
    """The decoder that accepts exactly the words that the encoder writes."""

    cdef int run(self, const uint8_t* words, uint8_t* messages, uint8_t* status, int64_t count) except -1:
        return self.walk_rows(decode_word, words, messages, status, count)


@cython.final
cdef class Unmasker(SlotKernel):
    """The direct decoder, which takes a slot on trust where a word starts with it."""

    cdef int run(self, const uint8_t* words, uint8_t* messages, uint8_t* status, int64_t count) except -1:
        cdef cs_shape* shape = &self.slots.blank.shape
        cdef int64_t done = 0
        if self.slots.blank.read_body:
            return self.walk_rows(unmask_word, words, messages, status, count)
        with nogil:
            if self.slots.mask_table is not None:
                done = cs_unmask_by_table(shape, &self.slots.mask_table[0], words, messages, count)
            cs_unmask_rows(shape, words + done * self.size_before, messages + done * self.size_after,
                           count - done, self.slots.caps.tries, status + done, UNUSED_SLOT)
        return 0


cdef class Slots:
    """A subclass sets the functions in `blank`. No call changes anything, so threads share one object."""

    def __cinit__(self, layout, tables, caps, *, bint for_unmasking=False, **own_options):
        cdef cs_shape* shape = &self.blank.shape
        shape.n, shape.ell, shape.q, shape.seed_length, shape.tail_length = layout
        shape.k, shape.width = layout.k, layout.width
        if not (2 <= shape.q <= 256 and 1 <= shape.ell <= 28 and 1 <= shape.seed_length <= 24 and shape.k >= 1
                and shape.tail_length >= 0 and layout.tuples <= min(shape.n, 1 << 28)
                and layout.slots <= STEP_STREAM):
            raise ValueError("the layout is beyond the kernels")
        shape.tuples, shape.slots = layout.tuples, layout.slots
        shape.seed_factor, shape.seed_offset = layout.seed_line
        shape.seed_inverse = pow(layout.seed_line[0], -1, layout.slots)
        self.caps.depth, self.caps.count, self.caps.tries = caps
        self.blank.pulse = new_pulse()
        self.rule_tables = tables
        set_rules(&self.blank.rules, tables, shape.q, shape.width)
        cdef uint64_t[::1] limbs
        self.mask_table = None
        if for_unmasking and cs_table_size(shape) and shape.slots <= self.caps.tries:
            limbs = np.zeros(cs_limbs(shape.seed_length + shape.k, shape.width) + 1, np.uint64)
            self.mask_table = np.zeros(cs_table_size(shape), np.uint8)
            cs_fill_table(shape, &self.mask_table[0], &limbs[0])

    def count_sample(self, int64_t start, int64_t stop):
        """The valid ones among the slots start..stop − 1 of the sample, which lists message after message."""
        cdef cs_shape* shape = &self.blank.shape
        cdef int64_t slot, step, count = 0
        cdef Walk walk = Walk(self)
        with nogil:
            while 0 <= start < stop:
                cs_stream_message(shape, FIRST_SAMPLE_STREAM + start // shape.slots, walk.search.message)
                cs_interrupted(&walk.search.pulse, shape.k // 4)
                slot = start % shape.slots
                step = min(stop - start, shape.slots - slot)
                count += count_valid(&walk.search, slot, slot + step, step)
                start += step
        return count
