"""Many files as one stream of records or pairs."""

import collections
import contextlib
import itertools
import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Literal, TypeAlias, TypeVar, cast, overload

from covseq.checks import as_bool
from covseq.errors import CovseqError
from covseq.seqfile._batch import RecordBatch, Records
from covseq.seqfile.copies import SeenReads
from covseq.seqfile.file import SequenceFile
from covseq.seqfile.letters import FileLetters
from covseq.seqfile.pairs import Mates, Side
from covseq.seqfile.partners import Group, Partners
from covseq.seqfile.record import Record
from covseq.seqfile.sources import Input, Progress, Source, sources_of

Pairing: TypeAlias = Literal["files", "interleaved"] | None
OnFault: TypeAlias = Callable[[str], object] | None
_Read = TypeVar("_Read")

_logger = logging.getLogger("covseq.files")


@overload
def read_sequences(
    *files: Input, paired: Literal[False] = False, on_fault: OnFault = None
) -> Iterator[Record]: ...
@overload
def read_sequences(
    *files: Input, paired: Literal[True], on_fault: OnFault = None
) -> Iterator[tuple[Record, Record]]: ...
@overload
def read_sequences(
    *files: Input, paired: bool, on_fault: OnFault = None
) -> Iterator[Record] | Iterator[tuple[Record, Record]]: ...
def read_sequences(
    *files: Input, paired: bool = False, on_fault: OnFault = None
) -> Iterator[Record] | Iterator[tuple[Record, Record]]:
    """Yields each `Record` of FASTA, FASTQ, unaligned BAM, sheets or bare lines, compressed or not.

    `files` are paths, folders or binary files. With `paired`, they are R1 and R2 files two by two, or one
    interleaved file, and it yields pairs of records. A mate that is missing has an empty sequence.

    A broken record or damaged compression raises CovseqError. With `on_fault`, that function is given the
    message instead, and reading goes on with all that can be made out. It is also given the warnings, such as
    of reads without a mate, which otherwise go to the logger `covseq.files`.

    >>> import io
    >>> list(covseq.read_sequences(io.BytesIO(b">one\\nACGT\\nTT\\n")))
    [Record(name='one', sequence='ACGTTT', qualities=None)]
    """
    if not files:
        raise TypeError("read_sequences needs at least one path or binary file")
    if not (on_fault is None or callable(on_fault)):
        raise TypeError(f"on_fault must be a function, such as print, not {type(on_fault).__name__}")
    pairing: Pairing = None
    if as_bool(paired, "paired"):
        pairing = "interleaved" if [len(sources) for sources in sources_of(files)] == [1] else "files"
    return cast("Iterator[Record]", Reads(files, pairing, on_fault=on_fault).records())


def batches_of(reads: Iterable[_Read]) -> Iterable[_Read | RecordBatch]:
    """The same reads, but by batches if they come from `read_sequences`."""
    return cast("Iterable[_Read | RecordBatch]", reads.rest()) if isinstance(reads, Records) else reads


