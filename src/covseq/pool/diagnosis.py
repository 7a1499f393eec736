"""The counts of a decoding, and the reason why it gave no file."""

from fractions import Fraction

from covseq.errors import DecodeError
from covseq.pool._gather import Gatherer
from covseq.pool.frames import Framing
from covseq.pool.harvest import Tagged
from covseq.pool.layout import FORMAT_VERSION, HEADER_BLOCK, MAX_SOURCE_SHARES, Header, Layout, header_pieces
from covseq.pool.planning import block_strands
from covseq.pool.report import NotEnoughReads, PoolReport

# With fewer usable reads than one in this many, the usable ones may have passed by chance.
_RARE = 1000

_MIXED = (
    "two pools with the same parameters seem to be mixed. Separate their reads; pools that share a tube need "
    "different primers"
)


class Diagnosis:
    def __init__(self, framing: Framing, counts: Gatherer, file: Tagged, loss: Fraction) -> None:
        self._framing, self._counts, self._file, self._loss = framing, counts, file, loss
        self.report = PoolReport(
            reads=counts.reads,
            usable_reads=file.reads,
            stray_reads=sum(file.store.reads_by_tag()) - file.reads,
            strands_found=sum(file.strands),
            strands_needed=file.layout.least_strands if file.layout else self._estimate_needed(),
            size=file.layout.size if file.layout else None,
        )

    def checked_header(self) -> tuple[Header, Layout]:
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
        if file.is_mixed(file.layout):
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
        return self._file.reads * _RARE <= self._counts.reads

    def _estimate_needed(self) -> int | None:
        """Without a header, the greatest indices tell roughly how many strands were written."""
        blocks = max((block for block, count in enumerate(self._file.strands) if count), default=HEADER_BLOCK)
        if blocks == HEADER_BLOCK or sum(self._file.strands) < 2 or self._usable_reads_are_rare():
            return None
        greatest = max(
            self._file.store.shares(self._file.tag, block)[0].max(initial=0) for block in range(1, blocks + 1)
        )
        found = sum(self._file.strands[1:])
        written = (int(greatest) + 1) * (found + 1) // found
        shares = written
        for _ in range(3):
            shares = min(max(shares, 1), MAX_SOURCE_SHARES)
            shares = shares * written // block_strands(shares, blocks, self._loss)
        return header_pieces(self._file.share_bytes) + blocks * min(max(shares, 1), MAX_SOURCE_SHARES)

    def _why_nothing_fits(self) -> str:
        if not self.report.reads:
            return "there are no reads"
        other = (
            "the pool was likely made with other parameters (length, ell, alphabet, rules, effort or "
            "primers): decode with the spec that it was encoded with"
        )
        if short := self._why_short():
            return f"{short}. Otherwise {other}"
        out_of_step = "R1 and R2 are out of step, or " if self._counts.pairs else ""
        return f"{other}. Otherwise {out_of_step}these are reads of something else"

    def _why_few(self, lack: str) -> str:
        if self._file.has_rival():
            return f"{lack}, and {_MIXED}"
        cause = "too many strands were lost"
        if 2 * self.report.usable_reads < self.report.reads:
            cause = self._why_short() or "most reads are damaged or foreign"
        return f"{lack}: {cause}. More reads of the pool may bring the rest"

    def _why_short(self) -> str | None:
        counts, framing = self._counts, self._framing
        if 2 * counts.short_reads <= counts.reads:
            return None
        cause = f"most reads are shorter than the strands, which have {framing.strand_length} letters"
        if 2 * counts.pairs >= counts.reads:
            return f"{cause}, even with R1 and R2 together"
        if counts.pairs:
            return f"{cause}, and have no mate"
        if framing.alphabet.complement is None:
            return cause
        return f"{cause}. If there are R1 and R2, give them as pairs (--paired)"

    def unsolved(self, block: int, layout: Layout) -> NotEnoughReads:
        numbers = self._file.store.shares(self._file.tag, block)[0].tolist()
        place = f"block {block} of {layout.blocks}"
        if len(set(numbers)) == len(numbers) <= layout.source_shares + 1:
            return self._failure(self._why_few(f"{place} needs a few more strands"))
        return self._failure(f"the strands of {place} contradict each other, so {_MIXED}")

    def wrong_hash(self) -> NotEnoughReads:
        return self._failure(f"the bytes do not match the hash in the header, so {_MIXED}")

    def _failure(self, cause: str) -> NotEnoughReads:
        return NotEnoughReads(f"cannot recover the file ({self.report}): {cause}", self.report)
