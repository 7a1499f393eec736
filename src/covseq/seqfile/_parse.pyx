"""Splits text into records. It can stop and go on at any character, and it notes faults and reads on."""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp, memset

from covseq.seqfile._batch cimport NAMES, QUALITIES, SEQUENCES, RecordBatch, Column

cdef extern from "scan.h":
    enum: CS_SCAN_SLACK
    ctypedef struct cs_byte_set:
        pass
    bint cs_is_ascii(const uint8_t* text, Py_ssize_t n)
    void cs_add_member(cs_byte_set* members, int byte)
    Py_ssize_t cs_copy_members(uint8_t* to, const uint8_t* text, Py_ssize_t n, const cs_byte_set* members)

cdef enum:
    # Room for the longest spec string. The rest of a longer name is dropped.
    NAME_BYTES = 66000
    # Spaces between groups of up to so many letters only help the eye, as in GenBank.
    GROUP_LETTERS = 10
    # The most text that is kept for a second reading.
    DOUBT_BYTES = 1 << 22

cdef enum Kind:
    ODD, LETTER, BREAK, BLANK, COMMENT, LINE_END

cdef enum Line:
    START, NAME, LETTERS, QUALITY, IGNORED, FAILED

cdef enum Record:
    NO_RECORD, BARE, FASTA, FASTQ, FASTQ_QUALITY


cdef cs_byte_set ascii_from(int first) noexcept:
    cdef cs_byte_set members
    memset(&members, 0, sizeof(members))
    for byte in range(first, 127):
        cs_add_member(&members, byte)
    return members


cdef cs_byte_set PRINTABLE = ascii_from(32), VISIBLE = ascii_from(33)


def is_ascii(bytes text not None):
    """Several times as fast as `bytes.isascii`."""
    return cs_is_ascii(text, len(text))


