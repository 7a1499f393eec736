"""Breaks and copies, against molecules that are broken letter by letter in plain Python."""

import collections
import hashlib
import random
import statistics

import numpy as np
import pytest
from sequencing import letters, reverse_complement

from covseq import Channel


def some_oligos(count, length):
    rng = random.Random(0)
    return [letters(rng, length) for _ in range(count)]


def pieces_by_hand(strand, breaks, rng):
    text = "".join(" " if rng.random() < breaks else letter for letter in strand)
    return [piece for piece in text.split() if len(piece) >= 20]


def places(oligo, pieces):
    other = reverse_complement(oligo)
    starts = [max(oligo.find(piece), other.find(piece)) for piece in pieces]
    assert min(starts) >= 0
    return np.array([starts, [len(piece) for piece in pieces]])


@pytest.mark.parametrize("copies", [None, 20_000, 10**9])
@pytest.mark.parametrize("breaks", [0.005, 0.04])
def test_pieces_start_and_end_as_in_broken_molecules(breaks, copies):
    (oligo,), rng = some_oligos(1, 120), random.Random(1)
    reads = list(Channel(depth=10_000, breaks=breaks, copies=copies).reads([oligo], 2))
    expected = [piece for _ in range(6000) for piece in pieces_by_hand(oligo, breaks, rng)]
    assert len(reads) == pytest.approx(10_000, rel=0.04)
    assert sum(read in oligo for read in reads) / len(reads) == pytest.approx(0.5, abs=0.03)
    assert min(map(len, reads)) == 20
    for found, wanted in zip(places(oligo, reads), places(oligo, expected), strict=True):
        below = [np.cumsum(np.bincount(values, minlength=121)) / len(values) for values in (found, wanted)]
        assert np.abs(below[0] - below[1]).max() < 0.03


def test_few_copies_leave_few_distinct_pieces_which_the_two_strands_do_not_share():
    oligos, rng = some_oligos(400, 150), random.Random(3)
    reads = set(Channel(depth=200, breaks=0.03, copies=3).reads(oligos, 4))
    expected = sum(len(pieces_by_hand(oligo, 0.03, rng)) for oligo in oligos * 6)
    assert len(reads) == pytest.approx(expected, rel=0.08)
    assert sum(reverse_complement(read) in reads for read in reads) < 0.05 * len(reads)


def test_the_molecules_of_an_oligo_are_poisson():
    oligos = some_oligos(3000, 16)
    counts = collections.Counter(Channel(depth=40, copies=2).reads(oligos, 5))
    depths = [counts[oligo] + counts[reverse_complement(oligo)] for oligo in oligos]
    assert depths.count(0) / len(depths) == pytest.approx(np.exp(-2), abs=0.02)
    assert statistics.mean(depths) == pytest.approx(40, rel=0.04)
    assert statistics.variance(depths) == pytest.approx(40 + 40**2 / 2, rel=0.1)


@pytest.mark.parametrize("copies", [None, 2000])
def test_an_oligo_is_read_as_often_as_it_has_pieces(copies):
    reads = list(Channel(depth=3000, breaks=0.02, copies=copies).reads(["A" * 220, "C" * 20, "CA"], 6))
    counts = collections.Counter(read[0] in "AT" for read in reads)
    assert counts[True] / counts[False] == pytest.approx(1 + 0.02 * 200, rel=0.15)
    assert min(map(len, reads)) == 20


def test_there_may_be_no_pieces():
    for channel in (Channel(breaks=0.1), Channel(breaks=0.1, copies=5)):
        assert list(channel.reads(["ACGT"], 1)) == list(channel.reads([], 1)) == []
    assert list(Channel(dropout=1, breaks=0.01, copies=5).reads(some_oligos(3, 50), 1)) == []


def test_the_text_names_breaks_and_copies():
    assert str(Channel(breaks=0.03, copies=10)).endswith("0% dropout, 3% breaks, 10 copies per oligo")


def test_without_breaks_and_copies_a_seed_gives_the_reads_of_the_release():
    rng = random.Random(0)
    oligos = ["".join(rng.choices("ACGT", k=100 + number % 9)) for number in range(1200)]
    text = " ".join(Channel.named("nanopore").reads(oligos, 7))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "e4356cde73072133"
