"""The simulator, against counts made in plain Python."""

import collections
import dataclasses
import hashlib
import itertools
import math
import random
import statistics
import tracemalloc

import numpy as np
import pytest
from Bio.Seq import Seq
from real_edits import clusters
from sequencing import letters, reverse_complement

import covseq
from covseq import Channel


def some_strands(count, length, seed=0):
    rng = random.Random(seed)
    return [letters(rng, length) for _ in range(count)]


def depths_of(strands, reads):
    counts = collections.Counter(reads)
    return [counts[strand] + counts[reverse_complement(strand)] for strand in strands]


def test_reads_are_shuffled_and_half_of_them_flipped():
    strands = some_strands(500, 30)
    reads = list(Channel(depth=20).reads(strands, 1))
    place = {read: at for at, strand in enumerate(strands) for read in (strand, reverse_complement(strand))}
    assert sum(map(set(strands).__contains__, reads)) / len(reads) == pytest.approx(0.5, abs=0.02)
    assert abs(statistics.correlation([place[read] for read in reads], range(len(reads)))) < 0.04


@pytest.mark.parametrize(("depth", "spread", "dropout"), [(3, 0, 0), (10, 0.6, 0), (20, 0.3, 0.25)])
def test_depth_is_poisson_around_a_log_normal(depth, spread, dropout):
    strands = some_strands(6000, 20)
    depths = depths_of(strands, Channel(depth=depth, spread=spread, dropout=dropout).reads(strands, 2))
    if dropout:
        assert depths.count(0) / len(depths) == pytest.approx(dropout, abs=0.02)
        depths = list(filter(None, depths))
    assert statistics.mean(depths) == pytest.approx(depth, rel=0.03)
    assert statistics.variance(depths) == pytest.approx(depth + depth**2 * math.expm1(spread**2), rel=0.12)


def test_substitutions_are_even_over_positions_and_letters():
    reads = [read for read in Channel(0.2, depth=20_000).reads(["A" * 20], 3) if read.count("A") > 9]
    for column in zip(*reads, strict=True):
        for letter in "CGT":
            assert column.count(letter) / len(reads) == pytest.approx(0.2 / 3, rel=0.15)


def test_each_kind_of_error_has_its_rate_beside_the_others():
    reads = list(Channel(0.03, 0.1, 0.2, depth=1000).reads(["0" * 100, "1"], 4))
    text = "".join(long := [read for read in reads if len(read) > 9])
    assert text.count("0") / len(long) == pytest.approx(87 + 10, rel=0.01)
    assert text.count("1") / len(long) == pytest.approx(3 + 10, rel=0.04)


def test_errors_are_independent():
    lengths = [len(read) for read in Channel(deletions=0.1, depth=5000).reads(some_strands(1, 100), 5)]
    assert (statistics.mean(lengths), statistics.variance(lengths)) == pytest.approx((90, 9), rel=0.06)


def test_a_seed_gives_the_same_reads():
    channel, strands = Channel.named("nanopore"), some_strands(20, 50)
    reads = list(channel.reads(strands, 7))
    assert reads == list(channel.reads(iter(strands), rng=np.random.default_rng(7)))
    assert reads == list(channel.reads([f"{strand.lower()}\r\n" for strand in [*strands, ""]], 7))
    assert list(channel.reads(strands, 8)) != reads != list(channel.reads(strands))


@pytest.mark.parametrize(
    ("alphabet", "decay", "digest"),
    [
        ("ACGT", {}, "76408da43ebae8f3"),
        ("acgu", {"breaks": 0.02}, "28524586c44ffeb5"),
        ("ACGT", {"breaks": 0.02, "copies": 3}, "0e2c9770cb2baaec"),
        ("xyz", {"copies": 2}, "d35353e720d292fe"),
        ("01", {"breaks": 0.05}, "682de7eee862701f"),
    ],
)
def test_a_seed_keeps_its_reads_of_ragged_strands(alphabet, decay, digest):
    """The digests are from a simulator that cut each read from a str."""
    rng = random.Random(0)
    strands = ["".join(rng.choices(alphabet, k=rng.randrange(300))) for _ in range(1000)]
    reads = Channel(0.01, 0.02, 0.01, depth=5, spread=0.5, dropout=0.1, **decay).reads(strands, 7)
    assert hashlib.sha256(" ".join(reads).encode()).hexdigest()[:16] == digest


