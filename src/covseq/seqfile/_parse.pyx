"""Splits text into records. It can stop and go on at any character, and it notes faults and reads on."""

cimport cython
from cpython.unicode cimport (
    PyUnicode_AsUTF8AndSize,
    PyUnicode_DATA,
    PyUnicode_DecodeUTF8,
    PyUnicode_New,
)
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcpy

cdef enum:
    # Room for the longest spec string. The rest of a longer name is dropped.
    NAME_BYTES = 66000

# What a character of a sequence line is. A letter is 0, so that one OR finds the plain lines.
cdef enum:
    LETTER = 0
    BREAK = 1
    BLANK = 2
    ODD = 4

cdef enum Line:
    START, NAME, LETTERS, QUALITY, IGNORED

cdef enum Record:
    NO_RECORD, BARE, FASTA, FASTQ, FASTQ_QUALITY


cdef inline const uint8_t* find(const uint8_t* p, const uint8_t* end, char wanted) noexcept:
    cdef const uint8_t* found = <const uint8_t*>memchr(p, wanted, end - p)
    return end if found == NULL else found


cdef inline int64_t count_visible(const uint8_t* p, Py_ssize_t size) noexcept:
    """Bytes above the space. Blanks are rare, and compilers vectorise the search for the least byte."""
    cdef Py_ssize_t i, count = 0
    cdef uint8_t least = 255
    for i in range(size):
        least = p[i] if p[i] < least else least
    if least > 32:
        return size
    for i in range(size):
        count += p[i] > 32
    return count


cdef inline bint holds_only(const uint8_t* p, Py_ssize_t size, const uint8_t* four) noexcept:
    """Unlike look-ups in a table, these comparisons vectorise."""
    cdef Py_ssize_t i
    cdef uint8_t a = four[0], b = four[1], c = four[2], d = four[3], others = 0
    for i in range(size):
        others |= (p[i] != a) & (p[i] != b) & (p[i] != c) & (p[i] != d)
    return others == 0


