"""The counts of a decoding, and the reason why it gave no file."""

import dataclasses
from fractions import Fraction

import numpy as np

from covseq.errors import DecodeError, with_advice
from covseq.pool.decode.more_reads import more_reads
from covseq.pool.decode.recovery import Fault, Outcome
from covseq.pool.decode.stage import Run
from covseq.pool.decode.symptoms import Symptoms
from covseq.pool.format.layout import MAX_SOURCE_SYMBOLS, Layout, header_pieces
from covseq.pool.planning import block_oligos
from covseq.pool.report import NotEnoughReads, PoolReport

# With fewer usable reads than one in this many, they say little about the file's size.
_RARE = 1000
# A block that has this many oligos to spare does not fail for want of them.
_AMPLE = 8
# A run is deep if half of the oligos found have this many reads. Then few others have as few as two.
_DEEP = 8

_MIXED = (
    "two pools with the same parameters seem to be mixed. Separate their reads; pools that share a tube need "
    "different primers or labels"
)
_OTHER_PARAMETERS = (
    "the pool was likely made with other parameters (length, ell, alphabet, rules, effort, primers or "
    "label): decode with the spec that it was encoded with"
)


class Diagnosis:
    def __init__(self, run: Run, outcome: Outcome) -> None:
        self._run = run
        self._store = run.store
        self._file = run.store.file
        self._framing = run.framing
        self._evidence = run.evidence
        self._outcome = outcome
        self._symptoms = Symptoms(run.framing, run.evidence, run.repair)

        found = sum(self._file.oligos) - outcome.wrong_oligos
        needed = outcome.layout.least_oligos if outcome.layout else self._estimate_needed()
        # Spare copies of the header, and the spare oligos of one block, are of no use to another.
        if needed and needed <= found and self._lacking():
            needed = found + self._lacking()
        usable = self._file.reads - self._reads(outcome.wrong_reads)
        stray = run.store.reads_of_other_ids + self._reads(outcome.stray_reads)
        self.report = PoolReport(
            reads=run.evidence.reads,
            # One read may hold several oligos.
            usable_reads=min(usable, run.evidence.reads),
            stray_reads=min(stray, run.evidence.reads),
            strands_found=found,
            strands_needed=needed,
            size=outcome.layout.size if outcome.layout else None,
            repaired_strands=run.store.reconstructed - outcome.wrong_reconstructed,
        )
        self.report = dataclasses.replace(self.report, more_reads=self._more_reads())

    def error(self) -> DecodeError:
        header, version = self._outcome.header, self._framing.format.version
        if self._outcome.fault is Fault.ODD_HEADER and header and header.version != version:
            return DecodeError(
                f"the oligos are in pool format version {header.version}, which is unknown to this "
                f"release of covseq: with this spec it reads version {version}"
            )
        error = NotEnoughReads(f"cannot recover the file ({self.report}): {self._cause()}", self.report)
        if 2 * self.report.usable_reads < self.report.reads and self._symptoms.may_be_mates():
            return with_advice(error, [{"paired": True}], "If there are R1 and R2, read them as pairs: {}")
        return error

    def _more_reads(self) -> int | None:
        if self._outcome.fault is None:
            return 0
        needed, lacking = self.report.strands_needed, self._lacking()
        if not needed or not lacking or self._is_chance() or self._store.has_rival():
            return None
        if self._depth_if_exhausted() and not self._evidence.is_mostly_fragments:
            return None
        return more_reads(self._run, self._outcome, needed, lacking)

    def _reads(self, read_counts: int) -> int:
        """The reads behind a sum of read counts, to which one read may have added for several oligos."""
        return min(read_counts, read_counts * self._file.reads // max(self._outcome.reads, 1))

    def _cause(self) -> str:
        fault, layout = self._outcome.fault, self._outcome.layout
        if fault is Fault.ODD_HEADER:
            return "the header is none that covseq writes, so the oligos come from elsewhere"
        if fault is Fault.WRONG_HASH:
            return f"the bytes do not match the hash in the header, so {_MIXED}"
        if fault is Fault.MIXED:
            return f"whatever the counts, {_MIXED}"
        if fault is not Fault.UNSOLVED and self._is_chance():
            return self._why_nothing_fits()
        if layout is None:
            return self._why_few("the header is missing")
        if fault is Fault.TOO_FEW:
            return self._why_few(self._shortfall(layout))
        place = f"block {self._outcome.unsolved_block} of {layout.blocks}"
        if self._lacking():
            return self._why_few(f"{place} needs a few more oligos, to be solved or to show which are wrong")
        cause = f"there are enough oligos, but those of {place} contradict each other, so {_MIXED}"
        if self._framing.format.size_in_spec:
            cause += ". Otherwise the size in the spec is not the one that it was encoded with"
        return cause

    def _lacking(self) -> int:
        """The least number of further oligos that could help, if want of oligos is the fault."""
        fault, layout, file = self._outcome.fault, self._outcome.layout, self._file
        if fault in (Fault.NO_HEADER, Fault.TOO_FEW):
            return self._store.oligos_lacking
        if layout and fault is Fault.UNSOLVED:
            if self._outcome.symbols_lacking:
                return self._outcome.symbols_lacking
            numbers = file.received(self._outcome.unsolved_block).numbers
            distinct = len(np.unique(numbers))
            rivals = len(numbers) - distinct
            spare = 1
            if self._store.reconstructed or self._framing.has_short_crc:
                spare = _AMPLE + layout.source_symbols // 20
            return int(distinct <= layout.source_symbols + spare and rivals < spare)
        return 0

    def _is_chance(self) -> bool:
        found = self.report.strands_found
        return not found or (self._framing.has_short_crc and self._store.may_be_chance(found))

    def _shortfall(self, layout: Layout) -> str:
        if layout.blocks == 1:
            lack = f"at least {self._lacking():,} more must carry data"
            spare = self.report.strands_found + self._lacking() - layout.least_oligos
            if spare > 0:
                return f"{spare:,} of those found only repeat the header, so {lack}"
            return lack
        short, oligos = self._file.short_blocks(layout), self._file.oligos
        worst = min(short, key=oligos.__getitem__)
        text = f"block {worst} of {layout.blocks} has {oligos[worst]:,} oligos"
        text += f" and needs {layout.source_symbols:,}"
        if len(short) > 1:
            text += f", and {len(short) - 1} more fall short"
        return text

    def _estimate_needed(self) -> int | None:
        """Without a header, the greatest indices tell roughly how many oligos were written."""
        file = self._file
        blocks = file.blocks_from(1)
        if not blocks or sum(file.oligos) < 2 or file.reads * _RARE <= self._evidence.reads:
            return None
        found = sum(file.oligos[1:])
        greatest = max(int(file.received(block).numbers.max()) for block in blocks)
        written = (greatest + 1) * (found + 1) // found
        loss = Fraction(repr(self._store.loss))
        symbols = min(written, MAX_SOURCE_SYMBOLS)
        for _ in range(3):
            symbols = symbols * written // block_oligos(symbols, blocks[-1], loss)
            symbols = min(max(symbols, 1), MAX_SOURCE_SYMBOLS)
        return header_pieces(self._framing.format.symbol_bytes) + blocks[-1] * symbols

    def _why_few(self, lack: str) -> str:
        if self._store.has_rival():
            return f"{lack}, and {_MIXED}"
        mostly_usable = 2 * self.report.usable_reads >= self.report.reads
        broken = self._symptoms.why_broken()
        if broken:
            return f"{lack}: {broken}"
        too_short = self._symptoms.why_too_short()
        if too_short and not mostly_usable:
            return f"{lack}: {too_short}"
        depth = self._depth_if_exhausted()
        if depth:
            return (
                f"{lack}: too many oligos were lost before sequencing. Those found have about {depth:,} "
                "reads each and hardly any is rare, so more reads of this sample will not help"
            )
        if mostly_usable:
            return f"{lack}: too many oligos were lost. More reads of the pool may bring the rest"
        return f"{lack}: most reads are damaged or foreign{self._symptoms.noise()}"

    def _depth_if_exhausted(self) -> int | None:
        """The median read count, if the run has seen about all that the sample holds."""
        reads = np.concatenate([self._file.received(block).reads for block in self._file.blocks_from(0)])
        depth = int(np.median(reads))
        # The oligos that more reads would bring are about as many as those that were nearly missed.
        nearly_missed = int(np.count_nonzero(reads <= 2)) + self._evidence.open_clusters
        return depth if depth >= _DEEP and 2 * nearly_missed < self._lacking() else None

    def _why_nothing_fits(self) -> str:
        symptoms = self._symptoms
        if not self.report.reads:
            return "there are no reads"
        too_short = symptoms.why_too_short()
        if too_short:
            return f"{too_short}. Otherwise {_OTHER_PARAMETERS}{symptoms.suggested_length()}"
        if symptoms.are_too_noisy():
            return f"the reads have too many errors{symptoms.noise()}"
        otherwise = "these are reads of something else"
        if self._evidence.pairs:
            otherwise = f"R1 and R2 are out of step, or {otherwise}"
        return f"{_OTHER_PARAMETERS}{symptoms.suggested_length()}. Otherwise {otherwise}"