def test_an_oligo_takes_less_memory_than_twice_its_letters(monkeypatch):
    # As in a pool of millions, a batch is small beside the oligos, and reads are dealt in parts.
    monkeypatch.setattr("covseq.channel.simulation._BATCH_LETTERS", 1 << 14)
    monkeypatch.setattr("covseq.channel.simulation._SHUFFLED_AT_ONCE", 1)
    count, length, channel = 30_000, 110, Channel.named("illumina", depth=3)
    strand = some_strands(1, length - 1)[0]
    assert list(channel.reads([strand] * 9, 1))
    tracemalloc.start()
    try:
        reads = sum(1 for _ in channel.reads((strand + "ACGT"[at % 4] for at in range(count)), 1))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert reads > 2 * count
    assert peak < 2 * length * count


def test_records_serve_as_strands():
    records = [covseq.Record("1", "GATTACA", None), Seq("CCAT")]
    assert list(Channel().reads(iter(records), 1)) == list(Channel().reads(["GATTACA", "CCAT"], 1))


def test_reads_are_made_as_they_are_taken():
    strands = some_strands(10_000, 10)
    assert len(list(itertools.islice(Channel(depth=100_000).reads(strands, 1), 5))) == 5


def test_many_reads_are_dealt_in_parts(monkeypatch):
    strands, channel = some_strands(300, 20), Channel(depth=9, spread=1)
    whole = depths_of(strands, channel.reads(strands, 1))
    monkeypatch.setattr("covseq.channel.simulation._SHUFFLED_AT_ONCE", 1)
    assert depths_of(strands, channel.reads(strands, 1)) == whole


def test_other_alphabets_keep_their_letters():
    assert set(Channel(depth=30).reads(["AACGU"], 1)) == {"AACGU", "ACGUU"}
    assert set(Channel(depth=30).reads(["0010"], 1)) == {"0010"}
    assert set("".join(Channel(0.3, 0.3, 0.3).reads(["xyyx" * 9], 1))) == {"x", "y"}


def test_there_may_be_no_reads():
    for channel, strands in [(Channel(), []), (Channel(depth=0), ["AC"]), (Channel(dropout=1), ["AC"])]:
        assert list(channel.reads(strands, 1)) == []


@pytest.mark.parametrize(("name", "length"), [("illumina", 100), ("nanopore", 128)])
def test_the_named_channels_have_the_rates_of_the_real_reads(outside_data, name, length):
    lines, channel = clusters(outside_data, f"{name}-{length}"), Channel.named(name.upper(), depth=5)
    kinds = collections.Counter(kind for line in lines for read in line for _, kind, _ in read)
    rates = [kinds[kind] / length / sum(map(len, lines)) for kind in "sdi"]
    assert dataclasses.astuple(channel)[:4] == pytest.approx([*rates, 5], abs=5e-5)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda: Channel(substitutions=2),
            covseq.CovseqError,
            "substitutions must be from 0 to 0.5.*as 0.01",
        ),
        (lambda: Channel(deletions=-0.1), covseq.CovseqError, "deletions must be"),
        (lambda: Channel(depth=math.inf), covseq.CovseqError, "depth must be from 0 to 100,000"),
        (lambda: Channel(spread=math.nan), covseq.CovseqError, "spread must be"),
        (lambda: Channel(dropout="0.1"), TypeError, "dropout must be a number"),
        (lambda: Channel(breaks=2), covseq.CovseqError, "breaks must be from 0 to 0.25.*as 0.01"),
        (lambda: Channel(copies=0), covseq.CovseqError, "copies must be above 0"),
        (lambda: Channel(copies=-1), covseq.CovseqError, "copies must be"),
        (lambda: Channel(copies="ten"), TypeError, "copies must be a number"),
        (lambda: Channel.named("pacbio"), covseq.CovseqError, "illumina and nanopore"),
        (lambda: Channel().reads("ACGT"), TypeError, "iterable of str"),
        (lambda: Channel().reads(["ACGT", b"ACGT"]), TypeError, "strand 1 is bytes"),
        (lambda: Channel().reads([">1", "ACGT"]), covseq.CovseqError, "these have '1>ACGT'"),
        (lambda: Channel().reads(["ACGT"], rng=0.5), TypeError, "rng must be"),
    ],
)
def test_bad_input_is_refused_at_once(call, error, message):
    with pytest.raises(error, match=message):
        call()
