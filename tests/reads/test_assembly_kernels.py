"""The kernels of assembly, against plain Python."""

import random

import numpy as np
import pytest
from models import assembly as model

from covseq.reads import LinearCheck, ReadBatch, WordShape
from covseq.reads.assembly._assembly import FragmentIndex, choose_words, find_anchors
from covseq.reads.assembly.fragments import mark_primers
from covseq.reads.assembly.library import Library
from covseq.reads.assembly.piles import Choosing, Contigs, Piles

pytestmark = pytest.mark.kernel

SHAPES = {
    "DNA": WordShape(90, 2, (3, 2, 1, 0), 0, (90, 90)),
    "DNA in another order": WordShape(90, 2, (1, 0, 3, 2), 0, (90, 90)),
    "one strand": WordShape(90, 2, None, 0, (90, 90)),
    "binary": WordShape(90, 1, None, 0, (90, 90)),
}
NO_PRIMER = np.empty(0, np.uint8)


def batch_of(rows):
    ends = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    return ReadBatch(
        np.array([x for row in rows for x in row], np.uint8), ends, np.zeros(len(rows), np.int64)
    )


def random_letters(rng, shape, count):
    return [rng.randrange(1 << shape.width) for _ in range(count)]


def fragments_of(rng, shape, errors, count):
    """Of two molecules with one primer: pieces with errors, unknown letters, graded tails and duplicates."""
    primer = [letter | model.PRIMER for letter in random_letters(rng, shape, 10)]
    molecules = [primer + random_letters(rng, shape, shape.n) for _ in range(2)]
    fragments = []
    while len(fragments) < count:
        start = max(rng.randrange(-20, 70), 0)
        piece = rng.choice(molecules)[start : start + rng.randrange(30, 70)]
        if shape.complement and rng.random() < 0.5:
            piece = model.reverse_complement(shape, piece)
        tail = [
            letter | grade << 5
            for letter, grade in zip(random_letters(rng, shape, 4), (2, 5, 7, 7), strict=True)
        ]
        tail = tail[rng.randrange(5) :]
        for _ in range(rng.choice([1, 1, 2, 3])):
            fates = [[], random_letters(rng, shape, 1), random_letters(rng, shape, 2), [model.UNKNOWN | 1]]
            read = [x for letter in piece for x in (rng.choice(fates) if rng.random() < errors else [letter])]
            fragments.append(read + tail)
    return fragments


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize(("errors", "count"), [(0, 12), (0.02, 30), (0.08, 60)])
def test_pile_ups_are_those_of_the_model(name, errors, count):
    shape, sizes = SHAPES[name], []
    for seed in range(6):
        rng = random.Random(f"{name} {errors} {seed}")
        fragments, k = fragments_of(rng, shape, errors, count), 16 // shape.width
        piling = (
            Library.assumed(0).piling(shape, 16, rng.choice([80, 200]))._replace(cover=rng.choice([3, 24]))
        )
        states = np.array([rng.choice([0, 0, 0, 1, 2, 3, 255]) for _ in fragments], np.uint8)
        index = FragmentIndex(shape, batch_of(fragments), np.arange(len(fragments), dtype=np.int64), k, 256)
        seeds = np.array(rng.sample(range(len(fragments)), 2), np.int64)
        piles = Piles.of(seeds, *index.pile_up(piling, states, seeds))
        for place, first in enumerate(seeds.tolist()):
            expected = model.Pile(shape, fragments, k, piling, states, first)
            found = piles.only(np.arange(2) == place)
            assert found.members[["fragment", "flipped"]].tolist() == [
                (m.fragment, m.flipped) for m in expected.members
            ]
            assert found.contigs.columns.tolist() == expected.columns
            assert found.contigs.cores.tolist() == [expected.core]
            sizes.append(len(expected.members))
    assert max(sizes) > count // 6


