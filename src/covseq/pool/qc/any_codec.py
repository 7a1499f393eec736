"""Measuring oligos that come without a spec. Their real reads are replayed on a pool that stands in."""

import contextlib
from collections.abc import Iterable
from typing import SupportsIndex

import numpy as np

from covseq.alphabet import Alphabet
from covseq.alphabet.types import Foreign
from covseq.channel import ErrorCounter, StrandSet
from covseq.errors import CovseqError, cause_of
from covseq.pool.arguments import MAX_PRIMER_LETTERS, Primers, checked_primers, primer_flanks
from covseq.pool.decode.inputs import Read
from covseq.pool.format.framing import Framing
from covseq.pool.pool import Pool, framing_of
from covseq.pool.qc.measuring import Pilot, are_of, distinct, measure_pilot
from covseq.pool.quality import Quality
from covseq.threads import thread_count

# An end that all oligos share is a primer if it has so many nt. Fewer may be the start of an index.
_SHORTEST_PRIMER = 12
# No pool has room for data in fewer nt.
_SHORTEST_WORD = 24
_LONGEST_WORD = 10_000
_DEFAULT_LENGTH = 200
# The shortest CRC that `Pool.fit` takes for a channel.
_CRC_BITS = 24


def measure(
    strands: Iterable[str | Foreign],
    reads: Iterable[Read],
    *,
    primers: Iterable[str | Foreign] | None = None,
    threads: SupportsIndex | None = 1,
) -> Quality:
    """As `Pool.measure`, for the oligos of any codec, so that an old run can be the pilot of a new pool.

    `primers` is (FWD, REV), both 5′→3′, whether or not the oligos are listed with them. None takes the ends
    that all oligos share. `recovered` and `shared_loss` are those of covseq's oligos, had they met the same
    errors, and `enough_reads` is None. Oligos of the default pool are measured as by that pool.

    >>> import random
    >>> rng = random.Random(1)
    >>> oligos = ["".join(rng.choices("ACGT", k=110)) for _ in range(300)]
    >>> quality = covseq.measure(oligos, covseq.Channel(deletions=0.02, depth=8).reads(oligos, rng=1))
    >>> round(quality.channel.deletions, 2), round(quality.recovered, 1)
    (0.02, 1.0)
    """
    workers = thread_count(threads)
    ordered = StrandSet(strands)
    alphabet = ordered.alphabet
    oligos, rows = distinct(list(ordered))
    pair = checked_primers(primers, alphabet)
    before, after = _shared_ends(oligos)
    if pair:
        before, after = primer_flanks(pair, alphabet)
        oligos = _with_flanks(oligos, before, after)
    elif (before or after) and alphabet.complement is not None:
        # A primer is the reverse complement of its flank, as the flank is of the primer.
        forward, reverse = primer_flanks((before, after), alphabet)
        pair = forward[-MAX_PRIMER_LETTERS:], reverse[-MAX_PRIMER_LETTERS:]

    lengths = np.array([len(oligo) for oligo in oligos]) - len(before) - len(after)
    if (lengths == _DEFAULT_LENGTH).all() and alphabet.letters == "ACGT":
        pool = _default_pool_of(oligos, pair)
        if pool:
            return pool.measure([oligos[row] for row in rows], reads, threads=workers)
    for length in (lengths.min(), lengths.max()):
        if not _SHORTEST_WORD <= length <= _LONGEST_WORD:
            number = rows.index(int(np.argmax(lengths == length))) + 1
            raise CovseqError(
                f"oligo {number} of {len(rows)} has {max(length, 0):,} nt between its primers: "
                f"{_SHORTEST_WORD} to {_LONGEST_WORD:,} can be measured"
            )
    counter = ErrorCounter(oligos, slice(len(before), -len(after) or None), alphabet)
    return measure_pilot(_replaying_pilot(counter, rows, alphabet, pair), reads, workers)


def _shared_ends(oligos: list[str]) -> tuple[str, str]:
    before = _shared_start(oligos)
    after = _shared_start([oligo[::-1] for oligo in oligos])[::-1]
    # One oligo shares all of itself, and so nearly do variants of one.
    if min(map(len, oligos)) - len(before) - len(after) < _SHORTEST_WORD:
        return "", ""
    return before, after


def _shared_start(oligos: list[str]) -> str:
    first, last = min(oligos), max(oligos)
    length = 0
    while length < len(first) and first[length] == last[length]:
        length += 1
    return first[:length] if length >= _SHORTEST_PRIMER else ""


def _with_flanks(oligos: list[str], before: str, after: str) -> list[str]:
    """The oligos as they were made, if they are listed with their primers or without."""
    has_both = [oligo.startswith(before) and oligo.endswith(after) for oligo in oligos]
    if all(has_both):
        return oligos
    for oligo, is_whole in zip(oligos, has_both, strict=True):
        has_one = (before and oligo.startswith(before)) or (after and oligo.endswith(after))
        if has_one and not is_whole:
            raise CovseqError(
                f"the oligo {oligo[:20]}… has only one of the primers: give (FWD, REV), both 5′→3′"
            )
    if any(has_both):
        raise CovseqError("only some of the oligos have these primers: measure each pair's oligos apart")
    return [before + oligo + after for oligo in oligos]


def _default_pool_of(oligos: list[str], primers: Primers) -> Pool | None:
    with contextlib.suppress(CovseqError):
        pool = Pool(primers=primers)
        if are_of(framing_of(pool), oligos):
            return pool
    return None


def _replaying_pilot(counter: ErrorCounter, rows: list[int], alphabet: Alphabet, primers: Primers) -> Pilot:
    """A pool has one length, so it stands in for the oligos of the most usual one."""
    length = int(np.bincount(counter.lengths).argmax())
    replayed = np.flatnonzero(counter.lengths == length)
    framing = _stand_in(len(replayed), length, alphabet, primers)
    words = framing.samples(len(replayed))
    replayed = replayed[: len(words)]
    stand_ins = counter.words.copy()
    stand_ins[replayed, :length] = words
    return Pilot(counter, rows, framing, framing.text(words), replayed, stand_ins)


def _stand_in(count: int, length: int, alphabet: Alphabet, primers: Primers) -> Framing:
    """A pool with an index for so many oligos. It has no constraints, which not every length can meet."""
    size = count * length * alphabet.packed_width // 8
    try:
        pool = Pool.fit(
            size,
            length=length,
            check=_CRC_BITS,
            ell=1,
            rules=None,
            alphabet=alphabet.letters,
            primers=primers,
        )
    except CovseqError as error:
        raise CovseqError(f"no pool can stand in for these oligos: {cause_of(error)}") from None
    return framing_of(pool)
