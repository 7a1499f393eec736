"""The stages that find exact oligos, by trying the CRC on every window of a read."""

import numpy as np

from covseq.pool.decode._find import Finder
from covseq.pool.decode.stage import BatchStage, Handover, LateStage, Run
from covseq.pool.decode.store import Hits
from covseq.pool.format.framing import Framing, Mask
from covseq.reads import ReadBatch
from covseq.reads.batch import Integers, first_mates

# Adapters and barcodes around an oligo. Joining costs the square of a pair's length, so it has a limit.
_PAIR_SLACK = 2000
# In a batch that has fewer chance words than this on average, every word is trusted.
_NEGLIGIBLE_CHANCE = 0.05
# Otherwise an offset is, if it has this many times the distinct words that chance gives, and at least two.
_LEAD_OVER_CHANCE = 100
# The other words are a last resort, and only if they are this many times as many as chance gives.
_LAST_LEAD_OVER_CHANCE = 5


class ExactOligos(BatchStage):
    """The oligos that lie whole in one read or mate, at any offset and on either strand."""

    name = "exact oligos"
    needs_repair = False

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._finder = finder_for(run.framing)

    def process(self, batch: ReadBatch) -> Handover:
        return self._search(batch, longest_pair=0)

    def _search(self, batch: ReadBatch, longest_pair: int) -> Handover:
        framing = self.run.framing
        words, file_ids, reads, offsets, windows = self._finder.find(batch, longest_pair)
        payloads, reachable = framing.unpack(words, file_ids)
        hits = Hits(payloads, reads, windows)
        trusted = reachable
        unconfirmed = None
        chance = 2.0**-framing.format.crc_bits
        if windows * chance > _NEGLIGIBLE_CHANCE:
            trusted = reachable & _at_usual_offsets(hits, offsets, 2 * len(batch) * chance)
            unconfirmed = hits.only(reachable & ~trusted)
        hits = hits.only(trusted)
        rest = batch.without(hits.reads)
        self.count("words found", len(hits.reads))
        self.count("reads or mates left", len(rest))
        return Handover(rest, hits, unconfirmed)


class JoinedMates(ExactOligos):
    """The oligos that are whole only in R1 and R2 together. The CRC decides where the two disagree."""

    name = "joined mates"

    def process(self, batch: ReadBatch) -> Handover:
        if not len(first_mates(batch)):
            return Handover(batch)
        return self._search(batch, longest_pair(self.run.framing))


class UnconfirmedOligos(LateStage):
    """The words at unusual offsets, where nothing else has given the file."""

    name = "unconfirmed oligos"
    needs_repair = False

    def work(self) -> None:
        unconfirmed = self.run.unconfirmed
        unconfirmed.keep_genuine()
        words = sum(unconfirmed.file.oligos)
        if words > _LAST_LEAD_OVER_CHANCE * unconfirmed.genuine_by_chance:
            self.run.store.take_over(unconfirmed)
            self.count("words taken", words)
        else:
            self.count("words left out as chance", words)


def finder_for(framing: Framing) -> Finder:
    code, form = framing.code, framing.format
    sizes = framing.width, code.n, code.seed_length, framing.oligo_length
    crc = form.crc_bits, framing.crc.polynomial, form.file_ids, framing.has_short_crc
    return Finder(framing.alphabet.complement, *sizes, *crc, framing.seed_terms, framing.letter_terms)


def longest_pair(framing: Framing) -> int:
    return 2 * framing.oligo_length + _PAIR_SLACK


def _at_usual_offsets(hits: Hits, offsets: Integers, chance_per_offset: float) -> Mask:
    """Oligos start at a few offsets in the reads of one run. Windows that pass by chance start anywhere.

    A window that passes beside an oligo does so in all its reads, so only distinct words count.
    """
    payloads = hits.payloads
    indices = payloads.blocks.astype(np.int64) << 20 | payloads.numbers
    distinct = np.unique(offsets << 40 | indices)
    words_per_offset = np.bincount(distinct >> 40)
    usual: Mask = words_per_offset[offsets] >= max(2, _LEAD_OVER_CHANCE * chance_per_offset)
    return usual
