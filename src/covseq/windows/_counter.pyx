"""The k-mer counter: the windows of many sequences together, or of each by itself."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from bits cimport CS_GOLDEN
from kernels cimport CS_BLOCK, cs_add_other_strand, cs_count, cs_counter, cs_flush_counter, cs_open_counter
from pulse cimport cs_interrupted, cs_pulse, new_pulse
from strands cimport cs_reverse_complement_kmer

from covseq.alphabet._reader cimport Reader
from covseq.alphabet._spans cimport Spans, get_row
from covseq.alphabet.plain cimport PACKED, VALUES, Plain, close_plain, holds_bytes
from covseq.windows._tuples cimport AllTuples, Tuples
from covseq.windows.runs cimport Runs, new_runs, next_block

cdef enum:
    # The fixed cost of a sequence, in symbols.
    SEQUENCE_WORK = 256
    # A table of up to so many counts is quicker to clear and to read than a list is to sort.
    SMALL_TABLE = 1 << 12
    # A list gives way to the table once it has one window per so many tuples.
    TUPLES_PER_LISTED = 8
    # A table of more counts than this is slow to reach at random.
    CACHED_TABLE = 1 << 20
    REGION_BITS = 16
    QUEUED_WINDOWS = 1 << 22


@cython.final
@cython.internal
cdef class Queues:
    """The way into a large table. A window waits in a queue for its region, and is counted when that is full.

    The low byte of each count lies apart, so that a region fits the cache.
    """

    cdef uint64_t[::1] counts
    cdef uint8_t[::1] low
    cdef uint16_t[:, ::1] queues
    cdef uint32_t[::1] queued

    def __cinit__(self, uint64_t[::1] counts):
        regions = ((counts.shape[0] - 1) >> REGION_BITS) + 1
        self.counts, self.low = counts, np.zeros(counts.shape[0], np.uint8)
        # The odd length keeps the ends of the queues from meeting in the same lines of the cache.
        self.queues = np.empty((regions, QUEUED_WINDOWS // regions + 33), np.uint16)
        self.queued = np.zeros(regions, np.uint32)

    cdef void add(self, const uint32_t* numbers, int64_t count) noexcept nogil:
        cdef uint16_t* queues = &self.queues[0, 0]
        cdef uint32_t* queued = &self.queued[0]
        cdef int64_t i, region, room = self.queues.shape[1]
        for i in range(count):
            region = numbers[i] >> REGION_BITS
            queues[region * room + queued[region]] = <uint16_t>numbers[i]
            queued[region] += 1
            if queued[region] == room:
                self.empty(region)

    cdef void empty(self, int64_t region) noexcept nogil:
        cdef uint8_t* low = &self.low[region << REGION_BITS]
        cdef uint64_t* counts = &self.counts[region << REGION_BITS]
        cdef const uint16_t* queue = &self.queues[region, 0]
        cdef uint16_t number
        cdef int64_t i
        for i in range(self.queued[region]):
            number = queue[i]
            low[number] += 1
            if not low[number]:
                counts[number] += 256
        self.queued[region] = 0

    cdef int finish(self, cs_pulse* pulse) except -1 nogil:
        cdef uint64_t* counts = &self.counts[0]
        cdef const uint8_t* low = &self.low[0]
        cdef int64_t region, number
        for region in range(self.queued.shape[0]):
            self.empty(region)
            for number in range(region << REGION_BITS, min((region + 1) << REGION_BITS, self.low.shape[0])):
                counts[number] += low[number]
            cs_interrupted(pulse, 1 << REGION_BITS)
        return 0


@cython.final
cdef class Counter:
    """Counts the windows of one sequence after another, for one thread. An unknown letter breaks windows.

    While the windows are few beside the tuples, it only lists their numbers, and takes no table. With
    `joined` the sequences are the chunks of one, and in a `cyclic` one windows go on round the end. `counts`
    is a table to add to. Taking the result, from `listed` or `table`, ends its use.
    """

    cdef readonly int64_t sequences, letters
    cdef Tuples tuples
    cdef Reader reader
    cdef cs_pulse pulse
    # Where the counts of all tuples are at hand, the other strand is added to them at the end.
    cdef bint has_all_tuples, joined, cyclic

    cdef Runs runs
    # Rows for the block of `runs`, its other strand, and the start of a cycle.
    cdef uint8_t[:, ::1] symbols
    cdef int64_t start_length
    cdef bint start_is_open

    cdef uint32_t[::1] numbers
    cdef int64_t n_numbers
    cdef uint64_t[::1] counts
    cdef Queues queues
    # Whether windows go straight into the table, through `direct`.
    cdef bint is_direct
    cdef cs_counter direct

    def __cinit__(self, Tuples tuples not None, bint joined=False, bint cyclic=False, counts=None):
        self.tuples, self.reader, self.joined, self.cyclic = tuples, tuples.reader, joined, cyclic
        self.has_all_tuples, self.pulse = isinstance(tuples, AllTuples), new_pulse()
        self.symbols = np.empty((3, CS_BLOCK + tuples.ell), np.uint8)
        self.runs, self.start_is_open = new_runs(&self.symbols[0, 0], tuples.ell), cyclic
        self.numbers, self.counts = np.empty(4 * CS_BLOCK, np.uint32), counts
        if counts is not None or tuples.size <= SMALL_TABLE or not self.has_all_tuples:
            self.take_table()

    @property
    def unknown(self):
        return self.runs.unknown

    def add(self, sequences, bint packed=False, int64_t n=-1, make_plain=None, on_bad=None):
        """Takes Spans, or any iterable with a make_plain(sequence) for what the reader does not take.

        on_bad(row, sequence) hears of each that has unknown letters, or fewer than n packed symbols.
        """
        if isinstance(sequences, Spans):
            return self.add_spans(sequences, packed, n, on_bad)
        cdef Plain plain
        cdef bint is_sound
        for row, sequence in enumerate(sequences):
            if not self.open(&plain, sequence, packed):
                converted = make_plain(sequence)
                if not self.open(&plain, converted, packed):
                    raise ValueError("the sequence was not made plain")
            try:
                # To give up the GIL and get it back would cost more than a short read does.
                if plain.n <= CS_BLOCK:
                    is_sound = self.count(&plain, packed, n)
                else:
                    with nogil:
                        is_sound = self.count(&plain, packed, n)
            finally:
                close_plain(&plain)
            if not is_sound and on_bad is not None:
                on_bad(row, sequence)

    cdef add_spans(self, Spans spans, bint packed, int64_t n, on_bad):
        cdef bint reports = on_bad is not None
        cdef Plain plain
        cdef int64_t row
        with nogil:
            for row in range(spans.count):
                get_row(spans, row, &plain)
                if not self.count(&plain, packed, n) and reports:
                    with gil:
                        on_bad(row, spans[row])

    cdef bint open(self, Plain* plain, object sequence, bint packed) except -1:
        if not self.reader.open(plain, sequence):
            return False
        if packed and not holds_bytes(plain):
            close_plain(plain)
            return False
        return True

    cdef bint count(self, Plain* plain, bint packed, int64_t n) except -1 nogil:
        """Returns whether the sequence was sound."""
        cdef int64_t unknown_before = self.runs.unknown
        self.sequences += 1
        cs_interrupted(&self.pulse, SEQUENCE_WORK)
        if packed and not self.reader.as_packed(plain, n):
            return False
        self.letters += plain.n
        if self.counts is None and self.outgrows_list(plain.n):
            with gil:
                self.take_table()
        if plain.kind == PACKED and self.is_direct and not (self.joined or self.cyclic):
            cs_count(&self.direct, plain.data, plain.n, self.reader.width, &self.pulse)
            return True
        while next_block(&self.runs, self.reader, plain, &self.pulse):
            if self.start_is_open:
                self.note_start()
            self.count_block()
        if not self.joined:
            self.end_sequence()
        return self.runs.unknown == unknown_before

    cdef void note_start(self) noexcept nogil:
        """Until it has a whole window or ends, the block still starts where the sequence does."""
        self.start_length = min(self.runs.n, self.runs.overlap)
        self.start_is_open = not self.runs.ended and self.start_length < self.runs.overlap
        memcpy(&self.symbols[2, 0], self.runs.block, self.start_length)

    cdef int end_sequence(self) except -1 nogil:
        cdef uint8_t* start = &self.symbols[2, 0]
        cdef Plain plain
        cdef int64_t i
        if self.start_length:
            plain.data, plain.n, plain.kind, plain.item_size = start, self.start_length, VALUES, 1
            if self.start_is_open:
                # A cycle that is shorter than a window is gone round more than once.
                plain.n = self.runs.overlap
                for i in range(self.start_length, plain.n):
                    start[i] = start[i - self.start_length]
            while next_block(&self.runs, self.reader, &plain, &self.pulse):
                self.count_block()
        self.runs.ended, self.start_is_open, self.start_length = True, self.cyclic, 0
        return 0

    cdef int count_block(self) except -1 nogil:
        cdef const uint8_t* block = self.runs.block
        cdef uint32_t* out = &self.numbers[self.n_numbers]
        if self.is_direct:
            return cs_count(&self.direct, block, self.runs.n, 8, &self.pulse)
        if self.has_all_tuples:
            self.n_numbers += self.tuples.number_windows(block, self.runs.n, out)
        else:
            self.n_numbers += self.tuples.number_strands(block, self.runs.n, &self.symbols[1, 0], out)
        if self.counts is not None:
            self.empty_list()
        elif self.n_numbers + 2 * CS_BLOCK > self.numbers.shape[0]:
            with gil:
                self.make_room()
        return 0

    cdef inline bint outgrows_list(self, int64_t more) noexcept nogil:
        return (self.n_numbers + more) * TUPLES_PER_LISTED > self.tuples.size

    cdef make_room(self):
        if self.outgrows_list(0):
            return self.take_table()
        cdef uint32_t[::1] longer = np.empty(2 * self.numbers.shape[0], np.uint32)
        memcpy(&longer[0], &self.numbers[0], self.n_numbers * sizeof(uint32_t))
        self.numbers = longer

    cdef take_table(self):
        if self.counts is None:
            self.counts = np.zeros(self.tuples.size, np.uint64)
        if self.counts.shape[0] != self.tuples.size:
            raise ValueError("the counts need one entry per tuple")
        if self.tuples.size > CACHED_TABLE:
            self.queues = Queues(self.counts)
        elif self.has_all_tuples:
            self.is_direct = True
            cs_open_counter(&self.direct, &(<AllTuples>self.tuples).tuples, &self.counts[0])
        with nogil:
            self.empty_list()

    cdef void empty_list(self) noexcept nogil:
        cdef const uint32_t* numbers = &self.numbers[0]
        cdef uint64_t* counts = &self.counts[0]
        cdef int64_t i
        if self.queues is not None:
            self.queues.add(numbers, self.n_numbers)
        else:
            for i in range(self.n_numbers):
                counts[numbers[i]] += 1
        self.n_numbers = 0

    def listed(self):
        """The number of each window in rising order, or None if they were too many to list."""
        self.end_sequence()
        if self.counts is not None:
            return None
        cdef int64_t i, count = self.n_numbers
        cdef unsigned partner = self.tuples.partner
        cdef uint32_t[::1] numbers = np.empty(2 * count if partner else count, np.uint32)
        memcpy(&numbers[0], &self.numbers[0], count * sizeof(uint32_t))
        for i in range(count if partner else 0):
            numbers[count + i] = cs_reverse_complement_kmer(numbers[i], self.tuples.ell, partner)
        numbers.base.sort()
        return numbers.base

    def table(self):
        """The count of each tuple. Where the windows were few, pages of zeros stay unwritten."""
        self.end_sequence()
        if self.counts is None:
            self.counts = np.zeros(self.tuples.size, np.uint64)
        with nogil:
            self.empty_list()
            if self.is_direct:
                cs_flush_counter(&self.direct)
            if self.queues is not None:
                self.queues.finish(&self.pulse)
            if self.has_all_tuples and self.tuples.partner:
                cs_add_other_strand(&self.counts[0], self.tuples.ell, self.tuples.partner, &self.pulse)
        return self.counts.base


cdef struct Slot:
    uint32_t number, count


def judge_each(Tuples tuples not None, Spans spans not None, uint64_t least):
    """For each sequence: how many tuples it lacks, how many occur under `least` times, and the least count.

    A sequence gets a hash table as large as its windows need, so the cost does not grow with the tuples.
    """
    cdef int64_t row, i, size, seen, enough, strands = 2 if tuples.partner else 1
    if spans.items >= 1 << 29:
        raise ValueError("the text is too long")
    cdef uint8_t[:, ::1] symbols = np.empty((2, CS_BLOCK + tuples.ell), np.uint8)
    cdef uint32_t[::1] numbers = np.empty(2 * CS_BLOCK, np.uint32)
    longest = int(spans.lengths().max(initial=0))
    cdef uint64_t[::1] memory = np.empty(min(tuples.size, 4 * strands * longest + 2), np.uint64)
    cdef Slot* slots = <Slot*>&memory[0]
    cdef int64_t[:, ::1] verdicts = np.zeros((spans.count, 3), np.int64)
    cdef cs_pulse pulse = new_pulse()
    cdef Plain plain
    cdef Runs runs
    cdef uint32_t place, number
    cdef int bits
    with nogil:
        for row in range(spans.count):
            get_row(spans, row, &plain)
            runs, bits, seen, enough = new_runs(&symbols[0, 0], tuples.ell), 1, 0, 0
            while <int64_t>1 << bits < 2 * strands * plain.n:
                bits += 1
            size = min(<int64_t>1 << bits, tuples.size)
            memset(slots, 0, size * sizeof(Slot))
            while next_block(&runs, tuples.reader, &plain, &pulse):
                for i in range(tuples.number_strands(runs.block, runs.n, &symbols[1, 0], &numbers[0])):
                    place = number = numbers[i]
                    if size < tuples.size:
                        place = (number * CS_GOLDEN) >> (64 - bits)
                        while slots[place].count and slots[place].number != number:
                            place = (place + 1) & (size - 1)
                    slots[place].number = number
                    slots[place].count += 1
                    seen += slots[place].count == 1
                    enough += slots[place].count == least
            verdicts[row, 0], verdicts[row, 1] = tuples.size - seen, tuples.size - enough
            if seen == tuples.size:
                verdicts[row, 2] = slots[0].count
                for i in range(size):
                    verdicts[row, 2] = min(verdicts[row, 2], <int64_t>slots[i].count)
    return verdicts.base
