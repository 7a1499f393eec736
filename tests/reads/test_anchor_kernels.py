"""The kernels that cluster by sorting, against their model."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import anchors as model

from covseq.reads import UNKNOWN, ReadBatch, WordShape
from covseq.reads.batch import ends_of
from covseq.reads.parts import _anchors
from covseq.reads.parts.sorting import Matching

pytestmark = pytest.mark.kernel

ALPHABETS = [(2, (3, 2, 1, 0)), (2, (1, 0, 3, 2)), (2, None), (1, None)]


def batch_of(reads):
    # A marked letter is as good as unknown.
    letters = [(UNKNOWN, 17)[place % 2] if x is None else x for read in reads for place, x in enumerate(read)]
    ends = ends_of(np.array([len(read) for read in reads], np.int64))
    return ReadBatch(np.array(letters, np.uint8), ends, np.zeros(len(reads), np.int64))


def letters_of(side):
    return [(int(side) >> place & 1) + 2 * (int(side) >> 32 + place & 1) for place in range(32)]


def side_of(letters):
    return sum((letter & 1) << place | (letter >> 1) << 32 + place for place, letter in enumerate(letters))


@given(st.sampled_from(ALPHABETS), st.integers(1, 23), st.integers(0, 15), st.integers(0, 2**32))
def test_the_anchors_are_those_of_the_model(alphabet, k, sweep, seed):
    (width, complement), rng = alphabet, random.Random(seed)
    choices = [*range(1 << width)] * 20 + [None]
    reads = [rng.choices(choices, k=rng.randrange(150)) for _ in range(rng.randrange(6))] + [[0, 1] * 40]
    found = _anchors.find(WordShape(100, width, complement, 0, (100, 100)), batch_of(reads), k, sweep, 7)
    expected = [
        (number, *anchor)
        for number, read in enumerate(reads, 7)
        for anchor in model.anchors(read, k, width, complement, sweep)
    ]
    assert found[["sequence", "key"]].tolist() == [anchor[:2] for anchor in expected]
    for anchor, (_, _, *sides) in zip(found, expected, strict=True):
        for side, wanted in zip(anchor["sides"], sides, strict=True):
            assert max(letters_of(side)) < 1 << width
            assert all(b in (a, None) for a, b in zip(letters_of(side), wanted, strict=True))


def edited(letters, rng):
    letters = list(letters)
    for _ in range(rng.randrange(14)):
        place = rng.randrange(len(letters))
        letters[place : place + rng.randrange(2)] = rng.choices(range(4), k=rng.randrange(2))
    return letters[:32]


@given(st.integers(0, 2**32))
def test_the_links_are_those_of_the_model(seed):
    rng = random.Random(seed)
    oligos = [[rng.choices(range(4), k=50) for _ in range(2)] for _ in range(2)]
    listed = [
        (key, sequence, *(edited(side, rng) for side in rng.choice(oligos)))
        for sequence, key in enumerate(sorted(rng.choices(range(3), k=rng.randrange(10))))
    ]
    anchors = np.array([(*row[:2], [side_of(side) for side in row[2:]]) for row in listed], _anchors.ANCHOR)
    matching = Matching(7, 20, rng.randrange(20, 300), rng.randrange(1, 4), rng.randrange(2, 8))
    assert _anchors.link(anchors, matching).tolist() == model.links(listed, *matching)


@pytest.mark.parametrize("width", [1, 2])
def test_unrelated_reads_that_share_a_kmer_are_linked_less_than_once_in_30_000_times(width):
    anchors = np.zeros(600_000, _anchors.ANCHOR)
    anchors["key"] = np.arange(len(anchors)) // 2
    anchors["sides"] = np.random.default_rng(1).integers(
        2 ** (32 * width), size=(len(anchors), 2), dtype="u8"
    )
    assert len(_anchors.link(anchors, Matching.for_letters_of(width))) < 10


def test_the_ends_of_reads_say_nothing_for_a_link():
    shape, bare_kmers = WordShape(100, 2, None, 0, (100, 100)), batch_of([[0, 1, 2, 3] * 3] * 200)
    anchors = np.concatenate([_anchors.find(shape, bare_kmers, 12, sweep, 0) for sweep in range(16)])
    assert len(anchors) == 200
    assert not len(_anchors.link(anchors, Matching.for_letters_of(2)))


@given(st.lists(st.tuples(st.integers(0, 39), st.integers(0, 39)), max_size=60), st.integers(1, 40))
def test_the_forest_has_the_clusters_of_the_model(pairs, most):
    forest, expected = _anchors.Forest(40, most), model.clusters(40, pairs, most)
    joined = forest.join(np.array(pairs, np.uint32).reshape(-1, 2))
    roots, sizes = forest.clusters(0, 40)
    assert [set(np.flatnonzero(roots == root)) for root in roots] == expected
    assert sizes.tolist() == [len(cluster) for cluster in expected]
    assert joined == 40 - len(set(roots))


@pytest.mark.parametrize(
    "call",
    [
        lambda: _anchors.Forest(3, 3).join(np.array([[0, 3]], np.uint32)),
        lambda: _anchors.Forest(3, 3).join(np.array([[0]], np.uint32)),
        lambda: _anchors.Forest(3, 3).clusters(0, 4),
        lambda: _anchors.Forest(2**31, 3),
        lambda: _anchors.link(np.zeros(3, np.uint64), Matching.for_letters_of(2)),
        lambda: _anchors.find(WordShape(9, 2, None, 0, (9, 9)), batch_of([[0]]), 24, 0, 0),
        lambda: _anchors.find(WordShape(9, 2, None, 0, (9, 9)), batch_of([[0]]), 9, 16, 0),
        lambda: _anchors.find(WordShape(9, 2, None, 0, (9, 9)), batch_of([[0]]), 9, 0, 2**31),
    ],
)
def test_sizes_that_would_overrun_are_refused(call):
    with pytest.raises(ValueError, match="out of range"):
        call()
