"""The walks of ScramblingCode over the slots of its messages. The headers beside this file try one slot."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.stdlib cimport calloc, free

from bits cimport cs_size
from pulse cimport cs_interrupted, cs_pulse, new_pulse


cdef extern from "slots.h" nogil:
    ctypedef struct cs_shape:
        int64_t n, k, tail_length, tuples, slots, seed_factor, seed_offset, seed_inverse
        int q, ell, seed_length, width

    ctypedef struct cs_rules:
        int64_t run_before, run_after
        unsigned symbol_before, symbol_after, motif_start
        const uint16_t* motif_steps
        const uint8_t* motif_ends
        bint motifs_first

    ctypedef struct cs_missing:
        pass

    ctypedef struct cs_search:
        cs_shape shape
        cs_rules rules
        cs_missing missing
        cs_pulse pulse
        uint64_t* message
        uint64_t* word

    int64_t cs_limbs(int64_t symbols, int width)
    void cs_set_limb_symbol(uint64_t* limbs, int64_t i, int width, uint64_t value)
    void cs_set_max_run(cs_rules* rules, int64_t max_run, int width)
    void cs_set_gc(cs_rules* rules, int64_t low, int64_t high, unsigned g, unsigned c)
    int64_t cs_place_missing(cs_missing* missing, int64_t tuples, uint64_t* memory)
    void cs_load_message(const cs_shape* shape, const uint8_t* message, uint64_t* limbs)
    void cs_stream_message(const cs_shape* shape, int64_t stream, uint64_t* limbs)
    void cs_step_message(const cs_shape* shape, uint64_t* message, const uint64_t* step, bint back)
    void cs_store_row(const uint64_t* limbs, int64_t start, int64_t count, int width, uint8_t* row)
    bint cs_equals_row(const uint64_t* limbs, int64_t count, int width, const uint8_t* row)
    int64_t cs_read_slot(const cs_shape* shape, const uint8_t* word, int64_t available, int width)
    int64_t cs_next_valid(cs_search* search, int64_t slot, int64_t stop) except -1

cdef extern from "unmask.h" nogil:
    void cs_unmask_rows(const cs_shape* shape, const uint8_t* words, uint8_t* messages, int64_t rows,
                        int64_t usable, uint8_t* status, uint8_t unusable)
    int64_t cs_table_size(const cs_shape* shape)
    void cs_fill_table(const cs_shape* shape, uint8_t* table, uint64_t* limbs)
    int64_t cs_unmask_by_table(const cs_shape* shape, const uint8_t* table, const uint8_t* words,
                               uint8_t* messages, int64_t rows)


cdef enum:
    # The masks use the streams below these.
    STEP_STREAM = 1 << 24
    FIRST_SAMPLE_STREAM = STEP_STREAM + 1

cdef enum:
    DONE, NO_SLOT, INVALID_SLOT, UNUSED_SLOT

STATUS_NO_SLOT, STATUS_INVALID_SLOT, STATUS_UNUSED_SLOT = NO_SLOT, INVALID_SLOT, UNUSED_SLOT


cdef struct Caps:
    int64_t depth, count, tries


cdef struct Walk:
    cs_search search
    Caps caps
    uint64_t* memory
    uint64_t* step


cdef int step_message(Walk* walk, bint back) except -1 nogil:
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


cdef int encode_message(Walk* walk) except -1 nogil:
    """Finds the slot that closes the message's bracket. Direct is this walk with a cap of one message."""
    cdef int64_t slots = walk.search.shape.slots
    cdef int64_t slot, stop, depth = 0, count = 0
    while True:
        depth += 1
        stop = min(slots, walk.caps.tries - count * slots)
        count += 1
        if depth > walk.caps.depth or count > walk.caps.count or stop <= 0:
            return NO_SLOT
        if count > 1:
            step_message(walk, False)
        slot = cs_next_valid(&walk.search, 0, stop)
        while slot < stop:
            depth -= 1
            if depth == 0:
                return DONE
            slot = cs_next_valid(&walk.search, slot + 1, stop)


cdef int64_t count_valid(cs_search* search, int64_t slot, int64_t stop, int64_t enough) except -1 nogil:
    """The valid slots in slot..stop − 1, counted up to `enough`."""
    cdef int64_t count = 0
    while count < enough:
        slot = cs_next_valid(search, slot, stop) + 1
        if slot > stop:
            break
        count += 1
    return count


cdef int decode_word(Walk* walk, const uint8_t* word, uint8_t* message) except -1 nogil:
    """Walks back to the message whose bracket the word's slot closes."""
    cdef cs_search* search = &walk.search
    cdef cs_shape* shape = &search.shape
    cdef int64_t slot = cs_read_slot(shape, word, cs_size(shape.n, shape.width), shape.width)
    cdef int64_t depth, count = 1
    cdef uint8_t status = DONE
    cs_unmask_rows(shape, word, message, 1, walk.caps.tries, &status, UNUSED_SLOT)
    if status:
        return status
    cs_load_message(shape, message, search.message)
    if cs_next_valid(search, slot, slot + 1) != slot:
        return INVALID_SLOT
    if not cs_equals_row(search.word, shape.n, shape.width, word):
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


