"""The counts of a decoding, and the reason why it gave no file."""

import dataclasses
import math
from fractions import Fraction

import numpy as np

from covseq.errors import DecodeError
from covseq.pool._gather import Gatherer
from covseq.pool.decode.harvest import Harvest
from covseq.pool.decode.reads import Batch
from covseq.pool.decode.recovery import Fault, Outcome
from covseq.pool.decode.repair import Repair
from covseq.pool.format.layout import MAX_SOURCE_SHARES, Layout, header_pieces
from covseq.pool.planning import block_strands
from covseq.pool.report import NotEnoughReads, PoolReport

# With fewer usable reads than one in this many, they say little about the file's size.
_RARE = 1000
# A block that has this many strands to spare does not fail for want of them.
_AMPLE = 8
# Deletions leave a read at least this fraction of its letters.
_SHRUNK = 0.8
# Runs beyond the limit, as a fraction of those in random letters: in exact strands, and in noisy ones.
_CLEAN_RUNS, _NOISY_RUNS = 0.005, 0.9

_MIXED = (
    "two pools with the same parameters seem to be mixed. Separate their reads; pools that share a tube need "
    "different primers or labels"
)
_OTHER_PARAMETERS = (
    "the pool was likely made with other parameters (length, ell, alphabet, rules, effort, primers or "
    "label): decode with the spec that it was encoded with"
)
_MORE = "More reads of the pool may bring the rest"


@dataclasses.dataclass
class Evidence:
    """The counts of the reads, some that held no exact strand, and what repair saw, if it ran."""

    counts: Gatherer
    sample: Batch | None = None
    repair: Repair | None = None


