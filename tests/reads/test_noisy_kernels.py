"""The package covseq.reads by itself, with checks of random tables, against tests/support/models/noisy.py."""

import itertools
import math
import random
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from models import noisy as model
from places import ROOT
from word_lists import edited, other_strand, sequences, shape_of, symbols

from covseq.reads import Effort, LinearCheck, ListDecoder, ReadBatch, _noisy
from covseq.reads.consensus import CONSENSUS, NOTHING, WORD
from covseq.reads.linking import nearest, roots_of

pytestmark = pytest.mark.kernel


def decoder_for(shape, word, bits, seed=0):
    """A decoder whose random check passes this word."""
    rng, q = np.random.default_rng(seed), 1 << shape.width
    seeds, terms = (rng.integers(1 << bits, size=size, dtype=np.uint64) for size in (q**2, (shape.n - 2, 4)))
    check = LinearCheck.of(shape, seeds, terms, bits)
    check = check._replace(wanted=model.syndrome(word, check.seeds, check.terms, 2, q))
    return ListDecoder(shape, check, lambda words: np.ones(len(words), bool), 1)


def passes(decoder, word):
    check = decoder.check
    return model.syndrome(word, check.seeds, check.terms, 2, 1 << decoder.shape.width) == check.wanted


def search(decoder, reads, effort):
    words, found = decoder.search(
        sequences(reads), 2 * np.arange(len(reads)), np.array([0, len(reads)]), effort
    )
    return words[0].tolist(), found[0]