@cython.final
cdef class Parser:
    """Reads FASTA, FASTQ and bare lines, which may end in LF, CRLF or CR.

    `letters` are the characters of a sequence, and `breaks` those that are allowed in one but stand for no
    symbol. Blanks are dropped. Any other character is kept, and is a fault. A sequence that reaches `piece`
    bytes is handed out in pieces.
    """

    cdef readonly int64_t records, odd_records, letters, breaks
    cdef readonly dict faults

    cdef uint8_t kinds[256]
    cdef uint8_t usual[4]
    cdef frozenset wide_letters
    cdef int64_t piece, line_number, record_line, length, quality
    cdef Line line
    cdef Record record, file_format
    cdef bint after_blank, after_cr, odd, ascii
    cdef char name[NAME_BYTES]
    cdef Py_ssize_t name_size, size
    # The open record's letters are the first `size` bytes of `buffer`, at which `held` points.
    cdef bytearray buffer
    cdef uint8_t* held
    cdef list names, sequences

    def __cinit__(self, str letters not None, str breaks not None, int64_t piece):
        cdef int byte
        for byte in range(256):
            character = chr(byte)
            if byte >= 128:
                self.kinds[byte] = ODD
            # Ctrl-Z ends a DOS file.
            elif character in " \t\f\x1a":
                self.kinds[byte] = BLANK
            else:
                self.kinds[byte] = LETTER if character in letters else BREAK if character in breaks else ODD
        # No line holds a line end, so it fills the places that are left.
        self.usual = ([ord(letter) for letter in letters if "!" <= letter <= "~"] + [10] * 4)[:4]
        self.wide_letters = frozenset(letters)
        self.piece = piece
        self.line_number = 1
        self.ascii = True
        self.faults = {}
        self.buffer = bytearray(1)
        self.held = self.buffer

    def feed(self, str text not None):
        """The names and sequences that this text completes, and whether the last one is only a piece."""
        cdef Py_ssize_t size
        cdef const uint8_t* p = <const uint8_t*>PyUnicode_AsUTF8AndSize(text, &size)
        cdef const uint8_t* end = p + size
        cdef const uint8_t* next_lf = find(p, end, b"\n")
        cdef const uint8_t* next_cr = find(p, end, b"\r")
        cdef const uint8_t* stop
        self.names, self.sequences = [], []
        if len(self.buffer) < self.size + size:
            self.buffer.extend(bytes(self.size + size - len(self.buffer)))
            self.held = self.buffer
        while p < end:
            if next_lf < p:
                next_lf = find(p, end, b"\n")
            if next_cr < p:
                next_cr = find(p, end, b"\r")
            stop = min(next_lf, next_cr)
            if not (self.after_cr and p == next_lf):
                self.take(p, stop)
                if stop < end:
                    self.end_line()
            self.after_cr = stop < end and stop == next_cr
            p = stop + (stop < end)
        if self.size < self.piece:
            return self.names, self.sequences, False
        self.hand_out()
        return self.names, self.sequences, True

    def finish(self):
        """What `feed` returns, for the end of the file."""
        self.names, self.sequences = [], []
        if self.record == FASTQ or (self.record == FASTQ_QUALITY and self.quality < self.length):
            self.fault("cut_off", self.record_line, "")
            self.end_record()
        self.end_line()
        self.end_record()
        return self.names, self.sequences, False

    cdef int take(self, const uint8_t* p, const uint8_t* end) except -1:
        """Reads a line, or a part of one."""
        cdef Py_ssize_t size
        if self.line == START:
            while p < end and self.kinds[p[0]] == BLANK:
                p += 1
            if p == end:
                return 0
            self.line = self.start_line(p[0])
            p += self.line == NAME
        size = end - p
        if self.line == LETTERS:
            self.take_letters(p, size)
        elif self.line == QUALITY:
            self.quality += count_visible(p, size)
        elif self.line == NAME:
            size = min(size, NAME_BYTES - self.name_size)
            memcpy(self.name + self.name_size, p, size)
            self.name_size += size
        return 0

    cdef Line start_line(self, uint8_t first) except *:
        # A quality line may start with any character, so only the count of scores ends it.
        if self.record == FASTQ_QUALITY:
            return QUALITY
        if first == b";":
            return IGNORED
        if first == b">" or first == b"@":
            if self.record == FASTQ:
                self.fault("no_quality", self.record_line, "")
            self.end_record()
            self.start_record(FASTA if first == b">" else FASTQ)
            return NAME
        if self.record == FASTQ and first == b"+" and (self.length or self.kinds[first] != LETTER):
            self.record = FASTQ_QUALITY
            return IGNORED
        if self.record == NO_RECORD:
            if self.file_format == FASTQ:
                self.fault("no_name", self.line_number, "")
                return IGNORED
            self.start_record(BARE)
        self.after_blank = False
        return LETTERS

    cdef int end_line(self) except -1:
        if self.record == FASTQ_QUALITY and self.quality >= self.length:
            if self.quality > self.length:
                self.fault("quality_length", self.record_line, str(self.length))
            self.end_record()
        elif self.record == BARE:
            self.end_record()
        self.line = START
        self.line_number += 1
        return 0

    cdef int take_letters(self, const uint8_t* p, Py_ssize_t size) except -1:
        cdef Py_ssize_t i, width
        cdef uint8_t kind = LETTER
        if not holds_only(p, size, self.usual):
            for i in range(size):
                kind |= self.kinds[p[i]]
        if kind == LETTER:
            memcpy(self.held + self.size, p, size)
            self.size += size
            self.length += size
            self.after_blank &= size == 0
            return 0
        i = 0
        while i < size:
            kind = self.kinds[p[i]]
            if p[i] == b";" and self.after_blank:
                self.line = IGNORED
                break
            self.after_blank = kind == BLANK
            width = 1 if p[i] < 0x80 else 2 if p[i] < 0xE0 else 3 if p[i] < 0xF0 else 4
            if kind == ODD and (width > 1 or not self.odd):
                self.look_at(PyUnicode_DecodeUTF8(<const char*>p + i, width, NULL))
            if kind != BLANK:
                memcpy(self.held + self.size, p + i, width)
                self.size += width
                self.length += 1
                self.breaks += kind == BREAK
                self.ascii &= width == 1
            i += width
        return 0

    cdef int look_at(self, str character) except -1:
        if not self.odd and character not in self.wide_letters:
            self.odd = True
            self.odd_records += 1
            self.fault("odd_letter", self.line_number, character)
        return 0

    cdef int start_record(self, Record record) except -1:
        if self.file_format == NO_RECORD:
            self.file_format = record
        elif self.file_format != record:
            self.fault("mixed", self.line_number, ">" if record == FASTA else "@")
        self.record = record
        self.record_line = self.line_number
        self.name_size = self.length = self.quality = 0
        self.odd = False
        return 0

    cdef int end_record(self) except -1:
        if self.record != NO_RECORD:
            self.hand_out()
            self.records += 1
            self.letters += self.length
            self.record = NO_RECORD
        return 0

    cdef int hand_out(self) except -1:
        if self.record == BARE:
            self.names.append(f"line {self.record_line}")
        else:
            self.names.append(PyUnicode_DecodeUTF8(self.name, self.name_size, "ignore"))
        if self.ascii:
            sequence = PyUnicode_New(self.size, 127)
            memcpy(PyUnicode_DATA(sequence), self.held, self.size)
        else:
            sequence = PyUnicode_DecodeUTF8(<const char*>self.held, self.size, NULL)
        self.sequences.append(sequence)
        self.size = 0
        self.ascii = True
        return 0

    cdef int fault(self, str kind, int64_t line, str detail) except -1:
        """Notes the first fault of each kind."""
        if kind not in self.faults:
            self.faults[kind] = (line, detail)
        return 0
