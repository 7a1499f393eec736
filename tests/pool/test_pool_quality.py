"""Measuring a run: what was planted comes back."""

import dataclasses
import pickle
import random

import challenges
import numpy as np
import pytest
from real_edits import illumina_reads, nanopore_reads
from sequencing import ADAPTER, PRIMERS, letters, pair, some_bytes, substituted

import covseq
from covseq import Channel, Pool

DATA = some_bytes(8000)
POOL = Pool(length=120, loss=0.2)
STRANDS = list(POOL.encode(DATA))


def figures(channel):
    return dataclasses.astuple(channel)[:6]


def test_a_planted_channel_comes_back():
    planted = Channel(0.01, 0.02, 0.005, depth=8, spread=0.5, dropout=0.2)
    pool = Pool.fit(30_000, length=100)
    strands = list(pool.encode(some_bytes(30_000)))
    quality = pool.measure(strands, planted.reads(strands, 1))
    assert figures(quality.channel) == pytest.approx(figures(planted), rel=0.1)
    assert (quality.shared_loss < 0.01, quality.foreign_reads, quality.enough_reads) == (True, 0, None)
    assert quality.channel.pilot_strands == len(strands)
    assert quality.deletions.mean() == pytest.approx(0.02, rel=0.1)


def test_depths_foreign_reads_and_places_are_counted_exactly():
    pool, rng = Pool(length=120, primers=PRIMERS), random.Random(2)
    strands = list(pool.encode(DATA[:1000]))
    depths = [rng.randrange(4) for _ in strands]
    reads = [
        substituted(strand, 20 + 33) + ADAPTER
        for strand, depth in zip(strands, depths, strict=True)
        for _ in range(depth)
    ]
    others = list(Pool(length=120, primers=PRIMERS).encode(some_bytes(300, 9)))[-10:]
    foreign = [*others, "", *(letters(rng, 150) for _ in range(20))]
    quality = pool.measure([f"{strand.lower()}\n" for strand in strands], iter(reads + foreign))
    assert quality.depths.tolist() == depths
    assert quality.missing == [place for place, depth in enumerate(depths) if not depth]
    assert (quality.reads, quality.foreign_reads) == (len(reads) + 31, 31)
    assert quality.foreign_fraction == 31 / quality.reads
    assert (len(quality.substitutions), np.flatnonzero(quality.substitutions).tolist()) == (120, [33])
    assert quality.substitutions[33] == pytest.approx(1, rel=0.05)
    assert not quality.deletions.any()


@pytest.mark.slow
def test_a_pair_counts_once_and_threads_change_nothing():
    reads = list(Channel(0.01, 0.005, 0.005, depth=12).reads(STRANDS, 3))
    whole = POOL.measure(STRANDS, reads)
    paired = POOL.measure(STRANDS, [pair(read, 80, 70) for read in reads], threads=2)
    assert (paired.reads, paired.depths.tolist()) == (len(reads), whole.depths.tolist())
    assert figures(paired.channel)[:4] == pytest.approx((0.01, 0.005, 0.005, 12), rel=0.1)
    assert pickle.dumps(POOL.measure(STRANDS, reads, threads=2)) == pickle.dumps(whole)


def test_strands_are_counted_beyond_those_that_the_file_needs():
    reads = STRANDS[:-30] + [substituted(strand, 50) for strand in STRANDS[-30:]]
    assert POOL.measure(STRANDS, reads).recovered == 1


def test_errors_that_reads_share_count_as_dropout():
    molecules = [
        substituted(strand, 15, 40, 60, 80, 100) if place % 4 == 0 else strand
        for place, strand in enumerate(STRANDS[:100])
    ]
    quality = POOL.measure(STRANDS[:100], Channel(depth=10).reads(molecules, 4))
    assert quality.missing == []
    assert (quality.recovered, quality.shared_loss) == pytest.approx((0.75, 0.25), abs=0.01)
    assert quality.channel.dropout == quality.shared_loss


def test_foreign_reads_that_mislead_the_decoder_lower_what_is_recovered():
    """A second file under the same spec has most of the reads, so decoding finds its oligos instead."""
    other = list(POOL.encode(some_bytes(8000, 1)))
    reads = STRANDS + other * 20
    assert POOL.decode(reads) != DATA
    quality = POOL.measure(STRANDS, reads)
    assert (quality.missing, quality.recovered, quality.foreign_reads) == ([], 0, 20 * len(other))


def test_recovered_is_what_a_failed_decoding_reports():
    rng = random.Random(8)
    reads = [read + ADAPTER for read in Channel(0.02, 0.02, 0.01, depth=2).reads(STRANDS, 8)]
    reads += [letters(rng, 150) for _ in range(500)]
    with pytest.raises(covseq.NotEnoughReads) as failure:
        POOL.decode(reads)
    found = failure.value.report.strands_found
    assert 50 < found == pytest.approx(POOL.measure(STRANDS, reads).recovered * len(STRANDS), abs=4)


@pytest.mark.parametrize("group", [2, pytest.param(10, marks=pytest.mark.slow)])
def test_each_molecule_of_a_ligated_read_counts(group):
    molecules = list(Channel(0.01, 0.01, 0.01, depth=6).reads(STRANDS, 9))
    apart = POOL.measure(STRANDS, molecules)
    reads = ["".join(molecules[start : start + group]) for start in range(0, len(molecules), group)]
    ligated = POOL.measure(STRANDS, reads)
    assert (ligated.reads, ligated.foreign_reads, ligated.depths.sum()) == (len(reads), 0, len(molecules))
    assert ligated.depths.tolist() == apart.depths.tolist()
    assert figures(ligated.channel)[:3] == pytest.approx((0.01, 0.01, 0.01), rel=0.12)


