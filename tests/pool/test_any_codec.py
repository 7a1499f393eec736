"""Measuring the oligos of other codecs, planted and real."""

import collections
import dataclasses
import pickle
import random
import re

import pytest
from real_edits import edited, real_run
from sequencing import OTHER_PRIMERS, PRIMERS, letters, reverse_complement, some_bytes, substituted

import covseq
from covseq import Channel, Pool

RNG = random.Random(0)
WORDS = [letters(RNG, 90) for _ in range(200)]
AMPLICONS = [PRIMERS[0] + word + reverse_complement(PRIMERS[1]) for word in WORDS]
CHANNEL = Channel(0.01, 0.02, 0.005, depth=10)


def rates(channel):
    return dataclasses.astuple(channel)[:3]


def test_primers_are_found_or_given_and_may_be_left_off_the_list():
    reads = list(CHANNEL.reads(AMPLICONS, 1))
    quality = covseq.measure(AMPLICONS, reads)
    assert rates(quality.channel) == pytest.approx(rates(CHANNEL), rel=0.1)
    assert (len(quality.deletions), quality.depths.sum(), quality.enough_reads) == (90, len(reads), None)
    assert quality.recovered > 0.98
    for oligos in (AMPLICONS, WORDS):
        assert pickle.dumps(covseq.measure(oligos, reads, primers=PRIMERS, threads=2)) == pickle.dumps(
            quality
        )


def test_each_oligos_own_errors_are_replayed():
    molecules = [
        substituted(word, 10, 25, 40, 55, 70) if place % 4 == 0 else word for place, word in enumerate(WORDS)
    ]
    quality = covseq.measure(WORDS, Channel(depth=12).reads(molecules, 2))
    assert (quality.recovered, quality.shared_loss) == pytest.approx((0.75, 0.25), abs=0.01)


def test_oligos_may_differ_in_length():
    oligos = [word[: 90 - 10 * (place % 3)] for place, word in enumerate(WORDS)]
    quality = covseq.measure(oligos, CHANNEL.reads(oligos[5:], 3))
    assert (quality.missing, quality.channel.breaks, len(quality.deletions)) == ([0, 1, 2, 3, 4], 0, 90)
    assert rates(quality.channel) == pytest.approx(rates(CHANNEL), rel=0.15)
    assert quality.recovered == pytest.approx(0.97, abs=0.02)


@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_the_default_pool_is_known_without_its_spec(primers):
    pool = Pool(primers=primers)
    strands = list(pool.encode(some_bytes(2000)))
    quality = covseq.measure(strands, strands * 3)
    assert quality.enough_reads == pool.measure(strands, strands * 3).enough_reads > len(strands)


@pytest.mark.parametrize(
    ("oligos", "primers", "message"),
    [
        ([], None, "no oligos"),
        ([*WORDS, "ACGTACGT"], None, "oligo 201 of 201 has 8 nt"),
        ([*WORDS, "ACGTN" * 18], None, "these have 'ACGNT'"),
        (AMPLICONS, (PRIMERS[0], OTHER_PRIMERS[1]), "only one of the primers"),
        (AMPLICONS + WORDS, PRIMERS, "only some of the oligos"),
    ],
)
def test_what_cannot_be_measured_is_named(oligos, primers, message):
    with pytest.raises(covseq.CovseqError, match=message):
        covseq.measure(oligos, WORDS, primers=primers)


def edlib_edits(word, read, mode):
    """As `edited` takes them."""
    edlib = pytest.importorskip("edlib")
    found = edlib.align(word, read, mode, task="path")
    place, at, edits = 0, found["locations"][0][0], []
    # The word is edlib's query, so its insertions are our deletions.
    for step in "".join(int(size) * step for size, step in re.findall(r"(\d+)(\D)", found["cigar"])):
        if step == "X":
            edits.append((place, "s", ("ACGT".find(read[at]) - "ACGT".find(word[place])) % 4))
        elif step != "=":
            edits.append((place, "d", "") if step == "I" else (place, "i", read[at]))
        place += step != "D"
        at += step != "I"
    return edits


def rates_of(edit_lists, length):
    kinds = collections.Counter(kind for edits in edit_lists for _, kind, _ in edits)
    return [kinds[kind] / len(edit_lists) / length for kind in "sdi"]


@pytest.fixture(scope="module")
def cnr(outside_data):
    """For each oligo its reads, which their names tell."""
    oligos, reads = real_run(outside_data, "cnr")
    clusters = {oligo.name: (oligo.sequence, []) for oligo in oligos}
    for read in reads:
        clusters[read.name.partition("oligo=")[2]][1].append(read.sequence)
    return list(clusters.values())


@pytest.mark.slow
def test_real_nanopore_reads_are_measured_as_by_edlib(cnr):
    quality = covseq.measure([oligo for oligo, _ in cnr], [read for _, reads in cnr for read in reads])
    misplaced = sum(abs(depth - len(reads)) for depth, (_, reads) in zip(quality.depths, cnr, strict=True))
    assert misplaced < 0.005 * quality.reads
    # What trimming left of the adapters lies beyond the oligo's ends, and is no error.
    expected = rates_of([edlib_edits(oligo, read, "HW") for oligo, reads in cnr for read in reads], 110)
    assert rates(quality.channel) == pytest.approx(expected, rel=0.12)
    assert sum(rates(quality.channel)) == pytest.approx(sum(expected), rel=0.04)


@pytest.mark.slow
def test_real_illumina_reads_are_measured_as_by_edlib(outside_data):
    oligos, reads = ([record.sequence for record in records] for records in real_run(outside_data, "lcrc"))
    owners = {oligo[at : at + 20]: row for row, oligo in enumerate(oligos) for at in range(20, 180, 20)}
    depths, whole = [0] * len(oligos), []
    for read in reads:
        texts = read, reverse_complement(read)
        seeds = ((text, text[at : at + 20]) for at in range(len(read)) for text in texts)
        for text, seed in seeds:
            if seed in owners:
                depths[owners[seed]] += 1
                edits = edlib_edits(oligos[owners[seed]][20:180], text, "HW")
                # edlib takes all that a short read or a chimera lacks for errors.
                if len(read) >= 190 and len(edits) <= 8:
                    whole.append(edits)
                break
    assert len(whole) > 0.98 * len(reads)

    quality = covseq.measure(oligos, reads)
    assert abs(quality.depths - depths).sum() < 0.005 * len(reads)
    assert len(quality.missing) == pytest.approx(depths.count(0), rel=0.02)
    assert rates(quality.channel) == pytest.approx(rates_of(whole, 160), rel=0.12, abs=2e-5)


@pytest.mark.slow
def test_a_pool_fitted_to_half_of_a_real_run_survives_the_errors_of_the_other_half(cnr):
    pilot, data = cnr[::2], some_bytes(50_000)
    quality = covseq.measure([oligo for oligo, _ in pilot], [read for _, reads in pilot for read in reads])
    pool = Pool.fit(len(data), length=110, channel=quality.channel)
    clusters = [[edlib_edits(oligo, read, "NW") for read in reads] for oligo, reads in cnr[1::2]]
    for rng in map(random.Random, range(3)):
        reads = [edited(strand, edits) for strand in pool.encode(data) for edits in rng.choice(clusters)]
        rng.shuffle(reads)
        assert pool.decode(reads) == data