def test_the_models_alignment_has_the_fewest_edits():
    rng = random.Random(0)
    for _ in range(200):
        read, other = ([rng.randrange(2) for _ in range(rng.randrange(12))] for _ in range(2))
        rows = [list(range(len(other) + 1))]
        for i, a in enumerate(read, 1):
            rows.append([i])
            for j, b in enumerate(other, 1):
                rows[i].append(min(rows[i - 1][j - 1] + (a != b), rows[i - 1][j] + 1, rows[i][j - 1] + 1))
        assert len(model.extend(read, other, 63)[2]) == min(*rows[-1], *(row[-1] for row in rows))


def test_the_letters_of_a_primer_are_marked_on_both_strands():
    shape, rng = SHAPES["DNA"], random.Random(1)
    primer, around = random_letters(rng, shape, 20), random_letters(rng, shape, 30)
    rows = [primer + around, around + model.reverse_complement(shape, primer[10:]), primer[14:] + around]
    batch = batch_of(rows)
    mark_primers(shape, batch, [np.array(primer, np.uint8), NO_PRIMER])
    marked = [True] * 20 + [False] * 60 + [True] * 10 + [False] * 36
    assert (batch.letters & model.PRIMER > 0).tolist() == marked
    assert (batch.letters & 3).tolist() == [x for row in rows for x in row]


def random_check(shape, bits, rng):
    """Linear in the bits of a letter, as a CRC is."""
    seeds = np.array([rng.getrandbits(bits) for _ in range(1 << shape.width)], np.uint64)
    pairs = [(rng.getrandbits(bits), rng.getrandbits(bits)) for _ in range(shape.n - 1)]
    return LinearCheck.of(shape, seeds, np.array([[0, a, b, a ^ b] for a, b in pairs], np.uint64), bits)


def choosing_for(check, primer=NO_PRIMER):
    return Choosing(
        np.ones(len(check.seeds)), primer, NO_PRIMER, 28, 96, 2**-30, 2.0**99, 2**-40, 1 / 16, 10**7
    )


def sure_columns(letters):
    return [[255 * (a == letter) for a in range(4)] + [255, 255, 0, 0] for letter in letters]


def contigs_of(*tables):
    lengths = np.array([len(table) for table in tables], np.int64)
    cores = np.stack([0 * lengths, lengths], axis=1).astype(np.int32)
    return Contigs.of(np.concatenate(tables).astype(np.uint8), lengths, cores, lengths, lengths)


def planted(shape, bits, rng):
    word, check = random_letters(rng, shape, shape.n), random_check(shape, bits, rng)
    return word, check._replace(wanted=model.syndrome(shape, check, word))


@pytest.mark.parametrize("name", SHAPES)
def test_the_choice_is_the_word_that_trying_everything_finds(name):
    shape, rng, outcomes = SHAPES[name]._replace(n=30), random.Random(name), set()
    for _ in range(40):
        word, check = planted(shape, 48, rng)
        letters = word[rng.randrange(2) : shape.n - rng.randrange(2)] + random_letters(
            rng, shape, rng.randrange(2)
        )
        if shape.complement and rng.random() < 0.5:
            letters = model.reverse_complement(shape, letters)
        columns, gap = sure_columns(letters), rng.randrange(5, 20)
        match rng.randrange(3):
            case 0:
                del columns[gap]
                columns[gap + (rng.random() < 0.2)][4] = 30
            case 1:
                columns.insert(gap, sure_columns([1])[0])
                columns[gap][5] = 30
        weak = rng.randrange(len(columns))
        columns[weak][:4] = [20 * (a == 1) for a in range(4)]

        contigs = contigs_of(columns)
        words, odds, _ = choose_words(shape, check, choosing_for(check), contigs, contigs.alone(), np.ones(1))
        expected = model.passing_words(shape, check, columns, [weak])
        if expected:
            assert [tuple(words[0])] == list(expected)
        # The kernel may solve for more letters at an end than the model, but never finds another word.
        assert odds[0] < 2**10 or words[0].tolist() == word
        assert odds[0] > 2**10 or not expected
        outcomes.add(bool(expected))
    assert outcomes == {True, False}


