"""The coverage of sequence files. Any fault in a file is an error."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence

from covseq.alphabet import Alphabet
from covseq.errors import CovseqError
from covseq.seqfile import Batch, Progress, SequenceFile
from covseq.windows import Coverage, coverage


class Survey:
    """Reads the files once, through `together` or `each`. The counts are final when that has ended."""

    def __init__(
        self, paths: Sequence[str], ell: int, alphabet: str, both_strands: bool, progress: Progress
    ) -> None:
        self._paths, self._progress = paths, progress
        self._ell, self._alphabet, self._both_strands = ell, Alphabet.of(None, alphabet), both_strands
        self.records = self.letters = self.skipped_letters = self.covering_records = 0
        # Among the records of `each`, the one that lacks most tuples, or else holds one most rarely.
        self.worst: Coverage | None = None

    def together(self) -> Coverage:
        batches = (batch for path in self._paths for batch in self._batches(path))
        return self._coverage(itertools.chain.from_iterable(batch.sequences for batch in batches))

    def each(self) -> Iterator[tuple[str, Coverage]]:
        """Each record's name and coverage."""
        for path in self._paths:
            pieces = itertools.chain.from_iterable(map(_pieces, self._batches(path)))
            for name, sequence, unfinished in pieces:
                report = self._coverage(_whole(sequence, pieces) if unfinished else sequence)
                self.covering_records += report.is_covering
                self.worst = max(report if self.worst is None else self.worst, report, key=_shortfall)
                yield name, report

    def _coverage(self, sequences: str | Iterable[str]) -> Coverage:
        letters = self._alphabet.letters
        return coverage(
            sequences, self._ell, alphabet=letters, both_strands=self._both_strands, unknown="skip"
        )

    def _batches(self, path: str) -> Iterator[Batch]:
        with contextlib.closing(SequenceFile(path, self._progress)) as file:
            for batch in file.batches(self._alphabet, self._ell):
                if faults := file.faults():
                    raise CovseqError(faults[0])
                if batch.sequences:
                    yield batch
        if not file.parser.records:
            raise CovseqError(f"{file.name} holds no sequence")
        self.records += file.parser.records
        self.letters += file.parser.letters
        self.skipped_letters += file.parser.breaks


def _shortfall(report: Coverage) -> tuple[int, int]:
    return report.n_missing, -report.min_count


def _pieces(batch: Batch) -> Iterator[tuple[str, str, bool]]:
    return zip(
        batch.names, batch.sequences, [False] * (len(batch.names) - 1) + [batch.unfinished], strict=True
    )


def _whole(first: str, pieces: Iterator[tuple[str, str, bool]]) -> Iterator[str]:
    yield first
    for _, sequence, unfinished in pieces:
        yield sequence
        if not unfinished:
            return
