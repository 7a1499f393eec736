"""Counts the windows of sequences that lie end to end in UTF-8, together or for each by itself."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset


from pulse cimport cs_interrupted, cs_pulse, new_pulse

cdef enum:
    BLOCK = 2048
    UNKNOWN = 256
    RING = 32
    # A table of more bytes than this is slow to reach at random.
    CACHED_TUPLES = 1 << 19
    REGION_BITS = 16
    WAITING_WINDOWS = 1 << 22


# A walk along one sequence. The last `known` letters were in the alphabet, and `window` holds the last ell.
cdef struct Walk:
    const uint8_t* at
    const uint8_t* end
    uint32_t window
    int64_t known
    uint8_t ring[RING]

cdef struct Slot:
    uint32_t window, count


@cython.final
cdef class Windows:
    """Turns text into the numbers of its windows. `symbols` has the symbol of each code point, or 256."""

    cdef const uint16_t[::1] symbols
    cdef uint32_t q, first_place
    cdef int64_t ell, tuples
    cdef bint two_bits

    def __cinit__(self, const uint16_t[::1] symbols not None, int q, int ell):
        tuples = <object>q ** min(ell, RING)
        values = np.asarray(symbols)
        if q < 2 or ell < 1 or tuples > 1 << 30 or len(values) < 256 or any(values[values != UNKNOWN] >= q):
            raise ValueError("the symbols do not fit q and ell")
        self.symbols, self.q, self.ell, self.tuples, self.first_place = symbols, q, ell, tuples, tuples // q
        self.two_bits = q == 4 and (values[128:] == UNKNOWN).all()

    cdef int64_t next_block(self, Walk* walk, uint32_t* block) noexcept nogil:
        """Writes the windows that end in the next BLOCK bytes, and counts them."""
        cdef const uint16_t* symbols = &self.symbols[0]
        cdef const uint8_t* at = walk.at
        cdef const uint8_t* stop = at + min(walk.end - at, <Py_ssize_t>BLOCK)
        cdef uint32_t symbol, point, window = walk.window, mask = self.tuples - 1
        cdef int64_t count = 0, known = walk.known, ell = self.ell
        while at < stop:
            if self.two_bits and known >= ell:
                # Nearly all DNA goes through here.
                while at < stop and symbols[at[0]] != UNKNOWN:
                    window = 4 * window + symbols[at[0]]
                    block[count] = window & mask
                    count += 1
                    at += 1
                if at == stop:
                    break
            point = at[0]
            at += 1
            if point >= 0xC0:
                point &= 0x1F if point < 0xE0 else 0x0F if point < 0xF0 else 0x07
                while at < walk.end and at[0] & 0xC0 == 0x80:
                    point = point << 6 | at[0] & 0x3F
                    at += 1
            symbol = symbols[point] if point < self.symbols.shape[0] else UNKNOWN
            if symbol == UNKNOWN:
                known = window = 0
                continue
            if known >= ell:
                window -= walk.ring[(known - ell) & (RING - 1)] * self.first_place
            walk.ring[known & (RING - 1)] = symbol
            window = window * self.q + symbol
            known += 1
            block[count] = window
            count += known >= ell
        walk.at, walk.window, walk.known = at, window, known
        return count


cdef inline int start(Walk* walk, const uint8_t[::1] text, int64_t begin, int64_t end) except -1 nogil:
    if not 0 <= begin <= end <= text.shape[0]:
        raise ValueError("the sequences do not lie within the text")
    walk.at, walk.end, walk.window, walk.known = &text[begin], &text[end], 0, 0
    return 0


cdef inline void count_one(uint8_t* low, uint64_t* high, uint32_t window) noexcept nogil:
    low[window] += 1
    if low[window] == 0:
        high[window] += 256


@cython.final
cdef class Census:
    """The counts of all sequences together, for one thread.

    The low byte of each count lies apart, so that more of them fit the cache. If they still do not, windows
    wait in a queue for their region of the table, and are counted when it is full.
    """

    cdef Windows windows
    cdef uint8_t[::1] low
    cdef uint64_t[::1] high
    cdef uint16_t[:, ::1] queues
    cdef uint32_t[::1] queued

    def __cinit__(self, Windows windows not None):
        self.windows = windows
        self.low, self.high = np.zeros(windows.tuples, np.uint8), np.zeros(windows.tuples, np.uint64)
        regions = 0 if windows.tuples <= CACHED_TUPLES else ((windows.tuples - 1) >> REGION_BITS) + 1
        # The odd length keeps the ends of the queues from meeting in the same lines of the cache.
        self.queues = np.empty((regions, WAITING_WINDOWS // max(regions, 1) + 33), np.uint16)
        self.queued = np.zeros(regions, np.uint32)

    def add(self, const uint8_t[::1] text not None, const int64_t[::1] ends not None):
        cdef uint32_t block[BLOCK]
        cdef uint8_t* low = &self.low[0]
        cdef uint64_t* high = &self.high[0]
        cdef uint16_t* queues = &self.queues[0, 0]
        cdef uint32_t* queued = &self.queued[0]
        cdef cs_pulse pulse = new_pulse()
        cdef Walk walk
        cdef int64_t row, i, count, region, room = self.queues.shape[1]
        with nogil:
            for row in range(ends.shape[0]):
                start(&walk, text, ends[row - 1] if row else 0, ends[row])
                while walk.at < walk.end:
                    count = self.windows.next_block(&walk, block)
                    cs_interrupted(&pulse, count)
                    if not self.queued.shape[0]:
                        for i in range(count):
                            count_one(low, high, block[i])
                        continue
                    for i in range(count):
                        region = block[i] >> REGION_BITS
                        queues[region * room + queued[region]] = <uint16_t>block[i]
                        queued[region] += 1
                        if queued[region] == room:
                            self.empty_queue(region)

    cdef void empty_queue(self, int64_t region) noexcept nogil:
        cdef uint8_t* low = &self.low[region << REGION_BITS]
        cdef uint64_t* high = &self.high[region << REGION_BITS]
        cdef const uint16_t* queue = &self.queues[region, 0]
        cdef int64_t i
        for i in range(self.queued[region]):
            count_one(low, high, queue[i])
        self.queued[region] = 0

    def counts(self, list others not None):
        """The sum with these, which ends the use of all. Pages of zeros stay unwritten, and unpaid for."""
        cdef uint64_t* total = &self.high[0]
        cdef cs_pulse pulse = new_pulse()
        cdef Census census
        cdef uint64_t count
        cdef int64_t region, window
        for census in [self, *others]:
            if census is None or census.windows is not self.windows:
                raise ValueError("the counts are of different windows")
            with nogil:
                for region in range(census.queued.shape[0]):
                    census.empty_queue(region)
                for window in range(self.windows.tuples):
                    count = census.low[window] + (0 if census is self else census.high[window])
                    if count:
                        total[window] += count
                    cs_interrupted(&pulse, 1)
        return np.asarray(self.high)


def judge_each(
    Windows windows not None, const uint8_t[::1] text not None, const int64_t[::1] ends not None,
    const uint8_t[::1] complement, uint64_t least,
):
    """For each sequence: how many tuples it lacks, how many occur under `least` times, and the least count.

    A sequence gets a table as large as its windows need, so the cost does not grow with the tuples.
    """
    cdef uint32_t block[2 * BLOCK]
    cdef uint8_t mirrored[256]
    cdef cs_pulse pulse = new_pulse()
    cdef Walk walk
    cdef int64_t row, i, count, size, seen, enough, strands = 1 if complement is None else 2
    cdef uint32_t place, window
    cdef int bits
    if text.shape[0] >= 1 << 29 or (complement is not None and (windows.q, complement.shape[0]) != (4, 4)):
        raise ValueError("the text is too long, or the complement is not that of DNA")
    for i in range(256 if complement is not None else 0):
        mirrored[i] = 0
        for bits in range(0, 8, 2):
            mirrored[i] |= (complement[i >> bits & 3] & 3) << (6 - bits)
    longest = int(np.diff(ends, prepend=0).max(initial=0))
    cdef uint64_t[::1] memory = np.empty(min(windows.tuples, 4 * strands * longest + 2), np.uint64)
    cdef Slot* slots = <Slot*>&memory[0]
    verdicts = np.zeros((ends.shape[0], 3), np.int64)
    cdef int64_t[:, ::1] out = verdicts
    with nogil:
        for row in range(ends.shape[0]):
            start(&walk, text, ends[row - 1] if row else 0, ends[row])
            bits, seen, enough = 1, 0, 0
            while <int64_t>1 << bits < 2 * strands * (walk.end - walk.at):
                bits += 1
            size = min(<int64_t>1 << bits, windows.tuples)
            memset(slots, 0, size * sizeof(Slot))
            while walk.at < walk.end:
                count = windows.next_block(&walk, block)
                for i in range(count if strands == 2 else 0):
                    block[count + i] = other_strand(block[i], mirrored, windows.ell)
                for i in range(strands * count):
                    place = window = block[i]
                    if size < windows.tuples:
                        place = (window * <uint64_t>0x9E3779B97F4A7C15ULL) >> (64 - bits)
                        while slots[place].count and slots[place].window != window:
                            place = (place + 1) & (size - 1)
                    slots[place].window = window
                    slots[place].count += 1
                    seen += slots[place].count == 1
                    enough += slots[place].count == least
                cs_interrupted(&pulse, count)
            out[row, 0], out[row, 1] = windows.tuples - seen, windows.tuples - enough
            if seen == windows.tuples:
                out[row, 2] = slots[0].count
                for i in range(size):
                    out[row, 2] = min(out[row, 2], <int64_t>slots[i].count)
    return verdicts


cdef inline uint32_t other_strand(uint32_t window, const uint8_t* mirrored, int64_t ell) noexcept nogil:
    cdef uint32_t other = 0
    cdef int shift
    for shift in range(0, 32, 8):
        other = other << 8 | mirrored[window >> shift & 0xFF]
    return other >> (32 - 2 * ell)
