"""Many files as one stream of records or pairs."""

import collections
import contextlib
import itertools
import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Literal, TypeAlias, TypeVar, cast, overload

from covseq.checks import as_bool
from covseq.errors import CovseqError
from covseq.seqfile._batch import BY_POSITION, Batch, Records
from covseq.seqfile.file import SequenceFile
from covseq.seqfile.letters import FileLetters
from covseq.seqfile.pairs import Mates, Side, pair_up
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
    message instead, and reading goes on with all that can be made out.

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


def batches_of(reads: Iterable[_Read]) -> Iterable[_Read | Batch]:
    """The same reads, but by batches if they come from `read_sequences`."""
    return cast("Iterable[_Read | Batch]", reads.rest()) if isinstance(reads, Records) else reads


class Reads:
    """The records of some files and folders, which can be read once.

    A fault raises CovseqError, unless there is an `on_fault` to tell. That is also told of reads without a
    mate. `look_at` sees each batch before its reads are paired.
    """

    def __init__(
        self,
        inputs: Iterable[Input],
        pairing: Pairing = None,
        *,
        progress: Progress | None = None,
        on_fault: OnFault = None,
        look_at: Callable[[Batch], object] | None = None,
    ) -> None:
        self._pairing, self._progress, self._on_fault, self._look_at = pairing, progress, on_fault, look_at
        self._inputs = sources_of(inputs)
        singles = ((source,) for sources in self._inputs for source in sources)
        self._groups: list[tuple[Source, ...]] = list(
            pair_up(self._inputs) if pairing == "files" else singles
        )
        # The first file is made at once, since a preview of a pipe must not be lost.
        self.file = SequenceFile(self._groups[0][0], progress)
        # For each input of which a file was read to its end, the records so far.
        self._records_in: collections.Counter[str] = collections.Counter()
        self.records_read = self.letters = self.breaks = self.odd_records = 0

    def close(self) -> None:
        """Needed only after `previews`, if no batch is asked for."""
        self.file.close()

    def previews(self) -> Iterator[Batch]:
        """The first records of each file."""
        yield self.file.preview()
        for source in itertools.islice(itertools.chain(*self._groups), 1, None):
            # A later pipe cannot be read twice, and its writer may be waiting for the first file to end.
            if source.is_regular:
                with contextlib.closing(SequenceFile(source)) as file:
                    yield file.preview()

    def records(self, letters: FileLetters | None = None) -> Records:
        return Records(self.batches(letters))

    def batches(
        self, letters: FileLetters | None = None, window: int | None = None
    ) -> Generator[Batch, None, None]:
        """As `SequenceFile.batches`, but none is empty. `file` is the one that a batch came from."""
        for number, group in enumerate(self._groups):
            self.file = SequenceFile(group[0], self._progress) if number else self.file
            files = [self.file, *(SequenceFile(source, self._progress) for source in group[1:])]
            try:
                streams = [self._checked(file, letters, window) for file in files]
                yield from filter(None, self._paired(files, streams)) if self._pairing else streams[0]
            finally:
                for file in files:
                    file.close()

    def without_records(self) -> list[str]:
        """The inputs that held no record. In a folder, one file with a record is enough."""
        return [name for name, records in self._records_in.items() if not records]

    def _checked(
        self, file: SequenceFile, letters: FileLetters | None, window: int | None
    ) -> Iterator[Batch]:
        for batch in file.batches(letters, window):
            if not self._on_fault and (faults := file.faults()):
                raise CovseqError(faults[0])
            if batch:
                if self._look_at:
                    self._look_at(batch)
                yield batch
        parser = file.parser
        _logger.info("%s: %d records, %d letters", file.name, parser.records, parser.letters)
        self.records_read += parser.records
        self.letters += parser.letters
        self.breaks += parser.breaks
        self.odd_records += parser.odd_records
        self._records_in[file.source.folder or file.name] += parser.records
        for fault in file.faults():
            self._tell(fault)
        if parser.odd_records > 1:
            self._tell(f"{file.name}: {parser.odd_records:,} of {parser.records:,} reads have odd letters")

    def _paired(self, files: list[SequenceFile], streams: list[Iterator[Batch]]) -> Iterator[Batch]:
        sides = [Side(stream) for stream in streams]
        for side in sides:
            side.look_ahead(1)
        mates = Mates(sides)
        yield from mates.batches(by_name=not any(file.parser.is_bare for file in files))
        if mates.alone:
            sizes = " and ".join(f"{file.name} has {file.parser.records:,} reads" for file in files)
            way = "position" if mates.spelling == BY_POSITION else "name"
            self._tell(
                f"{sizes}. They were paired by {way}, and those left over were used alone: {mates.alone:,}"
            )

    def _tell(self, message: str) -> None:
        if self._on_fault:
            self._on_fault(message)