class Diagnosis:
    def __init__(self, harvest: Harvest, outcome: Outcome, evidence: Evidence) -> None:
        self._harvest, self._outcome, self._evidence = harvest, outcome, evidence
        self._file, self._framing = harvest.file, harvest.framing
        file, layout = harvest.file, outcome.layout

        def reads(sightings: int) -> int:
            # One read may hold several strands.
            return min(sightings, sightings * file.reads // max(outcome.sightings, 1))

        found = sum(file.strands) - outcome.wrong_strands
        needed = layout.least_strands if layout else self._estimate_needed()
        # Spare copies of the header, and the spare strands of one block, are of no use to another.
        if needed and needed <= found and (lacking := self._lacking()):
            needed = found + lacking
        self.report = PoolReport(
            reads=evidence.counts.reads,
            usable_reads=file.reads - reads(outcome.wrong_sightings),
            stray_reads=harvest.reads_of_other_tags + reads(outcome.stray_sightings),
            strands_found=found,
            strands_needed=needed,
            size=layout.size if layout else None,
            repaired_strands=harvest.repaired - outcome.wrong_repairs,
        )

    def error(self) -> DecodeError:
        header, version = self._outcome.header, 2 if self._framing.shape.turns else 1
        if self._outcome.fault is Fault.ODD_HEADER and header and header.version != version:
            return DecodeError(
                f"the strands are in pool format version {header.version}, which is unknown to this "
                f"release of covseq: with this spec it reads version {version}"
            )
        return NotEnoughReads(f"cannot recover the file ({self.report}): {self._cause()}", self.report)

    def _cause(self) -> str:
        fault, layout = self._outcome.fault, self._outcome.layout
        if fault is Fault.ODD_HEADER:
            return "the header is none that covseq writes, so the strands come from elsewhere"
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
            return self._why_few(f"{place} needs a few more strands, to be solved or to show which are wrong")
        size = ". Otherwise the size in the spec is not the one that it was encoded with" * bool(layout.lead)
        return f"there are enough strands, but those of {place} contradict each other, so {_MIXED}{size}"

    def _lacking(self) -> int:
        """The least number of further strands that could help, if want of strands is the fault."""
        fault, layout, file = self._outcome.fault, self._outcome.layout, self._file
        if fault is Fault.NO_HEADER:
            return file.missing_pieces
        if layout and fault is Fault.TOO_FEW:
            return sum(layout.source_shares - file.strands[block] for block in file.short_blocks(layout))
        if layout and fault is Fault.UNSOLVED:
            numbers = file.shares(self._outcome.unsolved_block).numbers
            distinct = len(np.unique(numbers))
            error_prone = self._harvest.repaired or self._framing.has_short_check
            spare = _AMPLE + layout.source_shares // 20 if error_prone else 1
            return int(distinct <= layout.source_shares + spare and len(numbers) - distinct < spare)
        return 0

    def _is_chance(self) -> bool:
        found = self.report.strands_found
        return not found or (self._framing.has_short_check and self._harvest.may_be_chance(found))

    def _shortfall(self, layout: Layout) -> str:
        if layout.blocks == 1:
            return f"at least {self._lacking():,} more must carry data"
        short, strands = self._file.short_blocks(layout), self._file.strands
        worst = min(short, key=strands.__getitem__)
        return (
            f"block {worst} of {layout.blocks} has {strands[worst]:,} strands and needs "
            f"{layout.source_shares:,}" + (f", and {len(short) - 1} more fall short" if short[1:] else "")
        )

    def _estimate_needed(self) -> int | None:
        """Without a header, the greatest indices tell roughly how many strands were written."""
        file = self._file
        blocks, found = file.blocks_from(1), sum(file.strands[1:])
        if not blocks or sum(file.strands) < 2 or file.reads * _RARE <= self._evidence.counts.reads:
            return None
        greatest = max(int(file.shares(block).numbers.max()) for block in blocks)
        shares = written = (greatest + 1) * (found + 1) // found
        for _ in range(3):
            shares = min(max(shares, 1), MAX_SOURCE_SHARES)
            shares = shares * written // block_strands(shares, blocks[-1], Fraction(repr(self._harvest.loss)))
        return header_pieces(self._framing.share_bytes) + blocks[-1] * min(max(shares, 1), MAX_SOURCE_SHARES)

    def _why_few(self, lack: str) -> str:
        if self._harvest.has_rival():
            return f"{lack}, and {_MIXED}"
        if 2 * self.report.usable_reads >= self.report.reads:
            return f"{lack}: too many strands were lost. {_MORE}"
        return f"{lack}: {self._why_short() or f'most reads are damaged or foreign{self._noise()}'}. {_MORE}"

    def _why_nothing_fits(self) -> str:
        if not self.report.reads:
            return "there are no reads"
        if short := self._why_short():
            return f"{short}. Otherwise {_OTHER_PARAMETERS}"
        if self._are_too_noisy():
            return f"the reads have too many errors{self._noise()}. More reads of each strand may help"
        out_of_step = "R1 and R2 are out of step, or " if self._evidence.counts.pairs else ""
        return f"{_OTHER_PARAMETERS}. Otherwise {out_of_step}these are reads of something else"

    def _why_short(self) -> str | None:
        counts, framing = self._evidence.counts, self._framing
        if 2 * counts.short_reads <= counts.reads or self._deletions_explain_lengths():
            return None
        cause = f"most reads are shorter than the strands, which have {framing.strand_length} letters"
        if 2 * counts.pairs >= counts.reads:
            return f"{cause}, even with R1 and R2 together"
        if counts.pairs:
            return f"{cause}, and have no mate"
        if framing.alphabet.complement is None:
            return cause
        return f"{cause}. If there are R1 and R2, give them as pairs (--paired)"

    def _deletions_explain_lengths(self) -> bool:
        """A sequencer cuts all reads at one length, while deletions take a few letters from each."""
        if not (sample := self._evidence.sample):
            return False
        sizes = np.bincount(sample.numbers - sample.numbers[0], sample.sizes).astype(np.int64)
        sizes = sizes[sizes > 0]
        commonest = np.unique(sizes, return_counts=True)[1].max()
        return bool(2 * commonest < len(sizes) and np.median(sizes) >= _SHRUNK * self._framing.code.n)

    def _clusters(self) -> tuple[float, float] | None:
        """The error rate and the reads a cluster, if a fair part of the reads fell into clusters."""
        repair = self._evidence.repair
        if not repair or repair.error_rate is None or 10 * repair.clustered_reads < self.report.reads:
            return None
        return repair.error_rate, repair.clustered_reads / max(repair.clusters, 1)

    def _noise(self) -> str:
        if self._evidence.repair is None:
            return ", and repair is turned off"
        if clusters := self._clusters():
            return " (about {:.0%} errors, at {:.0f} reads a strand where they match)".format(*clusters)
        return ", and too few are alike to mend each other"

    def _are_too_noisy(self) -> bool:
        """Whether errors explain that no strand passed, so that the spec may well be right."""
        if (repair := self._evidence.repair) and repair.other_constant is not None:
            return False
        if clusters := self._clusters():
            # Below this rate, repair recovers a good part of the strands.
            return clusters[0] > 0.04 * math.log2(max(clusters[1], 2))
        return _CLEAN_RUNS < self._long_runs() < _NOISY_RUNS

    def _long_runs(self) -> float:
        """How often reads break the limit on runs, compared with random letters. Errors alone do that."""
        rules, sample, q = self._framing.code.rules, self._evidence.sample, self._framing.code.q
        if not (rules and rules.max_run and sample) or len(sample.text) < 20 * q ** min(rules.max_run, 20):
            return 0
        letters = np.frombuffer(sample.text, np.uint8)
        starts = np.union1d(np.flatnonzero(letters[1:] != letters[:-1]) + 1, np.cumsum([0, *sample.sizes]))
        runs = np.diff(starts)
        return float(np.count_nonzero(runs > rules.max_run) / len(runs) * q**rules.max_run)
