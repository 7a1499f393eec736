"""The records of one sequence file, and its faults in words."""

import contextlib
import itertools
import re
from collections.abc import Generator, Iterable, Iterator

from covseq.seqfile import bam
from covseq.seqfile._batch import RecordBatch
from covseq.seqfile._parse import Parser
from covseq.seqfile.compression import NO_END_MARKER, Damage, decompressed
from covseq.seqfile.copies import SeenReads
from covseq.seqfile.layout import find_sheet
from covseq.seqfile.letters import FileLetters
from covseq.seqfile.sheets import read_sheet
from covseq.seqfile.sources import Progress, Source
from covseq.seqfile.text import as_utf8, encoding_of

PIECE_LETTERS = 1 << 20
# For those who work on whole batches.
BATCH_BYTES = 1 << 18
# So much of a file tells its format, and is searched for a spec.
HEAD_BYTES = 1 << 18

_FAULTS = {
    "odd_letter": "{detail!r} is not a letter of {alphabet}",
    "cut_off": "the file ends inside this FASTQ record",
    "no_quality": "this FASTQ record has no '+' line",
    "quality_length": "this FASTQ record has {detail} letters, but not as many quality scores",
    "no_name": "a FASTQ record must start here, with '@'",
    "mixed": "this line starts with {detail!r}, unlike the first record: give each format its own file",
    "columns": "this line has several columns, so the sequence is ambiguous: keep one a line, or write FASTA",
    "row": "this row of the sheet cannot be read ({detail})",
    "misplaced": "this row has a sequence that is not under the heading of the sequences",
    "one_line": "this record has its sequence in the line of its name: start a new line at the tab",
    "aligned": "this BAM record is aligned, and may be clipped: convert the file with `samtools fastq`",
}


