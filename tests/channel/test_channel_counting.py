"""Counting errors in reads, against edits that were planted one by one and a plain edit distance."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from published import published_reads
from real_edits import edited
from sequencing import ADAPTER, letters, reverse_complement

from covseq import Channel, CovseqError
from covseq.alphabet import Alphabet
from covseq.channel import ErrorCounter, fit_depths
from covseq.channel._align import Aligner
from covseq.reads import WordShape
from covseq.reads.batch import from_rows
from covseq.reads.references import index_of_references

pytestmark = pytest.mark.kernel

RNG = random.Random(0)
STRANDS = [letters(RNG, 120) for _ in range(300)]
DNA = Alphabet.of(None, "ACGT")


@pytest.fixture(scope="module")
def counter():
    return ErrorCounter(STRANDS, slice(None), DNA)


def count(counter, reads):
    """For each read one of its oligos or −1, and the tally."""
    hits, tally, _ = counter.align(counter.batch_of(reads))
    origins = np.full(len(reads), -1)
    origins[hits.rows] = hits.oligos
    return origins.tolist(), tally


def edit_distance(a, b):
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        before, row = row, [i]
        for j, y in enumerate(b):
            row.append(min(before[j] + (x != y), before[j + 1] + 1, row[j] + 1))
    return row[-1]


def test_each_edit_is_counted_at_its_place(counter):
    strand = STRANDS[7]
    lone = [at for at in range(3, 117) if strand[at - 1] != strand[at] != strand[at + 1]]
    for at in lone:
        other = next(letter for letter in "ACGT" if letter not in strand[at - 1 : at + 1])
        for row, edit in enumerate([(at, "s", "1"), (at, "d", ""), (at, "i", other)]):
            read = ADAPTER + edited(strand, [edit]) + "NN" + ADAPTER
            origins, tally = count(counter, [read, reverse_complement(read).lower()])
            assert (origins, np.argwhere(tally[:3]).tolist()) == ([7, 7], [[row, at]])
            assert (tally[row, at], set(tally[3])) == (2, {2})


def test_the_edits_are_the_fewest(counter):
    rng = random.Random(1)
    for number, strand in enumerate(STRANDS[:40]):
        places = rng.sample(range(12, 108), rng.randrange(12))
        read = edited(strand, [(at, *rng.choice(["s1", "s2", "dd", "iA", "iC"])) for at in places])
        origins, tally = count(counter, [read])
        assert (origins, tally[:3].sum()) == ([number], edit_distance(strand, read))


def test_a_read_that_is_cut_short_counts_where_it_has_letters(counter):
    origins, tally = count(counter, [STRANDS[3][:70], STRANDS[4][50:], STRANDS[5][:60] + "A" * 60])
    assert origins == [3, 4, 5]
    assert tally[3, [0, 55, 65, 119]].tolist() == [2, 3, 2, 1]
    assert tally[:3].sum() <= 1


@pytest.mark.parametrize("beyond", ["adapter", "random letters"])
def test_what_stands_beside_a_read_that_is_cut_short_is_no_error(counter, beyond):
    rng, templates = random.Random(10), []
    for strand in STRANDS * 8:
        piece = rng.choice([strand, reverse_complement(strand)])[rng.randrange(70) :]
        templates.append((ADAPTER if beyond == "adapter" else letters(rng, 40)) + piece)
    tally = count(counter, list(Channel(0.006, 0.003, 0.003, depth=1).reads(templates, 10)))[1]
    assert counter.true_rates(tally) == pytest.approx((0.006, 0.003, 0.003), rel=0.15)


def test_each_oligo_of_a_long_read_is_found_with_the_place_of_each_letter(counter):
    parts = [STRANDS[9][40:], ADAPTER, reverse_complement(STRANDS[2]), edited(STRANDS[5], [(60, "s", "1")])]
    hits, _, places = counter.align(counter.batch_of(["ACGT", "".join(parts)]))
    found = sorted(zip(*(column.tolist() for column in hits), strict=True))
    assert found == [(1, 2, 0, 120, 120, 114), (1, 5, 0, 120, 234, 0), (1, 9, 40, 120, 0, 274)]
    expected = [*[-1] * 4, *range(1120, 1200), *[-1] * 34, *range(359, 239, -1), *range(600, 720)]
    assert places.tolist() == expected


def test_a_read_goes_to_the_nearest_of_oligos_that_resemble_each_other():
    shifts = [(STRANDS[0] + STRANDS[1])[start : start + 120] for start in (0, 2, 9)]
    variants = [STRANDS[2][:100] + STRANDS[row][:20] for row in (3, 4, 5)]
    counter = ErrorCounter(shifts + variants, slice(None), DNA)
    assert count(counter, shifts + variants)[0] == list(range(6))


def test_foreign_reads_have_no_strand(counter):
    rng = random.Random(2)
    reads = ["", "A", "N" * 200, "A" * 500, "é" * 50, *(letters(rng, 150) for _ in range(300))]
    origins, tally = count(counter, reads)
    assert (set(origins), tally.any()) == ({-1}, False)


@pytest.mark.parametrize("errors", [0.02, 0.1, 0.26])
def test_the_rates_of_another_simulator_come_back(counter, errors):
    tally = count(counter, published_reads(STRANDS, 3, errors=errors, depth=20))[1]
    substitutions, deletions, insertions = counter.true_rates(tally)
    # There, a substituted letter may still be deleted.
    kept = 1 - 0.45 * errors
    assert (substitutions, deletions) == pytest.approx((0.53 * errors * kept, 1 - kept), rel=0.05)
    assert insertions == pytest.approx(0.02 * errors, rel=0.2)


@pytest.mark.parametrize("alphabet", ["ACGT", "01"])
def test_errors_that_hide_each_other_come_back(alphabet):
    rng = random.Random(4)
    strands = ["".join(rng.choices(alphabet, k=250)) for _ in range(100)]
    counter = ErrorCounter(strands, slice(10, 240), Alphabet.of(None, alphabet))
    tally = count(counter, list(Channel(0.02, 0.04, 0.04).reads(strands, 5)))[1]
    assert tally[1].sum() / tally[3].sum() < 0.036
    assert counter.true_rates(tally) == pytest.approx((0.02, 0.04, 0.04), rel=0.07)


@pytest.mark.parametrize("planted", [(10, 0, 0), (3, 0.5, 0), (8, 0.6, 0.2), (2000, 0.3, 0.1)])
def test_depths_come_back(planted):
    (depth, spread, dropout), rng = planted, np.random.default_rng(6)
    means = depth * np.exp(rng.normal(-(spread**2) / 2, spread, 5000)) * (rng.random(5000) >= dropout)
    assert fit_depths(rng.poisson(means)) == pytest.approx(planted, rel=0.1)


@given(
    st.lists(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 120), st.integers(0, 120), st.booleans())))
)
def test_reads_patched_from_pieces_are_counted_within_bounds(counter, patches):
    reads = [
        "".join((reverse_complement if flip else str)(STRANDS[row][a:b]) for row, a, b, flip in pieces)
        for pieces in patches
    ]
    hits, tally, places = counter.align(counter.batch_of(reads))
    assert set(hits.oligos) <= {0, 1, 2}
    assert (tally[0] + tally[1] <= tally[3]).all()
    assert tally[3].max() <= len(hits.rows)
    assert np.count_nonzero(places >= 0) == (hits.stops - hits.starts).sum() - tally[1].sum()


def test_too_many_strands_are_refused_at_once():
    with pytest.raises(CovseqError, match="limited to 2,000,000,000 nt"):
        ErrorCounter(["A" * 10_000] * 300_000, slice(None), DNA)


def test_the_kernel_refuses_sizes_out_of_bounds():
    strands, lengths = np.zeros((1, 20), np.uint8), np.array([20])
    index = index_of_references(WordShape(20, 2, None, 0, (20, 20)), from_rows(strands))
    for arguments in [
        (strands[:0], lengths[:0]),
        (strands, lengths + 1),
        (np.vstack([strands] * 2), lengths),
    ]:
        with pytest.raises(ValueError, match="out of range"):
            Aligner(*arguments, index)
    for sizes in ([21], [21, -1], [2**62] * 4 + [20]):
        with pytest.raises(ValueError, match="do not fit"):
            Aligner(strands, lengths, index).align(strands, np.array(sizes), 4)
