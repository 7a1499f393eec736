"""Reads for a pool's decoder. A fault in a file is only a warning, since every oligo has its own CRC."""

import os
import re
from collections.abc import Iterator, Sequence

from covseq.alphabet import Alphabet
from covseq.cli import specs
from covseq.errors import CovseqError
from covseq.pool.pool import Pool, identity_of
from covseq.seqfile import Pairing, Progress, Reads, Record, RecordBatch, expand_folders, file_letters

_SPEC = re.compile(r"covseq[0-9]{1,9}:pool:[\w.%+~=,-]*", re.ASCII)
# Making a pool from a spec takes time, and a file may hold any number of them.
_MAX_SPECS = 8
# A folder may hold thousands of files.
_MAX_WARNINGS = 20


class FileReads:
    """The reads of some files and folders, and the pools that their names give. They can be read once."""

    def __init__(self, paths: Sequence[str], pairing: Pairing, progress: Progress | None = None) -> None:
        self._paths = paths
        # The file beside an input that gave the pool, if one did.
        self.spec_file: str | None = None
        self._faults: list[str] = []
        self._doubts: list[str] = []
        self._names = _NamedPools()
        self._reads = Reads(
            paths,
            pairing,
            progress=progress,
            on_fault=self._faults.append,
            on_warning=self._doubts.append,
            look_at=self._names.look_at,
            interleaved_hint="For files that each hold both mates, give --interleaved",
        )

    def close(self) -> None:
        self._reads.close()

    @property
    def warnings(self) -> list[str]:
        """What was wrong with the files that have been read."""
        empty = [f"{name} holds no sequence" for name in self._reads.without_records()]
        found = self._faults + empty + self._doubts
        more = len(found) - _MAX_WARNINGS
        return [*found[:_MAX_WARNINGS], f"and {more:,} more warnings"] if more > 1 else found

    def named_pool(self) -> Pool | None:
        """The pool in the names of the records, or else the one in NAME.spec beside a file."""
        return self.pool_in_names() or self._pool_beside()

    def _pool_beside(self) -> Pool | None:
        found: dict[str, tuple[str, Pool]] = {}
        for path in filter(os.path.isfile, (name + specs.SUFFIX for name in expand_folders(self._paths))):
            spec = specs.spec_in_file(path)
            if spec is None:
                self._doubts.append(f"{path} holds no spec")
                continue
            try:
                pool = Pool.from_spec(spec)
            except CovseqError as error:
                raise CovseqError(f"in {path}, {error}") from None
            found.setdefault(identity_of(pool), (path, pool))
        if len(found) > 1:
            choices = " or ".join(f"--spec {path}" for path, _ in found.values())
            raise CovseqError(f"the files have the specs of different pools. Choose one, with {choices}")
        if not found:
            return None
        [(self.spec_file, pool)] = found.values()
        return pool

    def pool_in_names(self) -> Pool | None:
        """The pool that the first names of the files give. If later names give another, reading fails."""
        for batch in self._reads.previews():
            self._names.look_at(batch)
        return self._names.settle()

    def first_name(self) -> str:
        return "".join(next(self._reads.previews()).names[:1])

    def records(self, alphabet: Alphabet) -> Iterator[Record | tuple[Record, Record]]:
        """In place of `read`: whole records."""
        return self._reads.records(file_letters(alphabet))

    def other_pool(self, pool: Pool) -> Pool | None:
        """A pool that the names gave, and whose oligos this one cannot read."""
        others = (named for identity, named in self._names.pools.items() if identity != identity_of(pool))
        return next(others, None)

    def read(self, pool: Pool) -> Iterator[RecordBatch]:
        oligo_length = pool.length + len("".join(pool.primers or ()))
        return self._reads.batches(file_letters(Alphabet.of(None, pool.alphabet)), oligo_length)

    def odd_throughout(self) -> str | None:
        """The first fault, if there were reads and every one had a character outside the alphabet."""
        return self._faults[0] if 0 < self._reads.records_read == self._reads.odd_records else None


class _NamedPools:
    """The pools whose specs stand in record names. Those that read each other's oligos count as one."""

    def __init__(self) -> None:
        self.pools: dict[str, Pool] = {}
        self._errors: dict[str, CovseqError | None] = {}
        self._settled = False

    def look_at(self, batch: RecordBatch) -> None:
        if not batch.names_hold(b"cov"):
            return
        # A last name without a sequence may be cut off, in the middle of its spec. Others count even so:
        # until the alphabet is known, an oligo that starts with the letter # passes for a comment.
        names = "\n".join(batch.names if batch.sequences[-1] else batch.names[:-1])
        for spec in dict.fromkeys(_SPEC.findall(names)):
            if spec not in self._errors and len(self._errors) < _MAX_SPECS:
                try:
                    pool, self._errors[spec] = Pool.from_spec(spec), None
                    self.pools.setdefault(identity_of(pool), pool)
                except CovseqError as error:
                    self._errors[spec] = error
        if self._settled:
            self.settle()

    def settle(self) -> Pool | None:
        """The one pool so far, if any. From then on, a second is an error."""
        if len(self.pools) > 1:
            choices = " or ".join(f"--spec {pool.spec}" for pool in self.pools.values())
            raise CovseqError(
                f"the names hold the specs of different pools. Choose one to decode, with {choices}"
            )
        if not self.pools and (error := next(iter(self._errors.values()), None)):
            raise CovseqError(f"in the record names, {error}. Give --spec, or the flags that encode had")
        self._settled = bool(self.pools)
        return next(iter(self.pools.values()), None)