@pytest.mark.slow
def test_breaks_come_back_and_depth_counts_all_pieces():
    pool = Pool(length=120, primers=PRIMERS)
    strands = list(pool.encode(DATA))
    planted = Channel(0.005, 0.002, 0.001, depth=30, breaks=0.02)
    channel = pool.measure(strands, planted.reads(strands, 11)).channel
    assert channel.breaks == pytest.approx(0.02, rel=0.05)
    assert figures(channel)[:4] == pytest.approx(figures(planted)[:4], rel=0.15)


@pytest.mark.parametrize(
    "sequenced", [lambda read: read, lambda read: read[:80], lambda read: pair(read, 50, 50)]
)
def test_reads_that_end_with_the_sequencers_cycles_are_not_broken(sequenced):
    reads = Channel(0.01, 0.01, 0.01, depth=4).reads(STRANDS[:25], 12)
    assert covseq.measure(STRANDS[:25], map(sequenced, reads)).channel.breaks == 0


@pytest.mark.slow
def test_a_pool_fitted_to_a_pilot_of_old_dna_survives_the_same_decay():
    pilot = Pool(length=150, primers=PRIMERS)
    strands = list(pilot.encode(some_bytes(15_000)))
    channel = pilot.measure(strands, challenges.decay(strands, 1)).channel
    # Short pieces are lost more often than the model says, so the others look less broken.
    assert challenges.BREAKS / 2 < channel.breaks < challenges.BREAKS
    assert channel.substitutions == pytest.approx(0.005, rel=0.2)
    pool = Pool.fit(len(DATA), length=150, primers=PRIMERS, channel=channel)
    assert pool.decode(challenges.decay(list(pool.encode(DATA)), 2)) == DATA


@pytest.mark.parametrize("depth", [1, 8])
def test_enough_reads_are_enough_and_far_fewer_are_not(depth):
    channel = Channel(0.005, 0.005, depth=depth, spread=0.4)
    enough = POOL.measure(STRANDS, channel.reads(STRANDS, 5)).enough_reads
    reads = list(dataclasses.replace(channel, depth=10).reads(STRANDS, 6))
    assert POOL.decode(reads[:enough]) == DATA
    with pytest.raises(covseq.NotEnoughReads):
        POOL.decode(reads[: enough * 3 // 4])


@pytest.mark.slow
def test_a_binary_pool_is_measured_too():
    pool = Pool(length=200, alphabet="01")
    strands = list(pool.encode(DATA[:2000]))
    quality = pool.measure(strands, Channel(0.01, 0.01, 0.01, depth=15).reads(strands, 7))
    assert figures(quality.channel)[:4] == pytest.approx((0.01, 0.01, 0.01, 15), rel=0.1)


def test_a_strand_that_was_ordered_twice_is_not_missing():
    assert POOL.measure(STRANDS[:3] * 2, STRANDS[:2]).depths.tolist() == [1, 1, 0] * 2


@pytest.mark.slow
def test_real_errors_give_the_named_channels(outside_data):
    pool = Pool.fit(60_000, length=100)
    strands = list(pool.encode(some_bytes(60_000)))
    quality = pool.measure(strands, illumina_reads(outside_data, strands, 1))
    named = Channel.named("illumina", depth=6.8)
    # The named rates also count bursts of errors at the ends of reads, which are a tenth of all edits.
    assert figures(quality.channel)[:5] == pytest.approx(figures(named)[:5], rel=0.12, abs=1.5e-4)
    assert quality.channel.dropout == pytest.approx(named.dropout, abs=0.01)

    pool = Pool.fit(30_000, length=128)
    strands = list(pool.encode(some_bytes(30_000)))
    measured = pool.measure(strands, nanopore_reads(outside_data, strands, 5, 1)).channel
    assert figures(measured)[:4] == pytest.approx(figures(Channel.named("nanopore", depth=5))[:4], rel=0.15)


def test_the_plot_shows_the_figures(tmp_path):
    quality = POOL.measure(STRANDS[:50], [substituted(strand, 7) for strand in STRANDS[5:50]] * 3)
    summary, errors, depths, _ = quality.plot(tmp_path / "qc.svg").axes
    assert "50, of which 5 (10%) have no read" in [text.get_text() for text in summary.texts]
    assert errors.lines[0].get_xdata()[np.argmax(errors.lines[0].get_ydata())] == 8
    assert sorted(bar.get_height() for bar in depths.patches)[-2:] == [5, 45]
    assert b"<svg" in (tmp_path / "qc.svg").read_bytes()
    with pytest.raises(covseq.CovseqError, match="picture format"):
        quality.plot(tmp_path / "qc.txt")


@pytest.mark.parametrize(
    ("strands", "reads", "message"),
    [
        ([], STRANDS, "no oligos"),
        (STRANDS, [], "there are no reads"),
        (STRANDS, ["ACGT" * 30] * 3, "none of the 3 reads"),
        (STRANDS, ["", ("", "")], "none of the 2 reads"),
        ([STRANDS[0], STRANDS[1][1:]], STRANDS, "oligo 2 of 2 has 119 nt"),
        ([STRANDS[0], "N" * 120], STRANDS, "oligo 2 of 2 has a letter"),
        (list(Pool.fit(100, length=120).encode(b"")), STRANDS, "fail this pool's CRC"),
    ],
)
def test_what_cannot_be_measured_is_named(strands, reads, message):
    with pytest.raises(covseq.CovseqError, match=message):
        POOL.measure(strands, reads)