def test_the_odds_say_how_often_a_word_is_right():
    """The ends are lost, so little of a 12-bit check is left, and each letter has its chance of error."""
    shape, rng = SHAPES["DNA"]._replace(n=40), random.Random(2)
    wrong = expected = right = 0
    for _ in range(1500):
        word, check = planted(shape, 12, rng)
        letters = [
            x ^ rng.randrange(1, 4) if rng.random() < 3 / 131 else x for x in word[: -rng.randrange(1, 6)]
        ]
        columns = [[28 * (a == letter) for a in range(4)] + [255, 255, 0, 0] for letter in letters]
        columns[0][6] = 96
        contigs, choosing = contigs_of(columns), choosing_for(check)._replace(least_odds=1, misfit=2**-10)
        words, odds, _ = choose_words(shape, check, choosing, contigs, contigs.alone(), np.ones(1))
        if odds[0] >= 1:
            right += words[0].tolist() == word
            wrong += words[0].tolist() != word
            expected += 1 / (1 + odds[0])
    assert right > 500
    assert wrong == pytest.approx(expected, rel=0.4)


@pytest.mark.parametrize("overlap", [5, 0, -4])
def test_two_contigs_are_laid_over_each_other_or_across_a_gap(overlap):
    shape, rng = SHAPES["DNA"], random.Random(3)
    word, check = planted(shape, 32, rng)
    right = model.reverse_complement(shape, word[40 - overlap :])
    contigs = contigs_of(sure_columns(word[:40]), sure_columns(right))
    jobs = np.array([[0, 3, 40 - overlap], [0, 2, 40 - overlap], [0, -1, 0]], np.int64)
    words, odds, spans = choose_words(shape, check, choosing_for(check), contigs, jobs, np.ones(3))
    assert (words[0].tolist(), spans[0].tolist(), (odds > 2**10).tolist()) == (
        word,
        [0, 90],
        [True, False, False],
    )


def test_a_primer_shows_where_the_word_starts():
    shape, rng = SHAPES["DNA"], random.Random(4)
    primer = random_letters(rng, shape, 20)
    contigs = contigs_of(sure_columns(primer[8:] + random_letters(rng, shape, 40)))
    choosing = choosing_for(random_check(shape, 32, rng), np.array(primer[::-1], np.uint8))
    first, _, evidence, _ = find_anchors(shape, choosing, contigs)[0]
    assert (first, evidence) == (12, 4 * 2 * 12)


def test_sizes_that_would_overrun_are_refused():
    shape, rng = SHAPES["DNA"], random.Random(5)
    batch, both = batch_of([[0] * 30, [1] * 30]), np.arange(2, dtype=np.int64)
    index, piling, states = (
        FragmentIndex(shape, batch, both, 8, 9),
        Library.assumed(0).piling(shape, 16, 99),
        np.zeros(2, np.uint8),
    )
    check, contigs = random_check(shape, 32, rng), contigs_of(sure_columns([0] * 90))
    choosing = choosing_for(check)

    def choose(contigs, job, choosing=choosing):
        return choose_words(shape, check, choosing, contigs, np.array([job], np.int64), np.ones(1))

    for call in [
        lambda: FragmentIndex(shape, batch, both + 1, 8, 9),
        lambda: FragmentIndex(shape, batch, both, 33, 9),
        lambda: index.pile_up(piling, states[:1], both),
        lambda: index.pile_up(piling, states, both - 1),
        lambda: index.pile_up(piling._replace(edit=0), states, both),
        lambda: index.pile_up(piling._replace(least_score=0), states, both),
        lambda: index.pile_up(piling._replace(longest=0), states, both),
        lambda: choose(contigs, [2, -1, 0]),
        lambda: choose(contigs, [0, 2, 0]),
        lambda: choose(contigs, [0, 0, -1]),
        lambda: choose(contigs._replace(ends=contigs.ends + 1), [0, -1, 0]),
        lambda: choose(contigs._replace(cores=contigs.cores + 1), [0, -1, 0]),
        lambda: choose(contigs, [0, -1, 0], choosing._replace(seed_chances=np.ones(3))),
        lambda: choose(contigs, [0, -1, 0], choosing._replace(before=np.full(3, 4, np.uint8))),
    ]:
        with pytest.raises(ValueError, match="out of range"):
            call()
