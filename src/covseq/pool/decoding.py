"""From the shares that were found to the file, or to the reason why there is none."""

import collections
import hashlib
from collections.abc import Callable
from fractions import Fraction

from covseq.alphabet._convert import build_bytes
from covseq.errors import DecodeError
from covseq.pool._frames import Store
from covseq.pool.blocks import solve_block
from covseq.pool.layout import (
    FORMAT_VERSION,
    HEADER_BLOCK,
    MAX_SOURCE_SHARES,
    Header,
    Layout,
    header_pieces,
    max_size,
)
from covseq.pool.planning import block_strands
from covseq.pool.reads import Harvest
from covseq.pool.report import NotEnoughReads, PoolReport

Progress = Callable[[int, int], object]

# Nothing says which of two files is wanted. One is taken only if it has this many times the other's reads,
_LEAD = 2
# or this many if the other could be decoded too.
_LEAD_OVER_WHOLE_FILE = 10
# With fewer usable reads than one in this many, the usable ones may have passed by chance.
_RARE = 1000

_MIXED = (
    "two pools with the same parameters seem to be mixed. Separate their reads; pools that share a tube need "
    "different primers"
)


class _File:
    """The strands that carry one tag."""

    def __init__(self, store: Store, tag: int, share_bytes: int) -> None:
        self.tag = tag
        self.strands = store.strands_by_block(tag)
        self.header, self.disputed = _vote_on_header(store, tag, share_bytes)
        self.layout = None
        if self.header and self.header.tag == tag and self.header.size <= max_size(share_bytes):
            self.layout = Layout.of(self.header.size, share_bytes)

    def short_blocks(self, layout: Layout) -> list[int]:
        return [block for block in range(1, layout.blocks + 1) if self.strands[block] < layout.source_shares]


