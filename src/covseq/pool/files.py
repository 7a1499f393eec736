"""Reads for a pool's decoder. A fault in a file is only a warning, since every strand has its own check."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator, Sequence

from covseq.alphabet import Alphabet
from covseq.errors import CovseqError
from covseq.pool.pool import Pool, identity_of
from covseq.seqfile import Batch, Progress, SequenceFile

_SPEC = re.compile(r"covseq[0-9]{1,9}:pool:[\w.%+~=,-]*", re.ASCII)
# Making a pool from a spec takes time, and a file may hold any number of them.
_MAX_SPECS = 8
_flat = itertools.chain.from_iterable


class FileReads:
    """The reads of some files, or with `paired` the pairs of R1 and R2 files. They can be read once."""

    def __init__(self, paths: Sequence[str], paired: bool, progress: Progress) -> None:
        if paired and len(paths) % 2:
            raise CovseqError(f"--paired takes files in pairs, R1 R2 [R1 R2 ...], and got {len(paths)}")
        self._paths, self._paired = paths, paired
        self._files = [SequenceFile(path, progress) for path in paths]
        self._one_pool_only = False
        # The pools in the names. Those that read each other's strands count as one.
        self._named: dict[str, Pool] = {}
        self._specs: dict[str, CovseqError | None] = {}
        self.warnings: list[str] = []

    def close(self) -> None:
        for file in self._files:
            file.close()

    def pool_in_names(self) -> Pool | None:
        """The pool that the first names of the files give. If later names give another, reading fails."""
        self._look_at(self._files[0].preview())
        # A later pipe cannot be read twice, and its writer may be waiting for the first file to end.
        for path in self._paths[1:]:
            if path != "-" and os.path.isfile(path):
                with contextlib.closing(SequenceFile(path, lambda _: None)) as file:
                    self._look_at(file.preview())
        if not self._named and (error := next(iter(self._specs.values()), None)):
            raise CovseqError(f"in the record names, {error}. Give --spec, or the flags that encode had")
        self._one_pool_only = bool(self._named)
        return self._only_pool()

    def other_pool(self, pool: Pool) -> Pool | None:
        """A pool that the names gave, and whose strands this one cannot read."""
        return next((named for identity, named in self._named.items() if identity != identity_of(pool)), None)

    def read(self, pool: Pool) -> Iterator[str | tuple[str, str]]:
        if self._paired:
            pairs = zip(self._files[::2], self._files[1::2], strict=True)
            return _flat(self._pairs(files, pool) for files in pairs)
        return _flat(batch for file in self._files for batch in self._lists(file, pool))

    def odd_throughout(self) -> str | None:
        """The first fault, if there were reads and every one had a character outside the alphabet."""
        files = [file for file in self._files if file.parser.records]
        if files and all(file.parser.odd_records == file.parser.records for file in files):
            return files[0].faults()[0]
        return None

    def _look_at(self, batch: Batch) -> None:
        # Every spec has a v, and one letter is found much sooner than a word.
        if "v" in "".join(batch.names):
            # A name without a sequence may be cut off, in the middle of its spec.
            for spec in _SPEC.findall("\n".join(itertools.compress(batch.names, batch.sequences))):
                if spec not in self._specs and len(self._specs) < _MAX_SPECS:
                    try:
                        pool, self._specs[spec] = Pool.from_spec(spec), None
                        self._named.setdefault(identity_of(pool), pool)
                    except CovseqError as error:
                        self._specs[spec] = error

    def _only_pool(self) -> Pool | None:
        if len(self._named) > 1:
            choices = " or ".join(f"--spec {pool.spec}" for pool in self._named.values())
            raise CovseqError(
                f"the names hold the specs of different pools. Choose one to decode, with {choices}"
            )
        return next(iter(self._named.values()), None)

    def _pairs(self, files: tuple[SequenceFile, ...], pool: Pool) -> Iterator[str | tuple[str, str]]:
        first, second = files
        for r1, r2 in itertools.zip_longest(*(_flat(self._lists(file, pool)) for file in files)):
            yield r2 if r1 is None else r1 if r2 is None else (r1, r2)
        if first.parser.records != second.parser.records:
            self.warnings.append(
                f"{first.name} has {first.parser.records:,} reads and {second.name} has "
                f"{second.parser.records:,}: those left over were used alone"
            )

    def _lists(self, file: SequenceFile, pool: Pool) -> Iterator[list[str]]:
        continued, strand_length = False, pool.length + len("".join(pool.primers or ()))
        for batch in file.batches(Alphabet.of(None, pool.alphabet), strand_length):
            if batch.sequences:
                self._look_at(batch)
                if self._one_pool_only:
                    self._only_pool()
                # Further pieces of a long read would put the pairs out of step.
                yield batch.sequences[1:] if continued and self._paired else batch.sequences
                continued = batch.unfinished
        self.warnings += file.faults()
        if file.parser.odd_records > 1:
            self.warnings.append(
                f"{file.name}: {file.parser.odd_records:,} of {file.parser.records:,} reads have odd letters"
            )
        if not file.parser.records:
            self.warnings.append(f"{file.name} holds no sequence")