@cython.final
cdef class Slots:
    """The slots of one code. Each call takes its own memory and changes nothing, so threads share it."""

    cdef cs_search blank
    cdef Caps caps
    cdef const uint16_t[:, ::1] motif_steps
    cdef const uint8_t[::1] motif_ends
    cdef uint8_t* mask_table

    def __cinit__(self, layout, rules, caps, *, bint for_unmasking):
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
        self.set_rules(rules)
        if for_unmasking and cs_table_size(shape) and shape.slots <= self.caps.tries:
            self.fill_mask_table()

    def __dealloc__(self):
        free(self.mask_table)

    cdef fill_mask_table(self):
        cdef cs_shape* shape = &self.blank.shape
        cdef uint64_t* limbs = <uint64_t*>calloc(cs_limbs(shape.seed_length + shape.k, shape.width) + 1, 8)
        # Without memory for the table, the decoder makes each mask anew.
        if limbs:
            self.mask_table = <uint8_t*>calloc(cs_table_size(shape), 1)
        if self.mask_table:
            cs_fill_table(shape, self.mask_table, limbs)
        free(limbs)

    cdef set_rules(self, tables):
        cdef cs_rules* rules = &self.blank.rules
        cs_set_max_run(rules, tables.max_run, self.blank.shape.width)
        rules.symbol_before, rules.run_before = tables.run_before
        rules.symbol_after, rules.run_after = tables.run_after
        if tables.gc_counts:
            cs_set_gc(rules, tables.gc_counts[0], tables.gc_counts[1], tables.gc_symbols[0],
                      tables.gc_symbols[1])
        if tables.automaton:
            self.motif_steps, self.motif_ends, rules.motif_start = tables.automaton
            if self.motif_steps.shape[1] != self.blank.shape.q:
                raise ValueError("the automaton is for another alphabet")
            rules.motif_steps, rules.motif_ends = &self.motif_steps[0, 0], &self.motif_ends[0]
            rules.motifs_first = tables.motifs_are_likely

    cdef int start_walk(self, Walk* walk) except -1:
        cdef int64_t tuples = self.blank.shape.tuples
        cdef int64_t limbs = cs_limbs(self.blank.shape.n, self.blank.shape.width) + 2
        walk.search, walk.caps = self.blank, self.caps
        walk.memory = <uint64_t*>calloc(3 * limbs + cs_place_missing(&walk.search.missing, tuples, NULL), 8)
        if not walk.memory:
            raise MemoryError
        walk.search.message, walk.search.word = walk.memory, walk.memory + limbs
        walk.step = walk.memory + 2 * limbs
        cs_place_missing(&walk.search.missing, tuples, walk.memory + 3 * limbs)
        return 0

    cdef int64_t count_rows(self, const uint8_t[:, ::1] messages, const uint8_t[:, ::1] words,
                            const uint8_t[::1] status) except -1:
        cdef cs_shape* shape = &self.blank.shape
        if (not messages.shape[0] == words.shape[0] == status.shape[0]
                or messages.shape[1] != cs_size(shape.k, shape.width)
                or words.shape[1] != cs_size(shape.n, shape.width)):
            raise ValueError("the rows do not match the code")
        return status.shape[0]

    def encode(self, const uint8_t[:, ::1] messages not None, uint8_t[:, ::1] words not None,
               uint8_t[::1] status not None):
        cdef int64_t row, rows = self.count_rows(messages, words, status)
        cdef cs_shape* shape = &self.blank.shape
        cdef Walk walk
        if not rows:
            return
        self.start_walk(&walk)
        try:
            with nogil:
                for row in range(rows):
                    cs_load_message(shape, &messages[row, 0], walk.search.message)
                    status[row] = encode_message(&walk)
                    cs_store_row(walk.search.word, 0, shape.n, shape.width, &words[row, 0])
        finally:
            free(walk.memory)

    def unmask(self, const uint8_t[:, ::1] words not None, uint8_t[:, ::1] messages not None,
               uint8_t[::1] status not None):
        """The direct decoder, which takes each word's slot on trust."""
        cdef int64_t done = 0, rows = self.count_rows(messages, words, status)
        cdef cs_shape* shape = &self.blank.shape
        if not rows:
            return
        with nogil:
            if self.mask_table:
                done = cs_unmask_by_table(shape, self.mask_table, &words[0, 0], &messages[0, 0], rows)
            cs_unmask_rows(shape, &words[done, 0], &messages[done, 0], rows - done, self.caps.tries,
                           &status[done], UNUSED_SLOT)

    def walk_back(self, const uint8_t[:, ::1] words not None, uint8_t[:, ::1] messages not None,
                  uint8_t[::1] status not None):
        """The decoder that accepts exactly the words that `encode` writes."""
        cdef int64_t row, rows = self.count_rows(messages, words, status)
        cdef Walk walk
        if not rows:
            return
        self.start_walk(&walk)
        try:
            with nogil:
                for row in range(rows):
                    status[row] = decode_word(&walk, &words[row, 0], &messages[row, 0])
        finally:
            free(walk.memory)

    def count_sample(self, int64_t start, int64_t stop):
        """The valid ones among the slots start..stop − 1 of the sample, which lists message after message."""
        cdef cs_shape* shape = &self.blank.shape
        cdef int64_t slot, step, count = 0
        cdef Walk walk
        if start < 0:
            raise ValueError("the sample has no such slots")
        self.start_walk(&walk)
        try:
            with nogil:
                while start < stop:
                    cs_stream_message(shape, FIRST_SAMPLE_STREAM + start // shape.slots, walk.search.message)
                    cs_interrupted(&walk.search.pulse, shape.k // 4)
                    slot = start % shape.slots
                    step = min(stop - start, shape.slots - slot)
                    count += count_valid(&walk.search, slot, slot + step, step)
                    start += step
        finally:
            free(walk.memory)
        return count
