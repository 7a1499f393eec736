"""Merging mates, masking, and cutting at primers: the kernels against their models, and what they are for."""

import random

import numpy as np
import pytest
from models import masking as model
from word_lists import as_lists, edited, other_strand, sequences, shape_of, symbols

from covseq.reads import Trimmer, _front
from covseq.reads.batch import kmers_of
from covseq.reads.groups import groups_of
from covseq.reads.mates import merge_mates

pytestmark = pytest.mark.kernel


def some_reads(rng, q):
    return [rng.choices([*range(q), 4], [30] * q + [1], k=rng.randrange(90)) for _ in range(60)]


@pytest.mark.parametrize(("q", "k"), [(4, 3), (2, 6)])
def test_kmers_depths_and_peaks_are_the_models(q, k):
    rng = random.Random(k)
    reads, counts = some_reads(rng, q), [rng.choice([1, 2, 3, 5, 9, 40]) for _ in range(q**k)]
    listed = [(row, x) for row, read in enumerate(reads) for x in model.kmers(read, k, q) if x is not None]
    assert list(zip(*kmers_of(sequences(reads), k, q // 2), strict=True)) == listed

    for limits in [(5, 0.6, 3, 2), (40, 0.1, 6, 1), (1, 1.0, 1, 3)]:
        table = np.array([*counts, 0], np.uint64)
        depths, rows, peaks = _front.find_peaks(shape_of(50, q), sequences(reads), k, table, *limits)
        found = [(depths[row], peaks[rows == row].tolist()) for row in range(len(reads))]
        assert found == [model.depth_and_peaks(read, k, q, counts, *limits) for read in reads]


@pytest.mark.parametrize(("q", "k"), [(4, 3), (2, 6)])
@pytest.mark.parametrize("limits", [(4, 2, 3, 5), (3, 1, 0, 1), (5, 2, 8, 12)])
def test_the_unmasked_stretches_are_the_models(q, k, limits):
    rng = random.Random(k)
    reads, solid = some_reads(rng, q), set(rng.sample(range(q**k), 20))
    bits = np.packbits([kmer in solid for kmer in range(q**k + 1)], bitorder="little")
    found = _front.find_unmasked(shape_of(50, q), sequences(reads), k, bits, *limits)
    expected = [[row, *gap] for row, x in enumerate(reads) for gap in model.unmasked(x, k, q, solid, *limits)]
    assert found.tolist() == expected


def test_merged_mates_are_the_models():
    rng = random.Random(0)
    for _ in range(200):
        molecule = symbols(rng, 70)
        shift = rng.randrange(-10, 45)
        first, mate = (
            [rng.choice([x] * 20 + [x ^ 1, 4]) for x in part]
            for part in (molecule[10:50], molecule[10 + shift :][:30])
        )
        at = rng.randint(max(-shift, 0), len(mate))
        second = [x if x == 4 else 3 - x for x in reversed(mate)]
        batch = sequences([[1, 2], (first, second), [3]])
        found = _front.merge(shape_of(50), batch, np.array([1]), np.array([shift]), np.array([at]))
        assert as_lists(found) == [[1, 2], model.merged(first, mate, shift, at), [3]]
        assert found.numbers.tolist() == [1, 2, 3]


@pytest.mark.parametrize("length", [60, 100, 140, 185])
def test_a_pair_is_merged_at_any_length_despite_errors_where_it_overlaps(length):
    rng = random.Random(length)
    molecule, adapter = symbols(rng, length), symbols(rng, 50)
    first, second = (molecule + adapter)[:100], (other_strand(molecule) + adapter)[:100]
    if length < 185:
        first[-6:], second[-6:] = first[-5:], second[-5:]
    (found,) = as_lists(merge_mates(shape_of(120), sequences([(first, second)]), 120).batch)
    assert [letter & 3 for letter in found] == molecule


@pytest.mark.parametrize("overlap", [0, 2, 4, 9])
def test_a_short_overlap_is_learned_from_many_pairs(overlap):
    rng = random.Random(overlap)
    molecules = [symbols(rng, 200 - overlap) for _ in range(150)]
    pairs = sequences([(x[:100], other_strand(x)[:100]) for x in molecules])
    found = as_lists(merge_mates(shape_of(180), pairs, 180).batch)
    assert sum(one == other for one, other in zip(found, molecules, strict=True)) > 120


def test_a_lone_pair_without_an_overlap_has_a_gap_or_stays_two_reads():
    word = symbols(random.Random(8), 206)
    pair = word[:100], other_strand(word)[:100]
    assert as_lists(merge_mates(shape_of(206), sequences([pair]), 206).batch) == [
        word[:100] + [model.UNKNOWN] * 6 + word[-100:]
    ]
    assert as_lists(merge_mates(shape_of(120), sequences([pair]), 120).batch) == list(pair)


def trimmer_for(n, reads=(), primers=((), ()), words=None):
    words = np.array(words or [symbols(random.Random(place), n) for place in range(50)], np.uint8)
    return Trimmer.learned(shape_of(n), sequences(reads), [np.array(x, np.uint8) for x in primers], words)


def test_reads_are_cut_at_their_primers():
    rng = random.Random(6)
    before, word, other, after, junk = (symbols(rng, count) for count in (20, 100, 100, 22, 35))
    oligo = before + word + after
    cases = [
        (oligo, [word]),
        (word, [word]),
        (junk + other_strand(oligo) + junk, [other_strand(word)]),
        (edited(rng, before[:16], 2) + oligo[16:-18] + edited(rng, after[4:], 2), [word]),
        (oligo[14:-15], [word]),
        (oligo[:80], [word[:60]]),
        (oligo[:30], []),
        (oligo + junk[:9] + other_strand(before + other + after) + oligo, [word, other_strand(other), word]),
    ]
    trimmer = trimmer_for(100, primers=(before, after))
    for read, expected in cases:
        assert as_lists(trimmer.trim(sequences([read]))) == expected


@pytest.mark.parametrize("barcodes", [0, 1, 4])
@pytest.mark.parametrize("start", ["one", "few"])
def test_adapters_and_barcodes_are_masked_but_not_what_many_words_start_with(barcodes, start):
    rng = random.Random(barcodes)
    starts = [[2, 0, 1]] if start == "one" else [symbols(rng, 5) for _ in range(12)]
    words = [(rng.choice(starts) + symbols(rng, 100))[:100] for _ in range(300)]
    front, back, codes = symbols(rng, 30), symbols(rng, 25), [[a, *symbols(rng, 15)] for a in range(barcodes)]
    reads = [front[rng.randrange(12) :] + rng.choice(codes or [[]]) + word + back for word in words]
    found = as_lists(trimmer_for(100, reads, words=words).trim(sequences(reads)))
    assert sum(word in found for word in words) >= 297


def test_no_oligo_is_taken_for_an_adapter():
    rng = random.Random(7)
    words = [symbols(rng, 100) for _ in range(12)]
    reads = [edited(rng, word, 3) for word in [*words * 10, *words[:1] * 100]]
    assert as_lists(trimmer_for(100, reads).trim(sequences(reads))) == reads


def test_reads_that_differ_alike_from_the_consensus_are_one_group():
    rng = random.Random(9)
    word = symbols(rng, 150)
    other = word[:130] + symbols(rng, 20)
    reads = [edited(rng, x[:130], 4) + x[130:] for x in [word] * 5 + [other] * 3]
    reads[6] = other_strand(reads[6])
    members = np.array([0, 2, 4, 6, 8, 10, 13, 14])
    groups = groups_of(shape_of(150), sequences(reads), members, np.array(word, np.uint8))
    # A read that has an error in common with one of them may join, and is outvoted.
    assert {10, 13, 14} <= set(groups[0].tolist())
    assert len(groups[0]) <= 4


def test_the_wrappers_refuse_what_would_reach_out_of_bounds():
    shape, reads = shape_of(20), sequences([([0] * 20, [1] * 20)])
    zero, one = np.array([0]), np.array([1])
    for call in [
        lambda: _front.find_seams(shape, reads, one),
        lambda: _front.merge(shape, reads, zero, zero, np.array([21])),
        lambda: _front.merge(shape, reads, zero, np.array([-2]), one),
        lambda: _front.find_peaks(shape, reads, 3, np.zeros(64, np.uint64), 5, 0.5, 1, 1),
        lambda: _front.find_unmasked(shape, reads, 3, np.zeros(8, np.uint8), 3, 2, 1, 1),
        lambda: _front.trim(shape, reads, np.array([[1, 0, 21]]), [], 1, 40),
        lambda: _front.trim(shape, reads, np.array([[2, 0, 1]]), [], 1, 40),
    ]:
        with pytest.raises(ValueError, match="out of range"):
            call()