class SequenceFile:
    """A file that is read once. It is opened when its first text is needed.

    BAM records that were `seen` in other files are left out.
    """

    def __init__(
        self, source: Source, progress: Progress | None = None, seen: SeenReads | None = None
    ) -> None:
        self.source, self.name, self._seen = source, source.name, seen
        self._bytes = source.chunks(progress)
        self._content = decompressed(self._bytes)
        self._head: list[bytes | Damage] = []
        self._alphabet, self._is_sheet = "", False
        # The first damage, how often there was some, and the parser's faults before it.
        self._damage, self._damages = "", 0
        self._earlier_faults: dict[str, tuple[int, str]] = {}
        # What is worth a word, but no fault.
        self.warnings: list[str] = []
        self.copies = 0
        # It has the counts of records, letters and breaks.
        self.parser = Parser(None, "")

    def close(self) -> None:
        self._bytes.close()

    @property
    def has_header_lines(self) -> bool:
        """Whether a name is a word and then a description, as in FASTA."""
        return not (self._is_sheet or self.parser.is_bare)

    @property
    def is_bam(self) -> bool:
        return self._start().startswith(bam.MAGIC)

    @property
    def is_long(self) -> bool:
        """Whether more may follow the head."""
        return len(self._start()) >= HEAD_BYTES

    def first_text(self) -> str:
        """The start of a file that is text, whatever its compression and encoding."""
        start = self._start()
        return _up_to_damage(as_utf8([start], encoding_of(start, self.name))).decode()

    def preview(self) -> RecordBatch:
        """The first records, which `batches` will give again. Their names can tell the alphabet."""
        parser = Parser(None, "")
        if self.is_bam:
            steps = bam.BamReader(parser).read(iter(self._head))
        else:
            steps = self._parse_text(self._head, parser, [])
        for _ in steps:
            pass
        return parser.take()

    def batches(self, letters: FileLetters | None, window: int | None) -> Generator[RecordBatch, None, None]:
        """All records, as far as they can be made out. Ask `faults` whether they are sound.

        With a `window`, qualities are dropped, and a long sequence comes in pieces that overlap so that each
        window of this length lies in exactly one. Without `letters`, nearly any character is one.
        """
        pieces = (0, 0) if window is None else (PIECE_LETTERS, window - 1)
        self._alphabet = letters.alphabet if letters else "a sequence"
        self.parser = (
            Parser(letters.spellings, letters.breaks, *pieces) if letters else Parser(None, "", *pieces)
        )
        try:
            for damage in self._steps(letters):
                if damage:
                    self._earlier_faults = self._earlier_faults if self._damages else dict(self.parser.faults)
                    self._damage, self._damages = self._damage or damage.fault, self._damages + 1
                if damage or window is None or self.parser.held >= BATCH_BYTES:
                    yield self.parser.take()
            yield self.parser.take()
        finally:
            self.close()

    def faults(self) -> list[str]:
        """The first fault of each kind so far, with file and line. What follows from damage is left out."""
        if not (self._damages or self.parser.faults):
            return []
        faults = self._earlier_faults if self._damages else self.parser.faults
        again = f"; faults of this kind: {self._damages:,}" if self._damages > 1 else ""
        damage = [f"{self.name}: the compressed data is {self._damage}{again}"] if self._damages else []
        unit = "record" if self.is_bam else "line"
        return damage + [
            f"{self.name}, {unit} {line}: " + _FAULTS[kind].format(detail=detail, alphabet=self._alphabet)
            for kind, (line, detail) in sorted(faults.items(), key=lambda fault: fault[1])
        ]

    def _start(self) -> bytes:
        """Reads the head of the file, and returns it up to any damage."""
        size = sum(len(chunk) for chunk in self._head)
        while size < HEAD_BYTES and (chunk := next(self._content, None)) is not None:
            self._head.append(chunk)
            size += len(chunk)
        return _up_to_damage(self._head)

    def _steps(self, letters: FileLetters | None) -> Iterator[Damage | None]:
        start = self._start()
        chunks = itertools.chain(self._head, self._content)
        if self.is_bam:
            reader = bam.BamReader(self.parser, self._seen)
            yield from reader.read(chunks)
            reader.refuse_if_all_aligned(self.name)
            self.copies = reader.copies
            return
        encoding = encoding_of(start, self.name)
        is_plainly_records = re.match(rb"@|>[^\r\n]*\r?\n[A-Za-z]", start)
        sheet = None if is_plainly_records else find_sheet(self.first_text(), letters, self.name)
        if sheet is None:
            yield from self._parse_text(chunks, self.parser, self.warnings)
            return
        self._is_sheet = True
        comments: list[int] = []
        yield from read_sheet(as_utf8(chunks, encoding), sheet, self.parser, comments)
        if comments:
            again = f"; lines of this kind: {len(comments):,}" if len(comments) > 1 else ""
            self.warnings.append(
                f"{self.name}, line {comments[0]}: this line is skipped as a comment, although it has the "
                f"shape of a row. To have it read, take the mark from its start{again}"
            )

    def _parse_text(
        self, chunks: Iterable[bytes | Damage], parser: Parser, warnings: list[str]
    ) -> Iterator[Damage | None]:
        for chunk in as_utf8(chunks, encoding_of(_up_to_damage(self._head), self.name)):
            if chunk is NO_END_MARKER and parser.has_whole_fastq:
                warnings[:] = [
                    f"{self.name}: BGZF's end marker is missing. bcl2fastq writes none, and the last record "
                    "is whole, but the file may also be cut off"
                ]
            elif isinstance(chunk, Damage):
                parser.skip_gap()
                yield chunk
            else:
                parser.feed(chunk)
                yield None
        parser.finish()


def first_text(path: str) -> str:
    """The text of a file. Of a long one it is the first lines, each whole."""
    with contextlib.closing(SequenceFile(Source(path))) as file:
        text = file.first_text()
        return text[: text.rfind("\n") + 1] if file.is_long else text


def _up_to_damage(chunks: Iterable[bytes | Damage]) -> bytes:
    return b"".join(itertools.takewhile(lambda chunk: isinstance(chunk, bytes), chunks))  # type: ignore[arg-type]
