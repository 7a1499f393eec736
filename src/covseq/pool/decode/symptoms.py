"""What is wrong with reads that gave too few oligos, in words."""

import math
from typing import NamedTuple

import numpy as np

from covseq.pool.decode.stage import Evidence
from covseq.pool.format.framing import Framing
from covseq.reads.consensus import MOST_READS

# Deletions leave a read at least this fraction of its letters.
_SHRUNK = 0.8
# Homopolymers beyond the limit, as a fraction of those in random letters: in exact oligos, and in noisy ones.
_CLEAN_RUNS = 0.005
_NOISY_RUNS = 0.9
# Each doubling of the reads per oligo lets a good part of the oligos survive this many more errors.
_ERRORS_PER_DOUBLING = 0.04


class _Clustered(NamedTuple):
    error_rate: float
    depth: float


class Symptoms:
    def __init__(self, framing: Framing, evidence: Evidence, repair: bool) -> None:
        self._framing = framing
        self._evidence = evidence
        self._repair = repair

    def why_broken(self) -> str | None:
        """Where most reads are fragments of all lengths, and a fair part of them gave oligos."""
        evidence = self._evidence
        if evidence.typical_length is not None or 2 * evidence.fragments < evidence.reads:
            return None
        if 10 * evidence.assembled_fragments <= evidence.fragments:
            return None
        return (
            f"the molecules are broken. {evidence.assembled_fragments:,} of "
            f"{evidence.fragments:,} fragments were assembled into oligos, and the others leave gaps or have "
            "too many errors. More reads, or more of the sample, may bring the rest"
        )

    def why_too_short(self) -> str | None:
        """More of such reads would not help."""
        evidence, length = self._evidence, self._framing.oligo_length
        if 2 * evidence.short_reads <= evidence.reads or self._deletions_explain_lengths():
            return self._why_mates_do_not_meet()
        cause = f"most reads are shorter than the oligos, which have {length} nt"
        if 2 * evidence.pairs >= evidence.reads:
            return f"{cause}, even with R1 and R2 together"
        if evidence.pairs:
            return f"{cause}, and have no mate"
        return cause

    def may_be_mates(self) -> bool:
        """Whether the reads may be R1 and R2, given one by one."""
        is_dna = self._framing.alphabet.complement is not None
        return is_dna and not self._evidence.pairs and self.why_too_short() is not None

    def suggested_length(self) -> str:
        """A sentence to append, if the reads agree on another length than the spec's."""
        typical, n = self._evidence.typical_length, self._framing.code.n
        if typical is None or typical == n:
            return ""
        return f". Without primers and adapters, the reads suggest a length of about {typical} nt, not {n}"

    def noise(self) -> str:
        """The rest of a sentence that blames errors, and what would help."""
        if not self._repair:
            return ", and repair is turned off. Turn it on"
        clustered = self._clustered()
        if clustered is None:
            return ", and too few are alike to correct each other. More reads of the pool may bring the rest"
        figures = " (about {:.0%} errors, at {:.0f} reads per oligo where they match)".format(*clustered)
        if clustered.depth >= MOST_READS:
            return f"{figures}. More reads will not help, but more accurate ones would"
        return f"{figures}. More reads of each oligo may help"

    def are_too_noisy(self) -> bool:
        """Whether errors explain that no oligo passed, so that the spec may well be right."""
        if self._evidence.has_other_crc:
            return False
        clustered = self._clustered()
        if clustered:
            return clustered.error_rate > _ERRORS_PER_DOUBLING * math.log2(max(clustered.depth, 2))
        return _CLEAN_RUNS < self._long_homopolymers() < _NOISY_RUNS

    def _why_mates_do_not_meet(self) -> str | None:
        """Mates that could hold an oligo between them may still miss it, if other letters stand around it."""
        evidence = self._evidence
        mostly_pairs = 2 * evidence.merged_pairs > evidence.reads
        if not mostly_pairs or 4 * evidence.overlapping_pairs > evidence.merged_pairs:
            return None
        if evidence.mate_length >= self._framing.span or self.are_too_noisy():
            return None
        return (
            "R1 and R2 do not overlap, and neither holds an oligo alone: the molecules are longer than both "
            "reads together, or the two files are out of step"
        )

    def _deletions_explain_lengths(self) -> bool:
        """A sequencer cuts all reads at one length, while deletions take a few letters from each."""
        sample = self._evidence.sample
        if sample is None:
            return False
        lengths = np.bincount(sample.numbers - sample.numbers[0], sample.lengths).astype(np.int64)
        lengths = lengths[lengths > 0]
        commonest = np.unique(lengths, return_counts=True)[1].max()
        return bool(2 * commonest < len(lengths) and np.median(lengths) >= _SHRUNK * self._framing.code.n)

    def _clustered(self) -> _Clustered | None:
        """None unless a fair part of the reads fell into clusters."""
        evidence = self._evidence
        if evidence.error_rate is None or 10 * evidence.clustered_reads < evidence.reads:
            return None
        return _Clustered(evidence.error_rate, evidence.clustered_reads / max(evidence.clusters, 1))

    def _long_homopolymers(self) -> float:
        """How often reads break the limit on them, compared with random letters. Errors alone do that."""
        rules, q = self._framing.code.rules, self._framing.code.q
        sample = self._evidence.sample
        if not rules or not rules.max_run or sample is None:
            return 0
        if len(sample.letters) < 20 * q ** min(rules.max_run, 20):
            return 0
        changes = np.flatnonzero(sample.letters[1:] != sample.letters[:-1]) + 1
        runs = np.diff(np.union1d(changes, sample.ends))
        return float(np.count_nonzero(runs > rules.max_run) / len(runs) * q**rules.max_run)