class Recovery:
    """Decodes the file that most reads belong to. `loss` serves only to estimate its size in an error."""

    def __init__(self, harvest: Harvest, loss: Fraction) -> None:
        self._harvest, self._store, self._loss = harvest, harvest.store, loss
        self._share_bytes = harvest.framing.share_bytes
        self._reads = self._store.reads_by_tag()
        self._file = file = _File(self._store, self._reads.index(max(self._reads)), self._share_bytes)
        self.report = PoolReport(
            reads=harvest.reads,
            usable_reads=self._reads[file.tag],
            stray_reads=sum(self._reads) - self._reads[file.tag],
            strands_found=sum(file.strands),
            strands_needed=file.layout.least_strands if file.layout else self._estimate_needed(),
            size=file.layout.size if file.layout else None,
        )

    def data(self, progress: Progress | None) -> bytes:
        """The file, once its hash has matched."""
        header, layout = self._checked_header()

        def fill(out: memoryview) -> None:
            digest = hashlib.sha256()
            for block in range(1, layout.blocks + 1):
                content = solve_block(*self._store.shares(self._file.tag, block), layout)
                if content is None:
                    raise self._unsolved(block, layout)
                self._store.release(self._file.tag, block)
                start, stop = layout.span(block)
                out[start:stop] = content[: stop - start]
                digest.update(content[: stop - start])
                if progress:
                    progress(stop, layout.size)
            if digest.digest() != header.digest:
                raise self._failure(f"the bytes do not match the hash in the header, so {_MIXED}")

        return build_bytes(layout.size, fill)

    def _checked_header(self) -> tuple[Header, Layout]:
        """Refuses all that can be refused before memory is taken for the file."""
        file = self._file
        if file.header is None:
            rare = self._usable_reads_are_rare()
            raise self._failure(self._why_nothing_fits() if rare else self._why_few("the header is missing"))
        if file.header.version != FORMAT_VERSION:
            raise DecodeError(
                f"the strands are in pool format version {file.header.version}, which is unknown to this "
                f"release of covseq: it reads version {FORMAT_VERSION}"
            )
        if file.layout is None:
            raise self._failure("the header is none that covseq writes, so the strands come from elsewhere")
        beyond = sum(file.strands[file.layout.blocks + 1 :])
        if file.disputed or _LEAD * beyond > sum(file.strands) - beyond or self._has_rival():
            raise self._failure(_MIXED)
        if short := file.short_blocks(file.layout):
            if file.layout.blocks == 1:
                lacking = file.layout.source_shares - file.strands[1]
                raise self._failure(self._why_few(f"at least {lacking:,} more must carry data"))
            worst = min(short, key=file.strands.__getitem__)
            raise self._failure(
                self._why_few(
                    f"block {worst} of {file.layout.blocks} has {file.strands[worst]:,} strands and needs "
                    f"{file.layout.source_shares:,}"
                    + (f", and {len(short) - 1} more fall short" if short[1:] else "")
                )
            )
        return file.header, file.layout

    def _usable_reads_are_rare(self) -> bool:
        return self._reads[self._file.tag] * _RARE <= self._harvest.reads

    def _has_rival(self) -> bool:
        lead = self._reads[self._file.tag]
        for tag, reads in enumerate(self._reads):
            if tag != self._file.tag and reads * _LEAD_OVER_WHOLE_FILE > lead:
                other = _File(self._store, tag, self._share_bytes)
                if reads * _LEAD > lead or (other.layout and not other.short_blocks(other.layout)):
                    return True
        return False

    def _estimate_needed(self) -> int | None:
        """Without a header, the greatest indices tell roughly how many strands were written."""
        blocks = max((block for block, count in enumerate(self._file.strands) if count), default=HEADER_BLOCK)
        if blocks == HEADER_BLOCK or sum(self._file.strands) < 2 or self._usable_reads_are_rare():
            return None
        greatest = max(
            self._store.shares(self._file.tag, block)[0].max(initial=0) for block in range(1, blocks + 1)
        )
        found = sum(self._file.strands[1:])
        written = (int(greatest) + 1) * (found + 1) // found
        shares = written
        for _ in range(3):
            shares = min(max(shares, 1), MAX_SOURCE_SHARES)
            shares = shares * written // block_strands(shares, blocks, self._loss)
        return header_pieces(self._share_bytes) + blocks * min(max(shares, 1), MAX_SOURCE_SHARES)

    def _why_nothing_fits(self) -> str:
        if not self.report.reads:
            return "there are no reads"
        other = (
            "the pool was likely made with other parameters (length, ell, alphabet, rules, effort or "
            "primers): decode with the spec that it was encoded with"
        )
        if short := self._why_short():
            return f"{short}. Otherwise {other}"
        out_of_step = "R1 and R2 are out of step, or " if self._harvest.pairs else ""
        return f"{other}. Otherwise {out_of_step}these are reads of something else"

    def _why_few(self, lack: str) -> str:
        if self._has_rival():
            return f"{lack}, and {_MIXED}"
        cause = "too many strands were lost"
        if 2 * self.report.usable_reads < self.report.reads:
            cause = self._why_short() or "most reads are damaged or foreign"
        return f"{lack}: {cause}. More reads of the pool may bring the rest"

    def _why_short(self) -> str | None:
        harvest, framing = self._harvest, self._harvest.framing
        if 2 * harvest.short_reads <= harvest.reads:
            return None
        cause = f"most reads are shorter than the strands, which have {framing.strand_length} letters"
        if 2 * harvest.pairs >= harvest.reads:
            return f"{cause}, even with R1 and R2 together"
        if harvest.pairs:
            return f"{cause}, and have no mate"
        if framing.alphabet.complement is None:
            return cause
        return f"{cause}. If there are R1 and R2, give them as pairs (--paired)"

    def _unsolved(self, block: int, layout: Layout) -> NotEnoughReads:
        numbers = self._store.shares(self._file.tag, block)[0].tolist()
        place = f"block {block} of {layout.blocks}"
        if len(set(numbers)) == len(numbers) <= layout.source_shares + 1:
            return self._failure(self._why_few(f"{place} needs a few more strands"))
        return self._failure(f"the strands of {place} contradict each other, so {_MIXED}")

    def _failure(self, cause: str) -> NotEnoughReads:
        return NotEnoughReads(f"cannot recover the file ({self.report}): {cause}", self.report)


def _vote_on_header(store: Store, tag: int, share_bytes: int) -> tuple[Header | None, bool]:
    """The header of which each piece was seen most often, and whether another came close."""
    votes = [collections.Counter[bytes]() for _ in range(header_pieces(share_bytes))]
    for number, sightings, share in zip(*store.shares(tag, HEADER_BLOCK), strict=True):
        votes[number % len(votes)][share.tobytes()] += int(sightings)
    if not all(votes):
        return None, False
    rankings = [piece.most_common(2) for piece in votes]
    disputed = any(_LEAD * count > first[1] for first, *others in rankings for _, count in others)
    return Header.from_bytes(b"".join(first[0] for first, *_ in rankings)), disputed