@pytest.mark.parametrize("q", [2, 4])
def test_the_edit_distance_is_the_models(q):
    rng, n = random.Random(q), 100
    words = [symbols(rng, rng.randrange(1, n), q) for _ in range(40)]
    reads = [edited(rng, word, rng.randrange(1 + len(word) // 3), q) for word in words]
    linker = _noisy.Linker(
        shape_of(n, q, whole=(0, 999)), sequences(words + reads), np.full(33, 99, np.int16)
    )
    linker.others[40:] = 2 * np.arange(40)
    linker.verify(0, 80)
    for word, read, distance, length in zip(
        words, reads, linker.distances[40:], linker.lengths[40:], strict=True
    ):
        assert length == min(len(word), len(read)) // 8 * 8
        assert distance == model.prefix_distance(read + [0] * 32, word[:length])


@pytest.mark.parametrize("tail", [100, 400, 3000])
def test_a_long_homopolymer_leads_no_comparison_beyond_a_read(tail):
    rng, n = random.Random(tail), 100
    words = [symbols(rng, n - 10) + [0] * 10 for _ in range(20)]
    tailed = [word + [0] * tail for word in words]
    linker = _noisy.Linker(shape_of(n), sequences(tailed + words), np.full(33, 99, np.int16))
    linker.others[20:] = 2 * np.arange(20)
    linker.verify(0, 40)
    # Each word is a prefix of the other read.
    assert not linker.distances.any()
    assert all(0 <= length <= n for length in linker.lengths)


@pytest.mark.parametrize(("q", "n"), [(2, 7), (4, 4)])
def test_a_full_beam_gives_the_likeliest_word_and_the_likeliest_that_passes(q, n):
    rng, shape = random.Random(n), shape_of(n, q, whole=(1, 99))._replace(complement=None)
    words = [list(word) for word in itertools.product(range(q), repeat=n)]
    for seed in range(2):
        word = rng.choice(words)
        reads = [list(read) for read in {tuple(edited(rng, word, 1, q)) for _ in range(3)}]
        scores = [math.prod(model.likelihood(other, read, q) for read in reads) for other in words]

        consensus, found = search(
            decoder_for(shape, word, 40)._replace(check=_never(shape)), reads, Effort(256)
        )
        assert found == CONSENSUS
        assert scores[words.index(consensus)] > 0.99 * max(scores)

        decoder = decoder_for(shape, word, 3, seed)
        picked, found = search(decoder, reads, Effort(256))
        assert found == WORD
        assert passes(decoder, picked)
        best = max(score for other, score in zip(words, scores, strict=True) if passes(decoder, other))
        assert scores[words.index(picked)] > 0.99 * best


def _never(shape):
    return decoder_for(shape, [0] * shape.n, 40).check._replace(mask=0, wanted=1)


def test_the_band_follows_the_reads_of_a_long_word():
    rng = random.Random(0)
    word = symbols(rng, 3000)
    # Each read loses 40 letters in one half, and gains as many in the other.
    lossy = [[x for i, x in enumerate(word[:1500]) if i % 37 != shift] for shift in range(0, 25, 5)]
    gainful = [
        [y for i, x in enumerate(word[1500:]) for y in [x, 0][: 1 + (i % 37 == shift)]]
        for shift in range(0, 25, 5)
    ]
    reads = [first + second for first, second in zip(lossy, gainful, strict=True)]
    assert search(decoder_for(shape_of(3000), word, 64), reads, Effort(4)) == (word, WORD)


@pytest.mark.parametrize("way", [list, other_strand])
def test_prefixes_meet_suffixes_where_no_one_beam_holds_the_word(way):
    rng = random.Random(1)
    word = symbols(rng, 120)
    reads = [list(word), list(word)]
    # Two reads disagree in eight places, so 256 words are equally likely.
    for count, place in enumerate(range(10, 114, 13)):
        reads[count % 2][place] ^= 1
    decoder, reads = decoder_for(shape_of(120), word, 64), [way(read) for read in reads]
    assert search(decoder, reads, Effort(16))[1] == CONSENSUS
    assert search(decoder, reads, Effort(16, cuts=12)) == (word, WORD)


def test_a_consensus_keeps_the_limit_on_runs():
    rng = random.Random(2)
    word = [*symbols(rng, 30), 0, 1, 1, 1, 1, 1, 2, *symbols(rng, 30)]
    shape = shape_of(len(word), max_run=3)
    consensus, _ = search(decoder_for(shape, word, 64), [edited(rng, word, 1) for _ in range(4)], Effort(4))
    assert max(len(list(run)) for _, run in itertools.groupby(consensus)) == 3


def test_copies_of_one_read_get_one_vote():
    rng = random.Random(3)
    word = symbols(rng, 100)
    reads = [edited(rng, word, 4)] * 20 + [edited(rng, word, 2) for _ in range(3)]
    assert search(decoder_for(shape_of(100), word, 64), reads, Effort(4)) == (word, WORD)


def with_substitutions(word, places):
    return [letter ^ (place in places) for place, letter in enumerate(word)]


def test_copies_with_stray_letters_get_one_vote_if_asked():
    word = symbols(random.Random(3), 100)
    common, *rare = (word[:start] + word[start + gap :] for start, gap in ((20, 3), (50, 1), (80, 2)))
    reads = [with_substitutions(common, {4 * copy}) for copy in range(20)] + rare
    decoder = decoder_for(shape_of(100), word, 64)
    assert search(decoder, reads, Effort(4))[1] == CONSENSUS
    assert search(decoder, reads, Effort(4, stray=2)) == (word, WORD)
    assert search(decoder, [common] * 5 + rare, Effort(4, stray=2))[1] == NOTHING


def test_the_one_vote_is_that_of_the_majority_at_each_letter():
    word = symbols(random.Random(3), 100)
    reads = [with_substitutions(word, {copy, 99 - copy}) for copy in range(3)]
    assert search(decoder_for(shape_of(100), word, 64), reads, Effort(1, stray=4)) == (word, WORD)


def test_reads_that_are_cut_short_or_have_letters_around_vote_where_they_lie():
    rng = random.Random(4)
    word = symbols(rng, 200)
    decoder = decoder_for(shape_of(200, whole=(190, 210)), word, 64)
    parts = [edited(rng, word[start : start + 120], 2) for start in (0, 0, 0, 40, 80, 80, 80)]
    padded = [symbols(rng, 5 * i) + edited(rng, word, 5) + symbols(rng, 30) for i in range(5)]
    for reads in parts, padded:
        assert search(decoder, reads, Effort(4, windows=16)) == (word, WORD)
    assert search(decoder, parts[:3], Effort(4))[1] == NOTHING


def test_what_the_validator_refuses_is_no_word():
    word = symbols(random.Random(5), 60)
    decoder = decoder_for(shape_of(60), word, 32)._replace(validator=lambda words: np.zeros(len(words), bool))
    assert search(decoder, [word], Effort(4))[1] == NOTHING


@pytest.mark.parametrize(("q", "n", "edits", "bits"), [(4, 12, 1, 7), (4, 6, 2, 10), (2, 12, 2, 8)])
def test_a_lone_read_is_repaired_if_just_one_word_is_near(q, n, edits, bits):
    rng, outcomes = random.Random(n), set()
    for seed in range(25):
        word = symbols(rng, n, q)
        decoder, read = (
            decoder_for(shape_of(n, q), word, bits, seed),
            edited(rng, word, rng.randint(0, edits + 1), q),
        )
        ways = [read, other_strand(read)] if q == 4 else [read]
        near = {w for way in ways for w in model.words_within(way, edits, n, q) if passes(decoder, list(w))}
        # Two edits within the seed are not tried.
        sure = {w for w in near if any(_keeps_a_seed_letter(w, way) for way in ways)}
        rows, found = decoder.mend(sequences([read]), np.array([0]), edits)
        if found[0] == WORD:
            assert sure <= {tuple(rows[0])} <= near
        else:
            assert len(near) > 1 or not sure
        outcomes.add((min(len(near), 2), found[0] == WORD))
    assert {(1, True), (2, False)} <= outcomes


def _keeps_a_seed_letter(word, read):
    return list(word[:2]) == read[:2] and len(word) == len(read)


@pytest.mark.parametrize(
    ("q", "edits", "thorough"), [(4, 8, False), (4, 30, True), (2, 8, False), (2, 14, True)]
)
def test_reads_of_one_word_share_a_root_and_an_orientation(q, edits, thorough):
    rng, n = random.Random(edits), 200
    words = [symbols(rng, n, q) for _ in range(30)]
    origins = [(rng.randrange(30), rng.randrange(q // 2)) for _ in range(200)]
    reads = [(list, other_strand)[flip](edited(rng, words[word], edits, q)) for word, flip in origins]
    strangers = [symbols(rng, n, q) for _ in range(100)]
    links, _ = nearest(
        shape_of(n, q), sequences(words + reads + strangers), range(30, 330), 1, thorough=thorough
    )
    roots = roots_of(links).tolist()
    assert roots[30:230] == [2 * word + flip for word, flip in origins]
    assert roots[230:] == list(range(460, 660, 2))


def test_the_wrappers_refuse_what_would_reach_out_of_bounds():
    shape, reads = shape_of(20), sequences([[0] * 20, [1] * 20])
    decoder, linker = decoder_for(shape, [0] * 20, 16), _noisy.Linker(shape, reads, np.zeros(33, np.int16))
    linker.others[:] = 4
    for call in [
        lambda: ReadBatch(np.zeros(3, np.uint8), np.array([0, 4]), np.array([1])),
        lambda: ReadBatch(np.zeros(3, np.uint8), np.array([0, 5, 3]), np.array([1, 2])),
        lambda: reads.take(np.array([2])),
        lambda: linker.link(0, 2, 4),
        lambda: linker.verify(0, 2),
        lambda: linker.make_index(24, 1, 256, 8, 64, 2, 1),
        lambda: decoder.search(reads, np.array([0, 4]), np.array([0, 2]), Effort(4)),
        lambda: decoder.search(reads, np.array([0, 2]), np.array([0, 3]), Effort(4)),
        lambda: decoder.search(reads, np.array([0, 2]), np.array([0, 2]), Effort(4, reads=33)),
        lambda: decoder._replace(shape=shape_of(21)).mend(reads, np.array([0]), 1),
        lambda: decoder.mend(reads, np.array([-1]), 1),
        lambda: reads.cut(np.array([1]), np.array([5]), np.array([21])),
    ]:
        with pytest.raises(ValueError, match="out of range"):
            call()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_vector_path_gives_the_bits_of_the_portable_one(tmp_path):
    """Python sees no float of the pair HMM, so a C program digests them."""
    package, program = ROOT / "src" / "covseq", tmp_path / "paths"
    flags = ["-O1", "-ffp-contract=off", f"-I{package}", f"-I{package / 'include'}"]
    subprocess.run(["cc", *flags, Path(__file__).with_name("noisy_paths.c"), "-o", program], check=True)
    printed = subprocess.check_output(program, text=True).splitlines()
    (portable, expected), (_, digest) = map(str.split, printed)
    assert portable == "portable"
    assert digest == expected
