"""Algorithm 1: the marker, the guard, and rows that are compressed or decompressed whole."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp, memcpy, memset

from bits cimport copy_symbols, cs_set_symbol, cs_size, cs_symbol, cs_unpack
from kernels cimport cs_extend_failure, cs_rfind_short
from pulse cimport cs_interrupted, cs_pulse, new_pulse


cdef enum:
    # Symbols between two looks at Ctrl-C.
    STRETCH = 1 << 25


cdef int period(const uint8_t* word, int length) noexcept nogil:
    cdef int64_t failure[MAX_HEAD]
    cs_extend_failure(word, 8, failure, 0, length)
    return length - <int>failure[length - 1] if length else 0


cdef int f1(uint8_t* word, int length, int q) noexcept nogil:
    """Appends a symbol that breaks the period, so that the period becomes long (Lemma 7)."""
    word[length] = (word[length % period(word, length)] + 1) % q if length else 1
    return length + 1


cdef int f2(uint8_t* word, int length, int q) noexcept nogil:
    cdef int h = min(length // 2 + 3, length)
    return h + f1(word + h, length - h, q)


cdef void make_marker(Marker* marker, const uint8_t* v, int ell, int q, bint shortcut) noexcept nogil:
    cdef int p = period(v, ell) if shortcut else 0
    memcpy(marker.u, v, ell)
    marker.q = q
    marker.guard_length = 3 if q == 2 else 1
    marker.guard_by_overlaps = False
    if p == ell:
        marker.length, marker.guard_length = ell, 0
    elif 2 * p >= ell:
        marker.length = f2(marker.u, ell, q)
    else:
        marker.length = f2(marker.u, f1(marker.u, ell, q), q)
        marker.guard_by_overlaps = q == 2
    marker.period = period(marker.u, marker.length)
    marker.head = marker.length + marker.guard_length + 1
    marker.leading = 1
    for _ in range(marker.head - 1):
        marker.leading *= q


cdef int64_t read_digits(const uint8_t* digits, int q, int count) noexcept nogil:
    cdef int64_t number = 0
    cdef int i
    for i in range(count):
        number = number * q + digits[i]
    return number


cdef void write_digits(int64_t number, int q, int count, uint8_t* out) noexcept nogil:
    cdef int i, width = q // 2
    if q == 2 or q == 4:
        for i in range(count):
            out[i] = (number >> (count - 1 - i) * width) & (q - 1)
        return
    for i in range(count - 1, -1, -1):
        out[i], number = number % q, number // q


cdef int64_t index_of_head(const Marker* marker, const uint8_t* head) noexcept nogil:
    """Where the marker goes, for a segment that starts with these H symbols, the first of them not 0."""
    return read_digits(head, marker.q, marker.head) - marker.leading


cdef bint head_of_index(const Marker* marker, int64_t index, uint8_t* head) noexcept nogil:
    """The reverse of index_of_head. False if no head gives this index."""
    write_digits(index + marker.leading, marker.q, marker.head, head)
    return index < marker.leading * (marker.q - 1)


cdef void guarded_marker(const Marker* marker, const uint8_t* following, uint8_t* out) noexcept nogil:
    """Writes u and a guard such that no later u starts in them, given the len(u) symbols that will follow."""
    cdef const uint8_t* u = &marker.u[0]
    cdef uint8_t text[2 * MAX_HEAD]
    cdef int size = marker.length, g = marker.guard_length, k = 2, m, start, guard = 0
    memcpy(out, u, size)
    if marker.guard_by_overlaps:
        memset(out + size, 0, 3)
        # At most three m match (Lemma 8), and each gets one symbol of the guard.
        for m in range(size - 1, max(marker.period - 3, 0) - 1, -1):
            if k >= 0 and starts_with(following, u + size - m, m):
                out[size + k] = 1 - u[size - 3 - m + k]
                k -= 1
    elif g:
        memcpy(text, u, size)
        memcpy(text + size + g, following, size)
        while True:
            write_digits(guard, marker.q, g, text + size)
            for start in range(marker.period, size + g):
                if starts_with(text + start, u, size):
                    break
            else:
                break
            guard += 1
            if guard == (8 if g == 3 else marker.q):
                break
        memcpy(out + size, text + size, g)


cdef inline bint starts_with(const uint8_t* text, const uint8_t* prefix, int length) noexcept nogil:
    return length == 0 or (text[0] == prefix[0] and text[length - 1] == prefix[length - 1]
                           and memcmp(text, prefix, length) == 0)


cdef int64_t rightmost(const uint8_t* data, int64_t n, int width, const uint8_t* pattern,
                       int m) except -2 nogil:
    """cs_rfind_short on a sequence of any length, open to Ctrl-C."""
    cdef int64_t found, start = (n - 1) // STRETCH * STRETCH
    cdef cs_pulse pulse = new_pulse()
    while True:
        found = cs_rfind_short(data + start * width // 8, min(n - start, STRETCH + m), width, pattern, m)
        if found >= 0 or start == 0:
            return start + found
        start -= STRETCH
        cs_interrupted(&pulse, STRETCH)


cdef void put_symbols(uint8_t* dst, int64_t to, const uint8_t* symbols, int count, int width) noexcept nogil:
    cdef int i
    for i in range(count):
        cs_set_symbol(dst, to + i, width, symbols[i])


@cython.final
cdef class Compressor:
    """Algorithm 1 for one tuple v. It takes sequences of `n` symbols to n − 1."""

    cdef Marker marker
    cdef int ell
    cdef readonly int64_t n

    def __cinit__(self, bytes v not None, int q, bint shortcut):
        if not (0 < len(v) <= 48 and max(v) < q <= 256 and 1 < <object>q ** <object>(len(v) + 4) < 1 << 60):
            raise ValueError("v is empty, too long or outside the alphabet")
        self.ell = len(v)
        make_marker(&self.marker, v, self.ell, q, shortcut)
        self.n = self.marker.leading * q

    @property
    def u(self):
        return self.marker.u[:self.marker.length]

    cdef int check(self, int64_t long_size, int64_t short_size, int width) except -1:
        if width != 8 and (width, self.marker.q) not in ((1, 2), (2, 4)):
            raise ValueError("the width does not fit the alphabet")
        if long_size != cs_size(self.n, width) or short_size != cs_size(self.n - 1, width):
            raise ValueError("the rows have the wrong size")
        return 0

    cdef int64_t find_edit(self, const uint8_t* s, int width, uint8_t* inserted) noexcept nogil:
        """The index i in w = s[H:], and u with its guard. It reads O(log n) symbols of s."""
        cdef uint8_t symbols[MAX_HEAD]
        cdef int64_t i
        cs_unpack(symbols, s, 0, self.marker.head, width)
        i = index_of_head(&self.marker, symbols)
        if i < 0 or i > self.n - self.marker.head:
            return -1
        if self.marker.guard_length:
            cs_unpack(symbols, s, self.marker.head + i,
                      min(self.marker.length, self.n - self.marker.head - i), width)
        guarded_marker(&self.marker, symbols, inserted)
        return i

    def compress(self, const uint8_t[:, ::1] rows not None, int width, uint8_t[:, ::1] out not None,
                 int64_t[::1] occurrence not None):
        """Compresses each row that lacks v. occurrence[row] becomes the rightmost v, or −1."""
        cdef uint8_t inserted[MAX_HEAD]
        cdef int64_t row, i, n = self.n, h = self.marker.head
        cdef const uint8_t* s
        cdef uint8_t* x
        self.check(rows.shape[1], out.shape[1], width)
        if not rows.shape[0] == out.shape[0] == occurrence.shape[0]:
            raise ValueError("the numbers of rows differ")
        with nogil:
            for row in range(rows.shape[0]):
                s, x = &rows[row, 0], &out[row, 0]
                occurrence[row] = rightmost(s, n, width, self.marker.u, self.ell)
                x[out.shape[1] - 1] = 0
                i = self.find_edit(s, width, inserted)
                if i < 0:
                    copy_symbols(x, 0, s, 1, n - 1, width)
                else:
                    copy_symbols(x, 0, s, h, i, width)
                    put_symbols(x, i, inserted, <int>h - 1, width)
                    copy_symbols(x, i + h - 1, s, h + i, n - h - i, width)

    def decompress(self, const uint8_t[:, ::1] rows not None, int width, uint8_t[:, ::1] out not None,
                   int64_t[::1] misplaced not None):
        """Decompresses each row. misplaced[row] becomes the index of a marker that no head gives, or −1."""
        cdef uint8_t head[MAX_HEAD]
        cdef int64_t row, i, n = self.n, h = self.marker.head
        cdef const uint8_t* x
        cdef uint8_t* s
        self.check(out.shape[1], rows.shape[1], width)
        if not rows.shape[0] == out.shape[0] == misplaced.shape[0]:
            raise ValueError("the numbers of rows differ")
        with nogil:
            for row in range(rows.shape[0]):
                x, s = &rows[row, 0], &out[row, 0]
                i = rightmost(x, n - 1, width, self.marker.u, self.marker.length)
                s[0] = s[out.shape[1] - 1] = 0
                misplaced[row] = -1
                if i < 0:
                    copy_symbols(s, 1, x, 0, n - 1, width)
                elif head_of_index(&self.marker, i, head):
                    put_symbols(s, 0, head, <int>h, width)
                    copy_symbols(s, h, x, 0, i, width)
                    copy_symbols(s, h + i, x, i + h - 1, n - h - i, width)
                else:
                    misplaced[row] = i


cdef int check_rows(const uint8_t[:, ::1] messages, const uint8_t[:, ::1] words, int64_t n,
                    int width) except -1:
    if (width not in (1, 2, 8) or not 2 <= n < <int64_t>1 << 59 or messages.shape[0] != words.shape[0]
            or messages.shape[1] != cs_size(n - 1, width) or words.shape[1] != cs_size(n, width)):
        raise ValueError("the rows have the wrong size")
    return 0


def prepend_zero(const uint8_t[:, ::1] messages not None, uint8_t[:, ::1] words not None, int64_t n,
                 int width):
    """word = 0 + message, for each row."""
    cdef int64_t row
    check_rows(messages, words, n, width)
    with nogil:
        for row in range(words.shape[0]):
            words[row, 0] = words[row, words.shape[1] - 1] = 0
            copy_symbols(&words[row, 0], 1, &messages[row, 0], 0, n - 1, width)


def strip_zero(const uint8_t[:, ::1] words not None, uint8_t[:, ::1] messages not None, int64_t n, int width):
    """message = word[1:], for each word that starts with 0. Returns the list of the other rows."""
    cdef int64_t row, others = 0
    check_rows(messages, words, n, width)
    with nogil:
        for row in range(words.shape[0]):
            if cs_symbol(&words[row, 0], 0, width):
                others += 1
            else:
                messages[row, messages.shape[1] - 1] = 0
                copy_symbols(&messages[row, 0], 0, &words[row, 0], 1, n - 1, width)
    return [row for row in range(words.shape[0] if others else 0) if cs_symbol(&words[row, 0], 0, width)]