@cython.final
cdef class Parser:
    """Reads FASTA, FASTQ and bare lines in UTF-8, which may end in LF, CRLF or CR.

    `letters` are the characters of a sequence, or None for all but a few marks, and `breaks` those that are
    allowed in one but stand for no symbol. Blanks are dropped. Any other character is kept, and is a fault.
    With `piece`, a sequence that reaches so many bytes is handed out in pieces, which share `overlap`
    letters, and qualities are not kept.
    """

    cdef readonly int64_t records, odd_records, letters, breaks
    cdef readonly dict faults

    cdef uint8_t kinds[256]
    cdef cs_byte_set plain_letters
    cdef object wide_letters
    cdef int64_t piece, overlap, line_number, record_line, length, quality
    cdef Line line
    cdef Record record, file_format
    cdef bint after_cr, odd, tabbed
    # The open record's length at its last blank, and the letters in the group before that.
    cdef int64_t blank_at, group
    # A line that starts with @ while scores are lacking may be more of them, or a name after too few. It is
    # read as scores, and read again if their count then comes out wrong. The doubt began at this line, or 0.
    cdef int64_t doubt_line
    cdef bytearray doubted
    # The open record is the open part of this batch.
    cdef RecordBatch batch

    def __cinit__(self, str letters, str breaks not None, int64_t piece=0, int64_t overlap=0):
        self.wide_letters = letters
        if letters is None:
            letters = "".join([chr(code) for code in range(33, 127) if chr(code) not in '>@;#,"'])
        # Ctrl-Z ends a DOS file.
        kinds = {COMMENT: ";#", BREAK: breaks, LETTER: letters, BLANK: " \t\f\x1a", LINE_END: "\r\n"}
        for kind, characters in kinds.items():
            for byte in <bytes>characters.encode("ascii", "ignore"):
                self.kinds[byte] = kind
        for code in range(128):
            if self.kinds[code] == LETTER:
                cs_add_member(&self.plain_letters, code)
        self.piece, self.overlap, self.line_number = piece, overlap, 1
        self.faults, self.doubted, self.batch = {}, bytearray(), RecordBatch()

    @property
    def is_bare(self):
        return self.file_format == BARE

    @property
    def has_whole_fastq(self):
        """Whether the text so far is FASTQ, and ends with the last score of a record or after it."""
        if self.record == FASTQ_QUALITY:
            return self.quality == self.length
        return self.file_format == FASTQ and self.record == NO_RECORD

    @property
    def held(self):
        """The bytes of names and letters that wait to be taken, and a few for each record."""
        return self.batch.columns[NAMES].size + self.batch.columns[SEQUENCES].size + 8 * self.batch.count

    def feed(self, bytes text not None):
        """Reads on. The text must end with a whole character."""
        while text:
            text = self.read(text)

    def add(self, str name not None, str sequence not None, str qualities, int64_t line, int mate=-1):
        """Takes a record of another format, so that its letters are checked and counted like all others."""
        cdef bytes text = name.encode()[:NAME_BYTES]
        self.line_number = line
        self.start_record(FASTA if self.file_format == NO_RECORD else self.file_format)
        self.batch.put(NAMES, text, len(text))
        self.batch.ascii &= name.isascii()
        text = "".join(sequence.split()).encode()
        self.batch.reserve(SEQUENCES, len(text) + CS_SCAN_SLACK)
        self.blank_at = -1
        self.take_letters(text, <const uint8_t*>text + len(text))
        if qualities is not None and not self.piece:
            text, self.batch.has_qualities = qualities.encode(), True
            self.batch.put(QUALITIES, text, len(text) if is_ascii(text) else 0)
        if mate >= 0:
            self.batch.mates.append(mate)
        self.end_record()

    def finish(self):
        """Closes the last record at the end of the file."""
        while self.doubt_line and self.quality < self.length:
            self.feed(self.take_back(b""))
        if self.record == FASTQ or (self.record == FASTQ_QUALITY and self.quality < self.length):
            self.fault("cut_off", self.record_line, "")
            self.end_record()
        self.end_line()
        self.end_record()

    def skip_gap(self):
        """Text is lost here: what comes next is the end of some line."""
        self.end_record()
        if self.file_format == FASTA:
            self.start_record(FASTA)
        self.line = IGNORED

    def take(self):
        """The records that are complete, and a piece of the open one if it is long."""
        cdef RecordBatch done = self.batch, rest = RecordBatch(False, done.has_qualities)
        cdef Column* texts = &done.columns[SEQUENCES]
        cdef Py_ssize_t starts[3]
        cdef int64_t shared = 0
        for column in range(3):
            starts[column] = done.columns[column].bounds[done.count]
        if self.piece and texts.size - starts[SEQUENCES] >= self.piece + 4 * self.overlap:
            starts[SEQUENCES] = texts.size
            while shared < self.overlap:
                starts[SEQUENCES] -= 1
                shared += texts.data[starts[SEQUENCES]] & 0xC0 != 0x80
            done.close_record()
            done.unfinished = rest.continued = True
        elif not done.count:
            return rest
        for column in range(3):
            texts = &done.columns[column]
            rest.put(column, texts.data + starts[column], texts.size - starts[column])
            texts.size = texts.bounds[done.count]
            for index in range(0 if done.ascii else rest.columns[column].size):
                rest.ascii &= rest.columns[column].data[index] < 0x80
        self.batch = rest
        return done

    cdef bytes read(self, bytes text):
        """Returns the text that must be read again, if any."""
        cdef const uint8_t* p = text
        cdef const uint8_t* end = p + len(text)
        cdef const uint8_t* doubt = p
        for column in range(3):
            self.batch.reserve(column, len(text) + CS_SCAN_SLACK)
        p += self.after_cr and p[0] == b"\n"
        self.after_cr = False
        while p < end:
            if self.line == START and self.record == NO_RECORD and self.file_format == FASTQ:
                p = self.take_usual_fastq(p, end)
                if p == end:
                    break
            if self.line == START and self.kinds[p[0]] != LINE_END:
                if self.kinds[p[0]] == BLANK:
                    p += 1
                    continue
                if p[0] == b"@" and self.record == FASTQ_QUALITY and not self.doubt_line:
                    self.doubt_line, doubt = self.line_number, p
                    self.doubted.clear()
                self.line = self.start_line(p[0])
                p += self.line == NAME or self.line == IGNORED
            if self.line == LETTERS:
                p = self.take_letters(p, end)
            elif self.line == NAME:
                p = self.take_name(p, end)
            elif self.line == QUALITY:
                p = self.take_scores(p, end)
                if self.doubt_line and self.quality > self.length:
                    return self.take_back(doubt[:end - doubt])
            while p < end and self.kinds[p[0]] != LINE_END:
                p += 1
            if p < end:
                self.end_line()
                p += 1
                if (p - 1)[0] == b"\r":
                    self.after_cr = p == end
                    p += p < end and p[0] == b"\n"
        if self.doubt_line:
            self.doubted += doubt[:end - doubt]
            if len(self.doubted) > DOUBT_BYTES:
                self.doubt_line = 0
        return None

    cdef const uint8_t* take_usual_fastq(self, const uint8_t* p, const uint8_t* end) except NULL:
        """A short cut for whole records of four plain lines. It stops before any other."""
        cdef Column* names = &self.batch.columns[NAMES]
        cdef Column* letters = &self.batch.columns[SEQUENCES]
        cdef Column* scores = &self.batch.columns[QUALITIES]
        cdef const uint8_t* at
        cdef Py_ssize_t name, size, scored
        while end - p > 2 and p[0] == b"@" and p[1] != b" ":
            name = cs_copy_members(names.data + names.size, p + 1, end - p - 2, &PRINTABLE)
            at = p + name + 2
            if p[name + 1] != b"\n" or p[name] == b" " or name > NAME_BYTES:
                break
            size = cs_copy_members(letters.data + letters.size, at, end - at, &self.plain_letters)
            if not size or end - at < 2 * size + 4 or memcmp(at + size, b"\n+\n", 3):
                break
            at += size + 3
            scored = cs_copy_members(scores.data + scores.size, at, end - at, &VISIBLE)
            if scored != size or at[size] != b"\n":
                break
            names.size += name
            letters.size += size
            scores.size += 0 if self.piece else size
            self.batch.close_record()
            self.records += 1
            self.letters += size
            self.line_number += 4
            p = at + size + 1
        return p

    cdef bytes take_back(self, bytes rest):
        """Ends a record that had too few scores, and returns the text from the next one's name on."""
        self.drop_scores()
        self.line_number, self.line, self.after_cr = self.doubt_line, START, False
        self.end_record()
        return bytes(self.doubted) + rest

    cdef int drop_scores(self) except -1:
        self.batch.columns[QUALITIES].size = self.batch.columns[QUALITIES].bounds[self.batch.count]
        return self.fault("quality_length", self.record_line, str(self.length))

    cdef inline Line start_line(self, uint8_t first) except FAILED:
        # A quality line may start with any character, so only the count of scores ends it.
        if self.record == FASTQ_QUALITY:
            return QUALITY
        if self.kinds[first] == COMMENT:
            return IGNORED
        if first == b">" or first == b"@":
            if self.record == FASTQ:
                self.fault("no_quality", self.record_line, "")
            self.end_record()
            self.start_record(FASTA if first == b">" else FASTQ)
            return NAME
        if self.record == FASTQ and first == b"+" and (
            self.length or self.kinds[first] != LETTER or self.wide_letters is None
        ):
            self.record = FASTQ_QUALITY
            return IGNORED
        if self.record == NO_RECORD:
            if self.file_format == FASTQ:
                self.fault("no_name", self.line_number, "")
                return IGNORED
            self.start_record(BARE)
            self.name_after_line()
        return LETTERS

    cdef inline int end_line(self) except -1:
        cdef Column* names = &self.batch.columns[NAMES]
        if self.line == NAME:
            while names.size > names.bounds[self.batch.count] and names.data[names.size - 1] <= 32:
                names.size -= 1
        elif self.record == FASTQ_QUALITY and self.quality >= self.length:
            if self.quality > self.length:
                self.drop_scores()
            self.end_record()
        elif self.record == BARE:
            self.end_group()
            self.end_record()
        self.line = START
        self.line_number += 1
        return 0

    cdef inline const uint8_t* take_name(self, const uint8_t* p, const uint8_t* end) except NULL:
        cdef Column* names = &self.batch.columns[NAMES]
        cdef Py_ssize_t size, start = names.bounds[self.batch.count]
        # After bare lines, whose names are longer than their text, the room may have run out.
        if names.room - names.size < end - p + CS_SCAN_SLACK:
            self.batch.reserve(NAMES, end - p + CS_SCAN_SLACK)
        while p < end and names.size == start and self.kinds[p[0]] == BLANK:
            p += 1
        while p < end:
            size = cs_copy_members(names.data + names.size, p, end - p, &PRINTABLE)
            names.size += size
            p += size
            if p == end or self.kinds[p[0]] == LINE_END:
                break
            self.batch.ascii &= p[0] < 0x80
            names.data[names.size] = p[0]
            names.size += 1
            p += 1
        names.size = min(names.size, start + NAME_BYTES)
        return p

    cdef inline const uint8_t* take_scores(self, const uint8_t* p, const uint8_t* end) noexcept:
        cdef Column* scores = &self.batch.columns[QUALITIES]
        cdef Py_ssize_t size
        while p < end:
            size = cs_copy_members(scores.data + scores.size, p, end - p, &VISIBLE)
            self.quality += size
            if not self.piece and self.quality <= self.length:
                scores.size += size
            p += size
            if p == end or self.kinds[p[0]] == LINE_END:
                break
            # Any other character but a blank takes the place of a score, which is then lacking in the record.
            self.quality += p[0] > 32 and p[0] & 0xC0 != 0x80
            p += 1
        return p

    cdef inline const uint8_t* take_letters(self, const uint8_t* p, const uint8_t* end) except NULL:
        cdef Column* letters = &self.batch.columns[SEQUENCES]
        cdef Py_ssize_t size
        cdef uint8_t kind
        while p < end:
            kind, size = self.kinds[p[0]], 1
            if kind == LETTER:
                size = cs_copy_members(letters.data + letters.size, p, end - p, &self.plain_letters)
                letters.size += size
                self.length += size
            elif kind == LINE_END:
                break
            elif kind == BLANK:
                self.end_group()
                self.tabbed |= p[0] == b"\t"
            elif kind == COMMENT and self.blank_at == self.length:
                self.line = IGNORED
                break
            else:
                size = min(end - p, 1 if p[0] < 0x80 else 2 if p[0] < 0xE0 else 3 if p[0] < 0xF0 else 4)
                if kind != BREAK and not self.odd:
                    self.look_at(PyUnicode_DecodeUTF8(<const char*>p, size, "replace"))
                self.batch.put(SEQUENCES, p, size)
                self.batch.ascii &= p[0] < 0x80
                self.length += 1
                self.breaks += kind == BREAK
            p += size
        return p

    cdef int end_group(self) except -1:
        """A bare line has nothing to tell that its parts are one sequence, and not the cells of a table."""
        cdef int64_t size = self.length - self.blank_at
        if size:
            if self.record == BARE and self.group and (self.tabbed or min(size, self.group) > GROUP_LETTERS):
                self.fault("columns", self.line_number, "")
            self.blank_at, self.group, self.tabbed = self.length, size, False
        return 0

    cdef int look_at(self, str character) except -1:
        if character.isascii() or (self.wide_letters is not None and character not in self.wide_letters):
            self.odd = True
            self.odd_records += 1
            self.fault("odd_letter", self.line_number, character)
        return 0

    cdef int look_for_row(self, str name) except -1:
        """The letters of a FASTA record that has none may stand in its name's line."""
        for cell in name.split("\t")[1:]:
            if len(cell) > GROUP_LETTERS and not cell.strip("ACGTUNacgtun "):
                self.fault("one_line", self.record_line, "")
        return 0

    cdef int name_after_line(self) except -1:
        cdef uint8_t digits[20]
        cdef int64_t number = self.line_number, start = 20
        while number:
            start -= 1
            digits[start], number = 48 + number % 10, number // 10
        self.batch.put(NAMES, b"line ", 5)
        return self.batch.put(NAMES, digits + start, 20 - start)

    cdef inline int start_record(self, Record record) except -1:
        if self.file_format == NO_RECORD:
            self.file_format = record
            self.batch.has_qualities = record == FASTQ and not self.piece
        elif self.file_format != record:
            self.fault("mixed", self.line_number, ">" if record == FASTA else "@")
        self.record, self.record_line, self.odd = record, self.line_number, False
        self.length = self.quality = self.blank_at = self.group = 0
        return 0

    cdef inline int end_record(self) except -1:
        if self.record != NO_RECORD:
            self.batch.close_record()
            if self.record == FASTA and not self.length:
                self.look_for_row(self.batch.text_at(NAMES, self.batch.count - 1))
            self.records += 1
            self.letters += self.length
            self.record, self.doubt_line = NO_RECORD, 0
        return 0

    cdef int fault(self, str kind, int64_t line, str detail) except -1:
        """Notes the first fault of each kind."""
        if kind not in self.faults:
            self.faults[kind] = (line, detail)
        return 0
