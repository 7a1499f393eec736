"""From reads back to a channel's rates of errors."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet
from covseq.alphabet.strands import reverse_complement
from covseq.channel._align import Aligner
from covseq.channel.model import Channel, reads_at_depths
from covseq.channel.simulation import MAX_ERRORS, Rates, with_errors
from covseq.errors import CovseqError
from covseq.reads import ReadBatch, WordShape
from covseq.reads._index import KmerIndex
from covseq.reads._read_batch import UNKNOWN
from covseq.reads.batch import Integers, ends_of, evenly, from_rows
from covseq.reads.references import index_of_references

Tally = NDArray[np.float64]

_MAX_LETTERS = 2_000_000_000
_CALIBRATION_LETTERS = 400_000
_CALIBRATION_ROUNDS = 8
_SMALL_BIAS = 0.004
# What an edit costs, in bits, follows the error rate of a few reads. The rarer errors are, the sooner an
# alignment stops where an adapter or a tail takes the oligo's place.
_LEAST_EDIT_BITS, _MOST_EDIT_BITS = 4, 10
_EDITS_PER_PLACE = 5.5
_PROBED_READS = 128


class Hits(NamedTuple):
    """Each is word[start:stop] of an oligo, in a row of a batch that has so many letters on either side."""

    rows: Integers
    oligos: Integers
    starts: Integers
    stops: Integers
    letters_before: Integers
    letters_after: Integers


class Alignments(NamedTuple):
    """`tally` has a column per position. Its rows are the three kinds of error, and the letters compared.

    `places` says which letter of `ErrorCounter.words` each letter of the batch stands for, or is −1.
    """

    hits: Hits
    tally: Tally
    places: NDArray[np.int32]


class ErrorCounter:
    """Compares reads with oligos. Their `part` between the primers is a row of `words`, padded at its end."""

    def __init__(self, oligos: list[str], part: slice, alphabet: Alphabet) -> None:
        if len(oligos) * max(map(len, oligos)) > _MAX_LETTERS:
            raise CovseqError(
                f"oligos to measure are limited to {_MAX_LETTERS:,} nt in all: give a random part of "
                "them, and the reads of the others will count as foreign"
            )
        self._oligos = oligos
        self._alphabet = alphabet
        self.lengths = np.array([len(oligo[part]) for oligo in oligos], np.int64)
        longest = int(self.lengths.max())
        text = "".join(oligo[part].ljust(longest, alphabet.letters[0]) for oligo in oligos)
        self.words = alphabet.symbols_of(text)[0].reshape(-1, longest)
        self._aligner = Aligner(self.words, self.lengths, self._index())

    def _index(self) -> KmerIndex:
        count, longest = self.words.shape
        complement = self._alphabet.complement
        partners = None if complement is None else tuple(complement.tolist())
        shape = WordShape(longest, self._alphabet.packed_width, partners, 0, (longest, longest))
        words = from_rows(self.words).cut(np.arange(count, dtype=np.int64), 0 * self.lengths, self.lengths)
        return index_of_references(shape, words)

    def align(self, batch: ReadBatch) -> Alignments:
        """Finds every oligo in every read, on either strand. Threads may call this at once."""
        probe = batch.take(evenly(len(batch), _PROBED_READS))
        edit_bits = _LEAST_EDIT_BITS
        while edit_bits < _MOST_EDIT_BITS:
            errors = _rates_in(self._align(probe, edit_bits).tally).sum()
            fitting_bits = round(math.log2(_EDITS_PER_PLACE / max(errors, 1e-9)))
            if fitting_bits <= edit_bits:
                break
            edit_bits = min(fitting_bits, _MOST_EDIT_BITS)
        return self._align(batch, edit_bits)

    def true_rates(self, tally: Tally) -> Rates:
        """The rates at which simulated reads give this tally.

        The fewest edits are fewer than the errors: a deletion beside an insertion looks like a substitution.
        """
        seen = rates = _rates_in(tally)
        rng = np.random.default_rng(0)
        for done in range(_CALIBRATION_ROUNDS):
            exact = "\n".join(self._some_oligos(rng)).encode()
            reads, planted = with_errors(exact, self._alphabet.letters, Rates(*rates), rng)
            bias = _rates_in(self.align(self.batch_of(reads)).tally) - np.array(planted)
            before = rates
            rates = np.clip(seen - bias, 0, MAX_ERRORS) * (seen > 0)
            if done and np.abs(rates - before).max() <= _SMALL_BIAS * seen.sum():
                break
        return Rates(*rates.tolist())

    def recognised_fraction(self, channel: Channel) -> float:
        """Of a channel's reads. A piece may be too short to tell its oligo, or be all primer."""
        oligos = self._some_oligos(np.random.default_rng(0))
        reads = list(reads_at_depths(channel, oligos, np.full(len(oligos), 2), 0))
        rows = self.align(self.batch_of(reads)).hits.rows
        return max(len(np.unique(rows)), 1) / len(reads)

    def batch_of(self, reads: list[str]) -> ReadBatch:
        letters = self._alphabet.symbols_of("".join(reads))[0]
        lengths = np.array([len(read) for read in reads], np.int64)
        return ReadBatch(letters, ends_of(lengths), np.arange(1, len(reads) + 1, dtype=np.int64))

    def _some_oligos(self, rng: "np.random.Generator") -> list[str]:
        count = _CALIBRATION_LETTERS // self.words.shape[1] + 1
        return [self._oligos[number] for number in rng.integers(0, len(self._oligos), count)]

    def _align(self, batch: ReadBatch, edit_bits: int) -> Alignments:
        texts = [batch.letters]
        if self._alphabet.complement is not None:
            texts.append(reverse_complement(batch.letters, self._alphabet.complement))
        hits, counts, places = self._aligner.align(np.stack(texts), batch.lengths, edit_bits)
        # Merged mates have an unknown letter where either of them is wrong, so it is half an error of each.
        unknown = places[(batch.letters >= UNKNOWN) & (places >= 0)]
        tally = counts.astype(np.float64)
        tally[0] -= np.bincount(unknown % tally.shape[1], minlength=tally.shape[1]) / 2
        return Alignments(Hits(*hits.T), tally, places)


def rates_by_position(tally: Tally, rates: Rates) -> NDArray[np.float64]:
    """A row for each kind of error, scaled to its true rate."""
    factors = np.array(rates) / np.maximum(_rates_in(tally), 1e-300)
    return np.asarray(factors[:, np.newaxis] * tally[:-1] / np.maximum(tally[-1], 1))


def _rates_in(tally: Tally) -> NDArray[np.float64]:
    sums = tally.sum(axis=1)
    return np.asarray(sums[:-1] / max(sums[-1], 1))
