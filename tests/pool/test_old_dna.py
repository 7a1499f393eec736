"""Decoding from fragments: the published challenges, all kinds of pieces, and never a wrong file."""

import hashlib
import logging
import lzma
import random

import challenges
import pytest
from old_dna import PLAIN, near_the_threshold, with_chimeras
from sequencing import ADAPTER, PRIMERS, letters, pair, reverse_complement, some_bytes

import covseq
from covseq import Channel, Pool

DATA = some_bytes(4000)


def pieces(oligos, shortest, longest, count, seed=0):
    """Exact pieces from both strands. Those that would reach past an end lie at that end."""
    rng = random.Random(seed)
    for oligo in oligos * count:
        length = rng.randint(shortest, longest)
        start = min(max(rng.randint(-length // 3, len(oligo) - 2 * length // 3), 0), len(oligo) - length)
        yield rng.choice([oligo, reverse_complement(oligo)])[start : start + length]


def stages(caplog, pool, reads):
    caplog.clear()
    with caplog.at_level(logging.INFO, "covseq.decode"):
        assert pool.decode(reads) == DATA
    return {record.getMessage().split(":")[0]: record.getMessage() for record in caplog.records}


def test_the_reads_of_the_challenges_own_simulator_decode(outside_data):
    folder = outside_data / "decay"
    mates = (lzma.decompress((folder / f"R{mate}.txt.xz").read_bytes()).decode().split() for mate in (1, 2))
    data = Pool.from_spec((folder / "spec.txt").read_text("ascii").strip()).decode(zip(*mates, strict=True))
    assert hashlib.sha256(data).hexdigest() == (folder / "sha256.txt").read_text("ascii").strip()


def test_our_decay_channel_gives_pieces_like_theirs(outside_data):
    def pieces_of(reads):
        found = [read.partition(ADAPTER[:13]) for read in reads]
        lengths = sorted(len(piece) for piece, adapter, _ in found if adapter)
        distinct = len({piece for piece, adapter, _ in found if adapter})
        return len(lengths), distinct, *(lengths[len(lengths) * tenths // 10] for tenths in (1, 5, 9))

    rng = random.Random(0)
    ours = [first for first, _ in challenges.decay([letters(rng, 197) for _ in range(1002)], 0)]
    theirs = lzma.decompress((outside_data / "decay" / "R1.txt.xz").read_bytes()).decode().split()
    assert pieces_of(ours) == pytest.approx(pieces_of(theirs), rel=0.03)


@pytest.mark.parametrize(
    ("shortest", "longest", "count"),
    [
        (20, 30, 120),
        (30, 60, 50),
        (60, 120, 25),
        (100, 140, 12),
        (120, 140, 12),
        pytest.param(140, 160, 10, marks=pytest.mark.slow),
        (150, 150, 10),
        (140, 180, 10),
        (180, 189, 10),
    ],
)
def test_fragments_of_every_range_of_lengths_decode(shortest, longest, count):
    pool = Pool(length=190)
    assert pool.decode(pieces(list(pool.encode(DATA)), shortest, longest, count)) == DATA


@pytest.mark.parametrize(
    "pool",
    [
        Pool(loss=0.2),
        Pool(loss=0.2, primers=PRIMERS),
        Pool(loss=0.2, alphabet="TCAG", length=120),
        Pool.fit(len(DATA), length=150, rate=1.3, check=16, **PLAIN),
    ],
    ids=["format 1", "primers", "another order", "format 2 with a short CRC"],
)
@pytest.mark.parametrize("mates", ["pairs", "R1", "R2", "either"])
def test_the_decay_challenge_decodes_from_pairs_or_single_reads(pool, mates):
    reads = list(challenges.decay(list(pool.encode(DATA)), 1))
    if mates != "pairs":
        reads = [both[{"R1": 0, "R2": 1, "either": number % 2}[mates]] for number, both in enumerate(reads)]
    assert pool.decode(reads) == DATA


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (lambda rng: "", lambda rng: ""),
        (lambda rng: "", lambda rng: "A" * rng.randint(3, 9)),
        (lambda rng: letters(rng, 5), lambda rng: letters(rng, 5)),
        (lambda rng: "G" * rng.randint(2, 4), lambda rng: "".join(rng.choices("CT", k=rng.randint(14, 20)))),
    ],
    ids=["none", "poly-A", "random letters", "both ends, and long"],
)
def test_the_tail_is_learned(before, after):
    pool, rng = Pool(loss=0.15), random.Random(2)
    broken = Channel(0.003, depth=40, breaks=0.025, copies=15).reads(pool.encode(DATA), 2)
    assert pool.decode([pair(before(rng) + piece + after(rng), 150, 150) for piece in broken]) == DATA


@pytest.mark.parametrize(
    "channel",
    [
        Channel(0, 0, 0.02, depth=50, breaks=0.02),
        Channel(0, 0.02, 0, depth=50, breaks=0.02),
        Channel(0.013, 0.02, 0.01, depth=60, breaks=0.02),
        Channel(0.005, depth=2000, breaks=0.03),
    ],
    ids=["insertions", "deletions", "nanopore", "deep"],
)
def test_fragments_may_have_any_errors_and_depth(channel):
    pool, data = Pool(length=150), DATA[: 400 if channel.depth > 100 else None]
    assert pool.decode(channel.reads(pool.encode(data), 3)) == data


def test_fragments_of_a_binary_pool_decode():
    pool = Pool(length=300, alphabet="01")
    assert pool.decode(Channel(0.002, depth=50, breaks=0.012).reads(pool.encode(DATA), 4)) == DATA


def test_primers_need_not_be_named():
    pool = Pool(loss=0.2)
    oligos = [PRIMERS[0] + oligo + reverse_complement(PRIMERS[1]) for oligo in pool.encode(DATA)]
    assert pool.decode(challenges.decay(oligos, 5)) == DATA


def test_mates_that_do_not_meet_are_two_fragments():
    pool = Pool(loss=0.2)
    assert (
        pool.decode(
            [
                (first[:50], second[:50])
                for first, second in challenges.decay(list(pool.encode(DATA)), 6, depth=60)
            ]
        )
        == DATA
    )


@pytest.mark.parametrize("overlap", [6, 2, 0, -3])
def test_two_halves_are_joined_though_they_hardly_overlap(overlap):
    pool, rng = Pool(primers=PRIMERS), random.Random(7)
    cuts = [(oligo, rng.randrange(80, 160)) for oligo in pool.encode(DATA)]
    halves = [
        half for oligo, cut in cuts for half in (oligo[:cut], reverse_complement(oligo[cut - overlap :]))
    ]
    assert pool.decode(halves * 2) == DATA


def test_letters_that_no_read_has_are_solved_for():
    pool = Pool.fit(len(DATA), **PLAIN)
    assert pool.decode(pieces([oligo[4:-4] for oligo in pool.encode(DATA)], 60, 120, 25)) == DATA


def test_chimeras_do_not_hide_their_oligos():
    pool = Pool()
    reads = list(Channel(0.003, depth=45, breaks=0.02).reads(pool.encode(DATA), 8))
    assert pool.decode(with_chimeras(reads, 0.1, random.Random(8))) == DATA


def test_assembly_runs_only_where_the_reads_call_for_it(caplog):
    pool = Pool()
    oligos = list(pool.encode(DATA))
    whole = stages(caplog, pool, Channel(0.02, 0.02, 0.01).reads(oligos, 9))
    assert not any("assemble" in stage for stage in whole)
    broken = stages(caplog, pool, Channel(0.003, depth=45, breaks=0.02).reads(oligos, 9))
    assert "assemble" in broken
    assert "cluster and consensus" not in broken
    mixed = [*Channel(0.02, 0.02, 0.01, depth=20).reads(oligos[:80], 9), *pieces(oligos[80:], 30, 60, 50)]
    assert list(stages(caplog, pool, mixed))[-2:] == ["cluster and consensus", "assemble what is left"]


def report_of(pool, reads, **options):
    with pytest.raises(covseq.NotEnoughReads) as failure:
        pool.decode(reads, **options)
    return failure.value.report, str(failure.value)


def test_a_failure_is_the_same_for_any_threads_and_blames_the_breaks():
    pool = Pool.fit(12_000, length=150, rate=1.6, check=20, **PLAIN)
    reads = list(challenges.decay(list(pool.encode(some_bytes(12_000))), 10, breaks=0.04))
    report, message = report_of(pool, reads, threads=1)
    assert report_of(pool, reads, threads=2) == (report, message)
    assert "the molecules are broken" in message


def test_fragments_of_another_pool_give_no_oligo():
    reads = challenges.decay(list(Pool.fit(len(DATA), check=16, label="a", **PLAIN).encode(DATA)), 11)
    assert report_of(Pool.fit(len(DATA), check=16, label="b", **PLAIN), reads)[0].strands_found <= 2


def test_the_larger_of_two_files_wins_or_they_are_called_mixed():
    pool, other, channel = Pool(), some_bytes(4000, 1), Channel(0.003, depth=45, breaks=0.02)
    reads, others = (list(channel.reads(pool.encode(data), 12)) for data in (DATA, other))
    assert pool.decode(others[:300] + reads) == DATA
    assert "mixed" in report_of(pool, others + reads)[1]


@pytest.mark.parametrize("trials", [12, pytest.param(120, marks=pytest.mark.slow)])
def test_around_the_threshold_there_are_the_right_bytes_or_an_error(trials):
    assert 0.15 * trials < sum(map(near_the_threshold, range(trials))) < 0.85 * trials