class Reads:
    """The records of some files and folders, which can be read once.

    A fault raises CovseqError, unless there is an `on_fault` to tell. Warnings go to `on_warning`, or else to
    `on_fault`, or else to the log. `look_at` sees each batch before its reads are paired.
    """

    def __init__(
        self,
        inputs: Iterable[Input],
        pairing: Pairing = None,
        *,
        progress: Progress | None = None,
        on_fault: OnFault = None,
        on_warning: OnFault = None,
        look_at: Callable[[RecordBatch], object] | None = None,
        interleaved_hint: str = "A file that holds both mates must be given alone",
    ) -> None:
        self._pairing, self._progress, self._on_fault, self._look_at = pairing, progress, on_fault, look_at
        self._warn = on_warning or on_fault or _logger.warning
        by_input = sources_of(inputs)
        sources = list(itertools.chain(*by_input))
        # A folder may hold each read as FASTQ and as BAM. So its BAM files come last, and give only the rest.
        has_both = {source.is_bam_in_a_folder for source in sources if source.folder} == {True, False}
        self._seen = SeenReads() if has_both else None
        # The first file is made at once, since a preview of a pipe must not be lost.
        self.file = self._open(sources[0])
        self._groups = [Group((source,)) for source in sources]
        if pairing == "files" and not (len(sources) == 1 and self.file.is_bam):
            self.file.close()
            partners = Partners(by_input, interleaved_hint)
            self._groups = partners.groups
            for warning in partners.warnings:
                self._warn(warning)
        if has_both:
            self._groups.sort(key=lambda group: group.sources[0].is_bam_in_a_folder)
        if len(sources) > 1:
            self.file = self._open(self._groups[0].sources[0])
        # For each input of which a file was read to its end, the records so far.
        self._records_in: collections.Counter[str] = collections.Counter()
        self.records_read = self.letters = self.breaks = self.odd_records = 0

    def close(self) -> None:
        """Needed only after `previews`, if no batch is asked for."""
        self.file.close()

    def previews(self) -> Iterator[RecordBatch]:
        """The first records of each file."""
        yield self.file.preview()
        sources = [source for group in self._groups for source in group.sources]
        for source in sources[1:]:
            # A later pipe cannot be read twice, and its writer may be waiting for the first file to end.
            if source.is_regular:
                with contextlib.closing(SequenceFile(source)) as file:
                    yield file.preview()

    def records(self, letters: FileLetters | None = None) -> Records:
        return Records(self.batches(letters))

    def batches(
        self, letters: FileLetters | None = None, window: int | None = None
    ) -> Generator[RecordBatch, None, None]:
        """As `SequenceFile.batches`, but none is empty. `file` is the one that a batch came from."""
        for number, group in enumerate(self._groups):
            self.file = self._open(group.sources[0]) if number else self.file
            files = [self.file, *map(self._open, group.sources[1:])]
            try:
                streams = [self._checked(file, letters, window) for file in files]
                if not self._pairing:
                    yield from streams[0]
                elif group.has_mates:
                    yield from filter(None, self._paired(files, streams))
                else:
                    yield from filter(None, Mates([Side(streams[0])]).without_mates())
            finally:
                for file in files:
                    file.close()

    def without_records(self) -> list[str]:
        """The inputs that held no record. In a folder, one file with a record is enough."""
        return [name for name, records in self._records_in.items() if not records]

    def _open(self, source: Source) -> SequenceFile:
        return SequenceFile(source, self._progress, self._seen if source.is_bam_in_a_folder else None)

    def _checked(
        self, file: SequenceFile, letters: FileLetters | None, window: int | None
    ) -> Iterator[RecordBatch]:
        for batch in file.batches(letters, window):
            if not self._on_fault and (faults := file.faults()):
                raise CovseqError(faults[0])
            if batch:
                if self._look_at:
                    self._look_at(batch)
                if self._seen and file.source.folder and not file.source.is_bam_in_a_folder:
                    self._seen.add(batch)
                yield batch
        parser = file.parser
        _logger.info("%s: %d records, %d letters", file.name, parser.records, parser.letters)
        if file.copies:
            _logger.info("%s: left out %d records that other files hold too", file.name, file.copies)
        self.records_read += parser.records
        self.letters += parser.letters
        self.breaks += parser.breaks
        self.odd_records += parser.odd_records
        self._records_in[file.source.folder or file.name] += parser.records + file.copies
        for fault in file.faults():
            self._tell(fault)
        if parser.odd_records > 1:
            self._tell(f"{file.name}: {parser.odd_records:,} of {parser.records:,} reads have odd letters")
        for warning in file.warnings:
            self._warn(warning)

    def _paired(
        self, files: list[SequenceFile], streams: list[Iterator[RecordBatch]]
    ) -> Iterator[RecordBatch]:
        sides = [Side(stream) for stream in streams]
        for side in sides:
            side.look_ahead(1)
        mates = Mates(sides)
        has_names = not any(file.parser.is_bare for file in files)
        yield from mates.batches(by_name=has_names)
        way = "position" if mates.by_position else "name"
        sizes = " and ".join(f"{file.name} has {file.parser.records:,} reads" for file in files)
        is_doubtful = has_names and mates.by_position and all(file.parser.records for file in files)
        if is_doubtful:
            sizes += ", whose names do not correspond"
        if is_doubtful or mates.alone:
            left_over = f", and those left over were used alone: {mates.alone:,}" if mates.alone else ""
            self._warn(f"{sizes}. They were paired by {way}{left_over}")

    def _tell(self, message: str) -> None:
        if self._on_fault:
            self._on_fault(message)
